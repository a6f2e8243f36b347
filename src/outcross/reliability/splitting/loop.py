"""The compiled loop of splitting: advance the particles, count the failures, rank, resample.

This is a weighted ensemble (Huber and Kim, 1996) whose bins are strata of weight. The particles are
laid end to end by falling score, each as long as its weight. That line is cut into strata, short at
the top and long at the bottom, and each stratum hands its length to the particle at a random point
in it. A particle's expected weight is unchanged, so every estimate is unbiased for any score, and
the total weight stays exactly 1.
"""

from typing import NamedTuple

import numpy as np

from outcross._util.arrays import Array, Indices
from outcross._util.jit import inline_part, kernel, part, wide_vectors
from outcross.model.divergence import RUNAWAY
from outcross.solver.ensemble import Ensemble, advance


class Score(NamedTuple):
    """A quadratic form of a particle's variables, for the end of each stretch.

    The variables are the response, the states and, if there are rows for them, their rates.

    Attributes
    ----------
    axes, offsets
        z = `axes` · variables + `offsets[stretch]`.
    coefficients
        (stretches, terms): of z₀, z₀z₀, z₀z₁, ..., z₁, z₁z₁, z₁z₂, ...
    """

    axes: Array
    offsets: Array
    coefficients: Array


class Tally(NamedTuple):
    """The weight that has failed.

    Attributes
    ----------
    levels, passed
        Rising levels of the response, and the weight whose peak has passed each.
    thresholds, passages
        Some of those levels, the last being the highest, and (thresholds, times): the weight that
        first passed each at each output time.
    """

    levels: Array
    passed: Array
    thresholds: Array
    passages: Array


class History(NamedTuple):
    """What happened in each stretch, as (stretches, particles); empty if it is not wanted.

    Attributes
    ----------
    parents, weights, peaks
        Each particle's place in the stretch before, its weight, and its peak at the end.
    places
        For each stretch, its place among the snapshots, or -1.
    roots, variables
        At the end of those stretches: (snapshots, particles) and (snapshots, rows, particles).
    """

    parents: Indices
    weights: Array
    peaks: Array
    places: Indices
    roots: Indices
    variables: Array


@kernel
def split(
    ensemble: Ensemble,
    score: Score,
    ladders: Array,
    reserve: int,
    interval: int,
    first_counted: int,
    uniforms: Array,
    tally: Tally,
    history: History,
) -> int:
    """Fill in the tally and the history of one run, and return how many particles diverged.

    `ladders` is (periods, strata + 1): the strata's edges, from 0 to 1, for equal periods of time.
    `reserve` more particles follow the weight that has passed the highest threshold, which would
    otherwise sit on top of the ranking and hide those that are about to fail.
    """
    count, stretches, steps = (
        ladders.shape[1] - 1 + reserve,
        len(uniforms),
        tally.passages.shape[1] - 1,
    )
    variables = np.empty((score.axes.shape[1], 1))
    for row in range(ensemble.states):
        variables[1 + row, 0] = ensemble.work[row, 0]
    weights, peaks = np.full(count, 1 / count), np.full(count, -np.inf)
    parents, roots, next_level = (
        np.zeros(count, np.int64),
        np.arange(count),
        np.zeros(count, np.int64),
    )
    responses, diverged = np.empty((interval + 1, count)), 0
    for k in range(stretches):
        if k:
            scores, ladder = (
                _scores(score, k - 1, variables),
                ladders[k * len(ladders) // stretches],
            )
            weights = _resample(
                scores, peaks, weights, ladder, tally.thresholds[-1], uniforms[k], parents
            )
            peaks, roots = _take(peaks, parents), _take(roots, parents)
            next_level = _take(next_level, parents)
        begin, end = k * interval, min((k + 1) * interval, steps)
        variables = advance(ensemble, variables, parents, roots, k * count, begin, end, responses)
        for n in range(max(begin + 1 if k else 0, first_counted), end + 1):
            for i in range(count):
                if not responses[n - begin, i] <= peaks[i]:  # NaN fails too
                    diverged += _raise_peak(
                        tally, peaks, next_level, weights, i, responses[n - begin, i], n
                    )
        for row in range(1, 1 + ensemble.states):
            for i in range(count):
                if not abs(variables[row, i]) <= RUNAWAY:
                    diverged += _raise_peak(
                        tally, peaks, next_level, weights, i, np.inf, max(end, first_counted)
                    )
        if history.places.size:
            _record(history, k, parents, weights, peaks, roots, variables)
    return diverged


@inline_part
def _raise_peak(
    tally: Tally, peaks: Array, next_level: Indices, weights: Array, i: int, new: float, time: int
) -> bool:
    """Count what particle i passes on its way to a new peak, and say whether it diverges."""
    old, new = peaks[i], new if new == new else np.inf
    peaks[i] = new
    while next_level[i] < tally.levels.size and new > tally.levels[next_level[i]]:
        tally.passed[next_level[i]] += weights[i]
        next_level[i] += 1
    for j in range(tally.thresholds.size):
        if old <= tally.thresholds[j] < new:
            tally.passages[j, time] += weights[i]
    return old < new == np.inf and weights[i] > 0


@part
def _record(
    history: History,
    k: int,
    parents: Indices,
    weights: Array,
    peaks: Array,
    roots: Indices,
    variables: Array,
) -> None:
    place = history.places[k]
    for i in range(parents.size):
        history.parents[k, i], history.weights[k, i] = parents[i], weights[i]
        history.peaks[k, i] = peaks[i]
        if place >= 0:
            history.roots[place, i] = roots[i]
            for row in range(len(variables)):
                history.variables[place, row, i] = variables[row, i]


@inline_part
def _take(values: Array, places: Indices) -> Array:
    taken = np.empty_like(values)
    for i in range(places.size):
        taken[i] = values[places[i]]
    return taken


@part
def _scores(score: Score, stretch: int, variables: Array) -> Array:
    wide_vectors()
    count, coefficients = variables.shape[1], score.coefficients[stretch]
    z, factor, scores = np.empty((len(score.axes), count)), np.empty(count), np.zeros(count)
    for a in range(len(z)):
        offset = score.offsets[stretch, a]
        for i in range(count):
            z[a, i] = offset
        for row in range(len(variables)):
            weight = score.axes[a, row]
            for i in range(count if weight else 0):
                z[a, i] += weight * variables[row, i]
    term = 0
    for a in range(len(z)):
        for i in range(count):
            factor[i] = coefficients[term]
        for b in range(a, len(z)):
            weight = coefficients[term + 1 + b - a]
            for i in range(count):
                factor[i] += weight * z[b, i]
        for i in range(count):
            scores[i] += factor[i] * z[a, i]
        term += 1 + len(z) - a
    return scores


@part
def _resample(
    scores: Array,
    peaks: Array,
    weights: Array,
    ladder: Array,
    threshold: float,
    uniform: float,
    parents: Indices,
) -> Array:
    """Choose the parents, and return the new weights: the ladder's particles, then the reserve."""
    count, strata = scores.size, ladder.size - 1
    running, failed, runners, failures = np.empty_like(parents), np.empty_like(parents), 0, 0
    for i in range(count):
        if weights[i] > 0 and peaks[i] > threshold:
            failures = _insert(failed, failures, i, peaks)
        elif weights[i] > 0:
            runners = _insert(running, runners, i, scores)
    even = np.arange(count - strata + 1) / (count - strata)
    new = np.empty(count)
    _stratify(running[:runners], weights, ladder, uniform, parents[:strata], new[:strata])
    _stratify(failed[:failures], weights, even, uniform, parents[strata:], new[strata:])
    return new


@inline_part
def _insert(order: Indices, size: int, particle: int, keys: Array) -> int:
    """A step of an insertion sort by falling key. Particles come nearly in order, so it is fast."""
    place, key = size, keys[particle]
    while place and keys[order[place - 1]] < key:
        order[place] = order[place - 1]
        place -= 1
    order[place] = particle
    return size + 1


@part
def _stratify(
    order: Indices, weights: Array, edges: Array, uniform: float, parents: Indices, new: Array
) -> None:
    """One random offset serves all strata, so that particles whose order is unchanged all stay."""
    total = 0.0
    for particle in order:
        total += weights[particle]
    place, covered = -1, 0.0
    for j in range(parents.size):
        new[j] = total * (edges[j + 1] - edges[j])
        while covered <= total * edges[j] + uniform * new[j] and place + 1 < order.size:
            place += 1
            covered += weights[order[place]]
        parents[j] = order[place] if order.size else 0
