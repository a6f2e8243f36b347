"""The Weibull distribution, of smallest values."""

import numpy as np
from scipy.special import gamma, gammaln, log_ndtr

from outcross._util.arrays import Array
from outcross.problem.distributions.distribution import find_root
from outcross.problem.distributions.shape_scale import ShapeScale


class Weibull(ShapeScale):
    @staticmethod
    def unit_value(shape: float, normal: Array) -> Array:
        return (-log_ndtr(-normal)) ** (1 / shape)

    @staticmethod
    def unit_moments(shape: float) -> tuple[float, float]:
        mean = float(gamma(1 + 1 / shape))
        return mean, mean * _cov(shape)

    @staticmethod
    def shape_of(cov: float) -> float:
        # These shapes span every cov that `check` lets through.
        return find_root(lambda shape: _cov(shape) - cov, 0.05, 2e6)


def _cov(shape: float) -> float:
    with np.errstate(over="ignore"):
        square = np.expm1(gammaln(1 + 2 / shape) - 2 * gammaln(1 + 1 / shape))
    return float(np.sqrt(max(square, 0.0)))
