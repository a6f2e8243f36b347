"""Stochastic reduced-order models: a few samples, weighted to stand for many (Sec. 3.1)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from outcross._util.arrays import Array, Indices
from outcross._util.settings import FrozenSettings
from outcross.srom.discrepancy import Discrepancy
from outcross.srom.samples import as_samples, check_count

MAX_SIZE = 5_000
MAX_TRIALS = 1_000_000

#: A longer process is matched at evenly spaced times, no more than this many.
MAX_POINTS = 512


def thin(samples: Array, points: int = MAX_POINTS) -> Array:
    """Evenly spaced columns, at most `points` of them."""
    return samples[:, :: -(-samples.shape[1] // points)]


def default_trials(count: int, size: int) -> int:
    """As many subsets as see each of `count` samples about once, within a limit on the time."""
    return min(count // size, 1000)


@dataclass(frozen=True, eq=False)
class SROM(FrozenSettings):
    """A random vector or process that takes only m values. Make one with `SROM.fit`.

    Attributes
    ----------
    samples
        The m values, one per row.
    probabilities
        Their probabilities: non-negative, with sum one.
    indices
        The rows of the target's samples that were chosen, in ascending order.
    error
        The objective that was minimised: the sum of the squared relative errors of the marginal
        distributions, the mean, the second moment and the covariance, plus 100 times that of the
        energy (the total variance).

    References
    ----------
    A. Radu, Stochastic reduced-order models for stable nonlinear ordinary differential equations,
    Nonlinear Dynamics (2019), Eqs. 8-12.

    Examples
    --------
    >>> samples = np.random.default_rng(0).normal(5.0, 2.0, (4000, 2))
    >>> srom = SROM.fit(samples, size=20)
    >>> srom.moment(1).round(), srom.covariance().diagonal().round()
    (array([5., 5.]), array([4., 4.]))
    """

    samples: Array
    probabilities: Array
    indices: Indices
    error: float

    @classmethod
    def fit(
        cls, samples: ArrayLike, size: int, *, trials: int | None = None, seed: int = 0
    ) -> "SROM":
        """Draw random subsets, give each its best probabilities, and keep the closest.

        Parameters
        ----------
        samples
            The target: one sample per row, one component or time per column. Components count
            by their variance, so first divide those of different units by their scale.
        size
            m, the number of samples to keep.
        trials
            How many subsets to try. By default n / m, and at most 1000.
        seed
            Chooses the subsets.

        Returns
        -------
        SROM
            The chosen samples and their probabilities.
        """
        target = as_samples(samples)
        count = len(target)
        check_count("size", size, min(count, MAX_SIZE), f"the samples given, at most {MAX_SIZE}")
        if trials is None:
            trials = default_trials(count, size)
        check_count("trials", trials, MAX_TRIALS, "a fixed limit")
        best = Discrepancy(thin(target)).best_subset(size, trials, seed)
        return cls(target[best.indices], best.probabilities, best.indices, best.error)

    def moment(self, order: int) -> Array:
        """E[X^order] of each component (Eq. 8).

        Parameters
        ----------
        order
            The power; 1 gives the mean.

        Returns
        -------
        ndarray
            One moment for each component.
        """
        return self.probabilities @ self.samples**order

    def distribution(self, levels: ArrayLike) -> Array:
        """The marginal distribution function of each component (Eq. 9).

        Parameters
        ----------
        levels
            The values at which to evaluate it.

        Returns
        -------
        ndarray
            P(X <= level), with a row for each level and a column for each component.

        Examples
        --------
        >>> srom = SROM.fit(np.random.default_rng(0).normal(size=(200, 1)), size=5)
        >>> srom.distribution([-10.0, 10.0]).round(6)
        array([[0.],
               [1.]])
        """
        return np.array([self.probabilities @ (self.samples <= x) for x in np.ravel(levels)])

    def covariance(self) -> Array:
        """The covariance of the components (Eq. 10, which takes the mean to be zero).

        Returns
        -------
        ndarray
            The covariance matrix about the SROM's own mean.
        """
        deviations = self.samples - self.moment(1)
        return (deviations.T * self.probabilities) @ deviations
