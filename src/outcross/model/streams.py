"""One stream of standard normal numbers for each path, keyed by the seed and the path's index.

The generator is xoshiro256++ (Blackman and Vigna, 2021), seeded through SplitMix64. The
Box-Muller transform uses polynomials and bit operations in place of library calls and branches,
so that a loop over paths vectorises. It agrees with the exact transform to 1e-12.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from outcross._util.arrays import Array, Indices, aligned_empty
from outcross._util.jit import inline, kernel, wide_vectors
from outcross.errors import OutcrossError

#: A path's independent streams. The bridge fills in its Brownian motion between two steps. The
#: last is for white-noise loads that are drawn as the path goes.
INPUTS, BROWNIAN_MOTION, BROWNIAN_BRIDGE, WHITE_LOADS = 0, 1, 2, 3

_LANES = 64
_U = np.uint64
_GOLDEN = _U(0x9E3779B97F4A7C15)
_ONE = _U(0x3FF0000000000000)  # the bits of 1.0
_ROOT_HALF = _U(0x3FE6A09E667F3BCD)  # the bits of √½
_TWO_TO_52 = _U(0x4330000000000000)
_MANTISSA = _U(2**52 - 1)
_LOG = tuple(2 / (2 * k + 1) for k in range(8))
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(7))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(8))


def stream_states(seed: int, paths: Indices, purpose: int) -> NDArray[np.uint64]:
    """The four words of each path's generator, as (4, paths)."""
    return split_mix(stream_key(seed, purpose), np.asarray(paths, dtype=np.uint64))


def standard_normals(seed: int, paths: Indices, count: int, purpose: int = INPUTS) -> Array:
    """The first `count` numbers of each path's stream, as (paths, count) in Fortran order."""
    out = aligned_empty(count + count % 2, len(paths))
    _fill(stream_states(seed, paths, purpose), out)
    return out[:count].T


def check_seed(seed: int) -> None:
    """Refuse a seed that is not a whole number from 0 up."""
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise OutcrossError(f"The seed must be a whole number, 0 or more, not {seed!r}.")


@lru_cache(maxsize=64)
def stream_key(seed: int, purpose: int) -> np.uint64:
    """Where the SplitMix64 sequence of a seed and a purpose starts."""
    check_seed(seed)
    return np.random.SeedSequence(seed, spawn_key=[purpose]).generate_state(1, np.uint64)[0]


@kernel
def split_mix(key: Any, paths: Any) -> Any:
    """Path p takes outputs 4p to 4p + 3 of the SplitMix64 sequence that starts at `key`."""
    states = np.empty((4, paths.size), dtype=np.uint64)
    for word in range(4):
        for i in range(paths.size):
            z = key + (_U(4) * paths[i] + _U(word + 1)) * _GOLDEN
            z = (z ^ (z >> _U(30))) * _U(0xBF58476D1CE4E5B9)
            z = (z ^ (z >> _U(27))) * _U(0x94D049BB133111EB)
            states[word, i] = z ^ (z >> _U(31))
    return states


@inline
def next_word(a: Any, b: Any, c: Any, d: Any) -> Any:
    """One step of xoshiro256++: the output, then the new state."""
    total = a + d
    word = ((total << _U(23)) | (total >> _U(41))) + a
    c ^= a
    d ^= b
    return word, a ^ d, b ^ c, c ^ (b << _U(17)), (d << _U(45)) | (d >> _U(19))


@inline
def _as_float(bits: Any) -> Any:
    return np.uint64(bits).view(np.float64)


@inline
def _horner(x: float, c: Any) -> float:
    total = c[-1]
    for k in range(len(c) - 2, -1, -1):
        total = total * x + c[k]
    return total


@inline
def box_muller(radius_word: Any, angle_word: Any) -> tuple[float, float]:
    """Two independent standard normal numbers from two random words."""
    uniform = 2.0 - _as_float(_ONE | (radius_word >> _U(12)))  # in (0, 1]
    shifted = np.float64(uniform).view(np.uint64) + (_ONE - _ROOT_HALF)
    exponent = _as_float(_TWO_TO_52 | (shifted >> _U(52))) - (2.0**52 + 1023.0)
    mantissa = _as_float((shifted & _MANTISSA) + _ROOT_HALF)  # in [√½, √2)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    logarithm = exponent * math.log(2.0) + ratio * _horner(ratio * ratio, _LOG)
    radius = math.sqrt(-2.0 * logarithm)

    # An angle within ±45°, then two more bits for the quarter of the circle.
    angle = (_as_float(_ONE | (angle_word >> _U(12))) - 1.5) * (0.5 * math.pi)
    sine, cosine = angle * _horner(angle * angle, _SINE), _horner(angle * angle, _COSINE)
    radius = -radius if angle_word & _U(2048) else radius
    swap = angle_word & _U(1024)
    return radius * (sine if swap else cosine), radius * (cosine if swap else sine)


@inline
def normal_pair(states: Any, i: int, lanes: int) -> tuple[float, float]:
    """Advance lane i of `states`, a flat (4, lanes) array, by two normal numbers."""
    a, b, c, d = states[i], states[lanes + i], states[2 * lanes + i], states[3 * lanes + i]
    first, a, b, c, d = next_word(a, b, c, d)
    second, a, b, c, d = next_word(a, b, c, d)
    states[i], states[lanes + i], states[2 * lanes + i], states[3 * lanes + i] = a, b, c, d
    return box_muller(first, second)


@kernel
def _fill(states: Any, out: Array) -> None:
    wide_vectors()
    block, pair = np.ones(4 * _LANES, dtype=np.uint64), np.empty(2 * _LANES)
    for first in range(0, out.shape[1], _LANES):
        lanes = min(_LANES, out.shape[1] - first)
        for word in range(4):
            for i in range(lanes):
                block[word * _LANES + i] = states[word, first + i]
        for row in range(0, out.shape[0], 2):
            for i in range(_LANES):
                pair[i], pair[_LANES + i] = normal_pair(block, i, _LANES)
            for i in range(lanes):
                out[row, _U(first + i)], out[row + 1, _U(first + i)] = pair[i], pair[_LANES + i]
