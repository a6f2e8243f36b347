"""A process from its values at a few times, by Cholesky factorisation with pivoting.

Each normal sets the process at the output time where the earlier ones leave the most variance. At
all other times the process is its conditional mean (kriging), which is as smooth as the covariance.
This takes about as few normals as a Karhunen-Loève expansion, and bounds the loss at every output
time. Unlike eigenvectors, whose signs are arbitrary, it gives the same paths on every machine.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import solve_triangular

from outcross._util.arrays import Array
from outcross.errors import OutcrossError
from outcross.loads._stationary.expansion import LOSS, Expansion
from outcross.loads.load import Grid

#: The covariance at the lags `grid.times(refine)`, given `refine`.
Covariance = Callable[[int], Array]

#: A path costs its rank times its length. Up to this rank that is about an FFT's cost, and up to
#: this product it is under 30 µs, which is a fair price for half the normals.
_CHEAP_RANK, _CHEAP_PATH = 64, 2**19
#: Factorising costs times · rank². This much takes about ten seconds.
_MOST_WORK = 2e10
#: The most numbers in the factor: 400 MB.
_MOST_NUMBERS = 50_000_000
#: Variance that is negative by this share is beyond rounding.
_INDEFINITE = 1e-7
#: Covariances in one matrix product: 1 MB, so that they are still in the cache.
_TILE = 2**17


class Kriging:
    """The process, given its values at the output times `pivots`, whose covariance is LLᵀ."""

    def __init__(self, covariance: Covariance, pivots: list[int], lower: Array) -> None:
        self.dimension, self._pivots = len(pivots), np.array(pivots)
        self._to_weights = solve_triangular(lower, np.eye(len(pivots)), lower=True).T
        self._rows = lru_cache(maxsize=4)(lambda refine: _toeplitz(covariance(refine)))

    def paths(self, normals: Array, refine: int) -> Array:
        rows, weights = self._rows(refine), self._to_weights @ normals
        out, tile = np.empty((len(rows), weights.shape[1])), _TILE // self.dimension + 1
        for start in range(0, len(rows), tile):
            times = slice(start, start + tile)
            np.matmul(rows[self._pivots * refine, times].T, weights, out=out[times])
        return out


def fewer_normals(other: Expansion, covariance: Covariance, grid: Grid, rank: float) -> Expansion:
    """The factorisation if it is cheap and takes fewer normals than `other`; `rank` is a guess."""
    affordable = min(max(_CHEAP_RANK, _CHEAP_PATH // (grid.steps + 1)), _highest_rank(grid))
    if min(rank, grid.steps + 1) > affordable:
        return other
    return _factorise(covariance, grid, min(affordable, other.dimension - 1)) or other


def factorise(covariance: Covariance, grid: Grid) -> Kriging | None:
    """The factorisation, or None if it would take too long."""
    return _factorise(covariance, grid, _highest_rank(grid))


def _highest_rank(grid: Grid) -> int:
    times = grid.steps + 1
    return min(math.isqrt(int(_MOST_WORK / times)), _MOST_NUMBERS // times)


def _factorise(covariance: Covariance, grid: Grid, most: int) -> Kriging | None:
    rows = _toeplitz(covariance(1))
    variance, pivots = rows[0, 0], list[int]()
    factor, left = np.empty((min(most, len(rows)), len(rows))), np.full(len(rows), variance)
    while (largest := left.max()) > LOSS * variance:
        if (rank := len(pivots)) == len(factor):
            return None
        pivot = int(np.argmax(left > 0.999 * largest))  # rounding must not decide between equals
        factor[rank] = (rows[pivot] - factor[:rank, pivot] @ factor[:rank]) / math.sqrt(left[pivot])
        left -= factor[rank] ** 2
        pivots.append(pivot)
        if left.min() < -_INDEFINITE * variance:
            raise OutcrossError(
                "no process has this correlation, since it is not positive definite: its spectrum "
                "would be negative somewhere. Use a form such as exp(-tau/L), exp(-(tau/L)**2) or "
                "exp(-tau/L)*cos(w*tau), or give a `spectrum`."
            )
    return Kriging(covariance, pivots, factor[: len(pivots), pivots].T)


def _toeplitz(lags: Array) -> Array:
    """The covariance matrix, as a view that takes no memory."""
    return sliding_window_view(np.r_[lags[:0:-1], lags], len(lags))[::-1]
