"""Spike-and-slab linear regression by mean-field variational Bayes (MAntRA, Sec. 3.2)."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import expit, gammaln, logit, rel_entr

from outcross._util.arrays import Array, Mask
from outcross.errors import OutcrossError

_INITIAL_PRECISION = 1000.0
_TOLERANCE = 1e-6
_MAX_SWEEPS = 1000


@dataclass(frozen=True)
class Prior:
    """The constants of Eq. 18, with the paper's values.

    Parameters
    ----------
    inclusion : float, default 0.1
        The probability that a term belongs to the equation, p0.
    slab_variance : float, default 10
        The variance of an included term's weight over that of the residual, v_s.
    shape, scale : float, default 1e-4
        The inverse-gamma distribution of the residual's variance.

    Examples
    --------
    >>> Prior(slab_variance=100.0)
    Prior(inclusion=0.1, slab_variance=100.0, shape=0.0001, scale=0.0001)
    """

    inclusion: float = 0.1
    slab_variance: float = 10.0
    shape: float = 1e-4
    scale: float = 1e-4

    def __post_init__(self) -> None:
        positive = (self.slab_variance, self.shape, self.scale)
        if not (0 < self.inclusion < 1 and all(0 < value < np.inf for value in positive)):
            raise OutcrossError(
                f"{self} is not a distribution: the inclusion probability must lie between 0 "
                "and 1, and the other constants must be positive."
            )


@dataclass(frozen=True, eq=False)
class NormalEquations:
    """All that the inference needs of Y = Lθ + ε: the products L'L, L'Y and Y'Y, and N."""

    gram: Array
    projection: Array
    energy: float
    rows: int


@dataclass(frozen=True, eq=False)
class Posterior:
    """The factors of Eqs. 24-26, and the evidence lower bound after each sweep."""

    inclusion_probability: Array
    mean: Array
    covariance: Array
    residual_variance: float
    elbo: Array

    @property
    def selected(self) -> Mask:
        """The terms that are more likely than not to belong to the equation."""
        return self.inclusion_probability > 0.5


def variational_bayes(system: NormalEquations, start: Array, prior: Prior) -> Posterior:
    """Sweep through Eq. 30 from the inclusion probabilities `start` until Eq. 31 holds.

    The result is a local maximum. A term that starts at zero stays there: its weight then
    follows the prior, and so wide a weight would spoil the fit.
    """
    gram, projection = system.gram, system.projection
    identity = np.eye(len(start))
    inclusion = np.array(start, dtype=float)
    shape = prior.shape + 0.5 * (system.rows + len(start))
    precision = _INITIAL_PRECISION
    elbo: list[float] = []
    for _ in range(_MAX_SWEEPS):
        factor = cho_factor(_expected_gram(gram, inclusion, prior), check_finite=False)
        covariance = cho_solve(factor, identity, check_finite=False) / precision
        mean = cho_solve(factor, inclusion * projection, check_finite=False)
        log_determinant = -2 * np.log(np.diag(factor[0]) * np.sqrt(precision)).sum()
        second_moment = np.outer(mean, mean) + covariance

        misfit = system.energy - 2 * (inclusion * mean) @ projection
        misfit += (_expected_gram(gram, inclusion, prior) * second_moment).sum()
        scale = prior.scale + 0.5 * misfit
        precision = shape / scale

        # Eq. 32 is the bound only while the scale is optimal, so it is taken before Eq. 30f.
        elbo.append(_elbo(system.rows, inclusion, shape, scale, log_determinant, prior))
        if len(elbo) > 1 and elbo[-1] - elbo[-2] < _TOLERANCE:
            break
        _update_inclusion(
            inclusion, precision * gram * second_moment, precision * mean * projection, prior
        )
    return Posterior(inclusion, mean, covariance, 1 / precision, np.array(elbo))


def _expected_gram(gram: Array, inclusion: Array, prior: Prior) -> Array:
    """The bracket of Eqs. 30a and 30d."""
    expected = gram * np.outer(inclusion, inclusion)
    np.fill_diagonal(expected, np.diag(gram) * inclusion + 1 / prior.slab_variance)
    return expected


def _update_inclusion(inclusion: Array, overlap: Array, fit: Array, prior: Prior) -> None:
    """Eqs. 30f-g in place, one term after another, so that each step raises the bound."""
    own = np.diag(overlap)
    alone = logit(prior.inclusion) + fit - 0.5 * own
    for k in range(len(inclusion)):
        inclusion[k] = expit(alone[k] - overlap[k] @ inclusion + own[k] * inclusion[k])


def _elbo(
    rows: int, inclusion: Array, shape: float, scale: float, log_determinant: float, prior: Prior
) -> float:
    """Eq. 32, with -a ln b for the misprinted -a ln Γ(b)."""
    weights = 0.5 * (len(inclusion) * (1 - np.log(prior.slab_variance)) + log_determinant)
    residual = prior.shape * np.log(prior.scale) - gammaln(prior.shape)
    residual += gammaln(shape) - shape * np.log(scale) - 0.5 * rows * np.log(2 * np.pi)
    switches = rel_entr(inclusion, prior.inclusion) + rel_entr(1 - inclusion, 1 - prior.inclusion)
    return float(weights + residual - switches.sum())
