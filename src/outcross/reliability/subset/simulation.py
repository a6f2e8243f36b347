"""Subset simulation within a budget: how that is shared among the levels."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from outcross._util.arrays import Array
from outcross._util.threads import Progress
from outcross.errors import OutcrossError, warn
from outcross.model.model import Model
from outcross.model.streams import check_seed
from outcross.problem.problem import Problem
from outcross.reliability.modes.hidden import probe_parameters, probe_runs
from outcross.reliability.subset.chains import Chains, chains_in_a_block
from outcross.reliability.subset.floors import Floors, exceeded_by, seed_count
from outcross.reliability.subset.levels import Level, SubsetCurve
from outcross.solver.budget import CountedModel

SMALLEST_BUDGET = 100
#: The peaks of every run are kept. With their bookkeeping, this many take about 1 GB.
_MANY_RUNS = 10_000_000
#: A budget beyond that is accepted while its runs hold no more normals than this in all.
_MOST_NORMALS = 500_000_000
#: Levels: without a threshold (to Pf = 1e-5), planned for with one, and at most (to 1e-12).
_LEVELS, _USUAL_MOST_LEVELS, _MOST_LEVELS = 5, 7, 12
#: Past the usual levels, this many more can be planned for. With 2, a budget of 1,000 ran out
#: before Pf = 1e-9 in a fifth of the runs on a normal tail.
_MOST_LEVELS_AHEAD = 4


def subset_obstacle(problem: Problem, budget: int) -> str | None:
    """Why subset simulation is impossible, if it is."""
    dimension = problem.dimension + problem.noise_dimension
    if not dimension:
        return "needs a random load or parameter, or noise"
    if not chains_in_a_block(problem):
        return (
            f"cannot hold paths of {dimension:,} normal numbers in memory; use "
            f"{'splitting' if problem.noise else 'monte-carlo'}, or a longer step"
        )
    if budget < SMALLEST_BUDGET:
        return f"needs a budget of at least {SMALLEST_BUDGET} runs"
    if budget > (most := max(_MANY_RUNS, _MOST_NORMALS // dimension)):
        return f"keeps the peaks of every run in memory, so use a budget of at most {most:,}"
    return None


def subset_simulation(
    problem: Problem,
    budget: int,
    seed: int,
    *,
    model: Model | Callable[..., Any] | None = None,
    thresholds: Sequence[float] | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> SubsetCurve:
    """Estimate an exceedance curve by subset simulation, within a budget of runs.

    Each failure mode of the response has a floor of its own at every level.

    Parameters
    ----------
    problem
        The problem whose Pf is wanted.
    budget
        The most runs of `model` to make. What is left of it is shared equally among the levels
        that still seem to be needed.
    seed
        It fixes the random numbers.
    model
        The true model, or a function for `as_model`; the solver by default.
    thresholds
        Add levels until the largest is reached, down to Pf = 1e-12. By default there are five
        levels, which reach about 1e-5.
    threads
        How many threads solve the paths; all cores if None.
    progress
        Called with the runs made and the budget.

    Returns
    -------
    SubsetCurve
        A `Curve`, which gives Pf and its 95% interval at any threshold, and also has the `levels`.

    References
    ----------
    Au and Beck (2001), Estimation of small failure probabilities in high dimensions by subset
    simulation, Probabilistic Engineering Mechanics 16, 263-277.

    Papaioannou, Betz, Zwirglmaier and Straub (2015), MCMC algorithms for subset simulation,
    Probabilistic Engineering Mechanics 41, 89-103.

    Examples
    --------
    >>> from outcross.problem.files import load_problem
    >>> curve = subset_simulation(load_problem("duffing-heavy-tail"), 2000, seed=1)
    >>> len(curve.levels)
    5
    """
    if reason := subset_obstacle(problem, budget):
        raise OutcrossError(f"Subset simulation {reason}.")
    check_seed(seed)
    if budget > _MANY_RUNS:
        warn(f"The peaks of {budget:,} runs may take {budget / _MANY_RUNS:.2g} GB of memory.")
    truth = CountedModel(budget, model, progress)
    truth.check(problem, () if thresholds is None else thresholds)
    chains = Chains(problem, truth, np.random.default_rng(seed), threads)
    goal = None if thresholds is None else max(thresholds)
    probes = 0 if goal is None else probe_runs(problem, budget)

    # A tenth of each later level are its seeds, which are solved already.
    planned_levels = _LEVELS if goal is None else _USUAL_MOST_LEVELS
    levels = [chains.first_level(int(budget / (0.1 + 0.9 * planned_levels)))]
    chains.modal.warn_if_hidden(levels[0].table)
    planner = Floors(levels[0], thresholds)
    while True:
        level, left = levels[-1], truth.left - probes
        floors = planner.next(level)
        needed, seeds = _levels_needed(levels, floors, goal), np.flatnonzero(level.passes(floors))
        can_run_chains = 0 < 2 * len(seeds) <= left  # a plateau leaves no seeds
        if not needed or not can_run_chains:
            break
        steps = _chain_steps(left, needed, len(seeds))
        levels.append(chains.next_level(level, floors, seeds, steps))

    # Whatever is left of the budget goes to the last level.
    if len(levels) == 1:
        more = chains.first_level(truth.left, level.searches)
        joined = Level.first(np.vstack([level.table, more.table]), level.searches)
        levels[0] = replace(joined, draws=np.r_[level.draws, more.draws])
    else:
        levels[-1] = chains.lengthened(level, left // level.chain_count)
    curve = SubsetCurve(levels, chains.modal.modes, planner.guarded)
    curve._paths = chains.some_paths(levels)
    if goal is not None and 0 < probes <= truth.left:
        probe_parameters(problem, truth, curve, goal, probes, threads)
    return curve


def _chain_steps(runs_left: int, levels_needed: int, chains: int) -> int:
    """The steps of each chain that spend one level's share of the runs left; at least two."""
    share = round(runs_left / levels_needed / chains - 0.01)  # a half rounds down
    return min(max(share, 2), runs_left // chains)


def _levels_needed(levels: list[Level], floors: Array, goal: float | None) -> int:
    """How many more levels to plan for, if the next would start at `floors`."""
    if goal is None:
        return _LEVELS - len(levels)
    last = levels[-1]
    if exceeded_by(last.peaks, seed_count(last)) >= goal or len(levels) == _MOST_LEVELS:
        return 0
    # The floors keep rising by their last stride; the first is guessed from the median.
    peaks = last.searched
    with np.errstate(invalid="ignore"):  # floors and medians can be infinite
        strides = floors - last.floors if len(levels) > 1 else 1.4 * (floors - np.median(peaks, 0))
    rising = (strides > 0) & np.isfinite(strides) & np.any(peaks > floors, axis=0)
    guess = np.ceil(np.min((goal - floors[rising]) / strides[rising], initial=np.inf) + 0.5)
    return int(np.clip(guess, 2, max(_USUAL_MOST_LEVELS - len(levels), _MOST_LEVELS_AHEAD)))
