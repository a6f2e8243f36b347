"""Where the particles go: the strata of weight at each time.

A stratum's *depth* is -ln of the weight above it in the ranking. An even ladder has as many strata
in each unit of depth. A fitted one has more at the depths through which failing paths pass at that
time: shallow early and deep late, if there is just time for one climb.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter

from outcross._util.arrays import Array, Mask
from outcross.reliability.splitting.loop import History
from outcross.reliability.splitting.run import RESERVE

#: The ladder changes this many times in a run, and has this many bins in a unit of depth.
_PERIODS, _BINS = 32, 2
#: A weight of 2e-22.
DEEPEST = 50
#: The pilot's few failing paths are smoothed over this share of the duration, and this much depth.
_SMOOTHED_TIME, _SMOOTHED_DEPTH = 0.12, 1.5
#: The strata that stay even in depth, beside 1 for those that follow the failing paths. They give
#: the rest of the curve, and cover for a pilot that missed a way to fail.
_EVEN = 0.5


def even_ladder(particles: int, depth: float) -> Array:
    """The same ladder at all times, as (1, strata + 1)."""
    return _ladder(1.0 * (_depths()[1:] <= depth), particles)[None]


def failing_depths(history: History, thresholds: Array) -> Array:
    """(thresholds, periods, bins): where the weight that fails later was at each time."""
    stretches, count = history.weights.shape
    strata = count - count // RESERVE
    found = np.zeros((len(thresholds), _PERIODS, DEEPEST * _BINS))
    weights = history.weights[:, :strata]
    with np.errstate(divide="ignore"):
        depth = -np.log(np.cumsum(weights, axis=1) - weights / 2)
    bins = np.clip(depth * _BINS, 0, DEEPEST * _BINS - 1).astype(int)
    bins[0] = 0
    periods = np.arange(stretches)[:, None] * _PERIODS // stretches
    for place, threshold in enumerate(thresholds):
        doomed = history.weights * first_passed(history, threshold)
        for k in range(stretches - 1, 0, -1):
            doomed[k - 1] += np.bincount(history.parents[k], doomed[k], count)
        np.add.at(found[place], (periods, bins), doomed[:, :strata])
    return found


def first_passed(history: History, level: float) -> Mask:
    """(stretches, particles): whether the particle's peak passed the level in that stretch."""
    passed = history.peaks > level
    passed[1:] &= ~np.take_along_axis(passed[:-1], history.parents[1:], axis=1)
    return passed


def fitted_ladders(depths: Sequence[Array], particles: int, depth: float) -> Array:
    """From the `failing_depths` of some runs, down to about `depth`."""
    if not depths:
        return even_ladder(particles, depth)
    total = np.sum(depths, axis=0)
    total = np.sum(total / (total.sum(axis=(1, 2), keepdims=True) + 1e-300), axis=0)
    even = 1.0 * (_depths()[1:] <= depth)
    if not total.any():
        return _ladder(even, particles)[None]
    # Paths that only wait among the ordinary ones, for their time to climb, need few strata.
    total = np.minimum(total, 3 * np.max(np.mean(total[:, 3 * _BINS :], axis=0)) or np.inf)
    widths = _SMOOTHED_TIME * _PERIODS, _SMOOTHED_DEPTH * _BINS
    # A bin adds its share of the failing paths, over its strata, to the variance. The sum of those
    # is least if the strata go as the root of the share.
    density = np.sqrt(gaussian_filter(total, widths, truncate=8)) + 1e-300
    density /= density.sum(axis=1, keepdims=True)
    density += _EVEN * even / even.sum()
    return np.array([_ladder(row, particles) for row in density])


def _depths() -> Array:
    return np.arange(DEEPEST * _BINS + 1) / _BINS


def _ladder(density: Array, particles: int) -> Array:
    """The edges, from 0 to 1, of strata with a given density over the bins of depth."""
    strata = particles - particles // RESERVE
    cumulative = np.r_[0, np.cumsum(density)]
    depths = np.interp(np.arange(strata) / strata * cumulative[-1], cumulative, _depths())
    return np.r_[0, np.exp(-depths[::-1])]
