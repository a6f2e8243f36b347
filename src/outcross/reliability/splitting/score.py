"""Learning the score: how much high response a particle can expect in the time that is left.

The score is V(x, t) = Σ E[g(response at s) | x at t] over the later outputs s that count, where g
is the squared excess over a typical response. It is taken as a quadratic form in the response, the
states, their rates and the path without noise, which holds the energy of a linear or a cubic spring
exactly. A regression of each term on the terms some time earlier (extended dynamic mode
decomposition) then gives V at all times by a backward recursion. So V weighs each mode by how long
it lasts, sees a lasting drift, and needs no look-ahead.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from outcross._util.arrays import Array, Indices
from outcross.problem.problem import Problem
from outcross.reliability.splitting.loop import Score
from outcross.reliability.splitting.probes import Probes
from outcross.reliability.splitting.run import Settings

#: The score reads at most this many combinations of the variables, which make 152 terms.
_MOST_AXES = 16
#: A combination of variables, or of terms, with less than this share of the variance is rounding.
_ROUNDING = 1e-9
#: Fewer probes than this say nothing. It happens where nearly every path fails at once.
_LEAST_PROBES = 256


class Learnt(NamedTuple):
    """A score, and the share of its variance that the noise of one output step renews."""

    score: Score
    renewal: float


def response_as_score(problem: Problem, interval: int, with_rates: bool) -> Score:
    """The score to start from."""
    stretches, variables = -(-problem.steps // interval), 1 + (1 + with_rates) * len(problem.states)
    linear = np.tile([1.0, 0.0], (stretches, 1))
    return Score(np.eye(1, variables), np.zeros((stretches, 1)), linear)


def learn_score(seen: Sequence[Probes], settings: Settings, quiet: Array) -> Learnt | None:
    """From probes and the path without noise; None if those show nothing to rank by."""
    problem, probes = settings.problem, Probes(*map(np.concatenate, zip(*seen, strict=True)))
    lag, own = probes.responses.shape[-1], probes.before.shape[-1]
    if np.count_nonzero(probes.weights) < _LEAST_PROBES:
        return None
    typical = np.average(probes.responses.mean(axis=(2, 3)), weights=probes.weights)
    highest = probes.responses.max(axis=(2, 3))
    # A probe that runs far past the threshold would rule the fit.
    top = max(settings.thresholds[-1], np.median(highest[probes.weights > 0]))
    useful = (probes.weights > 0) & (highest <= top + abs(top - typical) / 2)

    before = _beside(probes.before, quiet[probes.times])
    centre, axes = _whiten(before[useful])
    if not len(axes):
        return None
    z = (before - centre) @ axes.T
    later = _terms((_beside(probes.after, quiet[probes.times + lag]) - centre) @ axes.T)
    excess = np.maximum(probes.responses - typical, 0) ** 2
    # The errors of quadratic terms grow with z², and a few far particles must not rule the fit.
    rows = useful / (1 + np.mean(z**2, axis=2)) ** 2
    terms = _within_snapshots(_terms(z), rows)
    solve = np.linalg.pinv(terms.T @ terms, _ROUNDING, hermitian=True) @ terms.T
    koopman = _stable(solve @ _within_snapshots(later.mean(axis=2), rows))
    gains = solve @ _within_snapshots(excess.mean(axis=2), rows)

    ends = np.minimum(np.arange(1, settings.stretches + 1) * settings.interval, problem.steps)
    coefficients = _sum_backwards(koopman, gains, problem, ends)
    scores = later @ coefficients[(len(ends) - 1) // 2]
    weights = probes.weights * useful
    with np.errstate(all="ignore"):
        noise = _variance((scores[..., 0] - scores[..., 1]) / 2, weights)
        renewed = noise / _variance(scores[..., 0], weights)
    if not len(renewed := renewed[renewed > 0]) or not np.isfinite(coefficients).all():
        return None
    offsets = (quiet[ends] - centre[own:]) @ axes[:, own:].T - axes[:, :own] @ centre[:own]
    score = Score(np.ascontiguousarray(axes[:, :own]), offsets, coefficients)
    return Learnt(score, float(np.median(renewed)) / lag)


def _sum_backwards(koopman: Array, gains: Array, problem: Problem, times: Indices) -> Array:
    """V's coefficients at some outputs, from V(n) = the gains of the next lag + K · V(n + lag)."""
    lag, coefficients = gains.shape[1], np.empty((len(times), len(gains)))
    sums = np.vstack([np.zeros(len(gains)), np.cumsum(gains.T, axis=0)])
    value = np.zeros((lag, len(gains)))
    for last in range(problem.steps, -1, -lag):
        n = np.arange(last - lag + 1, last + 1)
        counted = np.minimum(problem.steps - n, lag), np.clip(problem.first_counted - n - 1, 0, lag)
        value = sums[counted[0]] - sums[counted[1]] + value @ koopman.T
        if last + lag < problem.first_counted:  # nothing is added, and the rest must not underflow
            value /= np.abs(value).max() or 1
        here = (times >= n[0]) & (times <= last)
        coefficients[here] = value[times[here] - n[0]]
    return coefficients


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


def _within_snapshots(values: Array, weights: Array) -> Array:
    """Rows for weighted least squares, less each snapshot's mean, which no ranking sees."""
    mean = (weights[:, None] @ values) / (weights.sum(axis=1)[:, None, None] + 1e-300)
    return ((values - mean) * np.sqrt(weights)[..., None]).reshape(-1, values.shape[-1])


def _stable(matrix: Array) -> Array:
    """With eigenvalues beyond the unit circle moved onto it, so that no error of the fit grows."""
    values, vectors = np.linalg.eig(matrix)
    excess = values - values / np.maximum(np.abs(values), 1)
    return matrix - np.real((vectors * excess) @ np.linalg.pinv(vectors))


def _variance(values: Array, weights: Array) -> Array:
    """Within each snapshot."""
    weights = weights / weights.sum(axis=1, keepdims=True)
    return np.sum(weights * (values - np.sum(weights * values, axis=1, keepdims=True)) ** 2, axis=1)
