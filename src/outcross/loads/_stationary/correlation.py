"""A process from its correlation function, by circulant embedding or by factorising it.

The embedding is a periodic process whose period is so much longer than the duration that it has the
right correlation at every lag within it.

References
----------
Dietrich and Newsam (1997), Fast and exact simulation of stationary Gaussian processes through
circulant embedding of the covariance matrix, SIAM Journal on Scientific Computing 18, 1088-1107.
"""

from functools import lru_cache

import numpy as np
from scipy import fft

from outcross._util.arrays import Array
from outcross.errors import OutcrossError
from outcross.loads._stationary.cholesky import factorise, fewer_normals
from outcross.loads._stationary.expansion import LOSS, Expansion, worth_keeping
from outcross.loads._stationary.sinusoids import Sinusoids, fast_period
from outcross.loads.formula import Formula
from outcross.loads.load import Grid

#: An embedding may miss the correlation at any lag by this much.
_TOLERANCE = 1e-6
#: The periods to try as a last resort, in durations. The number of normals grows with the period.
_LONG_PERIODS = (8, 16, 32, 64)
_MOST_PERIOD_STEPS = 2**23


@lru_cache(maxsize=16)
def expand(correlation: Formula, grid: Grid) -> Expansion:
    """The process of unit variance that has this correlation at the output times."""

    def covariance(refine: int) -> Array:
        return _at_lags(correlation, grid.times(refine))

    # Where the correlation dies out within the duration, the period need only be that much longer.
    reach = int(np.flatnonzero(np.abs(covariance(1)) > LOSS / 100)[-1]) + 1
    periods = [
        fast_period(grid.steps + reach),
        fast_period(2 * grid.steps),
        _level_period(correlation, grid),
    ]
    for period in periods:
        if embedded := _embed(correlation, grid, period):
            rank = embedded.dimension * grid.steps / period
            return fewer_normals(embedded, covariance, grid, rank)
    if factorised := factorise(covariance, grid):
        return factorised
    for period in (fast_period(grid.steps * times) for times in _LONG_PERIODS):
        if period <= _MOST_PERIOD_STEPS and (embedded := _embed(correlation, grid, period)):
            return embedded
    raise OutcrossError(
        f"the correlation is not positive definite, or dies out too slowly for {grid.steps:,} "
        "steps. Give its `spectrum` instead, or use 2,500 steps or fewer, with `substeps`."
    )


def unresolved(correlation: Formula, dt: float) -> float:
    """About what share of the variance lies at frequencies above π / dt."""
    steps, refine = 256, 16
    lags = Grid(dt, steps).times(refine)
    tapered = np.nan_to_num(_evaluate(correlation, lags)) * np.exp(-((4 * lags / lags[-1]) ** 2))
    density = fft.dct(tapered, type=1)
    return float(density[steps + 1 :].sum() / (steps * refine))


def _level_period(correlation: Formula, grid: Grid) -> int:
    """Two to four durations, such that the correlation has the least kink where it is wrapped."""
    values = correlation(np.arange(grid.steps - 1, 2 * grid.steps + 2) * grid.dt)
    half = grid.steps + int(np.nan_to_num(np.abs(values[2:] - values[:-2]), nan=1).argmin())
    return 2 * half if half < 2 * grid.steps else fast_period(2 * half)


def _embed(correlation: Formula, grid: Grid, period: int) -> Sinusoids | None:
    """The periodic process, if there is one of this period, in steps."""
    steps = np.arange(period)
    wrapped = _evaluate(correlation, np.minimum(steps, period - steps) * grid.dt)
    if not np.isfinite(wrapped).all():  # it need not be defined beyond the duration
        return None
    variances = fft.rfft(wrapped).real / period
    # Wrapping leaves ripples of both signs, and the positive ones are not worth normals either.
    variances[variances <= max(-variances.min(), 0)] = 0
    reached = fft.irfft(variances, period, norm="forward")[: grid.steps + 1]
    if np.abs(reached - _evaluate(correlation, grid.times())).max() > _TOLERANCE:
        return None
    variances[1 : (period + 1) // 2] *= 2  # each stands for its negative frequency too
    kept = np.flatnonzero(worth_keeping(variances))
    return Sinusoids.harmonic(kept, variances[kept], period, grid)


def _at_lags(correlation: Formula, lags: Array) -> Array:
    """The correlation at even lags from 0, checked."""
    values = _evaluate(correlation, lags)
    if not abs(values[0] - 1) <= 1e-9:
        raise OutcrossError(
            f"the correlation must be 1 at tau = 0, but it is {values[0]:.10g}. Divide it by its "
            "value there, and give the size of the load as `std`."
        )
    if not (sound := np.abs(values) <= 1 + 1e-9).all():
        raise OutcrossError(
            f"a correlation lies between -1 and 1, but this is {values[sound.argmin()]:.6g} at "
            f"tau = {lags[sound.argmin()]:g}. Check its signs and brackets."
        )
    return values


def _evaluate(correlation: Formula, lags: Array) -> Array:
    """At lags from 0, where a form such as sin(tau)/tau takes its limit."""
    values = correlation(lags)
    if np.isnan(values[0]):
        near = correlation(lags[1:2] / 1000)[0]
        values[0] = 1.0 if abs(near - 1) < 1e-3 else near
    return values
