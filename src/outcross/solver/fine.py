"""Solving paths again more finely than their problem asks: the same paths, closer to the truth.

Each step is cut into several, on the same Brownian path. The response is read after every one of
them, and a load that was made on the output grid gets back what the grid takes from it.
"""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from outcross._util.arrays import Array, Indices
from outcross._util.jit import call_generated, inline, kernel, wide_vectors
from outcross._util.threads import thread_map
from outcross.model.divergence import has_diverged
from outcross.model.inputs import Inputs
from outcross.model.streams import BROWNIAN_BRIDGE, BROWNIAN_MOTION, stream_states
from outcross.problem.problem import MAX_LOAD_STEPS, MAX_STEPS, Problem
from outcross.solver.kernel import Kernel, draw_normals, refill


class FinePeaks(NamedTuple):
    """Each path's largest response, infinite if it diverged.

    Attributes
    ----------
    at_outputs
        Among the problem's own output times.
    by_stride
        Row k: among every 2^k-th of the fine steps, up to about the outputs' spacing.
    """

    at_outputs: Array
    by_stride: Array


def finest_factor(problem: Problem) -> int:
    """Into how many parts a step can be cut, within the memory that the loads may take."""
    limit = MAX_LOAD_STEPS // len(problem.loads) if problem.loads else MAX_STEPS
    return 4 * limit // (problem.steps * problem.substeps)


def solve_finely(inputs: Inputs, factor: int, scheme: str, threads: int | None = 1) -> FinePeaks:
    """The peaks with `factor` steps of `scheme` in place of each of the problem's own."""
    substeps = inputs.problem.substeps * factor
    problem = dataclasses.replace(inputs.problem, substeps=substeps, scheme=scheme)
    # Given Brownian normals stay those of the coarse steps, which the bridge fills in.
    paths = _WithRestoredLoads(
        problem, inputs.seed, inputs.paths, inputs._normals, _brownian=inputs._brownian
    )
    compiled = Kernel(problem, substeps)
    width = compiled.plan.width

    def solve(start: int) -> Array:
        return _solve_block(compiled, paths[start : start + width], factor)

    starts = range(0, len(paths), width)
    peaks = np.hstack(list(thread_map(solve, starts, threads if len(starts) > 1 else 1)))
    return FinePeaks(peaks[-1], peaks[:-1])


class _WithRestoredLoads(Inputs):
    def load(self, name: str, refine: int = 1) -> Array:
        normals = self.normals[:, self.problem.columns[name]]
        return self.problem.loads[name].in_the_limit(normals, self.problem.grid, refine)


def _solve_block(compiled: Kernel, inputs: Inputs, factor: int) -> Array:
    plan, block = compiled.plan, compiled.start(inputs)
    work = block.work[:, : plan.width]
    peaks = np.full((max(compiled.substeps.bit_length(), 2) + 1, plan.width), -np.inf)
    _advance(
        *compiled.code,
        block.addresses,
        block.fillers,
        _first_counted(inputs.problem),
        inputs.problem.steps * compiled.substeps,
        compiled.substeps,
        factor,
        work[plan.peak_row],
        block.normals,
        plan.motions,
        stream_states(inputs.seed, block.paths, BROWNIAN_MOTION).ravel(),
        compiled.given_normals(inputs),
        stream_states(inputs.seed, block.paths, BROWNIAN_BRIDGE).ravel(),
        peaks,
    )
    diverged = has_diverged(work[: plan.peak_row], axis=0) | ~np.isfinite(peaks[0])
    return np.where(diverged, np.inf, peaks)[:, : len(inputs)]


def _first_counted(problem: Problem) -> int:
    """The first fine step that counts. It comes before the first such output, or with it."""
    from_after = math.ceil(problem.after / problem.dt * problem.substeps)
    return min(from_after, problem.first_counted * problem.substeps)


@kernel
def _advance(
    step: int,
    respond: int,
    arrays: Indices,
    fillers: Indices,
    first_counted: int,
    steps: int,
    substeps: int,
    factor: int,
    response: Array,
    normals: Array,
    motions: int,
    streams: Any,
    given: Array,
    bridge_streams: Any,
    peaks: Array,
) -> None:
    """The loop over the fine steps. `peaks` has a row for each stride, then one for the outputs."""
    wide_vectors()
    width, strides = response.size, peaks.shape[0] - 1
    coarse, fresh = np.empty_like(normals), np.empty_like(normals)
    left = np.empty(motions * width)
    for done in range(steps + 1):
        refill(arrays, fillers, done)
        response[:] = -np.inf  # `respond` raises this row, so it now holds the response itself
        call_generated(respond, arrays, done)
        for k in range(strides if done >= first_counted else 0):
            if (done - first_counted) & ((1 << k) - 1):
                break
            _raise(peaks, k, response)
        if done % substeps == 0 and done >= first_counted:
            _raise(peaks, strides, response)
        if done == steps:
            break
        if motions:
            # A Brownian bridge: the fine normals are independent, and add up to the coarse one.
            if done % factor == 0:
                if given.size:
                    for i in range(left.size):
                        coarse[i] = given[done // factor, i]
                else:
                    draw_normals(coarse, motions, done // factor, streams, width)
                for i in range(left.size):
                    left[i] = np.sqrt(factor) * coarse[i]
            draw_normals(fresh, motions, done, bridge_streams, width)
            share = 1 / (factor - done % factor)
            spread = np.sqrt(1 - share)
            for i in range(left.size):
                normal = share * left[i] + spread * fresh[i]
                normals[i] = normal
                left[i] -= normal
        call_generated(step, arrays, done)


@inline
def _raise(peaks: Array, row: int, response: Array) -> None:
    """Like `np.maximum`, this keeps a NaN."""
    for i in range(response.size):
        now, peak = response[i], peaks[row, i]
        peaks[row, i] = now if (now > peak) | (now != now) else peak
