"""Learning from probes which particles are likely to fail.

Each score is a quadratic form in the response, the states, their rates and the path without noise.
Those terms hold the energy of a linear or a cubic spring exactly. Two of the scores are

    V(x, t) = Σ E[g(response at s) | x at t], over the later outputs s that count,

where g is the squared excess over a typical response: one with the far future discounted, and one
without. A regression of each term on the terms a probe's length earlier (extended dynamic mode
decomposition) gives V at all times by a backward recursion. So V weighs each mode by how long it
lasts, sees a lasting drift, knows the time that is left, and needs no look-ahead. The third score
is a direct regression of how rare the probe's later peak is, which holds where that recursion does
not, as beside a barrier.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from outcross._util.arrays import Array, Indices, Mask
from outcross.problem.problem import Problem
from outcross.reliability.splitting.probes import Probes
from outcross.reliability.splitting.ranking import Score
from outcross.reliability.splitting.run import Settings

#: The score reads at most this many combinations of the variables, which make 152 terms.
_MOST_AXES = 16
#: A combination of variables, or of terms, with less than this share of the variance is rounding.
_ROUNDING = 1e-9
#: Fewer probes than this say nothing. It happens where nearly every path fails at once.
_LEAST_PROBES = 256
#: The discounted score looks ahead this many times as long as the system remembers.
_HORIZON = 3
#: The variance that the fit does not foresee was up to this many times that of the noise.
_MISFIT = 3
#: Of the response itself, the discounted score, the other, and the direct one. The response swings
#: with each period and so ranks badly, but it sees the last steps. Each of the other three alone
#: had several times the variance of the mixture on some oscillator that the pilot was tuned on.
_SHARES = 0.05, 0.5, 1.0, 0.5


class Learnt(NamedTuple):
    """A score, and the share of its variance that the noise of one output step renews."""

    score: Score
    renewal: float


def response_as_score(problem: Problem, interval: int, with_rates: bool) -> Score:
    """The score to start from."""
    stretches, variables = -(-problem.steps // interval), 1 + (1 + with_rates) * len(problem.states)
    no_axes, no_forms = np.empty((0, variables)), np.empty((stretches, 0, 0))
    return Score(no_axes, np.empty((stretches, 0)), no_forms, np.ones(1))


def learn_score(
    seen: Sequence[Probes], settings: Settings, quiet: Array, memory: int
) -> Learnt | None:
    """From probes and the path without noise; None if those show nothing to rank by.

    `memory` is about how many output steps the system takes to forget its state.
    """
    problem, probes = settings.problem, Probes.join(seen)
    if np.count_nonzero(probes.weights) < _LEAST_PROBES:
        return None
    typical = float(np.average(probes.responses.mean(axis=(2, 3)), weights=probes.weights))
    useful = _within_reach(probes, typical, settings.thresholds[-1])
    before = _beside(probes.before, quiet[probes.times])
    centre, axes = _whiten(before[useful])
    if not len(axes):
        return None
    z = (before - centre) @ axes.T
    z_later = (_beside(probes.after, quiet[probes.times + probes.lag]) - centre) @ axes.T
    terms, terms_later = _terms(z), _terms(z_later)

    # The errors of quadratic terms grow with z², and a few far particles must not rule the fit.
    size = np.maximum(np.mean(z**2, axis=2), np.mean(z_later**2, axis=3).max(axis=2))
    regress = _Regression(terms, useful / (1 + size) ** 2)
    koopman = _stable(regress(terms_later.mean(axis=2)))
    gains = regress(np.mean(np.maximum(probes.responses - typical, 0) ** 2, axis=2))
    fading = np.exp(-np.linspace(0, 1, gains.shape[1] + 1)[1:] * probes.lag / (_HORIZON * memory))
    ends = np.minimum(np.arange(1, settings.stretches + 1) * settings.interval, problem.steps)
    discounted = _sum_backwards(koopman * fading[-1], gains * fading, probes.lag, problem, ends)
    lasting = _sum_backwards(koopman, gains, probes.lag, problem, ends)
    direct = regress(_depth_of_later_peak(probes, useful)).T
    coefficients = np.stack(np.broadcast_arrays(discounted, lasting, direct), axis=1)

    midway = discounted[(len(ends) - 1) // 2]
    foreseen = terms @ (koopman @ midway)
    renewal = _renewal(terms_later @ midway, foreseen, probes.weights * useful)
    if not renewal or not np.isfinite(coefficients).all():
        return None
    own = probes.before.shape[-1]
    offsets = (quiet[ends] - centre[own:]) @ axes[:, own:].T - axes[:, :own] @ centre[:own]
    arrays = (
        np.ascontiguousarray(each) for each in (axes[:, :own], offsets, coefficients, _SHARES)
    )
    return Learnt(Score(*arrays), renewal / probes.lag)


class _Regression:
    """Weighted least squares on some terms, less each snapshot's mean, which no ranking sees."""

    def __init__(self, terms: Array, weights: Array) -> None:
        self._weights = weights
        self._rows = rows = self._centred(terms)
        self._inverse = np.linalg.pinv(rows.T @ rows, _ROUNDING, hermitian=True)

    def __call__(self, values: Array) -> Array:
        """From (snapshots, particles, targets) to the coefficients, (terms, targets)."""
        return self._inverse @ (self._rows.T @ self._centred(values))

    def _centred(self, values: Array) -> Array:
        weights = self._weights
        mean = (weights[:, None] @ values) / (weights.sum(axis=1)[:, None, None] + 1e-300)
        return ((values - mean) * np.sqrt(weights)[..., None]).reshape(-1, values.shape[-1])


def _within_reach(probes: Probes, typical: float, threshold: float) -> Mask:
    """Leaves out the probes that run far past the threshold, which would rule the fit."""
    highest, running = probes.responses.max(axis=(2, 3)), probes.weights > 0
    top = max(threshold, np.median(highest[running]))
    return running & (highest <= top + abs(top - typical) / 2)


def _depth_of_later_peak(probes: Probes, useful: Mask) -> Array:
    """-ln of the weight whose peak in the probe's second half is higher, as one target."""
    peaks = probes.responses[..., probes.responses.shape[-1] // 2 :].max(axis=3)
    values, weights = peaks[useful].ravel(), np.repeat(probes.weights[useful], 2)
    order = np.argsort(values)
    above = np.cumsum(weights[order][::-1])[::-1]
    return np.interp(peaks, values[order], -np.log(above)).mean(axis=2, keepdims=True)


def _sum_backwards(
    koopman: Array, gains: Array, lag: int, problem: Problem, outputs: Indices
) -> Array:
    """V's coefficients at some outputs, from V = the gains of the next lag + K · V a lag later.

    Time is counted back from the end, in the parts of a probe that the gains belong to.
    """
    parts = gains.shape[1]
    left = (problem.steps - outputs) * parts // lag
    counting = -(-(problem.steps + 1 - problem.first_counted) * parts // lag)
    sums = np.vstack([np.zeros(len(gains)), np.cumsum(gains.T, axis=0)])
    value, coefficients = np.zeros((parts, len(gains))), np.empty((len(outputs), len(gains)))
    for first in range(0, left.max() + 1, parts):
        ahead = np.arange(first, first + parts)
        gained = sums[np.minimum(ahead, parts)] - sums[np.clip(ahead - counting, 0, parts)]
        value = gained + value @ koopman.T
        if first >= counting + parts:  # nothing more is gained, and the rest must not underflow
            value /= np.abs(value).max() or 1
        here = (left >= first) & (left < first + parts)
        coefficients[here] = value[left[here] - first]
    return coefficients


def _renewal(scores: Array, foreseen: Array, weights: Array) -> float:
    """The share of the variance of (snapshots, particles, signs) that the probes' noise gave.

    Half the difference of an antithetic pair is that noise, free of the fit's own error. But for a
    quadratic score it fades once the start is forgotten, which the unforeseen variance then shows.
    """
    with np.errstate(all="ignore"):
        one, other = scores[..., 0], scores[..., 1]
        noise = _variance((one - other) / 2, weights) / _variance(one, weights)
        forgotten = np.log1p(_variance(one - foreseen, weights) / _variance(foreseen, weights))
        shares = np.maximum(noise, forgotten / _MISFIT)
    shares = shares[np.isfinite(shares) & (shares > 0)]
    return float(np.median(shares)) if len(shares) else 0.0


def _beside(variables: Array, shared: Array) -> Array:
    """Each particle's variables, followed by those that its whole snapshot shares."""
    shared = np.expand_dims(shared, tuple(range(1, variables.ndim - 1)))
    shape = (*variables.shape[:-1], shared.shape[-1])
    return np.concatenate([variables, np.broadcast_to(shared, shape)], axis=-1)


def _whiten(variables: Array) -> tuple[Array, Array]:
    """The centre and the leading principal axes, scaled to unit variance."""
    centre, spread = variables.mean(axis=0), variables.std(axis=0)
    scale = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 1e-12 * np.abs(centre))
    standard = (variables - centre) * scale
    variances, directions = np.linalg.eigh(standard.T @ standard / len(standard))
    kept = np.flatnonzero(variances > _ROUNDING * variances[-1])[-_MOST_AXES:]
    return centre, (directions[:, kept] / np.sqrt(variances[kept])).T * scale


def _terms(z: Array) -> Array:
    """In the order of `Score.coefficients`."""
    parts = []
    for a in range(z.shape[-1]):
        parts += [z[..., a : a + 1], z[..., a : a + 1] * z[..., a:]]
    return np.concatenate(parts, axis=-1)


def _stable(matrix: Array) -> Array:
    """With eigenvalues beyond the unit circle moved onto it, so that no error of the fit grows."""
    values, vectors = np.linalg.eig(matrix)
    excess = values - values / np.maximum(np.abs(values), 1)
    return matrix - np.real((vectors * excess) @ np.linalg.pinv(vectors))


def _variance(values: Array, weights: Array) -> Array:
    """Within each snapshot."""
    weights = weights / weights.sum(axis=1, keepdims=True)
    return np.sum(weights * (values - np.sum(weights * values, axis=1, keepdims=True)) ** 2, axis=1)
