"""Plain Monte Carlo, in blocks, for the solver or any other model."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from outcross._util.arrays import Array, Indices
from outcross._util.threads import Progress, thread_map
from outcross.errors import OutcrossError
from outcross.model.function import as_model
from outcross.model.inputs import Inputs
from outcross.model.model import Model, Outcome
from outcross.problem.expression import Expression
from outcross.problem.problem import Problem
from outcross.reliability.curve import SampleCurve, WeightedPaths, binomial_interval
from outcross.solver.plan import block_width
from outcross.solver.solver import Solver
from outcross.solver.stand_in import check_model

#: Every peak is kept, which with sorting takes about 40 bytes a path.
MAX_SAMPLES = 200_000_000


class MonteCarlo(SampleCurve):
    """A Monte Carlo curve that also knows when the paths failed.

    Attributes
    ----------
    peaks
        In the order of the paths.
    first_passages
        (thresholds, times): how many paths first passed each of `thresholds` at each time.
    sums
        (2, times): the sums behind `mean` and `mean_square`, if moments were asked for.
    refined
        How many paths needed a finer step.
    """

    def __init__(
        self,
        peaks: Array,
        times: Array,
        thresholds: Sequence[float] | Array,
        first_passages: Indices,
        sums: Array | None = None,
        refined: int = 0,
    ) -> None:
        super().__init__(peaks)
        self.times, self.thresholds = times, np.asarray(thresholds, dtype=float)
        self.first_passages, self.sums, self.refined = first_passages, sums, refined

    @classmethod
    def merge(cls, shards: Sequence["MonteCarlo"]) -> "MonteCarlo":
        """Join the results for consecutive ranges of paths."""
        sums = [shard.sums for shard in shards if shard.sums is not None]
        return cls(
            np.concatenate([shard.peaks for shard in shards]),
            shards[0].times,
            shards[0].thresholds,
            np.sum([shard.first_passages for shard in shards], axis=0),
            np.sum(sums, axis=0) if sums else None,
            sum(shard.refined for shard in shards),
        )

    def probability_over_time(self, index: int = 0) -> tuple[Array, Array, Array]:
        """The probability of having passed `thresholds[index]` by each time, low and high."""
        failures = np.cumsum(self.first_passages[index])
        counts, place = np.unique(failures, return_inverse=True)
        low, high = binomial_interval(counts, len(self.peaks))
        return failures / len(self.peaks), low[place], high[place]

    @property
    def mean(self) -> Array:
        """Of the `moments` expression at each time, over the paths that did not diverge."""
        return self._moment(0)

    @property
    def mean_square(self) -> Array:
        return self._moment(1)

    def _moment(self, row: int) -> Array:
        if self.sums is None:
            raise OutcrossError('No moments were kept. Ask for them, as in moments="y".')
        return self.sums[row] / (len(self.peaks) - self.diverged or np.nan)


def monte_carlo(
    problem: Problem,
    samples: int | range,
    seed: int = 0,
    *,
    model: Model | Callable[..., Any] | None = None,
    thresholds: Sequence[float] | None = None,
    moments: str | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> MonteCarlo:
    """Estimate the exceedance curve from independent paths.

    Parameters
    ----------
    samples
        The number of paths, or the range of path indices that makes one shard.
    model
        The solver, unless given.
    thresholds
        Those whose first-passage times are kept; the problem's own if None.
    moments
        An expression whose mean and mean square over time are kept.
    threads
        All cores if None. The result does not depend on it.

    Examples
    --------
    >>> from outcross import load_problem
    >>> curve = monte_carlo(load_problem("duffing-heavy-tail"), 2000, seed=1)
    >>> round(float(curve.probability(0.48)), 1)
    0.1
    """
    paths = samples if isinstance(samples, range) else range(min(samples, MAX_SAMPLES + 1))
    if not 1 <= len(paths) <= MAX_SAMPLES:
        raise OutcrossError(f"The number of samples must be from 1 to {MAX_SAMPLES:,}.")
    solver = Solver() if model is None else as_model(model, Solver())
    levels = [problem.threshold] if thresholds is None else list(thresholds)
    check_model(solver, problem, levels)
    observed = (
        None if moments is None else Expression.parse(moments).substitute(problem.definitions)
    )
    width = block_width(problem)

    def solve(start: int) -> Outcome:
        inputs = Inputs.sample(problem, paths[start : start + width], seed)
        return solver.outcome(inputs, levels, observed)

    peaks, done, refined = np.empty(len(paths)), 0, 0
    passages = np.zeros((len(levels), problem.steps + 2), dtype=np.int64)
    sums = None if moments is None else np.zeros((2, problem.steps + 1))
    starts = range(0, len(paths), width)
    for outcome in thread_map(solve, starts, threads if solver.thread_safe else 1, ahead=16):
        peaks[done : done + len(outcome.peaks)] = outcome.peaks
        done += len(outcome.peaks)
        np.add.at(passages, (np.arange(len(levels))[:, None], outcome.passage), 1)
        refined += outcome.refined
        if sums is not None and outcome.sums is not None:
            sums += outcome.sums
        if progress:
            progress(done, len(paths))
    curve = MonteCarlo(peaks, problem.times, levels, passages[:, :-1], sums, refined)
    curve._paths = paths_of_seed(curve, problem, paths, seed)
    return curve


def paths_of_seed(curve: MonteCarlo, problem: Problem, paths: range, seed: int) -> WeightedPaths:
    """Says which paths a curve's peaks are those of."""
    return WeightedPaths(curve.peaks, None, partial(_inputs_at, problem, paths, seed))


def _inputs_at(problem: Problem, paths: range, seed: int, places: Indices) -> Inputs:
    return Inputs.sample(problem, paths.start + paths.step * places, seed)
