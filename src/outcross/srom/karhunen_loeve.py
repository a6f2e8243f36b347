"""The truncated Karhunen-Loève model of a process, from its samples (Eq. 13)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigh

from outcross._util.arrays import Array
from outcross._util.linear_algebra import with_fixed_signs
from outcross._util.settings import FrozenSettings
from outcross.errors import OutcrossError
from outcross.srom.samples import as_samples, check_count

#: Beyond this many times, the covariance matrix is not formed: a randomised SVD finds the modes.
MAX_DENSE = 1200

#: A mode with less than this share of the variance is rounding error.
NEGLIGIBLE = 1e-12


@dataclass(frozen=True, eq=False)
class KarhunenLoeve(FrozenSettings):
    """X(t) ≈ mean(t) + Σ Zᵢ φᵢ(t). Make one with `KarhunenLoeve.fit`.

    Attributes
    ----------
    mean
        The mean at each time.
    modes
        φᵢ, one per row: the leading eigenvectors of the covariance matrix, of unit length.
    variances
        The eigenvalues, which are the variances of the coordinates Zᵢ.
    explained
        The share of the process's variance that the modes hold.

    References
    ----------
    A. Radu, Stochastic reduced-order models for stable nonlinear ordinary differential equations,
    Nonlinear Dynamics (2019), Eq. 13.

    Examples
    --------
    One mode holds 8 / π² of the variance of a Brownian motion.

    >>> walks = np.random.default_rng(0).normal(size=(5000, 200)).cumsum(axis=1)
    >>> model = KarhunenLoeve.fit(walks, dimension=1)
    >>> round(model.explained, 1), model.transform(walks).shape
    (0.8, (5000, 1))
    """

    mean: Array
    modes: Array
    variances: Array
    explained: float

    @classmethod
    def fit(cls, samples: ArrayLike, dimension: int) -> "KarhunenLoeve":
        """Keep the first `dimension` modes, or fewer if the samples vary in fewer directions.

        Parameters
        ----------
        samples
            The process, with one sample in each row and one time in each column.
        dimension
            The number of modes to keep, d.

        Returns
        -------
        KarhunenLoeve
            The expansion.
        """
        target = as_samples(samples)
        count, times = target.shape
        check_count("dimension", dimension, 100_000, "a fixed limit")
        if not np.ptp(target, axis=0).any():
            raise OutcrossError("The samples are all the same. Give samples that differ.")
        mean = target.mean(axis=0, dtype=float)
        deviations = target - mean
        total = np.einsum("ij,ij->", deviations, deviations) / count
        variances, modes = _leading_modes(deviations, min(dimension, count, times))
        kept = variances > NEGLIGIBLE * total
        variances, modes = variances[kept], with_fixed_signs(modes[kept], 1.0)
        return cls(mean, modes, variances, float(variances.sum() / total))

    @property
    def dimension(self) -> int:
        """d, the number of modes."""
        return len(self.modes)

    def transform(self, samples: ArrayLike) -> Array:
        """The coordinates Z that fit each sample best, in the samples' own precision.

        Parameters
        ----------
        samples
            The process, as (samples, times).

        Returns
        -------
        ndarray
            The coordinates, as (samples, d).
        """
        values = as_samples(samples, len(self.mean))
        modes = self.modes.astype(values.dtype, copy=False)
        return values @ modes.T - (self.modes @ self.mean).astype(values.dtype)

    def inverse_transform(self, coordinates: ArrayLike) -> Array:
        """The process that has these coordinates.

        Parameters
        ----------
        coordinates
            The coordinates Z, as (samples, d).

        Returns
        -------
        ndarray
            The process, as (samples, times).

        Examples
        --------
        >>> model = KarhunenLoeve.fit([[1.0, 2.0], [2.0, 4.0], [3.0, 6.0]], dimension=1)
        >>> model.inverse_transform(model.transform([[4.0, 8.0]])).round(6)
        array([[4., 8.]])
        """
        # Transposed, so that the result has time outermost, as the solver reads it.
        values = (self.modes.T @ as_samples(coordinates, self.dimension).T).T
        values += self.mean
        return values


def _leading_modes(deviations: Array, dimension: int) -> tuple[Array, Array]:
    count, times = deviations.shape
    if times <= MAX_DENSE:
        covariance = deviations.T @ deviations / count
        variances, vectors = eigh(covariance, subset_by_index=(times - dimension, times - 1))
        return variances[::-1], vectors.T[::-1]
    from sklearn.utils.extmath import randomized_svd

    _, singular, modes = randomized_svd(
        deviations, dimension, n_oversamples=20, n_iter=3, random_state=0
    )
    return singular**2 / count, modes
