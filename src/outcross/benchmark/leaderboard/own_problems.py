"""A researcher's own problem files: finding them, and the tracks that each can enter."""

import hashlib
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import NamedTuple

from outcross._util.files import PathLike
from outcross.benchmark.leaderboard.trials import FEW_RUNS, MEASUREMENTS
from outcross.benchmark.measurements import displacements
from outcross.benchmark.references import CASES
from outcross.errors import OutcrossError
from outcross.problem.files import load_problem
from outcross.problem.problem import Problem


class OwnCase(NamedTuple):
    """A problem file, the tracks that it enters, and a hash of what it says."""

    path: Path
    tracks: list[str]
    digest: str


def own_cases(folder: PathLike, entered: Mapping[str, Collection[str]]) -> list[OwnCase]:
    """Every problem in a folder, checked against the methods that have `entered` each track."""
    cases = []
    for path in _files(folder):
        problem = load_problem(path)
        _check(problem, path)
        # The track of rare events needs an exact reference, which only the catalogue has.
        tracks = [FEW_RUNS, MEASUREMENTS] if _can_be_discovered(problem) else [FEW_RUNS]
        cases.append(OwnCase(path, tracks, _digest(problem)))
    if not any(entered[track] for case in cases for track in case.tracks):
        raise OutcrossError(
            f"None of the chosen methods enters a track of the problems in {folder}. "
            "Name another with --only, such as monte-carlo."
        )
    return cases


def _files(folder: PathLike) -> list[Path]:
    if not Path(folder).is_dir():
        remedy = "Give the folder that holds it." if Path(folder).exists() else "Check the path."
        raise OutcrossError(f"There is no folder of problems at {folder}. {remedy}")
    paths = sorted(Path(folder).absolute().glob("[!_.]*.toml"))
    if not paths:
        raise OutcrossError(
            f"{folder} holds no problem file, which is one whose name ends in .toml. "
            "`outcross problems NAME` prints one to start from."
        )
    # Names become those of files, and some file systems do not tell capitals apart.
    taken = dict.fromkeys(CASES, "a problem of the catalogue")
    for path in paths:
        if not re.fullmatch(r"[\w .+-]+", path.stem):
            raise OutcrossError(f"{path}: rename it with only letters, digits, spaces and ._+-")
        if (other := taken.setdefault(path.stem.lower(), path.name)) != path.name:
            raise OutcrossError(f"{path}: {other} has this name too. Rename the file.")
    return paths


def _digest(problem: Problem) -> str:
    """A hash of all that the file says, and of the records that it names; not of its comments."""
    content = hashlib.sha256(repr(problem.document).encode())
    for load in problem.document.get("loads", {}).values():
        if "file" in load:
            content.update(Path(load["file"]).read_bytes())
    return content.hexdigest()[:16]


def _check(problem: Problem, path: Path) -> None:
    if problem.outside_signals:
        raise OutcrossError(
            f"{path}: the response reads {', '.join(problem.outside_signals)}, which the file does "
            "not define. The leaderboard must solve a problem for its reference, so add "
            "[equations], or take the file out of the folder."
        )
    if not problem.dimension and not problem.noise:
        raise OutcrossError(
            f"{path}: nothing in it is random, so there is no Pf to estimate. Add a random "
            "parameter, a random load or [noise], or take the file out of the folder."
        )


def _can_be_discovered(problem: Problem) -> bool:
    """Whether it is what a discovered equation can be: masses that start at rest, under noise."""
    measured = displacements(problem)
    rates = [problem.equations[state].text.strip() for state in measured]
    noise = [entry for row in problem.noise.values() for entry in row]
    return (
        bool(noise)
        and not problem.columns
        and sorted(measured + rates) == sorted(problem.states)
        and not any("t" in each.names for each in (*problem.equations.values(), *noise))
        and all(start.program == (0.0,) for start in problem.initial.values())
        and problem.response.names <= set(measured)
        and not problem.definitions.keys() & set(re.findall(r"\w+", problem.response.text))
    )
