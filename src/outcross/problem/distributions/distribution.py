"""What every distribution shares: its moments, and a map from a standard normal number."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import ndtr

from outcross._util.arrays import Array
from outcross._util.schema import Strict

#: Beyond this many standard deviations, a tail's probability is about to underflow.
FARTHEST = 37.0


class Distribution(Strict, ABC):
    """The law of a random parameter, given by `mean` with one of `std` and `cov`.

    A new law is a subclass in a file of its own, and a line in `table.py`. It implements
    `from_normal`. Its fields are the keys of its table in a problem file. Truncation and
    correlation follow from `from_normal` alone.
    """

    distribution: str
    given_mean: Annotated[float | None, Field(alias="mean")] = None
    std: float | None = Field(None, gt=0)
    cov: float | None = Field(None, gt=0)

    @abstractmethod
    def from_normal(self, normal: Array) -> Array:
        """The value with the same cumulative probability as `normal`."""

    @property
    def mean(self) -> float:
        return self.given_mean or 0.0

    @property
    def deviation(self) -> float:
        """The standard deviation."""
        return self.std or (self.cov or 0.0) * abs(self.mean)

    def check(self) -> None:
        """Raise `ValueError` unless the keys that were given define the law."""
        if self.given_mean is None or (self.std is None) == (self.cov is None):
            raise ValueError("give `mean` with one of `std` and `cov`")
        if self.deviation == 0:
            raise ValueError("`cov` is relative to the mean, which is 0; give `std`")

    def is_given_by(self, first: str, second: str) -> bool:
        """For `check`: whether two keys of the law's own define it, or else sound moments do."""
        given = self.model_fields_set & {first, second, "given_mean", "std", "cov"}
        if given == {first, second}:
            return True
        if given not in ({"given_mean", "std"}, {"given_mean", "cov"}):
            raise ValueError(
                f"give `mean` with one of `std` and `cov`, or `{first}` and `{second}`"
            )
        Distribution.check(self)
        return False

    @model_validator(mode="after")
    def _checked(self) -> Self:
        self.check()
        return self


def from_nearer_tail(
    normal: Array, from_below: Callable[[Array], Array], from_above: Callable[[Array], Array]
) -> Array:
    """A quantile, from the probability below it or above it: only the smaller keeps its digits."""
    tail = np.asarray(ndtr(-np.minimum(np.abs(normal), FARTHEST)))
    lower, values = np.asarray(normal) < 0, np.empty_like(tail)
    values[lower], values[~lower] = from_below(tail[lower]), from_above(tail[~lower])
    return values


@cache
def normal_quadrature() -> tuple[Array, Array]:
    """Points and weights for a mean over a standard normal number.

    For a smooth function the trapezoidal rule converges as fast as Gauss's, and its even spacing
    also resolves a steep rise. It reaches far enough for the variance of a lognormal cov of 100.
    """
    points = np.linspace(-14, 14, 1401)
    weights = np.exp(-(points**2) / 2)
    return points, weights / weights.sum()


def find_root(function: Callable[[float], float], low: float, high: float) -> float:
    """Where a function changes sign between two ends, to rounding."""
    from scipy.optimize import brentq  # slow to import, and most problems never need it

    return brentq(function, low, high, xtol=1e-16, maxiter=2000)
