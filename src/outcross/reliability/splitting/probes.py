"""Following some particles of a run without resampling, to see what becomes of each."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from outcross._util.arrays import Array, Indices
from outcross.model.divergence import has_diverged
from outcross.model.inputs import Inputs
from outcross.problem.problem import Problem
from outcross.reliability.splitting.run import SNAPSHOTS, Run, Settings, roots
from outcross.solver.ensemble import advance, start_ensemble
from outcross.solver.solver import Solver

#: The fourth power of a variable must be a finite number.
_LARGEST = 1e60
#: A longer probe is cut into this many parts, and keeps the highest response of each.
_MOST_PARTS = 64


class Probes(NamedTuple):
    """Each particle of some snapshots, followed with one noise and with its opposite.

    The mean of such an antithetic pair is free of all that is linear in the noise.

    Attributes
    ----------
    lag
        The output steps that each lasts.
    times
        (snapshots,): the output at which the probes start.
    weights
        (snapshots, particles): the probability that each stands for; 0 if it failed or diverges.
    before, after
        (snapshots, particles, variables), and (snapshots, particles, signs, variables).
    responses
        (snapshots, particles, signs, parts).
    """

    lag: int
    times: Indices
    weights: Array
    before: Array
    after: Array
    responses: Array

    @classmethod
    def join(cls, several: Sequence["Probes"]) -> "Probes":
        """The snapshots of some probes with one lag."""
        lags, *arrays = zip(*several, strict=True)
        return cls(lags[0], *map(np.concatenate, arrays))


def probe_work(settings: Settings, lag: int) -> int:
    """Of probing all of a run, in whole paths, with a step more for the rates."""
    steps = settings.problem.steps
    snapshots = math.ceil(min(SNAPSHOTS, steps) / _stride(settings, lag))
    return math.ceil(2 * snapshots * settings.particles * min(lag + 1, steps) / steps)


def _stride(settings: Settings, lag: int) -> int:
    """Long probes start from fewer snapshots, so that they cost about four runs at most."""
    return math.ceil(SNAPSHOTS * lag / (2 * settings.problem.steps))


def probe(settings: Settings, found: Run, lag: int, share: slice = slice(None)) -> Probes:
    """Follow a `share` of a run's snapshots for `lag` output steps."""
    history, count = found.history, settings.particles
    ensemble, _block = start_ensemble(
        roots(settings, found.seed, found.parameters), lag, found.seed
    )
    stretches = np.flatnonzero(history.places >= 0)[:: _stride(settings, lag)][share]
    stretches = stretches[(stretches + 1) * settings.interval + lag <= settings.problem.steps]
    times, places = (stretches + 1) * settings.interval, history.places[stretches]
    before = history.variables[places]
    parts, twice = min(lag, _MOST_PARTS), np.repeat(np.arange(count), 2)
    after = np.empty((len(times), count, 2, before.shape[1]))
    responses, outputs = np.empty((len(times), count, 2, parts)), np.empty((lag + 1, 2 * count))
    for j, time in enumerate(times):
        own_roots, unused = history.roots[places[j], twice], (settings.stretches + 2 * j) * count
        later = advance(ensemble, before[j], twice, own_roots, unused, time, time + lag, outputs)
        highest = np.maximum.reduceat(outputs, 1 + np.arange(parts) * lag // parts)
        after[j], responses[j] = later.T.reshape(count, 2, -1), highest.T.reshape(count, 2, -1)
    arrays = before.transpose(0, 2, 1), after, responses
    useful = history.peaks[stretches] <= settings.thresholds[-1]
    for each in arrays:
        useful &= ~has_diverged(each, tuple(range(2, each.ndim)), _LARGEST)
    for each in arrays:
        each[~useful] = 0
    return Probes(lag, times, history.weights[stretches] * useful, *arrays)


def quiet_path(problem: Problem, parameters: Array) -> Array:
    """The states without noise, as (times, states); zero if that path diverges."""
    normals = np.zeros((1, problem.dimension + problem.noise_dimension))
    normals[0, : len(parameters)] = parameters
    signals = Solver().signals(Inputs.from_normals(problem, normals))
    states = np.column_stack([signal[0] for signal in signals.values()])
    return np.zeros_like(states) if has_diverged(states, None, _LARGEST) else states
