"""The uniform distribution, by its moments or by its bounds."""

import numpy as np
from scipy.special import ndtr

from outcross._util.arrays import Array
from outcross.problem.distributions.distribution import Distribution


class Uniform(Distribution):
    low: float | None = None
    high: float | None = None

    def from_normal(self, normal: Array) -> Array:
        return self.mean + self.deviation * (np.sqrt(12) * (ndtr(normal) - 0.5))

    @property
    def mean(self) -> float:
        if self.low is None or self.high is None:
            return super().mean
        return (self.low + self.high) / 2

    @property
    def deviation(self) -> float:
        if self.low is None or self.high is None:
            return super().deviation
        return (self.high - self.low) / 12**0.5

    def check(self) -> None:
        if self.is_given_by("low", "high") and not self.deviation > 0:
            raise ValueError("`low` must be below `high`")
