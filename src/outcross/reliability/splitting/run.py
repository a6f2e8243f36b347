"""One run of splitting, with given settings."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from outcross._util.arrays import Array, Indices
from outcross.model.inputs import Inputs
from outcross.problem.problem import Problem
from outcross.reliability.splitting.loop import History, Tally, split
from outcross.reliability.splitting.ranking import Score
from outcross.solver.ensemble import fixed_at_start, start_ensemble
from outcross.solver.plan import scheme_of

#: One particle in this many follows the weight that has failed, for the curve above the threshold.
RESERVE = 32
#: A history keeps the variables at this many times.
SNAPSHOTS = 32
#: A repeat keeps Pf at every output up to this many, and beyond that at about as many.
_MOST_TIMES = 2048


@dataclass(frozen=True)
class Settings:
    """All that decides a run, but for its seed and its random parameters.

    Attributes
    ----------
    thresholds, levels
        Both rising: where the time of failure is kept, and where the curve is.
    interval
        The output steps in a stretch, after each of which the particles are resampled.
    ladders
        (periods, strata + 1): the edges of the strata of weight in each period of time.
    """

    problem: Problem
    thresholds: Array
    levels: Array
    interval: int
    score: Score
    ladders: Array

    @property
    def stretches(self) -> int:
        return -(-self.problem.steps // self.interval)

    @property
    def particles(self) -> int:
        return (self.ladders.shape[1] - 1) * RESERVE // (RESERVE - 1)

    @property
    def reported_outputs(self) -> Indices:
        """Those at which Pf against time is kept."""
        steps = self.problem.steps
        return np.unique(np.r_[np.arange(0, steps, -(-steps // _MOST_TIMES)), steps])

    @property
    def work(self) -> int:
        """Of a run, in whole paths. The rates cost as much as a stage of a step."""
        problem = self.problem
        stages = problem.steps * problem.substeps * scheme_of(problem).stages
        reads_rates = self.score.axes.shape[1] > 1 + len(problem.states)
        return math.ceil(self.particles * (1 + reads_rates * self.stretches / stages))


class Run(NamedTuple):
    """What a run found, given its parameters."""

    seed: int
    parameters: Array
    tally: Tally
    diverged: int
    history: History


class Repeat(NamedTuple):
    """An unbiased estimate, and what it takes to run it again.

    Attributes
    ----------
    ratio
        The likelihood ratio of its parameters, which the probabilities include.
    passed, by_time
        Pf at each level, and (thresholds, reported outputs): the probability of failing by then.
    """

    seed: int
    parameters: Array
    ratio: float
    passed: Array
    by_time: Array
    diverged: int

    @classmethod
    def of(cls, found: Run, settings: Settings, ratio: float) -> "Repeat":
        by_time = np.cumsum(found.tally.passages, axis=1)[:, settings.reported_outputs]
        passed = ratio * found.tally.passed
        return cls(found.seed, found.parameters, ratio, passed, ratio * by_time, found.diverged)


def new_seed(rng: np.random.Generator) -> int:
    """For a run's own streams."""
    return int(rng.integers(2**63))


def run(settings: Settings, seed: int, parameters: Array, record: bool = False) -> Run:
    """Split once. `parameters` are the normals of the random parameters, which all paths share."""
    problem, count = settings.problem, settings.particles
    ensemble, _block = start_ensemble(roots(settings, seed, parameters), settings.interval, seed)
    passages = np.zeros((len(settings.thresholds), problem.steps + 1))
    tally = Tally(settings.levels, np.zeros(len(settings.levels)), settings.thresholds, passages)
    history = _empty_history(settings.stretches if record else 0, count, settings.score)
    diverged = split(
        ensemble,
        settings.score,
        settings.ladders,
        count // RESERVE,
        settings.interval,
        problem.first_counted,
        np.random.default_rng(seed).random(settings.stretches),
        tally,
        history,
    )
    return Run(seed, parameters, tally, diverged, history)


def roots(settings: Settings, seed: int, parameters: Array) -> Inputs:
    """The inputs that a run's particles start with."""
    problem, count = settings.problem, settings.particles
    if fixed_at_start(problem):
        normals = np.array(Inputs.sample(problem, count, seed).normals)
    else:
        normals = np.zeros((count, problem.dimension))
    normals[:, : len(parameters)] = parameters
    return Inputs.from_normals(problem, normals)


def _empty_history(stretches: int, count: int, score: Score) -> History:
    kept = np.unique((np.arange(SNAPSHOTS) + 0.5) / SNAPSHOTS * stretches // 1)[:stretches]
    places = np.full(stretches, -1)
    places[kept.astype(int)] = np.arange(len(kept))
    return History(
        parents=np.empty((stretches, count), np.int32),
        weights=np.empty((stretches, count)),
        peaks=np.empty((stretches, count)),
        places=places,
        roots=np.empty((len(kept), count), np.int64),
        variables=np.empty((len(kept), score.axes.shape[1], count)),
    )
