"""Extrapolate from plain runs, by a generalised extreme value distribution fitted to the peaks."""

import numpy as np
from scipy.stats import genextreme

from outcross import Curve, Inputs
from outcross.benchmark.task import NotApplicable, Task

NEEDS_STATES = False


class FittedCurve(Curve):
    def __init__(self, peaks):
        finite = peaks[np.isfinite(peaks)]
        self.diverged = len(peaks) - len(finite)
        self.sound = len(finite) / len(peaks)
        self.law = genextreme(*genextreme.fit(finite, 0, loc=finite.mean(), scale=finite.std()))

    def probability(self, thresholds):
        return 1 - self.sound * self.law.cdf(thresholds)

    def interval(self, thresholds):
        unknown = np.full(np.shape(thresholds), np.nan)
        return unknown, unknown


def estimate(task: Task) -> Curve:
    if task.budget < 30:
        raise NotApplicable("Three parameters need at least 30 runs.")
    inputs = Inputs.sample(task.problem, task.budget, task.seed)
    return FittedCurve(task.solver.peaks(inputs))
