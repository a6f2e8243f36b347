"""`outcross discover`: from vibration records to an equation and its problem file."""

from pathlib import Path
from typing import Annotated

import typer

from outcross.cli.options import Seed, TimeColumn
from outcross.cli.progress import spinner
from outcross.methods import methods_with

_METHODS = " or ".join(methods_with("from_records"))


def discover(
    data: Annotated[list[Path], typer.Argument(help="Tables of measurements, or folders of them.")],
    out: Annotated[Path, typer.Option(metavar="PROBLEM.toml", help="The problem file to write.")],
    state: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A column to model; repeat it. Default: all."),
    ] = None,
    order: Annotated[
        int | None,
        typer.Option(metavar="1|2", help="2 reads each state as a displacement. Default: found."),
    ] = None,
    velocity: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="The measured velocity of each --state, in that order."),
    ] = None,
    acceleration: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="The absolute acceleration of a mass on a shaking base."),
    ] = None,
    forced: Annotated[
        bool, typer.Option("--forced", help="The --acceleration is that of a mass under a force.")
    ] = False,
    method: Annotated[str, typer.Option(help=f"{_METHODS}.")] = "kalman",
    dt: Annotated[float | None, typer.Option(help="The time step, if no column has it.")] = None,
    time: TimeColumn = None,
    duration: Annotated[
        float | None, typer.Option(help="Default: the longest run's, up to 5,000 steps.")
    ] = None,
    response: Annotated[
        str | None, typer.Option(metavar="EXPR", help="Default: the first state's magnitude.")
    ] = None,
    threshold: Annotated[
        float | None, typer.Option(help="Default: the largest response in the records.")
    ] = None,
    band: Annotated[
        int | None,
        typer.Option(metavar="PATHS", help="Also give Pf with the equation's own uncertainty."),
    ] = None,
    seed: Seed = 0,
) -> None:
    """Find a stochastic differential equation in measurements, and write it as a problem."""
    from outcross import api
    from outcross._util.files import refuse_overwrite
    from outcross.discovery.posterior import credible_band
    from outcross.signals._table.formats import data_files

    refuse_overwrite(out, data_files(data))
    with spinner("Searching for the equation"):
        found = api.discover(
            data,
            states=state,
            velocities=velocity,
            accelerations=acceleration,
            forced=forced,
            order=order,
            method=method,
            time=time,
            dt=dt,
            duration=duration,
            response=response,
            threshold=threshold,
        )
    found.save(out)
    problem = found.problem
    print(found.report)
    print(f"Wrote {out}: failure is {problem.response} > {problem.threshold:g}", end=" ")
    print(f"by t = {problem.duration:g}.", *found.notes, sep="\n  ")
    if band is not None:
        result = credible_band(found.equation, problem, band, seed)
        (sampled,) = result.curve.estimates(problem.threshold)
        print(f"Pf = {sampled.pf:.3g}, with 95% intervals of")
        print(f"  {result.low[-1]:.3g} to {result.high[-1]:.3g} from the coefficients' uncertainty")
        print(f"  {sampled.low:.3g} to {sampled.high:.3g} from sampling {band:,} paths")
        if problem.discovered.misfit:
            print("Neither interval covers the misfit that was warned of.")
