"""Ranking the particles by several scores at once, in compiled code."""

from typing import NamedTuple

import numpy as np

from outcross._util.arrays import Array, Indices
from outcross._util.jit import kernel, wide_vectors


class Score(NamedTuple):
    """The response, and some quadratic forms of a particle's variables at each stretch's end.

    The variables are the response, the states and, if there are columns for them, their rates.

    Attributes
    ----------
    axes, offsets
        z = `axes` · variables + `offsets[stretch]`.
    coefficients
        (stretches, forms, terms): of z₀, z₀z₀, z₀z₁, ..., z₁, z₁z₁, z₁z₂, ...
    shares
        How much the response and each form count in the ranking.
    """

    axes: Array
    offsets: Array
    coefficients: Array
    shares: Array


@kernel
def rank(
    score: Score, stretch: int, variables: Array, weights: Array, peaks: Array, threshold: float
) -> Indices:
    """The particles from the most important to the least, and last those that have failed.

    By one score, a particle's importance is 1 over the weight that scores at least as high. The
    scores' importances add up, so a particle is kept if any of them ranks it high.
    """
    count, shares = weights.size, score.shares
    values, importance = _scores(score, stretch, variables), np.empty(count)
    for i in range(count):
        importance[i] = 0.0
    for which in range(len(values)):
        if shares[which]:
            above = 0.0
            for i in _falling_order(values[which]):
                if weights[i] > 0 and peaks[i] <= threshold:
                    above += weights[i]
                    importance[i] += shares[which] / above
    return _falling_order(importance)


@kernel
def _scores(score: Score, stretch: int, variables: Array) -> Array:
    """(1 + forms, particles): the response, then each quadratic form."""
    wide_vectors()
    axes, offsets, coefficients, _ = score
    count, forms = variables.shape[1], coefficients.shape[1]
    z, factor, scores = np.empty((len(axes), count)), np.empty(count), np.empty((1 + forms, count))
    for a in range(len(z)):
        offset = offsets[stretch, a]
        for i in range(count):
            z[a, i] = offset
        for row in range(len(variables)):
            weight = axes[a, row]
            for i in range(count):
                z[a, i] += weight * variables[row, i]
    for i in range(count):
        scores[0, i] = variables[0, i]
    for form in range(forms):
        own, total, term = coefficients[stretch, form], scores[1 + form], 0
        for i in range(count):
            total[i] = 0.0
        for a in range(len(z)):
            weight = own[term]
            for i in range(count):
                factor[i] = weight
            for b in range(a, len(z)):
                weight = own[term + 1 + b - a]
                for i in range(count):
                    factor[i] += weight * z[b, i]
            for i in range(count):
                total[i] += factor[i] * z[a, i]
            term += 1 + len(z) - a
    return scores


@kernel
def _falling_order(values: Array) -> Indices:
    """A merge sort without branches, for a count that is a power of two.

    Each value becomes an integer of the same order, whose last bits hold its place. Runs of equal
    length are merged from both ends, so none can run out. numba's `argsort` is several times
    slower, and sorting is most of the time of a run.
    """
    count, at = values.size, np.uint64  # an unsigned index needs no check for a negative one
    keys, merged = np.empty(count, np.int64), np.empty(count, np.int64)
    for i in range(count):
        bits = np.float64(values[i]).view(np.int64)
        keys[i] = (bits ^ ((bits >> 63) & 0x7FFFFFFFFFFFFFFF)) & -count | i
    length = 1
    while length < count:
        for start in range(0, count, 2 * length):
            left, right, end = start, start + length, start + 2 * length - 1
            left_end, right_end = right - 1, end
            for done in range(length):
                one, other = keys[at(left)], keys[at(right)]
                merged[at(start + done)] = max(one, other)
                left, right = left + (one > other), right + (one <= other)
                one, other = keys[at(left_end)], keys[at(right_end)]
                merged[at(end - done)] = min(one, other)
                left_end, right_end = left_end - (one < other), right_end - (one >= other)
        keys, merged, length = merged, keys, 2 * length
    for i in range(count):
        keys[i] &= count - 1
    return keys
