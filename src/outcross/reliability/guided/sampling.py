"""Guided sampling: a cheap model says where to look, and only true solves give the answer."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from outcross._util.arrays import Array
from outcross._util.threads import Progress
from outcross.errors import OutcrossError
from outcross.model.function import as_model
from outcross.model.model import Model
from outcross.problem.problem import Problem
from outcross.reliability._normal_space import start_search
from outcross.reliability.guided.curve import GuidedCurve
from outcross.reliability.guided.guide import (
    Allocation,
    FittedGuide,
    GivenGuide,
    Guide,
    draw_pool,
    pick_runs,
)
from outcross.reliability.guided.pool import DEPTH, TargetProbability, first_pool
from outcross.reliability.guided.shifts import Shifts
from outcross.reliability.modes.hidden import probe_parameters, probe_runs
from outcross.reliability.modes.model import ModalModel, Search, searched_peaks
from outcross.solver.budget import CountedModel

SMALLEST_BUDGET = 8
#: The smallest probability at which a threshold is searched for.
SEARCH_DEPTH = 1e-9
#: The pilot's runs stay out of the estimate, so they are held to this share and this number.
_PILOT_SHARE, _LARGEST_PILOT = 0.25, 500
#: The share of the pilot in each round that follows a ranking. Two leave 16% for the first fit.
_ROUND_SHARE = 0.42
#: A pool adds its own variance to the estimate, so it is much larger than the sample solved.
_POOL_PER_SOLVE, _SMALLEST_POOL, _LARGEST_POOL = 20, 1024, 4_000_000
#: A pilot only locates a threshold roughly. So the pool reaches this factor beyond the rarest, and
#: the solves spread around each by at least this standard deviation of log Pf.
_DEPTH_MARGIN, _LEAST_SPREAD = 30, 0.8
#: A pilot can miss a mode. So each is searched as if it had at least this much of an even share.
_LEAST_SHARE = 1 / 3
#: Below this rank correlation, parameters are also drawn around true failures. Smooth formulas
#: pass it, and a hysteretic oscillator with ten random amplitudes stays far below.
_WELL_RANKED = 0.98
#: The fewest runs that an anchor is centred on. If fewer failed, the nearest misses fill up.
_LEAST_ELITE = 12
#: Without thresholds, the modes are compared at these probabilities.
_DECADES = (1e-2, 1e-3, 1e-4, 1e-5)


def guided_sampling(
    problem: Problem,
    budget: int,
    seed: int,
    *,
    model: Model | Callable[..., Any] | None = None,
    ranking: Model | Callable[..., Any] | None = None,
    thresholds: Sequence[float] | None = None,
    pool: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> GuidedCurve:
    """Estimate an exceedance curve from few runs, without bias however poor the ranking is.

    A quarter of the budget fits a ranking. A pool rich in its tail is drawn by importance sampling,
    and the rest of the budget solves a systematic sample of the pool. Only that sample, with its
    Horvitz-Thompson weights, enters the estimate. Each failure mode of the response has a ranking
    and a part of the pool of its own.

    Parameters
    ----------
    problem
        The problem whose Pf is wanted.
    budget
        The number of runs of `model`.
    seed
        It fixes the random numbers.
    model
        The true model, or a function for `as_model`; the solver by default.
    ranking
        A cheap model to rank by, in place of the fitted one. Its runs are not counted.
    thresholds
        What to aim at, down to Pf = 1e-9. By default, every Pf from 0.1 to 1e-5.
    pool
        The size of the pool; 20 times the budget by default.
    threads
        How many threads solve the paths; all cores if None.
    progress
        Called with the runs made and the budget.

    Returns
    -------
    GuidedCurve
        A `Curve`, which gives Pf and its 95% interval at any threshold.

    References
    ----------
    Fay and Feuer (1997), Confidence intervals for directly standardized rates: a method based on
    the gamma distribution, Statistics in Medicine 16, 791-801.

    Examples
    --------
    >>> from outcross.problem.files import load_problem
    >>> curve = guided_sampling(load_problem("duffing-heavy-tail"), 300, seed=1)
    >>> bool(0.7e-4 < curve.probability([2.576])[0] < 1.4e-4)
    True
    """
    rng = start_search("Guided sampling", problem, budget, SMALLEST_BUDGET, seed)
    pool_size = _pool_size(budget, pool)
    truth = CountedModel(budget, model, progress)
    modal = ModalModel(truth, problem)
    truth.check(problem, () if thresholds is None else thresholds)
    first_runs, pilot_rounds = _pilot_sizes(budget, ranking is None, thresholds is not None)

    # The first rankings are the caller's, or else fitted to a few runs under large loads.
    guide: Guide
    if ranking is None:
        solved = first_pool(problem, first_runs, modal, rng, threads)
        modal.warn_if_hidden(solved.scores)
        normals = solved.normals(np.arange(first_runs))
        guide = FittedGuide(problem, modal, normals, solved.scores, thresholds is not None)
    else:
        guide = GivenGuide(problem, as_model(ranking), rng, threads)
    searches = len(guide.searches)

    def solve_round(runs: int, size: int, allocation: Allocation) -> GuidedCurve:
        """Draw a pool of `size` by the latest rankings, and solve `runs` of it."""
        members = draw_pool(problem, guide, allocation, size, rng, threads)
        picks, inclusion = pick_runs(members, allocation, runs, rng)
        table = members.solve(modal, picks, threads)
        return GuidedCurve(members, picks, inclusion, table, modal.modes)

    # Each pilot round refits the rankings further into the tail, and locates the thresholds.
    depth = SEARCH_DEPTH if thresholds is not None and pilot_rounds else DEPTH
    allocation = Allocation.even(depth, searches)
    pilots: list[GuidedCurve] = []
    for runs in pilot_rounds + pilot_rounds[-1:]:
        # One more round is for anchors, which settle only on runs that they have led to.
        if len(pilots) == len(pilot_rounds) and not allocation.anchors:
            break
        size = max(_POOL_PER_SOLVE * runs, _SMALLEST_POOL)
        even = Allocation.even(allocation.depth, searches)
        # A poor ranking improves only near the runs made, so then the pilot aims already.
        aimed = replace(allocation, shares=even.shares) if allocation.anchors else even
        pilots.append(pilot := solve_round(runs, size, aimed))
        guide.learn(pilot.normals(), pilot._table)
        allocation = _allocate(problem, pilot, guide.searches, thresholds)

    probes = 0 if thresholds is None else probe_runs(problem, budget)
    curve = solve_round(truth.left - probes, pool_size, allocation)
    if thresholds is not None:
        for threshold in thresholds:
            curve._warn_of_doubts(threshold, pilots)
        if probes:
            probe_parameters(problem, truth, curve, max(thresholds), probes, threads)
    return curve


def _pool_size(budget: int, asked: int | None) -> int:
    """The size of the last round's pool."""
    usual = min(max(_POOL_PER_SOLVE * budget, _SMALLEST_POOL), _LARGEST_POOL)
    size = usual if asked is None else asked
    if not budget <= size <= _LARGEST_POOL:
        raise OutcrossError(
            f"The pool must hold between the budget ({budget:,}) and {_LARGEST_POOL:,} paths, "
            f"not {size:,}."
        )
    return size


def _pilot_sizes(budget: int, fitting: bool, locating: bool) -> tuple[int, list[int]]:
    """The runs made before there is a ranking, and those of each round that follows it."""
    pilot = min(_PILOT_SHARE * budget, _LARGEST_PILOT)
    each = round(_ROUND_SHARE * pilot)
    if not fitting:  # a given ranking needs a round only to locate thresholds
        return 0, [each] if locating and each >= 4 else []
    rounds = [each, each] if each >= 4 else []
    return max(round(pilot) - sum(rounds), 3), rounds


def _allocate(
    problem: Problem,
    pilot: GuidedCurve,
    searches: Sequence[Search],
    thresholds: Sequence[float] | None,
) -> Allocation:
    """Share the runs among the searches by their probabilities, and aim each at the thresholds."""
    count = len(searches)
    curves = [pilot] * count  # unless the true model tells its modes apart
    if pilot._modes:
        curves = [pilot._of_peaks(own) for own in searched_peaks(pilot._table, searches).T]
    if thresholds is None:
        levels = pilot.quantile(np.maximum(_DECADES, pilot._reach))
    else:
        levels = np.asarray(thresholds, dtype=float)
    totals = np.maximum(pilot.probability(levels), SEARCH_DEPTH)
    least = np.maximum(_LEAST_SHARE * totals / count, SEARCH_DEPTH / count)
    guesses = np.array([np.maximum(curve.probability(levels), least) for curve in curves])
    shares = np.mean(guesses / guesses.sum(axis=0), axis=1)
    if thresholds is None:
        return Allocation(DEPTH, shares, [()] * count)

    targets = []
    for curve, guess in zip(curves, guesses, strict=True):
        _, high = curve.interval(levels)
        spreads = np.log(np.maximum(high / guess, 1)) / 2  # `high` is two deviations up
        targets.append(list(map(TargetProbability, guess, np.hypot(spreads, _LEAST_SPREAD))))
    depth = np.clip(totals.min() / _DEPTH_MARGIN, SEARCH_DEPTH, 1e-2) / count
    anchors = []
    parameters, scores = len(problem.random_parameters), pilot._pool.scores[pilot._picks].T
    if parameters and not all(map(_ranks_well, scores, (curve.peaks for curve in curves))):
        normals = pilot.normals()
        for curve in curves:
            anchors.append(Shifts.around(parameters, [_elite(curve, normals, at) for at in levels]))
    return Allocation(float(depth), shares, targets, anchors)


def _ranks_well(scores: Array, peaks: Array) -> bool:
    """By Spearman's correlation on the higher half of some runs that the ranking had not seen."""
    higher = np.argsort(peaks)[len(peaks) // 2 :]
    ranks = np.argsort(np.argsort(scores[higher]))
    return bool(np.corrcoef(ranks, np.arange(len(ranks)))[0, 1] > _WELL_RANKED)


def _elite(curve: GuidedCurve, normals: Array, threshold: float) -> tuple[Array, Array]:
    """The normals and weights of a pilot's runs that failed or came nearest."""
    failures = np.count_nonzero(curve.peaks > threshold)
    elite = np.argsort(-curve.peaks)[: max(failures, min(_LEAST_ELITE, len(normals) // 2))]
    weights = curve._run_weights[elite]
    # A few heavy weights would leave too small an effective sample to fit anything to.
    return normals[elite], np.minimum(weights, np.quantile(weights, 0.9))
