"""Sums of sinusoids with normal coefficients, by FFT.

Sinusoids at the multiples of one frequency are a plain inverse FFT. Any others are a non-uniform
one: a sinusoid times a smooth window is, to nine digits, a sum of a few neighbouring harmonics of a
period twice the duration. So those are summed, and the result is divided by the window. Either way,
a finer grid is a longer transform of the same harmonics, and gives the same path.

References
----------
Dutt and Rokhlin (1993), Fast Fourier transforms for nonequispaced data, SIAM Journal on Scientific
Computing 14, 1368-1393.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np
from scipy import fft, sparse
from scipy.special import i0

from outcross._util.arrays import Array, Indices
from outcross.loads._fourier import FourierSeries
from outcross.loads.load import Grid

#: The harmonics that make one sinusoid. Each one more gains a digit.
_WIDTH = 10
#: Of the Kaiser-Bessel kernel. Its transform then dies out just before the duration's first alias.
_SHAPE = 0.75 * np.pi * _WIDTH
#: `FourierSeries` adds up plainly what its transform of a power of two does not reach. That pays up
#: to this many terms a bin, and while its table of all such terms stays within 32 MB.
_MOST_LAPS, _MOST_TERMS = 16, 2**19
#: Values in one of SciPy's transforms of several paths: 2 MB, to stay in the cache.
_BATCH = 2**18


class Sinusoids:
    """Each normal times Σ weight · cos(2π · harmonic · s / `period`), or the same with sines.

    Make one with `harmonic` or `at_any_frequencies`.

    Parameters
    ----------
    harmonics, weights
        (normals, terms). The first `cosines` rows are those of cosines.
    period, origin
        In output steps; s counts them from `origin`.
    window
        What to divide by, as a function of s / `period`.
    """

    def __init__(
        self,
        harmonics: Indices,
        weights: Array,
        cosines: int,
        grid: Grid,
        period: int,
        origin: int = 0,
        window: Callable[[Array], Array] = np.ones_like,
    ) -> None:
        self.dimension = len(harmonics)
        self._harmonics, self._weights, self._cosines = harmonics, weights, cosines
        self._steps, self._period, self._origin, self._window = grid.steps, period, origin, window
        self._plan = lru_cache(maxsize=4)(self._make_plan)

    @classmethod
    def harmonic(cls, harmonics: Indices, variances: Array, period: int, grid: Grid) -> "Sinusoids":
        """A process that repeats after `period` steps, with these variances in these harmonics."""
        has_sine = 2 * harmonics % period != 0  # the others' sines are 0 at every output time
        both = np.r_[np.arange(len(harmonics)), np.flatnonzero(has_sine)]
        weights = np.sqrt(variances[both, None])
        return cls(harmonics[both, None], weights, len(harmonics), grid, period)

    @classmethod
    def at_any_frequencies(cls, frequencies: Array, variances: Array, grid: Grid) -> "Sinusoids":
        """A process with these variances at these frequencies, in rad/s."""
        period = fast_period(2 * grid.steps + 2)
        places = frequencies[:, None] * (period * grid.dt / (2 * np.pi))
        harmonics = np.ceil(places - _WIDTH / 2).astype(np.int64) + np.arange(_WIDTH)
        weights = np.sqrt(variances)[:, None] * _kernel(harmonics - places)
        both = np.tile(harmonics, (2, 1)), np.tile(weights, (2, 1))
        return cls(*both, len(frequencies), grid, period, grid.steps // 2, _kernel_transform)

    def paths(self, normals: Array, refine: int) -> Array:
        to_coefficients, series, scales = self._plan(refine)
        coefficients = to_coefficients @ np.ascontiguousarray(normals)
        out = series(coefficients[1:].T)
        out += coefficients[0]
        out *= scales
        return out

    def _make_plan(self, refine: int) -> tuple[Any, Callable[[Array], Array], Array]:
        """The map to a Fourier series' constant, cosines and sines; that series; and its scales."""
        size, count = self._period * refine, self._steps * refine + 1
        normal = np.broadcast_to(np.arange(self.dimension)[:, None], self._harmonics.shape)
        # Each term is the real part of phasor · exp(i · harmonic · θ), with θ = 0 at t = 0.
        delay = self._harmonics * self._origin % self._period / self._period
        phasors = self._weights * np.exp(-2j * np.pi * delay)
        phasors[self._cosines :] *= -1j
        # At these samples, a negative or too high harmonic equals the mirror image of a lower one.
        aliases = self._harmonics % size
        orders = np.minimum(aliases, size - aliases)
        sines = np.where(orders == aliases, -phasors.imag, phasors.imag) * (orders > 0)
        highest = max(int(orders.max()), 1)
        where = np.r_[orders, orders + highest].ravel(), np.r_[normal, normal].ravel()
        shape = 2 * highest + 1, self.dimension
        to_coefficients = sparse.csr_array((np.r_[phasors.real, sines].ravel(), where), shape)
        to_coefficients.eliminate_zeros()
        shares = (np.arange(count) - self._origin * refine) / size
        return to_coefficients, _series(highest, size, count), 1 / self._window(shares)[:, None]


def fast_period(least: int) -> int:
    """The next period that is a power of two times at most 16, as `FourierSeries` likes it."""
    return least + -least % 2 ** max(least.bit_length() - 4, 0)


def _series(harmonics: int, size: int, count: int) -> Callable[[Array], Array]:
    """`FourierSeries` where it suits: it is six times as fast as SciPy's FFT across paths."""
    transform = min(size & -size, 2 ** (harmonics - 1).bit_length())
    if harmonics <= _MOST_LAPS * transform and harmonics * size / transform <= _MOST_TERMS:
        return FourierSeries(np.ones(harmonics), size, count)
    return partial(_scipy_series, size=size, count=count)


def _scipy_series(coefficients: Array, size: int, count: int) -> Array:
    cosines, sines = np.split(coefficients, 2, axis=1)
    out, batch = np.empty((count, len(coefficients))), max(_BATCH // size, 8)
    for start in range(0, len(coefficients), batch):
        part = slice(start, start + batch)
        bins = np.pad(cosines[part] - 1j * sines[part], ((0, 0), (1, 0))) / 2
        if 2 * cosines.shape[1] == size:  # the real transform counts all bins but this one twice
            bins[:, -1] *= 2
        out[:, part] = fft.irfft(bins, size, norm="forward")[:, :count].T
    return out


def _kernel(offsets: Array) -> Array:
    return i0(_SHAPE * np.sqrt(np.maximum(1 - (2 * offsets / _WIDTH) ** 2, 0)))


def _kernel_transform(shares: Array) -> Array:
    root = np.sqrt(_SHAPE**2 - (np.pi * _WIDTH * shares) ** 2)
    return _WIDTH * np.sinh(root) / root
