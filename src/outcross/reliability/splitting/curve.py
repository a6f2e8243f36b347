"""The mean of independent runs of splitting, with an interval from their scatter."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from outcross._util.arrays import Array, Mask
from outcross.reliability.curve import Curve, WeightedPaths
from outcross.reliability.splitting.paths import weighted_paths
from outcross.reliability.splitting.run import Repeat, Settings

#: Pf is well sampled if this share of the repeats carries it, within these bounds on their number.
_ENOUGH_SHARE, _LEAST_ENOUGH, _ALWAYS_ENOUGH = 0.25, 1.5, 10


class Summary(NamedTuple):
    """The mean of the repeats, its relative standard error, and its 95% interval."""

    pf: Array
    error: Array
    low: Array
    high: Array


def effective_repeats(estimates: Array) -> Array:
    """How many equal repeats would carry Pf at each place; 0 where nothing failed."""
    shares = estimates / np.maximum(estimates.sum(axis=0), 1e-300)
    return shares.sum(axis=0) / np.maximum(np.sum(shares**2, axis=0), 1e-300)


def well_sampled(estimates: Array) -> Mask:
    """Where a few repeats carry Pf, rarer and heavier ones are likely to be missing."""
    enough = np.clip(_ENOUGH_SHARE * len(estimates), _LEAST_ENOUGH, _ALWAYS_ENOUGH)
    return effective_repeats(estimates) >= enough


def summarise(estimates: Array, widening: float = 1.0) -> Summary:
    """Of (repeats, places), where Pf falls from place to place.

    The estimates are positive and skewed, so Student's interval is taken of the logarithm of their
    mean. It is centred half a variance higher, since that logarithm is on average so much too low.
    """
    count, pf = len(estimates), estimates.mean(axis=0)
    with np.errstate(all="ignore"):
        variance = widening**2 * np.sum((estimates / pf - 1) ** 2, axis=0) / (count - 1) / count
        error, quantile = np.sqrt(variance), stdtrit(count - 1, 0.975)
        low, high = (pf * np.exp(variance / 2 + sign * quantile * error) for sign in (-1, 1))
    # If all repeats give 1, one that does not may yet come.
    low = np.where(pf > 0, np.minimum(np.minimum(low, pf), 0.025 ** (1 / count)), 0)
    # Where none failed, Pf is at most what it may be at the places before that are well sampled.
    high = np.minimum(high, 1)
    bounds = np.where(well_sampled(estimates), high, 1)
    high = np.where(pf > 0, high, np.minimum.accumulate(bounds))
    return Summary(np.minimum(pf, 1), np.where(pf > 0, error, np.inf), low, high)


class SplittingCurve(Curve):
    """Exact at the thresholds and at some hundred other levels, and log-linear between them.

    Above the last level, a quarter of the peaks' range beyond the highest threshold, it holds only
    the weight that diverged.

    Attributes
    ----------
    thresholds, times
        Those of `probability_over_time`.
    """

    def __init__(
        self,
        settings: Settings,
        thresholds: Sequence[float],
        repeats: Sequence[Repeat],
        widening: float = 1.0,
    ) -> None:
        self._settings, self.repeats, self._widening = settings, list(repeats), widening
        self.thresholds = np.asarray(thresholds, dtype=float)
        self.times = settings.problem.times[settings.reported_outputs]
        self.diverged = sum(repeat.diverged for repeat in repeats)
        self._estimates = np.array([repeat.passed for repeat in repeats])
        pf, error, low, high = summarise(self._estimates, widening)
        # Each level has its own estimate, so two that are nearly equal can be out of order.
        top = np.searchsorted(settings.levels, settings.thresholds[-1])
        pf[top::-1], pf[top:] = np.maximum.accumulate(pf[top::-1]), np.minimum.accumulate(pf[top:])
        self._summary = Summary(pf, error, np.minimum(low, pf), np.maximum(high, pf))

    def probability(self, thresholds: ArrayLike) -> Array:
        return self._between_levels(self._summary.pf, thresholds)

    def interval(self, thresholds: ArrayLike) -> tuple[Array, Array]:
        low, high = self._summary.low, self._summary.high
        return self._between_levels(low, thresholds), self._between_levels(high, thresholds)

    def relative_errors(self) -> Array:
        """The relative standard error at each of `thresholds`; infinite where nothing failed."""
        return self._summary.error[np.searchsorted(self._settings.levels, self.thresholds)]

    def doubt(self, threshold: float) -> str | None:
        """The reason to doubt Pf at one of `thresholds`, if there is one."""
        place = np.searchsorted(self._settings.levels, threshold)
        estimates = self._estimates[:, place]
        if not estimates.any():
            return (
                f"No particle reached {threshold:g}, so Pf is below "
                f"{self._summary.high[place]:.2g} unless they missed a way to fail. The response "
                "may not get there, or be flat on the way, or owe little to the noise, or change "
                "too much within one dt. Try subset."
            )
        if not well_sampled(estimates):
            return (
                f"About {effective_repeats(estimates):.0f} of the {len(estimates)} repeats carry "
                f"Pf at {threshold:g}, so it may be well above its interval. Raise the budget, or "
                "compare with subset."
            )
        return None

    def probability_over_time(self, index: int = 0) -> tuple[Array, Array, Array]:
        """The probability of having passed `thresholds[index]` by each time, low and high."""
        row = np.searchsorted(self._settings.thresholds, self.thresholds[index])
        latest_first = np.array([each.by_time[row, ::-1] for each in self.repeats])
        pf, _, low, high = summarise(latest_first, self._widening)
        return pf[::-1], low[::-1], high[::-1]

    @cached_property
    def _paths(self) -> WeightedPaths:  # type: ignore[override]
        return weighted_paths(self._settings, self.repeats, self._summary.pf)

    def _between_levels(self, values: Array, thresholds: ArrayLike) -> Array:
        levels, asked = self._settings.levels, np.asarray(thresholds, dtype=float)
        above = np.minimum(np.searchsorted(levels, asked), len(levels) - 1)
        below = np.maximum(above - 1, 0)
        with np.errstate(all="ignore"):
            share = (levels[above] - asked) / (levels[above] - levels[below])
            share = np.where((above > 0) & (above < len(levels) - 1), share, 0)
            return values[below] ** share * values[above] ** (1 - share)
