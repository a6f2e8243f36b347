"""The gamma distribution."""

import numpy as np
from scipy.special import gammainccinv, gammaincinv

from outcross._util.arrays import Array
from outcross.problem.distributions.distribution import from_nearer_tail
from outcross.problem.distributions.shape_scale import ShapeScale


class Gamma(ShapeScale):
    @staticmethod
    def unit_value(shape: float, normal: Array) -> Array:
        return from_nearer_tail(
            normal,
            lambda below: gammaincinv(shape, below),
            lambda above: gammainccinv(shape, above),
        )

    @staticmethod
    def unit_moments(shape: float) -> tuple[float, float]:
        return shape, float(np.sqrt(shape))

    @staticmethod
    def shape_of(cov: float) -> float:
        return cov**-2
