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
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import fft, sparse
from scipy.special import i0

from outcross._util.arrays import Array, Indices
from outcross.loads.load import Grid

#: The harmonics that make one sinusoid. Each one more gains a digit.
_WIDTH = 10
#: Of the Kaiser-Bessel kernel. Its transform then dies out just before the duration's first alias.
_SHAPE = 0.75 * np.pi * _WIDTH
#: Values in one transform of several paths: 2 MB, to stay in the cache.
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
        period = fft.next_fast_len(2 * grid.steps + 2, real=True)
        places = frequencies[:, None] * (period * grid.dt / (2 * np.pi))
        harmonics = np.ceil(places - _WIDTH / 2).astype(np.int64) + np.arange(_WIDTH)
        weights = np.sqrt(variances)[:, None] * _kernel(harmonics - places)
        both = np.tile(harmonics, (2, 1)), np.tile(weights, (2, 1))
        return cls(*both, len(frequencies), grid, period, grid.steps // 2, _kernel_transform)

    def paths(self, normals: Array, refine: int) -> Array:
        to_bins, places, scales = self._plan(refine)
        size, count = self._period * refine, normals.shape[1]
        out, batch = np.empty((len(places), count)), max(_BATCH // size, 8)
        for start in range(0, count, batch):
            part = slice(start, start + batch)
            real, imaginary = np.split(to_bins @ np.ascontiguousarray(normals[:, part]), 2)
            bins = np.zeros((size // 2 + 1, real.shape[1]), dtype=complex)
            bins.real[: len(real)], bins.imag[: len(real)] = real, imaginary
            whole = fft.irfft(bins, size, axis=0, norm="forward")
            np.multiply(whole[places], scales, out=out[:, part])
        return out

    def _make_plan(self, refine: int) -> tuple[Any, Indices, Array]:
        """The map from normals to the bins' real and imaginary parts; the samples; their scales."""
        size = self._period * refine
        normal = np.broadcast_to(np.arange(self.dimension)[:, None], self._harmonics.shape)
        is_sine, aliases = normal >= self._cosines, self._harmonics % size
        bins = np.minimum(aliases, size - aliases)
        # The real transform counts each bin twice, except the first and the middle one.
        entries = self._weights * np.where(2 * bins % size, 0.5, 1.0)
        entries[is_sine & (bins == aliases)] *= -1
        used = int(bins.max()) + 1
        where = (bins + used * is_sine).ravel(), normal.ravel()
        to_bins = sparse.csr_array((entries.ravel(), where), shape=(2 * used, self.dimension))
        samples = np.arange(self._steps * refine + 1) - self._origin * refine
        return to_bins, samples % size, 1 / self._window(samples / size)[:, None]


def _kernel(offsets: Array) -> Array:
    return i0(_SHAPE * np.sqrt(np.maximum(1 - (2 * offsets / _WIDTH) ** 2, 0)))


def _kernel_transform(shares: Array) -> Array:
    root = np.sqrt(_SHAPE**2 - (np.pi * _WIDTH * shares) ** 2)
    return _WIDTH * np.sinh(root) / root
