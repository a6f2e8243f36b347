"""Scoring a method that returns an exceedance curve, as on the few-runs and rare-events tracks."""

from dataclasses import dataclass, replace
from types import ModuleType

import numpy as np
from scipy.special import ndtri

from outcross._util.arrays import Array
from outcross._util.stopwatch import Stopwatch
from outcross.benchmark.leaderboard.trials import Trial, beta_errors
from outcross.errors import OutcrossError
from outcross.methods._task import Task
from outcross.reliability.curve import Curve


@dataclass(frozen=True)
class Levels:
    """At each scored level: the threshold, its probability, and the standard error of its β."""

    thresholds: Array
    pf: Array
    beta_error: Array


def normal_density(pf: Array) -> Array:
    """φ(β), by which an error of Pf is divided to become one of β."""
    return np.exp(-(ndtri(pf) ** 2) / 2) / np.sqrt(2 * np.pi)


def score_curve(
    module: ModuleType, task: Task, reference: Levels, planned: Trial
) -> tuple[Curve, Trial]:
    """A method's curve, and `planned` with that curve's errors and coverage."""
    with Stopwatch() as watch:
        curve = module.estimate(task)
    if not isinstance(curve, Curve):
        raise OutcrossError(f"estimate must return a Curve, not a {type(curve).__name__}")
    low, high = curve.interval(reference.thresholds)
    if np.any(low > high):
        raise OutcrossError("interval must return its lower end first")
    # An interval that is narrower than the reference's own is not blamed for the reference's error.
    slack = 1.96 * reference.beta_error * normal_density(reference.pf)
    below, above = np.maximum(reference.pf - high, 0), np.maximum(low - reference.pf, 0)
    half = (high - low) / 2
    covered = np.where(np.isnan(low), np.nan, below + above <= np.hypot(half, slack) - half)
    return curve, replace(
        planned,
        errors=beta_errors(curve.probability(reference.thresholds), reference.pf).tolist(),
        covered=covered.tolist(),
        scoring_errors=reference.beta_error.tolist(),
        diverged=int(curve.diverged),
        seconds=watch.seconds,
    )
