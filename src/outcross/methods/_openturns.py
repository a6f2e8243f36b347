"""What the three OpenTURNS methods share: the limit state, importance sampling and the curve."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike

from outcross._util.arrays import Array
from outcross.methods._task import NotApplicable, Task
from outcross.model.divergence import RUNAWAY
from outcross.reliability._normal_space import peaks_of
from outcross.reliability.curve import Curve
from outcross.solver.budget import CountedModel

#: OpenTURNS keeps dense matrices over the normals. They take 150 MB for 1,500, and so 1 GB for this
#: many.
MOST_NORMALS = 4_000
#: Importance sampling draws this many paths at a time, which bounds its memory.
_BLOCK = 250
#: With this on, every run first compiles a formula for each normal, which takes a second for 500.
_SIMPLIFY = "MarginalTransformationEvaluation-Simplify"

#: An estimate of Pf and its variance.
Moments: TypeAlias = tuple[float, float]


class LimitState:
    """The counted peak response, as an OpenTURNS function of all of a path's standard normals.

    Attributes
    ----------
    dimension
        The number of normals, those of the Brownian motion included.
    diverged
        The paths so far that diverged. OpenTURNS is given a huge peak for them.
    """

    def __init__(self, task: Task, smallest_budget: int) -> None:
        self.task, self.diverged = task, 0
        self.dimension = task.problem.dimension + task.problem.noise_dimension
        self._error: BaseException | None = None
        if not self.dimension:
            raise NotApplicable("OpenTURNS needs a random load, parameter or noise.")
        if self.dimension > MOST_NORMALS:
            raise NotApplicable(
                f"With its loads and noise a path has {self.dimension:,} normals. OpenTURNS keeps "
                f"dense matrices over them, and is run on at most {MOST_NORMALS:,}."
            )
        if task.budget < smallest_budget:
            raise NotApplicable(f"It needs a budget of at least {smallest_budget:,} runs.")
        self.function = ot.PythonFunction(self.dimension, 1, func_sample=self.peaks)
        # Not ot.Normal(dimension): its map to the standard space stores a Hessian of dimension³
        # numbers, which is 27 GB for 1,500 normals.
        self.normals = ot.JointDistribution([ot.Normal()] * self.dimension)

    def peaks(self, sample: ArrayLike) -> Array:
        """A column with the peak of each row of normals."""
        normals, task = np.array(sample), self.task
        try:
            peaks = peaks_of(task.solver, task.problem, len(normals), normals.__getitem__, 1)
        except BaseException as error:
            self._error = error
            raise
        self.diverged += int(np.isposinf(peaks).sum())
        return peaks.clip(-RUNAWAY, RUNAWAY)[:, None]

    def event(self, threshold: float) -> Any:
        """That the peak is above the threshold."""
        peak = ot.CompositeRandomVector(self.function, ot.RandomVector(self.normals))
        return ot.ThresholdEvent(peak, ot.Greater(), threshold)

    @contextmanager
    def session(self) -> Iterator[None]:
        """Seed OpenTURNS, keep it to one silent thread, and put its global settings back."""
        state, threads = ot.RandomGenerator.GetState(), ot.TBB.GetThreadsNumber()
        shown, simplify = ot.Log.Flags(), ot.ResourceMap.GetAsBool(_SIMPLIFY)
        ot.RandomGenerator.SetSeed(int(np.random.default_rng(self.task.seed).integers(2**32)))
        ot.TBB.SetThreadsNumber(1)
        ot.Log.Show(ot.Log.NONE)
        ot.ResourceMap.SetAsBool(_SIMPLIFY, False)
        try:
            yield
        finally:
            ot.RandomGenerator.SetState(state)
            ot.TBB.SetThreadsNumber(threads)
            ot.Log.Show(shown)
            ot.ResourceMap.SetAsBool(_SIMPLIFY, simplify)

    def run(self, algorithm: Any) -> None:
        """Run it. The model's errors are raised as they are, where OpenTURNS would wrap them."""
        try:
            algorithm.run()
        except Exception:
            error, self._error = self._error, None
            if error is None:
                raise
            raise error from None


class NormalCurve(Curve):
    """Estimates with the interval that OpenTURNS gives: Pf ± 1.96 standard deviations.

    Parameters
    ----------
    moments
        Gives Pf and its variance at a threshold.
    """

    def __init__(self, moments: Callable[[float], Moments], diverged: int) -> None:
        self._moments, self.diverged = np.vectorize(moments, otypes=[float, float]), diverged

    def probability(self, thresholds: ArrayLike) -> Array:
        return np.clip(self._moments(thresholds)[0], 0, 1)

    def interval(self, thresholds: ArrayLike) -> tuple[Array, Array]:
        pf, variance = self._moments(thresholds)
        half = 1.959964 * np.sqrt(np.where(variance > 0, variance, np.nan))
        return np.clip(pf - half, 0, 1), np.clip(pf + half, 0, 1)


def at_each_threshold(
    task: Task, estimator: Callable[[LimitState, float], Moments], smallest_budget: int
) -> Curve:
    """Give an estimator each threshold in turn, with an equal share of the budget."""
    if not (thresholds := dict.fromkeys(task.thresholds)):
        raise NotApplicable("It aims at one threshold and gives no curve, so it needs a threshold.")
    state, found = LimitState(task, smallest_budget * len(thresholds)), {}
    share = task.budget // len(thresholds)
    with state.session():
        for threshold in thresholds:
            state.task = replace(task, solver=CountedModel(share, task.solver), budget=share)
            found[threshold] = estimator(state, threshold)
    return NormalCurve(lambda level: found.get(level, (np.nan, np.nan)), state.diverged)


def importance_sampling(
    state: LimitState, threshold: float, means: ArrayLike, deviations: ArrayLike = 1.0
) -> Moments:
    """Spend the runs that are left on paths whose normals have these means and deviations."""
    # OpenTURNS divides one density by another, and from about 500 standard normals both underflow.
    # So it is given the normals in a unit in which their density is typically near one.
    unit = 1 / np.sqrt(2 * np.pi * np.e)
    marginals = zip(*np.broadcast_arrays(np.array(means), np.array(deviations)), strict=True)
    density = ot.JointDistribution([ot.Normal(unit * m, unit * s) for m, s in marginals])
    nominal = ot.JointDistribution([ot.Normal(0.0, unit)] * state.dimension)
    function = ot.PythonFunction(
        state.dimension, 1, func_sample=lambda sample: state.peaks(np.array(sample) / unit)
    )
    peak = ot.CompositeRandomVector(function, ot.RandomVector(nominal))
    algorithm = ot.ProbabilitySimulationAlgorithm(
        ot.ThresholdEvent(peak, ot.Greater(), threshold), ot.ImportanceSamplingExperiment(density)
    )
    runs = state.task.solver.left
    blocks = math.ceil(runs / _BLOCK)
    algorithm.setBlockSize(runs // blocks)
    algorithm.setMaximumOuterSampling(blocks)
    algorithm.setMaximumCoefficientOfVariation(0.0)  # by default it stops at 10%
    state.run(algorithm)
    return moments_of(algorithm)


def pooled(estimates: Sequence[Moments], sizes: Sequence[int]) -> Moments:
    """The mean of independent estimates, weighted by their sizes."""
    shares, (pf, variance) = np.divide(sizes, sum(sizes)), np.transpose(estimates)
    return shares @ pf, shares**2 @ variance


def moments_of(algorithm: Any) -> Moments:
    """What an algorithm that has run reports. Where no path failed, its variance is -1."""
    result = algorithm.getResult()
    return result.getProbabilityEstimate(), max(result.getVarianceEstimate(), 0.0)
