"""Whole weighted paths from splitting, which the check of the step solves again more finely.

A particle that first passes a level, with its ancestors' noise before and fresh noise after, is a
draw from the paths that pass that level. Such draws at a ladder of levels, weighted by the balance
heuristic of multiple importance sampling, stand for all paths.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from outcross._util.arrays import Array, Indices
from outcross.model.inputs import Inputs
from outcross.reliability.curve import WeightedPaths
from outcross.reliability.splitting.ladders import first_passed
from outcross.reliability.splitting.run import Repeat, Run, Settings, roots, run
from outcross.solver.ensemble import replay
from outcross.solver.solver import Solver

#: This many repeats are run again, with their history.
_REPEATS = 4
#: The paths in all, unless their normals would take more than 128 MB; but no fewer than the least.
_MOST_PATHS, _MOST_NORMALS, _LEAST_PATHS = 1024, 2**24, 128
#: The levels are this far apart in ln Pf.
_SPACING = 1.5


class _Lineages(NamedTuple):
    """Some paths of one repeat: each one's level, its weight there, its root and its streams."""

    repeat: Repeat
    levels: Indices
    weights: Array
    roots: Indices
    streams: Indices

    def inputs(self, settings: Settings, places: Indices) -> Array:
        start = roots(settings, self.repeat.seed, self.repeat.parameters)[self.roots[places]]
        return replay(start, self.streams[places], settings.interval, self.repeat.seed)


def weighted_paths(settings: Settings, repeats: Sequence[Repeat], pf: Array) -> WeightedPaths:
    """From a few of the repeats, whose mean at `settings.levels` is `pf`."""
    problem, (levels, passing) = settings.problem, _levels(settings, pf)
    size = problem.dimension + problem.noise_dimension
    count = np.clip(_MOST_NORMALS // size, _LEAST_PATHS, _MOST_PATHS)
    chosen = _telling_repeats(settings, repeats)
    each = max(count // (len(levels) * len(chosen)), 1)
    parts = [_lineages(settings, repeat, levels, each) for repeat in chosen]
    starts = np.cumsum([0, *(len(part.roots) for part in parts)])

    def inputs(places: Indices) -> Inputs:
        normals, owners = (
            np.empty((len(places), size)),
            np.searchsorted(starts, places, "right") - 1,
        )
        for owner in np.unique(owners):
            own = owners == owner
            normals[own] = parts[owner].inputs(settings, places[own] - starts[owner])
        return Inputs.from_normals(problem, normals)

    blocks = np.array_split(np.arange(starts[-1]), -(-starts[-1] // _LEAST_PATHS))
    peaks = np.concatenate([Solver().peaks(inputs(block)) for block in blocks])
    level = np.concatenate([part.levels for part in parts])
    weights = np.concatenate([part.weights for part in parts])
    totals = np.bincount(level, weights, len(levels))
    density = ((peaks[:, None] > levels) | (levels == levels[level, None])) @ (
        (totals > 0) / passing
    )
    return WeightedPaths(peaks, weights / totals[level] / density, inputs, redrawn=True)


def _levels(settings: Settings, pf: Array) -> tuple[Array, Array]:
    """Where to draw paths, and the probability of passing each such level."""
    reached = np.flatnonzero((pf > 0) & (settings.levels <= settings.thresholds[-1]))
    rungs = np.floor(-np.log(pf[reached]) / _SPACING)
    steps_down = reached[np.diff(np.maximum.accumulate(rungs), prepend=0) > 0]
    at_thresholds = np.searchsorted(settings.levels, settings.thresholds)
    places = np.unique(np.r_[steps_down, at_thresholds, len(pf) - 1])  # the last is divergence
    places = places[pf[places] > 0]
    return np.r_[-np.inf, settings.levels[places]], np.r_[1, pf[places]]


def _telling_repeats(settings: Settings, repeats: Sequence[Repeat]) -> list[Repeat]:
    """The first few, and those that add most to the rarest failures and to divergence."""
    top = np.searchsorted(settings.levels, settings.thresholds[-1])
    passed = np.array([repeat.passed[[top, -1]] for repeat in repeats])
    places = dict.fromkeys([*np.argmax(passed, axis=0), *range(len(repeats))])
    return [repeats[place] for place in list(places)[:_REPEATS]]


def _lineages(settings: Settings, repeat: Repeat, levels: Array, each: int) -> _Lineages:
    """Draw `each` passages of every level that the repeat reached, in proportion to weight."""
    found = run(settings, repeat.seed, repeat.parameters, record=True)
    rng, events, rungs, weights = np.random.default_rng(repeat.seed), [], [], []
    for rung, level in enumerate(levels):
        passed = np.flatnonzero(first_passed(found.history, level))
        cumulative = np.cumsum(found.history.weights.flat[passed])
        if len(passed) and cumulative[-1] > 0:
            marks = (rng.random() + np.arange(each)) / each * cumulative[-1]
            events += list(passed[np.searchsorted(cumulative, marks)])
            rungs += [rung] * each
            weights += [repeat.ratio * cumulative[-1]] * each
    return _Lineages(repeat, np.array(rungs), np.array(weights), *_trace(found, np.array(events)))


def _trace(found: Run, events: Indices) -> tuple[Indices, Indices]:
    """The root and the (paths, stretches) of streams that lead to some places in a history."""
    stretches, count = found.history.parents.shape
    last, particles = np.divmod(events, count)
    fresh = stretches * count + 2 * np.arange(len(events) * stretches)  # no two antithetic
    streams = fresh.reshape(len(events), stretches)
    for k in reversed(range(stretches)):
        begun = last >= k
        streams[begun, k] = k * count + particles[begun]
        if k:
            particles[begun] = found.history.parents[k, particles[begun]]
    return particles, streams
