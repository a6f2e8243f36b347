"""Whether a fitted model explains the data: its innovations should be white and normal."""

from dataclasses import dataclass

import numpy as np

from outcross._util.arrays import Array, Mask
from outcross.discovery.kalman.likelihood import innovations
from outcross.discovery.kalman.parts import Coefficients
from outcross.discovery.kalman.segments import Segments

LAGS = 20
#: A statistic counts when it is this many standard errors from zero, and also large enough to
#: matter: a long record would otherwise condemn every model.
SIGNIFICANT = 4.5
LARGEST_CORRELATION, LARGEST_CLUSTERING, LARGEST_KURTOSIS = 0.05, 0.08, 1.0


@dataclass(frozen=True)
class Residuals:
    """Statistics of one sensor's standardised innovations; all near zero in a good fit.

    Attributes
    ----------
    correlation, clustering
        The largest autocorrelation over `LAGS` steps, of the errors and of their squares.
    kurtosis
        In excess of a normal distribution's.
    """

    count: int
    correlation: float
    clustering: float
    kurtosis: float

    @property
    def faults(self) -> list[str]:
        """What is wrong, in words."""
        chance = SIGNIFICANT / self.count**0.5
        faults = []
        if abs(self.correlation) > max(chance, LARGEST_CORRELATION):
            faults.append(
                f"are correlated in time ({self.correlation:.2f}), which points to an unmeasured "
                "state, a load that is not white noise, a filtered signal or the wrong order"
            )
        if self.clustering > max(1.5 * chance, LARGEST_CLUSTERING):
            faults.append(
                f"come in bursts (their squares correlate by {self.clustering:.2f}), so the "
                "strength of the noise changes in a way that was not found"
            )
        # The sample kurtosis of n normal values has the variance 24/n.
        if self.kurtosis > max(24**0.5 * chance, LARGEST_KURTOSIS):
            faults.append(
                f"have heavy tails (excess kurtosis {self.kurtosis:.1f}), as from outliers"
            )
        return faults


def residuals(model: Coefficients, data: Segments) -> list[Residuals]:
    """The statistics for each sensor."""
    errors, variances, _ = innovations(model, data)
    standardised = errors / np.sqrt(variances)
    return [_summarise(standardised[:, :, c], data.counted) for c in range(len(data.sensed))]


def memory(model: Coefficients, data: Segments) -> float:
    """How far the innovations are from white, in standard errors: a test for hidden states.

    The score test for a weak filtered load weighs their autocorrelations by that load's own. This
    is the largest for a few slow loads, or Box and Pierce's test for any other if that is larger.
    """
    errors, variances, _ = innovations(model, data)
    series = errors / np.sqrt(variances)
    lags = np.arange(1, 4 * LAGS + 1)
    spectrum = np.abs(np.fft.rfft(series, series.shape[1] + lags[-1], axis=1)) ** 2
    sums = np.fft.irfft(spectrum.sum(axis=(0, 2, 3)), series.shape[1] + lags[-1])
    scores = sums[lags] / sums[0] * np.sqrt(data.steps * len(data.sensed))
    weights = np.exp(-lags / np.array([[2], [8], [32]]))
    slow = np.abs(weights @ scores) / np.linalg.norm(weights, axis=1)
    # The cube root of a chi-squared variable is nearly normal (Wilson and Hilferty).
    variance = 2 / (9 * LAGS)
    any_kind = (np.cbrt(np.mean(scores[:LAGS] ** 2)) - 1 + variance) / np.sqrt(variance)
    return float(max(*slow, any_kind))


def _summarise(errors: Array, counted: Mask) -> Residuals:
    squares = errors**2
    level = squares[counted].mean()
    return Residuals(
        int(counted.sum()),
        _largest_autocorrelation(errors),
        _largest_autocorrelation((squares - level) * counted),
        float(np.mean(squares[counted] ** 2) / level**2 - 3),
    )


def _largest_autocorrelation(series: Array) -> float:
    sums = [np.sum(series[:, lag:] * series[:, :-lag]) for lag in range(1, LAGS + 1)]
    return float(max(sums, key=abs) / np.sum(series**2))
