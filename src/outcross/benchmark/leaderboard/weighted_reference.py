"""What the few-runs track measures against: precise thresholds, and paths to run surrogates on.

A million plain paths know β at Pf = 1e-4 only to 0.025, which is worse than the best method. This
reference uses importance sampling instead: it solves every member of a weighted, tail-rich pool.
"""

import zlib
from dataclasses import dataclass, fields

import numpy as np

from outcross._util.arrays import Array
from outcross._util.files import PathLike, atomic
from outcross._util.jobs import Job
from outcross.benchmark.leaderboard.curves import Levels, normal_density
from outcross.benchmark.leaderboard.trials import (
    FEW_RUNS,
    FORMAT,
    LEVELS,
    beta_errors,
    check_format,
)
from outcross.benchmark.references import Reference, case_problem
from outcross.errors import OutcrossError
from outcross.problem.problem import Problem
from outcross.reliability._normal_space import peaks_of
from outcross.reliability.curve import SampleCurve
from outcross.reliability.guided.pool import (
    DEPTH,
    leading_oscillators,
    solve_density,
    tail_proposal,
)
from outcross.reliability.monte_carlo import monte_carlo
from outcross.solver.solver import Solver

#: The paths for surrogates are a subsample of a pool that is this many times as large.
_POOL_PER_PATH = 30
#: Where the pool does not suit a problem, this many plain paths stand in for each of its members.
_PLAIN_PER_MEMBER = 8


@dataclass(frozen=True)
class WeightedReference(Levels):
    """The reference of one case.

    Attributes
    ----------
    samples
        The true solves behind the levels.
    normals, weights
        The paths on which every surrogate is evaluated: a weighted sample of the inputs, even in
        the logarithm of the true peak's rarity, and drawn independently of the reference.
    peaks
        The true peaks of those paths, which only the scoring reads.
    """

    samples: int
    normals: Array
    weights: Array
    peaks: Array

    @classmethod
    def compute(cls, problem: Problem, samples: int, paths: int, seed: int) -> "WeightedReference":
        """Solve `samples` weighted paths for the reference, and choose `paths` for surrogates."""
        if problem.noise:
            return cls._plain(problem, samples, seed)
        rng, solver = np.random.default_rng(seed), Solver()
        oscillators = leading_oscillators(problem, solver, rng, 1)
        proposal = tail_proposal(problem, solver, oscillators, DEPTH, rng, 1)
        pool = proposal.draw(samples, solver, rng, 1)
        if not _beats_plain_paths(pool.scores, pool.weights):
            return cls._plain(problem, _PLAIN_PER_MEMBER * samples, seed)
        thresholds, pf, beta_error = _levels(problem, pool.scores, pool.weights)

        # A second pool keeps the surrogates' paths independent of the thresholds.
        other = proposal.draw(_POOL_PER_PATH * paths, solver, rng, 1)
        picks, inclusion = other.pick(paths, solve_density(other.rarity, DEPTH), rng)
        normals, weights = other.normals(picks).astype(np.float32), other.weights[picks] / inclusion
        peaks = peaks_of(solver, problem, paths, normals.__getitem__, 1)
        return cls(thresholds, pf, beta_error, samples, normals, weights, peaks)

    @classmethod
    def _plain(cls, problem: Problem, samples: int, seed: int) -> "WeightedReference":
        """For what the pool cannot steer, such as noise. No path is kept for surrogates."""
        samples = max(samples, round(1 / min(LEVELS[FEW_RUNS])))
        peaks = monte_carlo(problem, samples, seed, thresholds=(), threads=1).peaks
        levels, none = _levels(problem, peaks, np.full(samples, 1 / samples)), np.empty(0)
        return cls(*levels, samples, np.empty((0, problem.dimension)), none, none)

    def paired_errors(self, peaks: Array) -> tuple[Array, Array]:
        """A surrogate's error of β against the solver on the same paths, and its standard error.

        Only the paths on which the two disagree add to that, and one more at the threshold.
        """
        if not len(peaks):
            return np.full_like(self.pf, np.nan), np.full_like(self.pf, np.nan)
        found, true = (each > self.thresholds[:, None] for each in (peaks, self.peaks))
        pf, true_pf = np.minimum(found @ self.weights, 1), true @ self.weights
        nearest = self.weights[np.abs(self.peaks - self.thresholds[:, None]).argmin(axis=1)]
        deviation = np.sqrt((found != true) @ self.weights**2 + nearest**2)
        return beta_errors(pf, true_pf), deviation / normal_density(np.clip(pf, true_pf, 0.5))

    def save(self, path: PathLike) -> None:
        """Store as a NumPy archive."""
        with atomic(path) as scratch:
            np.savez(scratch, format=FORMAT, **vars(self))

    @classmethod
    def load(cls, path: PathLike) -> "WeightedReference":
        """Read what `save` stored."""
        with np.load(path) as data:
            check_format(int(data["format"]), path)
            return cls(**{field.name: data[field.name][()] for field in fields(cls)})


def _beats_plain_paths(peaks: Array, weights: Array) -> bool:
    """Whether each level rests on more effective failures than as many plain paths would have.

    A proposal that misses the way to fail leaves Pf to a few heavy weights. Pf is then usually too
    low, and its standard error too. The rarest level is held to the count of 1e-3, since the
    effective sample size is itself unreliable when it is small. The catalogue has 2.7 times these
    counts or more.
    """
    levels = np.array(LEVELS[FEW_RUNS])
    terms = weights * (peaks > SampleCurve(peaks, weights).quantile(levels)[:, None])
    needed = len(peaks) * np.maximum(levels, 1e-3)
    return bool(np.all(terms.sum(axis=1) ** 2 > needed * np.sum(terms**2, axis=1)))


def _levels(problem: Problem, peaks: Array, weights: Array) -> tuple[Array, Array, Array]:
    """The threshold at each level, its probability, and the standard error of its β."""
    levels = np.array(LEVELS[FEW_RUNS])
    thresholds = SampleCurve(peaks, weights).quantile(levels)
    terms = weights * (peaks > thresholds[:, None])
    pf = terms.sum(axis=1)
    if len(missed := np.flatnonzero(pf < levels / 2)):
        level, threshold = levels[missed[0]], thresholds[missed[0]]
        cause = (
            "more paths than that diverge. Shorten the step, or bound the motion"
            if np.isposinf(threshold)
            else f"many paths have the same peak, {threshold:g}. Use a response without a ceiling"
        )
        raise OutcrossError(f"{problem.name} has no threshold with Pf = {level:g}, since {cause}.")
    return thresholds, pf, np.sqrt(len(peaks) * terms.var(axis=1)) / normal_density(pf)


def run(job: Job) -> None:
    """Compute the reference of one case."""
    settings = job.settings
    seed = settings["seed"] + zlib.crc32(job.wildcards["case"].encode())
    problem, samples, paths = case_problem(settings["case"]), settings["samples"], settings["paths"]
    WeightedReference.compute(problem, samples, paths, seed).save(job.path)


def run_plain(job: Job) -> None:
    """Plain Monte Carlo for a case that `results/references.csv` does not hold."""
    settings = job.settings
    Reference.compute(settings["case"], settings["samples"], settings["seed"]).save(job.path)
