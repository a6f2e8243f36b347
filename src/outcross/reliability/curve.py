"""Exceedance curves: the probability that the peak response exceeds each threshold."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, betaincinv, gammaincinv, ndtri

from outcross._util.arrays import Array, Indices
from outcross.errors import warn
from outcross.model.inputs import Inputs


def reliability_index(pf: ArrayLike) -> Any:
    """β = -Φ⁻¹(Pf); infinite at 0 and 1."""
    return -ndtri(pf)


def binomial_interval(failures: ArrayLike, samples: int) -> tuple[Array, Array]:
    """The Clopper-Pearson 95% interval, which stays valid when none or all of the paths fail."""
    count = np.asarray(failures, dtype=float)
    low = np.where(count > 0, _beta_quantile(count, samples - count + 1, 0.025), 0.0)
    high = np.where(count < samples, _beta_quantile(count + 1, samples - count, 0.975), 1.0)
    return low, high


def _beta_quantile(a: Array, b: Array, probability: float) -> Array:
    """SciPy's inverse, checked: in 1.17 and 1.18 it is far out at a = 1000 and a large b."""
    quantile = np.array(betaincinv(a, b, probability))
    wrong = (a > 0) & (b > 0) & ~(np.abs(betainc(a, b, quantile) - probability) < 1e-6)
    if wrong.any():
        a, b = np.asarray(a)[wrong], np.asarray(b)[wrong]
        low, high = np.full(len(a), 1e-300), np.ones(len(a))
        for _ in range(64):  # bisection in the logarithm, down to rounding
            middle = np.sqrt(low) * np.sqrt(high)
            below = betainc(a, b, middle) < probability
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        quantile[wrong] = high
    return quantile


def gamma_quantile(mean: float, variance: float, probability: float) -> float:
    """Of the gamma distribution, which Fay and Feuer (1997) take for a sum of rare weights."""
    if not mean or not variance:
        return float(mean)
    return float(gammaincinv(mean**2 / variance, probability) * variance / mean)


@dataclass(frozen=True)
class Estimate:
    """The probability of failure at one threshold, with a 95% interval (NaN if unknown).

    Attributes
    ----------
    threshold
        The level that the response must exceed for a path to fail.
    pf
        The probability of failure.
    low, high
        The ends of its 95% interval.

    Examples
    --------
    >>> round(Estimate(threshold=2.0, pf=1e-3, low=8e-4, high=1.2e-3).beta, 2)
    3.09
    """

    threshold: float
    pf: float
    low: float
    high: float

    @property
    def beta(self) -> float:
        """The reliability index."""
        return float(reliability_index(self.pf))


class WeightedPaths(NamedTuple):
    """The paths behind a curve, so that some of them can be solved again.

    Attributes
    ----------
    weights
        The probability that each path stands for; None if all are equally likely.
    inputs
        Gives the inputs of the paths at some places among `peaks`.
    redrawn
        Whether they are only a sample like those that made the curve, with an error of its own.
    """

    peaks: Array
    weights: Array | None
    inputs: Callable[[Indices], Inputs]
    redrawn: bool = False


class Curve(ABC):
    """The probability of failure against the threshold, which every method returns.

    Attributes
    ----------
    diverged
        How many paths diverged, and were counted as failed.

    Examples
    --------
    >>> from outcross.reliability import SampleCurve
    >>> curve = SampleCurve(range(1, 101))
    >>> curve.probability([50, 90])
    array([0.5, 0.1])
    >>> [end.round(3) for end in curve.interval([90])]
    [array([0.049]), array([0.176])]
    >>> curve.estimates([90])[0].pf, curve.mode_shares([90])
    (0.1, {})
    """

    diverged: int = 0
    #: For the check of the step, which otherwise has to draw paths of its own.
    _paths: WeightedPaths | None = None

    @abstractmethod
    def probability(self, thresholds: ArrayLike) -> Array:
        """The probability that the peak is above each threshold.

        Parameters
        ----------
        thresholds
            The levels of the response.

        Returns
        -------
        ndarray
            Pf at each threshold.
        """

    @abstractmethod
    def interval(self, thresholds: ArrayLike) -> tuple[Array, Array]:
        """The 95% interval at each threshold; NaN where the method has none.

        Parameters
        ----------
        thresholds
            The levels of the response.

        Returns
        -------
        low : ndarray
            The lower end of each interval.
        high : ndarray
            The upper end of each interval.
        """

    if TYPE_CHECKING:  # so that a type checker allows it on the curve of a result

        def probability_over_time(self, index: int = 0) -> tuple[Array, Array, Array]:
            """Only the curves of Monte Carlo, splitting and the surrogates have this."""

    def estimates(self, thresholds: ArrayLike) -> list[Estimate]:
        """One estimate for each threshold, in their order.

        Parameters
        ----------
        thresholds
            The levels of the response.

        Returns
        -------
        list of Estimate
            Each holds Pf, its interval and β.
        """
        levels = np.atleast_1d(np.asarray(thresholds, dtype=float))
        rows = zip(levels, self.probability(levels), *self.interval(levels), strict=True)
        return [Estimate(*map(float, row)) for row in rows]

    def mode_shares(self, thresholds: ArrayLike) -> dict[str, list[float]]:
        """Each failure mode's share of Pf at each threshold, if the method tells modes apart.

        Parameters
        ----------
        thresholds
            The levels of the response.

        Returns
        -------
        dict
            The shares of each mode, under its name. It is empty if the method does not tell them
            apart.
        """
        return {}


class SampleCurve(Curve):
    """The curve of a sample of peaks: equally likely, or with probabilities `weights`.

    Parameters
    ----------
    peaks
        The largest response of each path. A NaN counts as a path that diverged, and so failed.
    weights
        The probability that each path stands for. A weighted curve has no interval.

    Examples
    --------
    >>> SampleCurve([1.0, 2.0, 3.0, 4.0]).probability([2.0, 3.5])
    array([0.5 , 0.25])
    >>> float(SampleCurve([1.0, 2.0, 3.0, 4.0]).quantile(0.25))
    3.0
    """

    def __init__(self, peaks: ArrayLike, weights: ArrayLike | None = None) -> None:
        values = np.asarray(peaks, dtype=float)
        self.peaks = np.where(np.isnan(values), np.inf, values)
        self.weights = None if weights is None else np.asarray(weights, dtype=float)
        self.diverged = int(np.isposinf(self.peaks).sum())
        if self.weights is None:
            self._sorted = np.sort(self.peaks)
            self._beyond = np.arange(len(values), -1.0, -1.0) / len(values)
        else:
            order = np.argsort(self.peaks)
            self._sorted = self.peaks[order]
            self._beyond = np.append(np.cumsum(self.weights[order][::-1])[::-1], 0.0).clip(0, 1)

    def probability(self, thresholds: ArrayLike) -> Array:
        return self._beyond[np.searchsorted(self._sorted, np.asarray(thresholds), side="right")]

    def interval(self, thresholds: ArrayLike) -> tuple[Array, Array]:
        pf = self.probability(thresholds)
        if self.weights is not None:
            return np.full_like(pf, np.nan), np.full_like(pf, np.nan)
        return binomial_interval(np.rint(pf * len(self.peaks)), len(self.peaks))

    def quantile(self, pf: ArrayLike) -> Any:
        """The lowest peak that is exceeded with probability `pf` or less.

        Beyond the reach of the sample that is its largest peak, with a warning.

        Parameters
        ----------
        pf
            One probability of failure, or several.

        Returns
        -------
        float or ndarray
            The threshold for each probability.
        """
        wanted = np.asarray(pf) * (1 + 1e-12)  # allowing for rounding
        if np.any(wanted < self._reach):
            warn(
                f"These {len(self.peaks):,} paths reach only Pf = {self._reach:.2g}, so the "
                f"quantile at {np.min(pf):.2g} is just their largest peak, and too low. Use more "
                "samples, or guided or subset with a higher threshold."
            )
        return self._sorted[np.searchsorted(-self._beyond[1:], -wanted)]

    @property
    def _reach(self) -> float:
        """The least probability that it resolves. Given weights define a distribution exactly."""
        return 1 / len(self.peaks) if self.weights is None else 0.0
