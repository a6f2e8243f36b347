"""Loads conditioned on a large excursion at some time, with their exact likelihood ratio.

A ground motion is linear in its standard normals u, and a translation process is a monotone
function of something that is. The event "the signal exceeds a level at time j" is then
|a_j·u| > b_j for a unit vector a_j, which is easy to sample and has a known probability. Mixing
these events over times is the method of Au and Beck; here they are also mixed over a ladder of
levels, so that one pool serves a whole exceedance curve.

References
----------
Au and Beck (2001), First excursion probabilities for linear systems by very efficient importance
sampling, Probabilistic Engineering Mechanics 16, 193-207.
"""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.special import ndtr, ndtri

from outcross._util.arrays import Array
from outcross.problem.problem import Problem
from outcross.reliability.guided.oscillators import Oscillator

#: The share of paths that are left as they are: more if something else can cause a failure too.
_PLAIN, _PLAIN_IF_SHARED = 0.15, 0.5
#: Longer records are thinned to this many times, which bounds the memory of the directions.
_MOST_TIMES = 1500
#: The ladder of levels, in standard deviations: its first rung, its spacing, and its limit.
_LOWEST, _RUNG, _HIGHEST = 2.25, 0.25, 8.0
#: A run has some tens of independent chances of an excursion, so each must be that much rarer.
_CHANCES_PER_RUN = 30
#: A time is left out if an excursion there is this much less likely than at the strongest time, or
#: if its signal has this correlation with that of the last time kept: it would add little.
_NEGLIGIBLE, _ALIKE = 1e-4, 0.9


def gaussian_loads(problem: Problem) -> list[str]:
    """The loads that are, or are a monotone function of, a Gaussian process."""
    return [name for name, load in problem.loads.items() if load.gaussian]


class Excursions:
    """A mixture of the plain distribution and excursions of a problem's Gaussian loads.

    Parameters
    ----------
    oscillators
        For each load, the oscillator whose response makes the excursions. A load without one
        makes them itself; a translation process does both, as single spikes rule heavy tails.
    depth
        The smallest failure probability to serve.
    """

    def __init__(
        self, problem: Problem, oscillators: Mapping[str, Oscillator], depth: float
    ) -> None:
        top = max(-ndtri(depth / _CHANCES_PER_RUN), _LOWEST + _RUNG)
        ladder = np.arange(_LOWEST, top, _RUNG)
        columns = [problem.columns[name] for name in gaussian_loads(problem)]
        alone = sum(each.stop - each.start for each in columns) == problem.dimension
        self._plain = _PLAIN if alone else _PLAIN_IF_SHARED

        # A component of the mixture is a time (row) and a rung (column) of some signal.
        self._directions = np.empty((0, problem.dimension))
        self._heights = shares = np.empty((0, len(ladder)))
        for name, oscillator in _signals(problem, oscillators):
            directions, heights = _events(problem, name, oscillator, ladder)
            if len(directions):
                # Signals and rungs get equal shares; a rung's times share by their probabilities.
                chances = 2 * ndtr(-heights)
                shares = np.vstack([shares, chances / chances.sum(axis=0)])
                self._directions = np.vstack([self._directions, directions])
                self._heights = np.vstack([self._heights, heights])
        shares = shares * ((1 - self._plain) / max(shares.sum(), 1))
        self._cumulative = np.cumsum(shares.ravel())
        # What a component adds to the density ratio wherever its event holds.
        self._gains = shares / (2 * ndtr(-self._heights))

    def move(self, normals: Array, choices: Array) -> None:
        """Turn plain normals into draws of the mixture, in place, given a uniform for each path."""
        component = np.searchsorted(self._cumulative, choices)
        paths = np.flatnonzero(component < self._cumulative.size)
        time, rung = np.unravel_index(component[paths], self._heights.shape)
        directions = self._directions[time]
        plain = np.einsum("ij,ij->i", normals[paths], directions)
        # Map the coordinate along the direction to the same quantile beyond the height.
        tail = -ndtri(2 * ndtr(-np.abs(plain)) * ndtr(-self._heights[time, rung]))
        normals[paths] += (np.copysign(tail, plain) - plain)[:, None] * directions

    def ratio(self, normals: Array) -> Array:
        """The mixture's density over the standard normal one: the inverse likelihood ratio."""
        if not len(self._directions):
            return np.ones(len(normals))
        reached = np.abs(normals @ self._directions.T)
        path, time = np.nonzero(reached > self._heights[:, 0])
        gains = (reached[path, time][:, None] > self._heights[time]) * self._gains[time]
        return self._plain + np.bincount(path, gains.sum(axis=1), len(normals))


def _signals(
    problem: Problem, oscillators: Mapping[str, Oscillator]
) -> Iterator[tuple[str, Oscillator | None]]:
    """What makes excursions: a load, with the oscillator that filters it or with None."""
    for name in gaussian_loads(problem):
        filtered = name in oscillators and not problem.is_direct
        if not filtered or problem.loads[name].heavy_tailed:
            yield name, None
        if filtered:
            yield name, oscillators[name]


def _events(
    problem: Problem, name: str, oscillator: Oscillator | None, ladder: Array
) -> tuple[Array, Array]:
    """The directions a_j, and the height b_j at which each reaches each level of the ladder."""
    load, columns = problem.loads[name], problem.columns[name]
    slopes = _slopes(problem, name, oscillator)
    scales = np.linalg.norm(slopes, axis=1)
    if not scales.max() > 0:
        return slopes[:0], slopes[:0]
    # The load's marginal map, up to a factor: its peak along the strongest direction.
    normal = np.linspace(0, _HIGHEST, 33)
    along = load.series(np.outer(normal, slopes[scales.argmax()] / scales.max()), problem.grid)
    marginal = np.abs(along - along[0]).max(axis=1)
    levels = np.interp(ladder, normal, marginal) * scales.max()
    heights = np.interp(levels / np.maximum(scales, 1e-100)[:, None], marginal, normal)

    kept: list[int] = []
    for time in np.flatnonzero(ndtr(-heights[:, 0]) > _NEGLIGIBLE * ndtr(-ladder[0])):
        if not kept or slopes[time] @ slopes[kept[-1]] < _ALIKE * scales[time] * scales[kept[-1]]:
            kept.append(int(time))
    directions = np.zeros((len(kept), problem.dimension))
    directions[:, columns] = slopes[kept] / scales[kept, None]
    return directions, heights[kept]


def _slopes(problem: Problem, name: str, oscillator: Oscillator | None) -> Array:
    """The change of the signal with each of the load's normals, (some times, normals)."""
    load = problem.loads[name]
    size, stride = load.dimension(problem.grid), -(-problem.steps // _MOST_TIMES)
    # A load may act on states long before it counts. Without states it acts at once.
    first = oscillator.first if oscillator else problem.first_counted if problem.is_direct else 0
    blocks, mean = [], load.series(np.zeros((1, size)), problem.grid)
    for start in range(0, size, 256):
        series = load.series(np.eye(min(256, size - start), size, start), problem.grid) - mean
        blocks.append(
            (oscillator.response(series) if oscillator else series)[:, first::stride].copy()
        )
    return np.ascontiguousarray(np.vstack(blocks).T)
