"""Reading and writing problem files, the catalogue's among them."""

import os
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from outcross._util.files import PathLike, read_bytes, write_text
from outcross.errors import OutcrossError, suggest
from outcross.problem.overrides import override
from outcross.problem.problem import Problem
from outcross.problem.schema import about, read_file
from outcross.signals._table.decoding import decode_text

MAX_BYTES = 2**20
CATALOGUE = Path(__file__).with_name("catalogue")


def catalogue() -> list[str]:
    """The names of the benchmark problems.

    Returns
    -------
    list of str
        The names in alphabetical order. `load_problem` takes any of them.

    Examples
    --------
    >>> "quarter-car" in catalogue()
    True
    """
    return sorted(path.stem for path in CATALOGUE.glob("*.toml"))


def problem_path(source: PathLike) -> Path:
    """The file behind a catalogue name or a path."""
    if source in catalogue():
        return CATALOGUE / f"{source}.toml"
    if not os.path.lexists(source):
        raise OutcrossError(
            f"'{source}' is neither a file nor a catalogue problem. "
            f"{suggest(str(source), catalogue())}"
        )
    return Path(source)


def problem_text(source: PathLike) -> str:
    """The text of a problem file."""
    path = problem_path(source)
    return decode_text(read_bytes(path, MAX_BYTES), path)


def load_problem(source: PathLike | Problem, overrides: Mapping[str, Any] | None = None) -> Problem:
    """Read a catalogue problem or a problem file.

    Parameters
    ----------
    source
        A name from `catalogue`, the path of a problem file, or a problem.
    overrides
        New values for parameters, top-level keys or dotted keys such as `loads.x.phase`.

    Returns
    -------
    Problem
        The validated problem, with the overrides applied.

    Examples
    --------
    >>> load_problem("quarter-car", {"duration": 10.0}).steps
    1000
    """
    if isinstance(source, Problem):
        return source.replace(**overrides) if overrides else source
    if not isinstance(source, str | os.PathLike):
        hint = "Give its `problem`." if hasattr(source, "problem") else "See `Problem.from_dict`."
        raise OutcrossError(f"A {type(source).__name__} is no problem, name or file. {hint}")
    text, path = problem_text(source), problem_path(source)
    with about(source):
        document = _parse(text)
        if not isinstance(document.get("parameters", {}), dict):
            read_file(document)
        for load in _records(document):
            load["file"] = str(path.absolute().parent / load["file"])
        problem = Problem.from_dict(override(document, overrides or {}), path.stem)
    return replace(problem, original=document) if overrides else problem


def save_problem(problem: Problem, path: PathLike, comment: str = "") -> None:
    """Write a problem file, under an optional comment.

    Parameters
    ----------
    problem
        The problem to write, with its overrides.
    path
        The TOML file to write. The paths of recorded loads are written relative to it.
    comment
        Text for the top of the file.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "short.toml")
    ...     save_problem(load_problem("quarter-car", {"duration": 10.0}), path)
    ...     load_problem(path).duration
    10.0
    """
    document = override(problem.document, {})
    for load in _records(document):
        load["file"] = os.path.relpath(load["file"], Path(path).absolute().parent)
    lines = ("".join(filter(str.isprintable, line)) for line in comment.splitlines())
    heading = "".join(f"# {line}".rstrip() + "\n" for line in lines)
    write_text(path, heading + tomli_w.dumps(document))


def _parse(text: str) -> dict[str, Any]:
    # The TOML parser takes quadratic time over a key with thousands of dots.
    if any(line.count(".") > 5000 for line in text.splitlines()):
        raise OutcrossError("a line holds more than 5,000 dots, which no problem file needs.")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise OutcrossError("its lists or tables are nested too deeply.") from None
    except ValueError as error:
        remedy = "Expressions need quotes, and numbers a decimal point."
        if "\N{NO-BREAK SPACE}" in text:  # these two come with text that is copied from a page
            remedy = "The file holds no-break spaces; replace them with plain ones."
        elif text.lstrip().startswith("```"):
            remedy = "Delete the lines of backticks around it."
        raise OutcrossError(f"not valid TOML: {error}. {remedy}") from None


def _records(document: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """The load tables that name a file."""
    loads = document.get("loads")
    for load in loads.values() if isinstance(loads, dict) else ():
        if isinstance(load, dict) and isinstance(load.get("file"), str):
            yield load
