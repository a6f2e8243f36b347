"""Integration along parallel lines, for a smooth response of few normals.

Along each line the normal distribution is integrated exactly, between the points where the response
passes the threshold. Across the lines the rule is Sobol's, and independent scramblings of it give
the error. The lines run towards the highest response, where they cross the limit state squarely;
any other direction would be as unbiased.
"""

from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import null_space
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from outcross._util.arrays import Array
from outcross.benchmark.exact.route import Probability, Route
from outcross.model.inputs import Inputs
from outcross.problem.problem import Problem
from outcross.solver.solver import Solver

#: Where each line is solved, and where a spline through those values is read. Before the first
#: and after the last, the line is taken to stay as it is there.
_SOLVED, _READ = np.linspace(-2, 9, 23), np.linspace(-2, 9, 221)
_SCRAMBLINGS = 32
#: The direction is that of the highest response at this distance, which suits Pf near 1e-6.
_RADIUS, _CLIMBS, _NUDGE = 5.0, 40, 1e-3
#: The lines that find the axes across them, and how much wider than the normal distribution they
#: lie, so as to see an axis along which failure is spread out.
_PILOT, _PILOT_WIDTH = 4096, 1.25


class _Lines(NamedTuple):
    """Where each line lies, its likelihood ratio, and its response at the points `_READ`."""

    feet: Array
    weights: Array
    responses: Array

    def probabilities(self, threshold: float) -> Array:
        """Each line's estimate of Pf."""
        margins = self.responses - threshold
        failing = margins > 0
        line, cell = np.nonzero(failing[:, 1:] != failing[:, :-1])
        before, after = margins[line, cell], margins[line, cell + 1]
        crossings = _READ[cell] + np.diff(_READ)[cell] * before / (before - after)
        # Entering failure adds the tail beyond that point, and leaving it takes that tail away.
        tails = np.sign(after - before) * ndtr(-crossings)
        return self.weights * (failing[:, 0] + np.bincount(line, tails, len(margins)))


class LineIntegration(Route):
    """`samples` counts the lines, and is a power of two."""

    name = "line integration"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._along = self._direction()
        across = null_space(self._along[None]).T
        pilot = self._solve_lines(across, np.full(len(across), _PILOT_WIDTH), _PILOT, seed=0)
        axes, widths = _principal_axes(pilot, self._peaks(_RADIUS * self._along[None])[0])
        self._lines = lru_cache(maxsize=2)(partial(self._solve_lines, axes @ across, widths))

    def probability(self, threshold: float, samples: int, seed: int) -> Probability:
        by_line = self._lines(samples, seed).probabilities(threshold)
        means = by_line.reshape(_SCRAMBLINGS, -1).mean(axis=1)
        return Probability(float(means.mean()), float(means.std(ddof=1) / np.sqrt(_SCRAMBLINGS)))

    def _solve_lines(self, axes: Array, widths: Array, samples: int, seed: int) -> _Lines:
        generator = np.random.default_rng(seed)
        rules = [qmc.Sobol(len(axes), seed=generator) for _ in range(_SCRAMBLINGS)]
        uniform = np.vstack([rule.random(samples // _SCRAMBLINGS) for rule in rules])
        normals = ndtri(uniform + 2.0**-31)  # the middle of each cell, so never at 0
        feet = normals * widths
        weights = widths.prod() * np.exp((normals**2 - feet**2).sum(axis=1) / 2)
        peaks = [self._peaks(feet @ axes + distance * self._along) for distance in _SOLVED]
        return _Lines(feet, weights, CubicSpline(_SOLVED, peaks)(_READ).T)

    def _direction(self) -> Array:
        point, nudges = np.zeros(self.problem.dimension), _NUDGE * np.eye(self.problem.dimension)
        for _ in range(_CLIMBS):
            ahead, behind = np.split(self._peaks(point + np.vstack([nudges, -nudges])), 2)
            point += (ahead - behind) / np.linalg.norm(ahead - behind)
            point *= _RADIUS / np.linalg.norm(point)
        return point / _RADIUS

    def _peaks(self, normals: Array) -> Array:
        return Solver().peaks(Inputs.from_normals(self.problem, normals))


def _principal_axes(lines: _Lines, threshold: float) -> tuple[Array, Array]:
    """Axes across the lines, and how widely to draw along each: as failure spreads, or more.

    Those along which failure differs most from the normal distribution come first, since Sobol's
    first coordinates are the most even.
    """
    shares = lines.probabilities(threshold)
    variances, axes = np.linalg.eigh((lines.feet.T * shares / shares.sum()) @ lines.feet)
    order = np.argsort(-np.abs(np.log(variances)))
    axes *= np.sign(axes.sum(axis=0))  # so that every machine draws the same lines
    return axes.T[order], np.maximum(variances[order], 1) ** 0.5
