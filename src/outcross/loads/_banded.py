"""The product of a banded matrix with the normals of many paths, and a high-pass filter of it."""

from functools import cache
from typing import Any

import numpy as np

from outcross._util.arrays import Array, Indices, aligned_empty
from outcross._util.simd.function import Function
from outcross._util.simd.machine_code import call, compile_module, native_lanes
from outcross._util.simd.vector import WORD
from outcross.loads.stretches import MULTIPLE, padded

#: Rows that are summed in one pass over the pulses, in registers.
ROWS = 8
#: The places among the words that the machine code is given.
_WEIGHTS, _STARTS, _PULSES, _OUT, _GIVEN, _FILTER, _BAND, _COUNT, _WIDTH = range(9)


def filtered_product(weights: Array, starts: Indices, pulses: Array, corner_step: float) -> Array:
    """Multiply, and apply (s / (s + corner))² by the trapezoidal rule; (rows, paths).

    Parameters
    ----------
    weights, starts
        `weights[g, c, r]` is what pulse `starts[g]` + c adds to row g · `ROWS` + r. The matrix is
        lower triangular.
    pulses
        (pulses, paths), with no more pulses than rows.
    corner_step
        The corner in rad/s, times dt.
    """
    wide, rows = padded(pulses), len(starts) * ROWS
    width = wide.shape[1]
    lanes = min(2 * native_lanes(), MULTIPLE if width % (2 * MULTIPLE) else 2 * MULTIPLE)
    out, given = aligned_empty(rows, width), aligned_empty(rows, lanes)
    given[len(pulses) :] = 0
    constants = np.array([1 / (1 + corner_step / 2), corner_step])
    addresses = [array.ctypes.data for array in (weights, starts, wide, out, given, constants)]
    call(_compiled(lanes), np.array([*addresses, weights[0].size, len(pulses), width]), len(starts))
    return np.ascontiguousarray(out[:, : pulses.shape[1]])


@cache
def _compiled(lanes: int) -> int:
    def write(module: Any) -> None:
        function = Function(module, "multiply", lanes)
        memories, width = function.scratch(2), function.word(_WIDTH)
        with function.loop(function.builder.udiv(width, WORD(lanes))) as vector:
            # Side by side, these paths' pulses do not crowd a few sets of the cache.
            pulses = function.moved(function.array(_PULSES), vector, lanes)
            with function.loop(function.word(_COUNT)) as n:
                pulse = function.load(function.moved(pulses, n, width))
                function.store(pulse, function.moved(function.array(_GIVEN), n, lanes))
            for offset in (0, lanes):
                function.store(0.0, memories, offset)
            with function.loop(function.arguments[1]) as group:
                _write_group(function, vector, group, memories)
        function.finish()

    return compile_module(write)["multiply"]


def _write_group(function: Function, vector: Any, group: Any, memories: Any) -> None:
    builder, lanes, width = function.builder, function.vector.count, function.word(_WIDTH)
    start = function.word(0, function.moved(function.array(_STARTS), group))
    given = function.moved(function.array(_GIVEN), start, lanes)
    weights = function.moved(function.array(_WEIGHTS), group, function.word(_BAND))
    first = builder.mul(group, WORD(ROWS))
    sums = [function.constant(0.0)] * ROWS
    with function.summing(builder.sub(builder.add(first, WORD(ROWS)), start), sums) as column:
        pulse = function.load(function.moved(given, column, lanes))
        for row in range(ROWS):
            sums[row] += function.spread(function.moved(weights, column, ROWS), row) * pulse

    gain, corner_step = (function.spread(function.array(_FILTER), k) for k in (0, 1))
    for offset in (0, lanes):
        memory = function.load(memories, offset)
        for row in range(ROWS):
            sums[row] = gain * (sums[row] - memory)
            memory += corner_step * sums[row]
        function.store(memory, memories, offset)
    out = function.moved(function.moved(function.array(_OUT), vector, lanes), first, width)
    for row, total in enumerate(sums):
        function.store(total, function.moved(out, row, width))
