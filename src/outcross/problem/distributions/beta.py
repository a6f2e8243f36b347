"""The beta distribution between two bounds, by its moments or by its two shapes."""

from functools import partial

import numpy as np
from pydantic import Field
from scipy.special import betainccinv, betaincinv, betaln

from outcross._util.arrays import Array
from outcross.problem.distributions.distribution import Distribution, from_nearer_tail


class Beta(Distribution):
    alpha: float | None = Field(None, gt=0)
    beta: float | None = Field(None, gt=0)
    low: float = 0.0
    high: float = 1.0

    def from_normal(self, normal: Array) -> Array:
        a, b = self.shapes
        share = from_nearer_tail(normal, partial(_from_below, a, b), partial(_from_above, a, b))
        return np.minimum(self.low + self.width * share, self.high)

    @property
    def width(self) -> float:
        return self.high - self.low

    @property
    def shapes(self) -> tuple[float, float]:
        """α and β: as given, or from the moments."""
        if self.alpha and self.beta:
            return self.alpha, self.beta
        share, ratio = (self.mean - self.low) / self.width, self._widest / self.deviation
        total = ratio * ratio - 1
        return share * total, (1 - share) * total

    @property
    def mean(self) -> float:
        if self.alpha and self.beta:
            return self.low + self.width * self.alpha / (self.alpha + self.beta)
        return super().mean

    @property
    def deviation(self) -> float:
        if self.alpha and self.beta:
            return self._widest / (self.alpha + self.beta + 1) ** 0.5
        return super().deviation

    @property
    def _widest(self) -> float:
        """The standard deviation if, at the same mean, every value were one of the bounds."""
        return abs((self.mean - self.low) * (self.high - self.mean)) ** 0.5

    def check(self) -> None:
        if not self.low < self.high:
            raise ValueError("`low` must be below `high`; they are 0 and 1 unless given")
        if self.is_given_by("alpha", "beta"):
            return
        if not self.low < self.mean < self.high:
            raise ValueError(
                f"`mean` must lie between `low` and `high`, here {self.low:g} and {self.high:g}"
            )
        if self.deviation >= self._widest:
            raise ValueError(
                f"with this mean and these bounds, the standard deviation must be below "
                f"{self._widest:.4g}. Lower it, or move `low` and `high` apart"
            )


def _from_below(a: float, b: float, probability: Array) -> Array:
    share = betaincinv(a, b, probability)
    return np.where(np.isnan(share), _near_zero(a, b, probability), share)


def _from_above(a: float, b: float, probability: Array) -> Array:
    share = betainccinv(a, b, probability)
    return np.where(np.isnan(share), 1 - _near_zero(b, a, probability), share)


def _near_zero(a: float, b: float, probability: Array) -> Array:
    """SciPy can give NaN below a probability of 1e-100, where this leading term is exact."""
    with np.errstate(over="ignore"):
        return np.exp((np.log(probability) + np.log(a) + betaln(a, b)) / a)
