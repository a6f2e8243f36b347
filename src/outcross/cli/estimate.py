"""`outcross estimate`."""

import json
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from outcross.cli.options import (
    ProblemName,
    Seed,
    Settings,
    open_problem,
    print_records,
    problem_files,
)
from outcross.cli.progress import narrated_progress, progress_bar
from outcross.errors import collect_warnings
from outcross.methods import describe, methods_with

if TYPE_CHECKING:
    from outcross.api._estimate import Result

_METHODS = ", ".join(methods_with("estimate"))
_FIELDS = ("threshold", "pf", "low", "high", "beta")


def estimate(
    source: ProblemName,
    method: Annotated[str, typer.Option(help=f"{_METHODS}, or a method's file.")] = "monte-carlo",
    samples: Annotated[
        int | None, typer.Option(help="Paths of Monte Carlo, or of a surrogate.  [default: 100000]")
    ] = None,
    budget: Annotated[
        int | None,
        typer.Option(
            help="Solves for the other methods.  "
            "[default: 1000; 20000 for splitting; 5000000 for auto]"
        ),
    ] = None,
    precision: Annotated[
        float | None,
        typer.Option(
            metavar="COV", help="The relative standard error at which auto stops.  [default: 0.1]"
        ),
    ] = None,
    model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A model from `fit`, in the solver's place.")
    ] = None,
    response: Annotated[
        str | None, typer.Option(metavar="EXPR", help="In place of the problem's own.")
    ] = None,
    threshold: Annotated[
        list[float] | None, typer.Option(help="In place of the problem's own; can be repeated.")
    ] = None,
    seed: Seed = 0,
    threads: Annotated[int | None, typer.Option(help="[default: all cores]")] = None,
    biased: Annotated[
        bool, typer.Option("--biased/--random", help="The design that a surrogate is fitted to.")
    ] = True,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the curve to a PNG, SVG or PDF.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    settings: Settings = None,
) -> None:
    """Estimate the probability that the response exceeds a threshold."""
    from outcross import api
    from outcross._util.files import refuse_overwrite

    with collect_warnings() as on_reading:
        problem = open_problem(source, settings, response=response)
    if plot:
        from outcross.report.plots import check_format

        refuse_overwrite(plot, [*problem_files(source, problem), *filter(None, [model])])
        check_format(plot)
    records = print_records(problem, as_json)
    with (narrated_progress if method == "auto" else progress_bar)("Estimating") as advance:
        result = api.estimate(
            problem,
            method,
            samples=samples,
            budget=budget,
            model=model,
            thresholds=threshold or None,
            seed=seed,
            threads=threads,
            biased=biased,
            progress=advance,
            precision=precision,
        )
    result.warnings[:] = dict.fromkeys(on_reading + result.warnings)
    for note in result.notes if as_json else ():
        print(note, file=sys.stderr)
    print(_as_json(result, model, records) if as_json else _as_table(result, model))
    if plot:
        result.plot(plot)


def _as_json(result: "Result", model: Path | None, records: list[str]) -> str:
    rows = [{key: getattr(row, key) for key in _FIELDS} for row in result.results]
    report = {
        "problem": result.problem.name,
        "response": result.problem.response.text,
        "method": result.method,
        "estimator": result.estimator,
        "substeps": result.problem.substeps,
        "solves": 0 if model else result.solves,
        "diverged": result.diverged,
        "refined": result.refined,
        "seconds": result.seconds,
        "results": [{k: v if math.isfinite(v) else None for k, v in row.items()} for row in rows],
        "relative_errors": _nulled(result.relative_errors),
        "failed_at_start": result.failed_at_start,
        "records": records,
        "modes": {mode: _nulled(shares) for mode, shares in result.modes.items()},
        "notes": result.notes,
        "warnings": result.warnings,
    }
    return json.dumps(report, indent=2)


def _nulled(values: list[float]) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values]


def _as_table(result: "Result", model: Path | None) -> str:
    from outcross.discovery.cautions import remarks_on_record

    problem = result.problem
    runs = f"{result.solves:,} {f'runs of {model}' if model else 'solves'}"
    lines = [
        f"{problem.name}: probability that {problem.response} exceeds the threshold {problem.when}",
        f"{result.method}, {runs}, {result.diverged:,} diverged, {result.seconds:.2f} s",
        "",
        f"{'threshold':>10}  {'Pf':>10}  {'95% interval':>22}  {'beta':>7}",
    ]
    for row in result.results:
        interval = "unknown" if math.isnan(row.high) else f"{row.low:.3g} to {row.high:.3g}"
        lines.append(f"{row.threshold:10g}  {row.pf:10.3g}  {interval:>22}  {row.beta:7.3f}")
    if result.relative_errors:
        errors = ["unknown" if math.isnan(x) else f"{x:.2g}" for x in result.relative_errors]
        for line, text in enumerate(["relative error", *errors], -len(errors) - 1):
            lines[line] += f"  {text:>14}"
    if result.notes:
        lines += ["", *result.notes]
    for place, row in enumerate(result.results):
        if result.modes and row.pf:
            lines += ["", f"Each mode's share of Pf at {row.threshold:g}:"]
            lines += [f"{shares[place]:10.1%}  {mode}" for mode, shares in result.modes.items()]
    for row, share in zip(result.results, result.failed_at_start, strict=True):
        if share and problem.response_varies:
            lines += ["", f"{100 * share:.3g}% of the paths exceed {row.threshold:g} at the start."]
    if remarks := remarks_on_record(problem, [row.threshold for row in result.results]):
        lines += ["", *remarks]
    if model or describe(result.method).kind == "surrogate":
        lines += ["", "An interval covers the sampling error only, not the surrogate's own error."]
    return "\n".join(lines)
