"""Records simulated from an equation: the same runs, starts, sampling and sensors as a real one."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from outcross._util.arrays import Array
from outcross.discovery.equation import DiscoveredEquation
from outcross.discovery.excerpt import Excerpt
from outcross.model.inputs import Inputs
from outcross.problem.expression import unused_name
from outcross.problem.problem import Problem
from outcross.solver.solver import Solver

#: Enough to know a statistic's standard deviation to an eighth.
REPLICAS = 32
#: The fastest rate times the solver's step, unless the equation's own step is longer.
_RADIANS = 0.15
#: Keeps a stiff equation from making the check slow.
_MOST_SUBSTEPS = 32
#: Far from the seeds that people choose, so that no replica repeats a simulated record.
_SEED = 2**41


def replicas(
    equation: DiscoveredEquation, scheme: str, excerpt: Excerpt, sensor_noise: Mapping[str, float]
) -> Array:
    """(signals, replicas, samples), with the pieces end to end. A replica may hold inf or NaN."""
    start = excerpt.start(equation.known)
    problem = equation.to_problem(excerpt.dt, excerpt.dt, scheme=scheme)
    wanted = min(excerpt.dt / equation.dt, excerpt.dt * _fastest_rate(problem, start) / _RADIANS)
    substeps = min(max(1, math.ceil(wanted - 1e-6)), _MOST_SUBSTEPS)
    # The solver takes a start that differs from path to path as a random parameter.
    taken = {*problem.states, *problem.parameters, *problem.definitions}
    names = {state: unused_name(f"start{i}", taken) for i, state in enumerate(problem.states)}
    laws = {name: {"distribution": "normal", "mean": 0.0, "std": 1.0} for name in names.values()}
    problem = problem.replace(
        parameters={**problem.parameters, **laws}, initial=names, substeps=substeps
    )

    lengths = np.array([len(piece) for piece in excerpt.pieces])
    ends = np.cumsum(lengths)
    records = np.empty((len(excerpt.names), REPLICAS, ends[-1]))
    # Pieces of about one length are solved together, each for as long as the longest of them.
    sizes = np.ceil(np.log2(lengths) / 2)
    for seed, size in enumerate(np.unique(sizes)):
        group = np.flatnonzero(sizes == size)
        posed = problem.replace(duration=float(lengths[group].max() * excerpt.dt))
        given = {name: np.repeat(start[state][group], REPLICAS) for state, name in names.items()}
        inputs = Inputs.from_loads(posed, {}, given)
        inputs.seed = _SEED + seed
        solved = Solver().signals(inputs)
        for name in equation.accelerations:
            values = problem.definitions[name].evaluate({**equation.parameters, **solved})
            solved[name] = np.broadcast_to(values, solved[problem.states[0]].shape)
        for record, name in zip(records, excerpt.names, strict=True):
            for k, piece in enumerate(group):
                paths = solved[name][k * REPLICAS : (k + 1) * REPLICAS, : lengths[piece]]
                record[:, ends[piece] - lengths[piece] : ends[piece]] = paths

    generator = np.random.default_rng(_SEED)
    for record, name in zip(records, excerpt.names, strict=True):
        if noise := sensor_noise.get(name):
            record += noise * generator.standard_normal(record.shape, dtype=np.float32)
    return records


def _fastest_rate(problem: Problem, states: Mapping[str, Array]) -> float:
    """The largest eigenvalue of the drift's Jacobian at some states, by finite differences."""
    values: dict[str, Any] = {**problem.parameters, **{name: x[:64] for name, x in states.items()}}
    size = len(problem.states)
    slopes = np.empty((len(values[problem.states[0]]), size, size))
    for j, state in enumerate(problem.states):
        step = 1e-6 * (np.abs(values[state]).max() or 1.0)
        moved = values | {state: values[state] + step}
        for i, rate in enumerate(problem.equations.values()):
            slopes[:, i, j] = (rate.evaluate(moved) - rate.evaluate(values)) / step
    return float(np.abs(np.linalg.eigvals(slopes)).max()) if np.isfinite(slopes).all() else math.inf
