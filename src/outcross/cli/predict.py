"""`outcross predict`."""

from pathlib import Path
from typing import Annotated

import typer

from outcross._util.files import refuse_overwrite
from outcross.cli.fit import Step, print_errors
from outcross.cli.options import TimeColumn
from outcross.errors import OutcrossError


def predict(
    source: Annotated[Path, typer.Argument(metavar="MODEL.json", help="A file that fit wrote.")],
    data: Annotated[
        list[Path], typer.Argument(metavar="DATA...", help="Tables of the model's inputs.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE.csv", help="The table to write.")],
    dt: Step = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the start of the first run.")
    ] = None,
    time: TimeColumn = None,
) -> None:
    """Run a model freely on new inputs.

    It starts from the first rows of the output columns, or from rest if DATA has none.
    """
    from outcross import api
    from outcross.signals._table.formats import data_files
    from outcross.signals.writing import write_runs

    for target in filter(None, (out, plot)):
        refuse_overwrite(target, [source, *data_files(data)])
    if plot:
        from outcross.report.plots import check_format

        check_format(plot)
        if plot.resolve() == out.resolve():
            raise OutcrossError("--plot and --out name the same file. Choose two.")
    forecast = api.predict(source, data, time=time, dt=dt)
    write_runs(forecast.runs, out)
    model = forecast.model
    if given := [n for n in model.outputs_ if any(n in run.signals for run in forecast.recorded)]:
        rows = "row" if model.start_rows_ == 1 else f"{model.start_rows_} rows"
        print(f"Started from the first {rows} of {', '.join(given)}; only later rows are scored.")
    else:
        print("Started from rest, since the data hold no output.")
    print_errors(forecast, ", ".join(map(str, data)))
    if plot:
        forecast.plot(plot)
    print(f"Wrote {sum(map(len, forecast.runs)):,} rows to {out}.")
