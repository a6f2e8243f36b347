"""`simulate` and `design`: runs of a problem, solved or left for another solver."""

import math
from collections.abc import Iterator

from outcross._util.files import PathLike
from outcross.api._loads import warn_of_loads
from outcross.errors import OutcrossError, warn
from outcross.model.inputs import Inputs
from outcross.model.model import split_runs
from outcross.problem.files import load_problem
from outcross.problem.problem import Problem
from outcross.reliability.accuracy.check import check_runs
from outcross.reliability.design import biased_design, random_design
from outcross.signals.run import Run
from outcross.solver.plan import block_width
from outcross.solver.solver import Solver
from outcross.solver.undefined import undefined_expression

#: The most numbers that `simulate` and `design` give, about 4 GB.
MAX_VALUES = 500_000_000


def simulate(problem: Problem | PathLike, samples: int = 1, seed: int = 0) -> list[Run]:
    """Solve the first `samples` paths of a seed, and give their loads and states.

    A problem without equations gives its response in their place, under the response's text.

    Parameters
    ----------
    problem
        A problem, a catalogue name or a problem file.
    samples
        The number of paths.
    seed
        It fixes the random numbers.

    Returns
    -------
    list of Run
        One run for each path.

    Examples
    --------
    >>> list(simulate("duffing-heavy-tail")[0].signals)
    ['x', 'y', 'v']
    """
    return list(simulated_runs(load_problem(problem), samples, seed))


def simulated_runs(problem: Problem, samples: int, seed: int) -> Iterator[Run]:
    """The runs of `simulate`, block by block."""
    _check_size(problem, "samples", samples)
    warn_of_loads(problem)
    width, diverged = block_width(problem), []
    for start in range(0, samples, width):
        inputs = Inputs.sample(problem, range(start, min(start + width, samples)), seed)
        for path, run in enumerate(Solver().runs(inputs), start):
            if math.isnan([*run.signals.values()][-1][-1]):  # the solver's signals follow the loads
                diverged.append(path)
            yield run
    undefined = undefined_expression(Inputs.sample(problem, diverged, seed))
    if diverged:
        count = f"{len(diverged):,} of {samples:,} runs"
        warn(f"{count} diverged, and end in values that are not finite. {undefined}".strip())
    if not undefined and (inaccuracy := check_runs(problem)):
        warn(str(inaccuracy))


def design(
    problem: Problem | PathLike, size: int, *, biased: bool = False, seed: int = 0
) -> list[Run]:
    """The loads and random parameters of `size` runs, for a solver of one's own to work on.

    A biased design spreads the largest loads evenly, so that extreme ones are among them.

    Parameters
    ----------
    problem
        A problem, a catalogue name or a problem file. It must have loads.
    size
        The number of runs.
    biased
        Whether the design is biased, rather than a plain random sample.
    seed
        It fixes the random numbers.

    Returns
    -------
    list of Run
        The runs, which hold no states, since nothing is solved.

    Examples
    --------
    >>> runs = design("quarter-car", 3)
    >>> len(runs), list(runs[0].signals)
    (3, ['x'])
    """
    problem = load_problem(problem)
    if not problem.loads:
        raise OutcrossError(f"{problem.name} has no [loads], so there is nothing to design.")
    _check_size(problem, "size", size)
    warn_of_loads(problem)
    return split_runs((biased_design if biased else random_design)(problem, size, seed), {})


def _check_size(problem: Problem, name: str, runs: int) -> None:
    signals = (len(problem.states) or problem.is_direct) + len(problem.loads)
    most = MAX_VALUES // ((problem.steps + 1) * max(signals, 1))
    if not 1 <= runs <= most:
        raise OutcrossError(
            f"{name} must be from 1 to {most:,} for {problem.name}, not {runs:,}: "
            f"the runs may hold {MAX_VALUES:,} numbers in all."
        )
