"""Elementary functions of a vector, within 4 ulp everywhere and right at infinities and zeros.

Each reduces its argument to a short interval, evaluates a polynomial there, and undoes the
reduction with bit operations. No lane depends on another, and only a huge angle takes a branch.
The arguments must be `strict`, since many steps rely on exactly where a rounding falls.

References
----------
Muller (2016), Elementary Functions: Algorithms and Implementation, 3rd edition, Birkhäuser.
"""

import math
import struct
from collections.abc import Sequence
from fractions import Fraction

from outcross._util.simd.series import LN2, PI, parts, polynomial, tangent_fraction
from outcross._util.simd.vector import Vector

#: Adding this rounds to a whole number, which then stands in the lowest bits of the sum.
_ROUNDER = 1.5 * 2.0**52
_SIGN, _MANTISSA, _BIAS = 1 << 63, (1 << 52) - 1, 1023
#: Up to here three parts of π reduce an angle to full precision. Beyond, the C library does it.
_LARGEST_ANGLE = 2.0**36
#: eˣ is 0 or infinite in double precision beyond this, even when halved.
_LARGEST_EXPONENT = 750.0

_LN2, _LN2_REST = parts(LN2, 2)
#: ln 2 with so few digits that its product with any binary exponent is exact, and the rest.
_LN2_SHORT = round(LN2 * 2**40) / 2**40
_LN2_SHORT_REST = float(LN2 - Fraction(_LN2_SHORT))


def exp(x: Vector) -> Vector:
    return _scaled_exp(x)


def cosh(x: Vector) -> Vector:
    return _hyperbolic(abs(x), 1)


def sinh(x: Vector) -> Vector:
    return _times_sign(_hyperbolic(abs(x), -1), x)


def tanh(x: Vector) -> Vector:
    """(e²ˣ - 1) / (e²ˣ + 1), which rounds to 1 beyond x = 20."""
    size = abs(x)
    size = (size > 20).choose(20, size)
    shifted, growth = _reduced_exp(size + size)
    scale = _power_of_two(shifted.bits())
    excess = scale.fma(growth, scale - 1)
    return _times_sign(excess / (excess + 2), x)


def log(x: Vector) -> Vector:
    exponent, mantissa = _split(x)
    f = mantissa - 1
    s = f / (mantissa + 1)
    # log(1 + f) = 2 atanh s = f - s (f - rest), which keeps the exact f as its leading term.
    z = s * s
    rest = z * _horner(z, polynomial("log", "0", "0.0295", 7))
    small = exponent.fma(_LN2_SHORT_REST, s.fma(rest - f, f))
    return _log_at_edges(x, exponent.fma(_LN2_SHORT, small))


def power(x: Vector, y: Vector) -> Vector:
    """exp(y log|x|), with C's rules for signs, zeros and infinities."""
    size = abs(x)
    high, low = _precise_log(size)
    high = _log_at_edges(size, high)
    product = y * high
    rest = y.fma(low, y.fma(high, -product))
    rest = (abs(product) < _LARGEST_EXPONENT).choose(rest, 0)
    result = (y.equals(0) | size.equals(1)).choose(1, _scaled_exp(product, rest))

    whole = y.intrinsic("rint").equals(y)
    odd = whole & ~(0.5 * y).intrinsic("rint").equals(0.5 * y)
    result = odd.choose(_times_sign(result, x), result)
    return ((x < 0) & (x > -math.inf) & ~whole).choose(math.nan, result)


def sin(x: Vector) -> Vector:
    size = abs(x)
    shifted = size.fma(1 / math.pi, _ROUNDER)
    sine = _sine(_less_multiples(size, shifted - _ROUNDER, PI))
    return _unless_huge("sin", x, _times_sign(_negated_if_odd(sine, shifted), x))


def cos(x: Vector) -> Vector:
    """-(-1)ⁿ sin(x - (n + ½)π)."""
    size = abs(x)
    shifted = size.fma(1 / math.pi, -0.5) + _ROUNDER
    sine = _sine(_less_multiples(size, shifted - _ROUNDER + 0.5, PI))
    return _unless_huge("cos", x, _negated_if_odd(-sine, shifted))


def tan(x: Vector) -> Vector:
    size = abs(x)
    shifted = size.fma(2 / math.pi, _ROUNDER)
    angle = _less_multiples(size, shifted - _ROUNDER, PI / 2)
    # These are the sine and the cosine but for a common factor, which spares a third of the terms.
    above, below = tangent_fraction(9)
    sine, cosine = _odd_series(angle, above[1:]), _horner(angle * angle, below)
    odd = _negated_if_odd(x.like(1), shifted) < 0
    quotient = odd.choose(-cosine, sine) / odd.choose(sine, cosine)
    return _unless_huge("tan", x, _times_sign(quotient, x))


def atan(x: Vector) -> Vector:
    """Measured from the nearest of the angles 0, π/4 and π/2."""
    size = abs(x)
    middle, steep = size > math.tan(math.pi / 8), size > math.tan(3 * math.pi / 8)
    rise = steep.choose(-1, middle.choose(size - 1, size))
    run = steep.choose(size, middle.choose(size + 1, 1))
    eighths = steep.choose(2, middle.choose(1, 0))
    angle = _odd_series(rise / run, polynomial("atan", "0", "0.172", 11))
    eighth, rest = parts(PI / 4, 2)
    return _times_sign(eighths.fma(eighth, eighths.fma(rest, angle)), x)


def _horner(x: Vector, coefficients: Sequence[float]) -> Vector:
    total = x.like(coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        total = total.fma(x, coefficient)
    return total


def _odd_series(x: Vector, coefficients: Sequence[float]) -> Vector:
    """x + x³ P(x²)."""
    z = x * x
    return (x * z).fma(_horner(z, coefficients), x)


def _times_sign(value: Vector, x: Vector) -> Vector:
    return (value.bits() ^ (x.bits() & _SIGN)).as_floats()


def _negated_if_odd(value: Vector, shifted: Vector) -> Vector:
    """`shifted` is a whole number plus `_ROUNDER`."""
    return (value.bits() ^ (shifted.bits() << 63)).as_floats()


def _power_of_two(exponent: Vector) -> Vector:
    """From words whose lowest twelve bits hold the exponent."""
    return ((exponent + _BIAS) << 52).as_floats()


def _less_doublings(
    x: Vector, rest: Vector | None = None, rounder: float = _ROUNDER
) -> tuple[Vector, Vector]:
    """k + `rounder` and r, such that x + rest = k ln 2 + r."""
    shifted = x.fma(1 / _LN2, rounder)
    k = shifted - rounder
    r = k.fma(-_LN2_REST, k.fma(-_LN2, x))
    return shifted, r if rest is None else r + rest


def _reduced_exp(x: Vector, rest: Vector | None = None) -> tuple[Vector, Vector]:
    """k + `_ROUNDER` and g, such that exp(x + rest) = 2ᵏ (1 + g)."""
    shifted, r = _less_doublings(x, rest)
    return shifted, (r * r).fma(_horner(r, polynomial("exp", "-0.3466", "0.3466", 10)), r)


def _scaled_exp(x: Vector, rest: Vector | None = None) -> Vector:
    """exp(x + rest)."""
    x = (x > _LARGEST_EXPONENT).choose(_LARGEST_EXPONENT, x)
    x = (x < -_LARGEST_EXPONENT).choose(-_LARGEST_EXPONENT, x)
    if not x.fills_avx512:
        shifted, growth = _reduced_exp(x, rest)
        return _doubled(1 + growth, shifted)
    # A table in two registers takes k to sixteenths, which halves the polynomial.
    shifted, r = _less_doublings(x, rest, _ROUNDER / 16)
    root = shifted.bits().look_up([2 ** (j / 16) for j in range(16)])
    growth = (r * r).fma(_horner(r, polynomial("exp", "-0.0217", "0.0217", 5)), r)
    return root.fma(growth, root).scalef(shifted - _ROUNDER / 16)


def _hyperbolic(size: Vector, sign: int) -> Vector:
    """(eˣ + sign · e⁻ˣ) / 2, as 2ᵏ⁻¹ ((1 + q) cosh r + (1 - q) sinh r) with q = sign · 4⁻ᵏ.

    This needs no division, and nothing cancels near 0, where k is 0.
    """
    shifted, r = _less_doublings((size > _LARGEST_EXPONENT).choose(_LARGEST_EXPONENT, size))
    k, z = shifted - _ROUNDER, r * r
    q = _power_of_two((k > 64).choose(64, k).fma(-2, _ROUNDER).bits())
    even, odd = (1 + q, 1 - q) if sign > 0 else (1 - q, 1 + q)
    cosh_rest = z * _horner(z, polynomial("cosh", "0", "0.1202", 5))
    sinh_r = _odd_series(r, polynomial("sinh", "0", "0.1202", 5))
    return _doubled(even.fma(cosh_rest, odd.fma(sinh_r, even)), shifted - 1)


def _doubled(x: Vector, shifted: Vector) -> Vector:
    """2ᵏ x, from k + `_ROUNDER`."""
    if x.fills_avx512:
        return x.scalef(shifted - _ROUNDER)
    # 2ᵏ itself may not be a float where the result is one, so it is applied in two halves.
    k = shifted.bits()
    return x * _power_of_two(k >> 1) * _power_of_two(k - (k >> 1))


def _split(x: Vector) -> tuple[Vector, Vector]:
    """e and m in [√½, √2), such that x = 2ᵉ m, for positive and finite x."""
    subnormal = x < 2.0**-1022
    one, root_half, two_to_52 = struct.unpack("3Q", struct.pack("3d", 1, 0.5**0.5, 2**52))
    word = subnormal.choose(x * 2.0**54, x).bits() + (one - root_half)
    offset = subnormal.choose(2.0**52 + _BIAS + 54, 2.0**52 + _BIAS)
    exponent = ((word >> 52) | two_to_52).as_floats() - offset
    return exponent, ((word & _MANTISSA) + root_half).as_floats()


def _log_at_edges(x: Vector, logarithm: Vector) -> Vector:
    edge = x.equals(0).choose(-math.inf, (x < 0).choose(math.nan, x))
    return ((x > 0) & (x < math.inf)).choose(logarithm, edge)


def _precise_log(x: Vector) -> tuple[Vector, Vector]:
    """log x as the sum of two floats, to 63 bits: a power multiplies its error by up to 745.

    It is e ln 2 + 2s + ⅔s³ + ..., with the rounding errors of the first three terms carried along.
    """
    exponent, mantissa = _split(x)
    f, d = mantissa - 1, mantissa + 1
    inverse = 1 / d
    s = f * inverse
    s_error = (-s).fma(mantissa - (d - 1), (-s).fma(d, f)) * inverse
    z = s * s
    cube = z * s
    cube_error = s.fma(s, -z).fma(s, z.fma(s, -cube))
    two_thirds, rest = parts(Fraction(2, 3), 2)
    cubic = cube * two_thirds
    small = cube.fma(rest, cube_error.fma(two_thirds, cube.fma(two_thirds, -cubic)))
    slope = z.fma(z.fma(2, 2), 2)  # of 2 atanh s
    small = s_error.fma(slope, exponent.fma(_LN2_SHORT_REST, small))
    small = (cube * z).fma(_horner(z, polynomial("log-tail", "0", "0.0295", 8)), small)

    total, first_error = _exact_sum(exponent * _LN2_SHORT, s + s)
    total, second_error = _exact_sum(total, cubic)
    return _exact_sum(total, first_error + second_error + small)


def _exact_sum(large: Vector, small: Vector) -> tuple[Vector, Vector]:
    """The rounded sum and its error, by Dekker's rule."""
    total = large + small
    return total, small - (total - large)


def _less_multiples(x: Vector, count: Vector, period: Fraction) -> Vector:
    """x - count · period, by Cody and Waite's reduction."""
    for part in parts(period, 3):
        x = count.fma(-part, x)
    return x


def _sine(angle: Vector) -> Vector:
    """Within ±π/2."""
    return _odd_series(angle, polynomial("sin", "0", "2.47", 8))


def _unless_huge(name: str, x: Vector, value: Vector) -> Vector:
    return value.patched(abs(x) > _LARGEST_ANGLE, lambda: x.intrinsic(name))
