"""Sampled loads between their samples."""

import numpy as np

from outcross._util.arrays import Array
from outcross._util.simd.function import Function
from outcross._util.simd.vector import WORD
from outcross.loads.stretches import OUT, OWN, ROWS, VECTORS, WIDTH, Stretches, padded


def resample(series: Array, have: int, want: int, held: bool = False) -> Array:
    """Take (paths, times) from `have` to `want` samples a step: linear between them, or held."""
    if have % want == 0:
        return series[:, :: have // want]
    return straight_lines(series, have, want, held).whole((series.shape[1] - 1) // have * want + 1)


def straight_lines(series: Array, have: int, want: int, held: bool = False) -> Stretches:
    """The same, a stretch at a time."""
    own = padded(series.T), series.shape[1] - 1, int(have), int(want), int(not held)
    return Stretches(_interpolate, len(series), own)


def _interpolate(function: Function) -> None:
    builder, width, lanes = function.builder, function.word(WIDTH), function.vector.count
    samples = function.array(OWN)
    last, have, want, sloped = map(function.word, range(OWN + 1, OWN + 5))
    with function.loop(builder.add(function.word(ROWS), WORD(1))) as row:
        place = builder.mul(builder.add(function.arguments[1], row), have)
        beyond = builder.mul(builder.urem(place, want), sloped)
        share = function.constant(beyond) / function.constant(want)
        before = builder.udiv(place, want)
        # The last stretch may reach beyond the last sample.
        neighbours = [
            function.moved(
                samples, builder.select(builder.icmp_signed("<", n, last), n, last), width
            )
            for n in (before, builder.add(before, WORD(1)))
        ]
        out = function.moved(function.array(OUT), row, width)
        with function.loop(function.word(VECTORS)) as vector:
            low, high = (function.load(function.moved(n, vector, lanes)) for n in neighbours)
            function.store(low + share * (high - low), function.moved(out, vector, lanes))


def sharpen(samples: Array) -> Array:
    """Change (times, paths) in place, so that straight lines between them lose no amplitude."""
    # The lines damp each frequency by sinc², whose inverse is 1 - δ²/12 + δ⁴/90 - ... in central
    # differences.
    second = np.diff(samples, 2, axis=0)
    samples[1:-1] -= second / 12
    samples[2:-2] += np.diff(second, 2, axis=0) / 90
    return samples
