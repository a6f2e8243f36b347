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
from outcross._util.jit import kernel, part
from outcross.model.divergence import RUNAWAY
from outcross.reliability.splitting.ranking import Score, rank
from outcross.solver.ensemble import Ensemble, advance


class Tally(NamedTuple):
    """The weight that has failed.

    Attributes
    ----------
    levels, passed
        Rising levels of the response, and the weight whose peak has passed each.
    thresholds, passages
        Some of those levels, also rising, and (thresholds, times): the weight that first passed
        each at each output time.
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
    count, stretches = ladders.shape[1] - 1 + reserve, len(uniforms)
    steps, highest = tally.passages.shape[1] - 1, tally.thresholds[-1]
    variables, responses = np.empty((score.axes.shape[1], count)), np.empty((interval + 1, count))
    weights, peaks = np.empty(count), np.empty(count)
    parents, roots = np.empty(count, np.int64), np.empty(count, np.int64)
    for i in range(count):
        weights[i], peaks[i], parents[i], roots[i] = 1 / count, -np.inf, i, i
        for row in range(ensemble.states):
            variables[1 + row, i] = ensemble.work[row, 0]
    diverged = 0
    for k in range(stretches):
        if k:
            order = rank(score, k - 1, variables, weights, peaks, highest)
            ladder = ladders[k * len(ladders) // stretches]
            weights = _resample(order, weights, peaks, highest, ladder, uniforms[k], parents)
            old_peaks, old_roots = peaks, roots
            peaks, roots = np.empty(count), np.empty(count, np.int64)
            for i in range(count):
                peaks[i], roots[i] = old_peaks[parents[i]], old_roots[parents[i]]
        begin, end = k * interval, min((k + 1) * interval, steps)
        variables = advance(ensemble, variables, parents, roots, k * count, begin, end, responses)
        for n in range(max(begin + 1 if k else 0, first_counted), end + 1):
            diverged += _raise_peaks(tally, n, responses[n - begin], peaks, weights)
        # A state that has run away fails like an infinite response, even before failures count.
        runaway = _runaway(variables, ensemble.states)
        diverged += _raise_peaks(tally, max(end, first_counted), runaway, peaks, weights)
        if history.places.size:
            _record(history, k, parents, weights, peaks, roots, variables)
    return diverged


@part
def _raise_peaks(tally: Tally, time: int, responses: Array, peaks: Array, weights: Array) -> int:
    """Count the levels that the particles pass at one output, and return how many diverge."""
    levels, passed, thresholds, passages = tally
    diverged = 0
    for i in range(peaks.size):
        old, new = peaks[i], responses[i]
        if new <= old:
            continue
        peaks[i] = new = new if new == new else np.inf
        diverged += old < new == np.inf and weights[i] > 0
        place, span = 0, levels.size  # a search without branches for the first level not passed
        while span > 1:
            half = span // 2
            place += half * (levels[place + half - 1] < old)
            span -= half
        while place < levels.size and old <= levels[place] < new:
            passed[place] += weights[i]
            place += 1
        for j in range(thresholds.size):
            if old <= thresholds[j] < new:
                passages[j, time] += weights[i]
    return diverged


@part
def _runaway(variables: Array, states: int) -> Array:
    """+inf for each particle whose states have diverged, and -inf for the others."""
    found = np.empty(variables.shape[1])
    for i in range(found.size):
        found[i] = -np.inf
    for row in range(1, 1 + states):
        for i in range(found.size):
            found[i] = found[i] if abs(variables[row, i]) <= RUNAWAY else np.inf
    return found


@part
def _record(
    history: History,
    k: int,
    new_parents: Indices,
    new_weights: Array,
    new_peaks: Array,
    new_roots: Indices,
    new_variables: Array,
) -> None:
    parents, weights, peaks, places, roots, variables = history
    for i in range(new_parents.size):
        parents[k, i], weights[k, i], peaks[k, i] = new_parents[i], new_weights[i], new_peaks[i]
        if places[k] >= 0:
            roots[places[k], i] = new_roots[i]
            for row in range(len(new_variables)):
                variables[places[k], row, i] = new_variables[row, i]


@part
def _resample(
    order: Indices,
    weights: Array,
    peaks: Array,
    threshold: float,
    ladder: Array,
    uniform: float,
    parents: Indices,
) -> Array:
    """Choose the parents, and return the new weights: the ladder's particles, then the reserve."""
    count, strata, runners = order.size, ladder.size - 1, 0
    for i in range(count):
        runners += (weights[i] > 0) & (peaks[i] <= threshold)
    even, new = np.empty(count - strata + 1), np.empty(count)
    for j in range(even.size):
        even[j] = j / (count - strata)
    _stratify(order[:runners], weights, ladder, uniform, parents[:strata], new[:strata])
    _stratify(order[runners:], weights, even, uniform, parents[strata:], new[strata:])
    return new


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
