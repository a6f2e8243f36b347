"""Any distribution, cut off at a least or a largest value."""

from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from outcross._util.arrays import Array
from outcross.problem.distributions.distribution import (
    FARTHEST,
    Distribution,
    find_root,
    normal_quadrature,
)

#: Nearer to a bound than this many standard normal units, a value is taken from the tangent
#: there. At this distance, rounding and the curvature each cost about half of its digits.
_NEAR = 1e-8
#: The step of the difference that gives the tangent's slope.
_STEP = 1e-6


class Truncated(Distribution):
    """`law`, on the condition that it lies between `min` and `max`.

    The bounds are found as standard normal numbers, so a law needs nothing but `from_normal`.
    """

    law: Distribution
    min: float | None = None
    max: float | None = None

    def from_normal(self, normal: Array) -> Array:
        start, end = self.normal_bounds
        below, above = _log_between(start, end, normal), _log_between(-end, -start, -normal)
        # The smaller of the two probabilities is the one that has kept its digits.
        inner = np.copysign(ndtri_exp(np.minimum(below, above)), below - above)
        value = self.law.from_normal(inner)
        for sign, bound, edge in ((1, self.min, start), (-1, self.max, end)):
            if bound is not None and np.isfinite(edge):
                # Or a stiffness that is cut off at 0 would round to 0 itself, from u = -8 on.
                gap = self._mass * ndtr(sign * normal) * np.sqrt(2 * np.pi) * np.exp(edge**2 / 2)
                rise = np.diff(self.law.from_normal(edge + np.array([-_STEP, _STEP])))[0]
                value = np.where(gap < _NEAR, bound + sign * gap * rise / (2 * _STEP), value)
        return np.clip(value, *self._bounds)

    @cached_property
    def normal_bounds(self) -> tuple[float, float]:
        """The standard normal numbers at which the law reaches the bounds; infinite if never."""
        low, high = self._bounds
        return self._normal_at(low), self._normal_at(high)

    @property
    def mean(self) -> float:
        points, weights = normal_quadrature()
        return float(weights @ self.from_normal(points))

    @property
    def deviation(self) -> float:
        points, weights = normal_quadrature()
        return float(np.sqrt(weights @ (self.from_normal(points) - self.mean) ** 2))

    def check(self) -> None:
        low, high = self._bounds
        if not low < high:
            raise ValueError("`min` must be below `max`")
        least, most = getattr(self.law, "low", None), getattr(self.law, "high", None)
        given = [bound for bound in (self.min, self.max) if bound is not None]
        if least is not None and most is not None and not least <= min(given) <= max(given) <= most:
            raise ValueError(
                f"`min` and `max` only truncate, and its values lie from {least:g} to {most:g}. "
                "To set that range, give `low` and `high`"
            )
        if not self._mass > 0:
            raise ValueError(
                f"it has no probability from {low:g} to {high:g}, with its mean at "
                f"{self.law.mean:g}. Check `min` and `max`, and their unit"
            )

    @property
    def _bounds(self) -> tuple[float, float]:
        return -np.inf if self.min is None else self.min, np.inf if self.max is None else self.max

    @property
    def _mass(self) -> float:
        """The law's probability between the bounds."""
        start, end = self.normal_bounds
        return float(ndtr(-start) - ndtr(-end) if start > 0 else ndtr(end) - ndtr(start))

    def _normal_at(self, value: float) -> float:
        def excess(normal: float) -> float:
            return float(self.law.from_normal(np.array([normal]))[0]) - value

        if excess(-FARTHEST) >= 0:
            return -np.inf
        return np.inf if excess(FARTHEST) <= 0 else find_root(excess, -FARTHEST, FARTHEST)


def _log_between(start: float, end: float, normal: Array) -> Array:
    """The logarithm of (1 - p) Φ(start) + p Φ(end), with p = Φ(normal)."""
    return np.logaddexp(log_ndtr(start) + log_ndtr(-normal), log_ndtr(end) + log_ndtr(normal))
