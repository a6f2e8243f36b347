"""The arguments that several commands share."""

import sys
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from outcross.errors import OutcrossError

if TYPE_CHECKING:
    from outcross.problem.problem import Problem

ProblemName = Annotated[
    str, typer.Argument(metavar="PROBLEM", help="A catalogue name or a problem file.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Override a parameter, a top-level key, or a dotted one such as loads.x.scale.",
    ),
]
TimeColumn = Annotated[
    str | None,
    typer.Option("--time", metavar="NAME", help="The time column, if its name is not a usual one."),
]
Seed = Annotated[int, typer.Option(help="The same seed gives the same numbers.")]


def open_problem(source: str, settings: Sequence[str] | None, **changes: Any) -> "Problem":
    """Load a problem with its `--set` options, and the `changes` that are not None."""
    from outcross.problem.files import load_problem

    overrides = dict(map(_setting, settings or ()))
    return load_problem(source, overrides | {k: v for k, v in changes.items() if v is not None})


def print_records(problem: "Problem", as_json: bool = False) -> list[str]:
    """Print what was read from each record, on standard error if the output is JSON."""
    from outcross.api._loads import describe_loads

    lines = describe_loads(problem)
    for line in lines:
        print(line, file=sys.stderr if as_json else sys.stdout, flush=True)
    return lines


def problem_files(source: str, problem: "Problem") -> list[Path]:
    """The files that a problem was read from, which no command may overwrite."""
    from outcross.problem.files import problem_path

    records = [file for load in problem.loads.values() for file in load.files()]
    return [problem_path(source), *records]


def _setting(text: str) -> tuple[str, Any]:
    """The value is read as in a problem file; text needs no quotes."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise OutcrossError(f"--set takes KEY=VALUE, as in --set dt=0.01, not '{text}'.")
    for read in (lambda: tomllib.loads(f"value = {value}")["value"], lambda: float(value)):
        try:
            return key, read()
        except (ValueError, RecursionError):
            continue
    return key, value
