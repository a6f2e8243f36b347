"""`outcross fit`."""

from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING, Annotated

import typer

from outcross._util.files import refuse_overwrite
from outcross.cli.options import TimeColumn
from outcross.cli.progress import logged_progress
from outcross.methods import methods_with

if TYPE_CHECKING:
    from outcross.api._fit import Fit, Forecast

_METHODS = ", ".join(["auto", *methods_with("RECIPE")])
Step = Annotated[
    float | None, typer.Option(metavar="H", help="The time step, if there is no time column.")
]


def fit(
    data: Annotated[
        list[Path], typer.Argument(metavar="DATA...", help="Tables, or folders of them.")
    ],
    inputs: Annotated[
        list[str], typer.Option("--input", metavar="NAME", help="An input column; repeat for more.")
    ],
    outputs: Annotated[
        list[str],
        typer.Option(
            "--output",
            metavar="NAME",
            help="An output column; repeat for more. For mnarx and fnarx, auxiliaries come first.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="MODEL.json", help="The model file to write.")],
    parameters: Annotated[
        list[str] | None,
        typer.Option("--parameter", metavar="NAME", help="A column that is constant in each run."),
    ] = None,
    method: Annotated[str, typer.Option(metavar="M", help=f"{_METHODS}.")] = "auto",
    dt: Step = None,
    time: TimeColumn = None,
) -> None:
    """Learn a NARX model from records of inputs and outputs."""
    from outcross import api
    from outcross.narx.files import save_model
    from outcross.signals._table.formats import data_files

    refuse_overwrite(out, data_files(data))
    with logged_progress("Fitting") as advance:
        fitted = api.fit(
            data,
            inputs=inputs,
            outputs=outputs,
            parameters=parameters or (),
            method=method,
            time=time,
            dt=dt,
            progress=advance,
        )
    save_model(fitted.model, out)
    print(f"{fitted.model}\n")
    print_errors(fitted, "held-out data" if fitted.held_out else "the training data")
    print_spread(fitted)
    print(f"Wrote {out}.")


def print_spread(fitted: "Fit") -> None:
    """How much each output's error differs between the parts that were held out."""
    for name, errors in fitted.spread.items():
        if len(errors) > 1:
            print(
                f"Its spread for {name}: RMSE {min(errors):.3g} to {max(errors):.3g} in "
                f"{len(errors)} held-out parts, median {median(errors):.3g}"
            )


def print_errors(result: "Fit | Forecast", where: str) -> None:
    """One line for each output."""
    for name, rms in result.rmse.items():
        print(
            f"Free-run error of {name} on {where}: RMSE {rms:.4g} "
            f"({100 * result.relative_rmse[name]:.3g}% of its standard deviation)"
        )
