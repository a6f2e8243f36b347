"""The measurements track: a method gets recorded runs, and its equation's Pf is scored.

The discovered equation is solved on the Brownian paths of the reference's first runs, and β is
read from both sets of peaks in the same way. Most of the sampling error then cancels.
"""

from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from types import ModuleType

import numpy as np

from outcross._util.arrays import Array, Indices
from outcross._util.files import PathLike
from outcross._util.jobs import Job
from outcross._util.stopwatch import Stopwatch
from outcross.benchmark.leaderboard.series import run_job
from outcross.benchmark.leaderboard.trials import LEVELS, MEASUREMENTS, Trial, attempt, beta_errors
from outcross.benchmark.measurements import displacements, measure
from outcross.benchmark.references import CASES, Reference
from outcross.discovery.equation import DiscoveredEquation
from outcross.model.inputs import Inputs
from outcross.problem.problem import Problem
from outcross.reliability.monte_carlo import monte_carlo
from outcross.solver.solver import Solver

#: The sensor noise, as a fraction of each signal's standard deviation.
NOISE = {"clean": 0.0, "noisy": 0.05}
#: The share of the peaks to which the tail is fitted.
_TAIL = 0.25
#: Bootstrap resamples. They give a standard deviation to about 1 / sqrt(2 · 40), or 11%.
_RESAMPLES = 40
_FIRST_PATHS = 1024
#: So few paths seldom hold one that escapes, which would be no place to start from.
_RELEASE_PATHS = 16
#: A recorded run has this many steps. In the catalogue they are 1 ms long, as in MAntRA's paper.
_STEPS, _CATALOGUE_STEP = 1000, 1e-3


def tail_probability(peaks: Array, thresholds: Array) -> Array:
    """The probability of exceeding positive thresholds, smoothed in the highest quarter.

    There the squared peak is taken to have an exponential tail, as a Gaussian process's has, so
    that a quarter of the paths inform Pf = 1e-3 rather than a handful. Diverged paths fail.
    """
    counted = np.mean(peaks > thresholds[:, None], axis=1)
    finite = peaks[np.isfinite(peaks)]
    start = max(float(np.quantile(finite, 1 - _TAIL)), 0.0) if finite.size else np.inf
    excess = finite[finite > start] ** 2 - start**2
    if not excess.size:
        return counted
    beyond = excess.size * np.exp(np.minimum(start**2 - thresholds**2, 0) / excess.mean())
    return np.where(thresholds > start, (beyond + peaks.size - finite.size) / peaks.size, counted)


def paired_errors(found: Array, true: Array, thresholds: Array) -> tuple[Array, Array]:
    """The error of β between two sets of peaks on common paths, and its bootstrap deviation."""

    def errors(paths: Indices) -> Array:
        return beta_errors(*(tail_probability(each[paths], thresholds) for each in (found, true)))

    resamples = np.random.default_rng(0).integers(len(true), size=(_RESAMPLES, len(true)))
    return errors(np.arange(len(true))), np.std([errors(paths) for paths in resamples], axis=0)


def score_equation(found: Problem, reference: Reference, paths: int) -> tuple[Array, Array, int]:
    """The errors of β, their deviations, and the diverged paths.

    The paths double until the errors are known to a tenth, or until there are `paths` of them.
    """
    true, peaks = reference.curve.peaks[:paths], np.empty(0)
    thresholds = reference.curve.quantile(LEVELS[MEASUREMENTS])
    while True:
        more = range(len(peaks), min(max(2 * len(peaks), _FIRST_PATHS), len(true)))
        solved = monte_carlo(found, more, reference.seed, thresholds=(), threads=1)
        peaks = np.r_[peaks, solved.peaks]
        errors, deviations = paired_errors(peaks, true[: len(peaks)], thresholds)
        if len(peaks) == len(true) or np.all(deviations <= np.abs(errors) / 10):
            return errors, deviations, int(np.isposinf(peaks).sum())


def release(problem: Problem) -> dict[str, float]:
    """A displaced start for the recorded runs, as the catalogue's problems have.

    Methods that average over the runs learn nothing from motion that starts at rest. These are the
    displacements at the moment when some plain paths were furthest out, so the system can be there.
    """
    signals = Solver().signals(Inputs.sample(problem, _RELEASE_PATHS, seed=0))
    names = displacements(problem)
    motion = np.array([signals[name].ravel() for name in names])
    motion = motion[:, np.isfinite(motion).all(axis=0)]
    furthest = np.argmax(np.sum(motion**2, axis=0))
    return dict(zip(names, motion[:, furthest].tolist(), strict=True))


def run_trial(method: PathLike, reference: Reference, paths: int, planned: Trial) -> Trial:
    """Give a method `planned.budget` measured runs, and score its equation on up to `paths`."""
    problem = reference.problem
    # Nothing tells the time scale of a researcher's own problem but the step that solves it.
    step = _CATALOGUE_STEP if reference.case in CASES else problem.dt / problem.substeps

    def scored(module: ModuleType) -> Trial:
        runs = measure(
            problem,
            planned.seed,
            runs=planned.budget,
            duration=_STEPS * step,
            dt=step,
            noise=NOISE[planned.data],
            velocities=module.NEEDS_STATES,
            initial=None if reference.case in CASES else release(problem),
        )
        with Stopwatch() as watch:
            equation = module.discover(runs, displacements(problem), planned.seed)
        if isinstance(equation, DiscoveredEquation):  # scoring needs no check against the record
            equation = replace(equation, evidence=None)
        found = equation.to_problem(problem.duration, problem.dt, problem.response.text)
        found = found.replace(scheme=problem.scheme, substeps=problem.substeps, after=problem.after)
        errors, deviations, diverged = score_equation(found, reference, paths)
        return replace(
            planned,
            errors=errors.tolist(),
            scoring_errors=deviations.tolist(),
            diverged=diverged,
            seconds=watch.seconds,
        )

    return attempt(method, planned, scored)


def run(job: Job) -> None:
    """Run one method on one case, clean and noisy."""
    settings = job.settings
    trial = partial(_trial, settings["method"], job.input["reference"], settings["paths"])
    run_job(job, MEASUREMENTS, trial, [{"data": data} for data in NOISE])


def _trial(method: str, reference: Path, paths: int, planned: Trial) -> Trial:
    return run_trial(method, _load(reference), paths, planned)


_load = lru_cache(maxsize=1)(Reference.load)
