"""The inner loops of the loads. Arrays are (times or terms, paths), with paths innermost."""

import numpy as np

from outcross.arrays import Array, Indices
from outcross.jit import kernel, wide_vectors


@kernel
def sum_harmonics(value: Array, change: Array, spring: Array, out: Array) -> None:
    """Sum sinusoids by Reinsch's recurrence, which stays accurate at small angles.

    For A sin(nθ + C), `value` starts at A sin C, `change` at its first increment, and `spring`
    is 4 sin²(θ/2).
    """
    wide_vectors()
    for n in range(out.shape[0]):
        total = out[n]
        for i in range(total.size):
            total[i] = 0.0
        for k in range(value.shape[0]):
            for i in range(total.size):
                now = value[k, i]
                total[i] += now
                following = now + change[k, i]
                value[k, i] = following
                change[k, i] -= spring[k, i] * following


@kernel
def filter_pulses(weights: Array, first: Indices, pulses: Array, out: Array) -> None:
    """A banded matrix product: row n of `out` weighs the pulses from `first[n]` up to n - 1."""
    wide_vectors()
    for n in range(out.shape[0]):
        total, start = out[n], first[n]
        for i in range(total.size):
            total[i] = 0.0
        whole = (n - start) // 4 * 4
        for j in range(0, whole, 4):  # four at a time, to spare loads and stores of the sum
            a, b, c, d = weights[n, j], weights[n, j + 1], weights[n, j + 2], weights[n, j + 3]
            m = start + j
            for i in range(total.size):
                pair = a * pulses[m, i] + b * pulses[m + 1, i]
                total[i] += pair + c * pulses[m + 2, i] + d * pulses[m + 3, i]
        for j in range(whole, n - start):
            a = weights[n, j]
            for i in range(total.size):
                total[i] += a * pulses[start + j, i]


@kernel
def high_pass(series: Array, corner_step: float) -> None:
    """Apply s / (s + corner) in place, by the trapezoidal rule; `corner_step` is corner · dt."""
    wide_vectors()
    gain = 1.0 / (1.0 + 0.5 * corner_step)
    memory = np.zeros(series.shape[1])
    for n in range(series.shape[0]):
        for i in range(memory.size):
            passed = gain * (series[n, i] - memory[i])
            memory[i] += corner_step * passed
            series[n, i] = passed


@kernel
def interpolate(series: Array, have: int, want: int, out: Array) -> None:
    """Go linearly from `have` samples a step to `want` samples a step."""
    wide_vectors()
    for n in range(out.shape[0]):
        before, rest = divmod(n * have, want)
        if rest == 0:
            for i in range(out.shape[1]):
                out[n, i] = series[before, i]
        else:
            share = rest / want
            for i in range(out.shape[1]):
                out[n, i] = series[before, i] + share * (series[before + 1, i] - series[before, i])


@kernel
def translate(series: Array, envelope: Array, table: Array, reach: float) -> None:
    """Replace each value by a table's, linear between even points on ±reach, times an envelope."""
    wide_vectors()
    last = table.size - 1.0
    scale = 0.5 * last / reach
    for n in range(series.shape[0]):
        factor = envelope[n]
        for i in range(series.shape[1]):
            place = (series[n, i] + reach) * scale
            inside = place if place > 0.0 else 0.0
            cell = np.uint32(inside if inside < last - 1.0 else last - 1.0)
            low = table[cell]
            series[n, i] = factor * (low + (place - cell) * (table[cell + np.uint32(1)] - low))
