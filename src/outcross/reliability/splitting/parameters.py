"""Importance sampling of the random parameters, which splitting cannot change along a path.

All particles of a run share one draw of the parameters, and the run estimates Pf given those. If
the reliability index given their normals u is β - a·u, the failures' normals have the mean
βa / (1 + |a|²) (Wen and Chen's nested analysis). The pilot's runs fit that plane.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from outcross._util.arrays import Array
from outcross.reliability.curve import reliability_index
from outcross.reliability.splitting.run import Run

#: This share of the runs draws from the parameters' own law, which bounds the ratio by 10.
_UNSHIFTED = 0.1
#: One round of the pilot moves a centre by at most this many standard deviations.
_LONGEST_MOVE = 3.0
#: The pilot's steps are this much wider than the law, so that its slopes are better known.
_PILOT_SPREAD = 1.3
#: A slope is damped as if one more run, a standard deviation away, had shown no effect.
_RIDGE = 1.0


class Proposal(NamedTuple):
    """A mixture of the normals' own law, and of that law shifted to a centre for each threshold."""

    centres: Array

    def draw(self, rng: np.random.Generator) -> tuple[Array, float]:
        """The parameters' normals, and their likelihood ratio."""
        count, size = self.centres.shape
        if not size:
            return np.empty(0), 1.0
        centres = np.vstack([np.zeros(size), self.centres])
        shares = np.r_[_UNSHIFTED, np.full(count, (1 - _UNSHIFTED) / count)]
        normals = rng.choice(centres, p=shares) + rng.standard_normal(size)
        exponents = centres @ normals - np.sum(centres**2, axis=1) / 2
        return normals, float(np.exp(-logsumexp(exponents, b=shares)))

    def explore(self, runs: int, rng: np.random.Generator) -> Array:
        """(runs, parameters) for the pilot: about the centres, both ways along random axes."""
        count, size = self.centres.shape
        if not size:
            return np.empty((runs, 0))
        frames = [
            np.linalg.qr(rng.standard_normal((size, size)))[0] for _ in range(runs // size + 1)
        ]
        steps = np.vstack([side * frame for frame in frames for side in (1, -1)])[:runs]
        rarest_first = self.centres[::-1][np.arange(runs) // 2 % count]
        return rarest_first + _PILOT_SPREAD * np.sqrt(size) * steps

    def refitted(self, normals: Array, indices: Array) -> "Proposal":
        """From the (runs, parameters) of the pilot and their (runs, thresholds) of β."""
        pairs = zip(self.centres, indices.T, strict=True)
        return Proposal(np.array([_centre(old, normals, beta) for old, beta in pairs]))


def reliability_indices(found: Run) -> Sequence[float]:
    """At each threshold. Where no particle failed, β is taken as linear in the response."""
    history, indices = found.history, []
    for threshold, pf in zip(found.tally.thresholds, found.tally.passages.sum(axis=1), strict=True):
        if pf > 0:
            indices.append(float(reliability_index(min(pf, 0.999))))
            continue
        highest = np.unravel_index(np.argmax(history.peaks), history.peaks.shape)
        reached = reliability_index(np.clip(history.weights[highest], 1e-30, 0.1))
        typical = np.average(history.peaks[-1], weights=history.weights[-1])
        with np.errstate(divide="ignore", invalid="ignore"):  # if the response is flat
            further = (threshold - typical) / (history.peaks[highest] - typical)
        indices.append(float(reached * np.fmin(np.maximum(further, 1), 10)))
    return indices


def _centre(old: Array, normals: Array, indices: Array) -> Array:
    """The runs nearest to the centre weigh most, since β is a plane only there."""
    steps = normals - old
    distances = np.sum(steps**2, axis=1)
    roots = np.exp(-distances / (2 * (len(old) + 3) * _PILOT_SPREAD**2))
    design = np.column_stack([np.ones(len(steps)), -steps]) * roots[:, None]
    ridge = _RIDGE * np.diag(np.r_[1e-9, np.ones(len(old))]) * np.mean(roots**2)
    at_old, *slopes = np.linalg.solve(design.T @ design + ridge, design.T @ (indices * roots))
    a = np.array(slopes)
    beta = at_old + a @ old
    # The mean of a standard normal beyond β, by an approximation that holds for any sign of β.
    scaled = beta / np.sqrt(1 + a @ a)
    beyond = (scaled + np.sqrt(scaled**2 + 8 / np.pi)) / 2
    move = a * beyond / np.sqrt(1 + a @ a) - old
    return old + move * _LONGEST_MOVE / max(float(np.linalg.norm(move)), _LONGEST_MOVE)
