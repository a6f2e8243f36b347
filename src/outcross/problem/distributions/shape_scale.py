"""What the Weibull and gamma distributions share: a shape, a scale, and a least value."""

from abc import abstractmethod
from functools import cached_property

from pydantic import Field

from outcross._util.arrays import Array
from outcross.problem.distributions.distribution import Distribution


class ShapeScale(Distribution):
    """`location` plus `scale` times a positive variable, whose law has a `shape`.

    It is given by `shape` and `scale`, or by the moments of the parameter itself.
    """

    shape: float | None = Field(None, gt=0)
    scale: float | None = Field(None, gt=0)
    location: float = 0.0

    @staticmethod
    @abstractmethod
    def unit_value(shape: float, normal: Array) -> Array:
        """`from_normal` at a scale of 1 and a location of 0."""

    @staticmethod
    @abstractmethod
    def unit_moments(shape: float) -> tuple[float, float]:
        """The mean and the standard deviation there."""

    @staticmethod
    @abstractmethod
    def shape_of(cov: float) -> float:
        """The shape at which the second of those is `cov` times the first."""

    def from_normal(self, normal: Array) -> Array:
        shape, scale = self.shape_and_scale
        return self.location + scale * self.unit_value(shape, normal)

    @cached_property
    def shape_and_scale(self) -> tuple[float, float]:
        """As given, or from the moments."""
        if self.shape and self.scale:
            return self.shape, self.scale
        excess = self.mean - self.location
        shape = self.shape_of(self.deviation / excess)
        return shape, excess / self.unit_moments(shape)[0]

    @property
    def mean(self) -> float:
        if self.shape and self.scale:
            return self.location + self.scale * self.unit_moments(self.shape)[0]
        return super().mean

    @property
    def deviation(self) -> float:
        if self.shape and self.scale:
            return self.scale * self.unit_moments(self.shape)[1]
        return super().deviation

    def check(self) -> None:
        if self.is_given_by("shape", "scale"):
            if not self.deviation < 1e100:
                raise ValueError("it has no finite variance. Check `shape` and `scale`")
            return
        if self.mean <= self.location:
            raise ValueError(f"`mean` must be above `location`, the least value, {self.location:g}")
        if not 1e-6 <= (cov := self.deviation / (self.mean - self.location)) <= 1e3:
            raise ValueError(
                f"its standard deviation is {cov:.3g} times its mean above `location`, and must "
                "be from 1e-6 to 1000 times that"
            )
