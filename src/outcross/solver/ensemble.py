"""Advancing paths a stretch of time at a time, so that the caller can copy and drop them between.

The noise of a stretch comes from a stream of its own. Two copies of a path therefore part, and the
list of a path's streams is enough to solve it again. Streams 2n and 2n + 1 are antithetic: the same
normals with opposite signs. Each path still has the right law, and where two neighbours are alike,
all that is linear in the noise cancels between them.
"""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from outcross._util.arrays import Array, Indices, aligned_empty
from outcross._util.jit import call_generated, inline_part, kernel, part, wide_vectors
from outcross.loads.white_noise import WhiteNoise
from outcross.model.inputs import Inputs
from outcross.model.streams import (
    BROWNIAN_MOTION,
    WHITE_LOADS,
    split_mix,
    standard_normals,
    stream_key,
)
from outcross.problem.problem import Problem
from outcross.schemes.scheme import System
from outcross.solver.codegen import compile_plan
from outcross.solver.kernel import Block, draw_normals, kernel_of
from outcross.solver.plan import AT_OUTPUT, FIRST_LOAD, Plan


class Ensemble(NamedTuple):
    """What `advance` works with: one block's arrays, and the loads of the paths at the start.

    Attributes
    ----------
    step, respond, rates
        Addresses of machine code. `rates` replaces the states by their drift.
    series
        (rows, samples): a row for each root of a random load, and one for a fixed load.
    first_row, rows_a_root
        For each load, where its rows start, and 1 if each root has its own or else 0.
    white
        For each load, its standard deviation if it is drawn as the paths go, or else 0.
    stretch
        (loads, samples, width): the part of the loads that the steps read now.
    """

    step: int
    respond: int
    rates: int
    arrays: Indices
    work: Array
    normals: Array
    states: int
    motions: int
    substeps: int
    stages: int
    brownian_key: Any
    white_key: Any
    series: Array
    first_row: Indices
    rows_a_root: Indices
    white: Array
    stretch: Array


def white_loads(problem: Problem) -> list[str]:
    """The loads whose future does not depend on their past, so that they can be split like noise.

    One that the response reads is left out: its next value decides a failure before it is drawn.
    """
    white = [name for name, load in problem.loads.items() if isinstance(load, WhiteNoise)]
    return [name for name in white if name not in problem.response.names]


def fixed_at_start(problem: Problem) -> list[str]:
    """The other random loads, which every copy of a path shares."""
    return [name for name in problem.random_loads if name not in white_loads(problem)]


def start_ensemble(roots: Inputs, interval: int, seed: int) -> tuple[Ensemble, Block]:
    """Get ready for stretches of `interval` output steps, from roots that share their parameters.

    The block's work holds the first states, and it must be kept as long as the ensemble.
    """
    problem, compiled = roots.problem, kernel_of(roots.problem)
    plan, block = compiled.plan, compiled.start(roots[: compiled.plan.width])
    refine, whites, random = plan.scheme.stages * problem.substeps, white_loads(problem), []
    series, white = [], np.zeros(len(plan.loads))
    for place, name in enumerate(plan.loads):
        load = problem.loads[name]
        if name in whites:
            white[place] = load.series(np.ones((1, problem.steps)), problem.grid)[0, 0]
        random.append(name in fixed_at_start(problem))
        series.append((roots if random[-1] else roots[:1]).load(name, refine))
    samples = interval * refine + 1
    ensemble = Ensemble(
        *compiled.code,
        rates=compile_plan(_rates_of(plan)).step,
        arrays=block.addresses,
        work=block.work,
        normals=block.normals,
        states=len(plan.states),
        motions=plan.motions,
        substeps=problem.substeps,
        stages=plan.scheme.stages,
        brownian_key=stream_key(seed, BROWNIAN_MOTION),
        white_key=stream_key(seed, WHITE_LOADS),
        series=np.ascontiguousarray(np.vstack(series)) if series else np.empty((0, 0)),
        first_row=np.cumsum([0, *map(len, series)]),
        rows_a_root=np.array(random, dtype=np.int64),
        white=white,
        stretch=aligned_empty(len(series), samples, plan.width),
    )
    return ensemble, block


def replay(roots: Inputs, streams: Indices, interval: int, seed: int) -> Array:
    """The normals, for `Inputs.from_normals`, of the paths that had these (paths, stretches)."""
    problem, count = roots.problem, len(roots)

    def drawn(a_step: int, purpose: int) -> Array:
        pairs, opposite = np.divmod(streams.ravel(), 2)
        normals = standard_normals(seed, pairs, interval * a_step, purpose)
        normals *= 1 - 2 * opposite[:, None]
        return normals.reshape(count, streams.shape[1] * interval, a_step)[:, : problem.steps]

    normals, whites = np.array(roots.normals), white_loads(problem)
    for place, name in enumerate(whites):
        normals[:, problem.columns[name]] = drawn(len(whites), WHITE_LOADS)[:, :, place]
    brownian = drawn(problem.noise_dimension // problem.steps, BROWNIAN_MOTION)
    return np.hstack([normals, brownian.reshape(count, problem.noise_dimension)])


def _rates(system: System, y: Any, h: Any) -> Any:
    return system.drift(y, stage=0)


def _rates_of(plan: Plan) -> Plan:
    """A plan with the same arrays, whose "step" gives the drift."""
    return dataclasses.replace(plan, scheme=dataclasses.replace(plan.scheme, step=_rates))


@kernel
def advance(
    ensemble: Ensemble,
    variables: Array,
    parents: Indices,
    roots: Indices,
    first_stream: int,
    begin: int,
    end: int,
    responses: Array,
) -> Array:
    """Take copies of some paths from one output time to another, and return their variables.

    Parameters
    ----------
    variables
        (rows, paths): the response, the states and, if there are rows for them, their rates.
    parents, roots
        For each copy, in whole blocks: its column in `variables`, and whose loads it has.
    first_stream
        That of the first copy, an even number. The others follow on.
    responses
        (times, copies): gets the response at each output time after `begin`, from row 1 on. Row 0
        is filled only at t = 0.
    """
    wide_vectors()
    work, states, width = ensemble.work, ensemble.states, ensemble.stretch.shape[2]
    later, pairs = np.empty((len(variables), parents.size)), np.empty(width, np.uint64)
    for first in range(0, parents.size, width):
        for i in range(width):
            pairs[i] = (first_stream + first + i) // 2
        for row in range(states):
            for i in range(width):
                work[row, i] = variables[1 + row, parents[first + i]]
        if len(ensemble.white):
            _gather_loads(ensemble, pairs, roots[first:], begin, end)
        _step_block(ensemble, pairs, begin, end, responses, first)
        _copy(work[states], later[0, first:], width)
        for row in range(states):
            _copy(work[row], later[1 + row, first:], width)
        if len(variables) > 1 + states:
            ensemble.arrays[AT_OUTPUT] = 0
            call_generated(ensemble.rates, ensemble.arrays, end * ensemble.substeps)
            for row in range(states):
                _copy(work[row], later[1 + states + row, first:], width)
    return later


@inline_part
def _copy(values: Array, into: Array, count: int) -> None:
    """numba's own assignment to a slice takes seconds to compile."""
    for i in range(count):
        into[i] = values[i]


@inline_part
def _oppose(normals: Array, count: int) -> None:
    for i in range(1, count, 2):
        normals[i] = -normals[i]


@part
def _step_block(
    ensemble: Ensemble, pairs: Any, begin: int, end: int, responses: Array, first: int
) -> None:
    wide_vectors()
    arrays, substeps, width = ensemble.arrays, ensemble.substeps, pairs.size
    response = ensemble.work[ensemble.states]  # the code raises this row to the response
    generators = split_mix(ensemble.brownian_key, pairs).ravel()
    for n in range(1 if begin else 0, end - begin + 1):
        for i in range(width):
            response[i] = -np.inf
        if not n:
            call_generated(ensemble.respond, arrays, n)
        for substep in range(substeps if n else 0):
            done = (n - 1) * substeps + substep
            if ensemble.motions:
                draw_normals(ensemble.normals, ensemble.motions, done, generators, width)
                _oppose(ensemble.normals, ensemble.motions * width)
            arrays[AT_OUTPUT] = substep == substeps - 1
            call_generated(ensemble.step, arrays, begin * substeps + done)
        _copy(response, responses[n, first:], width)


@part
def _gather_loads(ensemble: Ensemble, pairs: Any, roots: Indices, begin: int, end: int) -> None:
    """Fill in the stretch of each load, and shift its address to where the steps look."""
    width, refine = pairs.size, ensemble.substeps * ensemble.stages
    first, samples = begin * refine, (end - begin) * refine + 1
    generators = split_mix(ensemble.white_key, pairs).ravel()
    normals, whites, drawn = np.empty(2 * width), 0, 0
    for load in range(len(ensemble.white)):
        stretch = ensemble.stretch[load]
        ensemble.arrays[FIRST_LOAD + load] = stretch.ctypes.data - 8 * first * width
        whites += ensemble.white[load] > 0
        for i in range(0 if ensemble.white[load] else width):
            row = ensemble.first_row[load] + ensemble.rows_a_root[load] * roots[i]
            for sample in range(samples):
                stretch[sample, i] = ensemble.series[row, first + sample]
    for n in range(end - begin if whites else 0):
        for load in range(len(ensemble.white)):
            deviation = ensemble.white[load]
            if deviation != 0:
                draw_normals(normals, 1, drawn, generators, width)
                _oppose(normals, width)
                drawn += 1
                for sample in range(n * refine, (n + 1) * refine):
                    for i in range(width):
                        ensemble.stretch[load, sample, i] = deviation * normals[i]
                for i in range(width):  # not drawn yet, so the drift there leaves it out
                    ensemble.stretch[load, (n + 1) * refine, i] = 0.0
