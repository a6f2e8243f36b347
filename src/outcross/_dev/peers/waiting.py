"""What a user waits for before any work is done: compiling, and starting a command."""

import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial

from outcross._dev.peers import systems
from outcross._dev.peers.timing import Rows
from outcross.model.inputs import Inputs
from outcross.problem.problem import Problem
from outcross.problem.reader import MAX_SIZE
from outcross.problem.schema import ProblemFile
from outcross.solver.solver import Solver

#: A number in the equations is part of the machine code, so each of these is compiled afresh.
DAMPINGS = (0.11, 0.12, 0.13)
COMMANDS = ("--help", "estimate quarter-car --samples 1000")


def compiling() -> Rows:
    """From a document to its first result. It must come first in a process, on an empty cache."""
    first = _seconds_to_result(systems.chain(2))
    loop = first - _seconds_to_result(systems.chain(2, DAMPINGS[0]))
    documents: dict[str, Callable[[float], systems.Document]] = {
        "A chain of 6 states": partial(systems.chain, 6),
        "A chain of 120 states": partial(systems.chain, 120),
        "A file at the size limits": largest_file,
    }
    turns = [[_seconds_to_result(make(value)) for make in documents.values()] for value in DAMPINGS]
    best = list(map(min, zip(*turns, strict=True)))
    for name, seconds in zip(documents, best, strict=True):
        yield {"work": name, "seconds": seconds, "ratio": seconds / best[0]}
    yield {"work": "The solver's loop, once for each installation", "seconds": loop}


def largest_file(damping: float) -> systems.Document:
    """As many states, parameters and items as a problem file may hold."""
    states, parameters = (
        ProblemFile.model_fields[table].metadata[0].max_length
        for table in ("equations", "parameters")
    )
    return systems.network(states, parameters, MAX_SIZE, damping)


def _seconds_to_result(document: systems.Document) -> float:
    """Read it, compile it, and take one step."""
    start = time.perf_counter()
    problem = Problem.from_dict(document | {"duration": document["dt"]})
    Solver().peaks(Inputs.sample(problem, 1))
    return time.perf_counter() - start


def commands() -> Rows:
    """The best of three fresh processes, of which the first fills the cache."""
    for command in COMMANDS:
        line, times = [sys.executable, "-m", "outcross", *command.split()], []
        for _ in range(3):
            start = time.perf_counter()
            subprocess.run(line, capture_output=True, check=True)
            times.append(time.perf_counter() - start)
        yield {"command": f"outcross {command}", "seconds": min(times)}
