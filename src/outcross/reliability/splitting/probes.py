"""Following some particles of a run without resampling, to see what becomes of each."""

import math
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


class Probes(NamedTuple):
    """Each particle of some snapshots, followed with one noise and with its opposite.

    The mean of such an antithetic pair is free of all that is linear in the noise.

    Attributes
    ----------
    times
        (snapshots,): the output at which the probes start.
    weights
        (snapshots, particles): the probability that each stands for; 0 if it failed or diverges.
    before, after
        (snapshots, particles, variables), and (snapshots, particles, signs, variables).
    responses
        (snapshots, particles, signs, lag).
    """

    times: Indices
    weights: Array
    before: Array
    after: Array
    responses: Array


def probe_work(settings: Settings, lag: int) -> int:
    """Of probing all snapshots, in whole paths, with a step more for the rates."""
    steps = settings.problem.steps
    return math.ceil(2 * min(SNAPSHOTS, steps) * settings.particles * min(lag + 1, steps) / steps)


def probe(settings: Settings, found: Run, lag: int, share: slice = slice(None)) -> Probes:
    """Follow a `share` of a run's snapshots for `lag` output steps."""
    history, count = found.history, settings.particles
    ensemble, _block = start_ensemble(
        roots(settings, found.seed, found.parameters), lag, found.seed
    )
    stretches = np.flatnonzero(history.places >= 0)[share]
    stretches = stretches[(stretches + 1) * settings.interval + lag <= settings.problem.steps]
    times, places = (stretches + 1) * settings.interval, history.places[stretches]
    before = history.variables[places]
    after = np.empty((len(times), 2, *before.shape[1:]))
    responses = np.empty((len(times), 2, lag + 1, count))
    for j, time in enumerate(times):
        unused_streams = (settings.stretches + j) * count
        for side, sign in enumerate((1.0, -1.0)):
            after[j, side] = advance(
                ensemble._replace(sign=sign),
                before[j],
                np.arange(count),
                history.roots[places[j]],
                unused_streams,
                time,
                time + lag,
                responses[j, side],
            )
    arrays = [np.moveaxis(each, -1, 1) for each in (before, after, responses[:, :, 1:])]
    useful = history.peaks[stretches] <= settings.thresholds[-1]
    for each in arrays:
        useful &= ~has_diverged(each, tuple(range(2, each.ndim)), _LARGEST)
    for each in arrays:
        each[~useful] = 0
    return Probes(times, history.weights[stretches] * useful, *arrays)


def quiet_path(problem: Problem, parameters: Array) -> Array:
    """The states without noise, as (times, states); zero if that path diverges."""
    normals = np.zeros((1, problem.dimension + problem.noise_dimension))
    normals[0, : len(parameters)] = parameters
    signals = Solver().signals(Inputs.from_normals(problem, normals))
    states = np.column_stack([signal[0] for signal in signals.values()])
    return np.zeros_like(states) if has_diverged(states, None, _LARGEST) else states
