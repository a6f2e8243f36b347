"""The polynomials and constants behind the elementary functions, derived in exact arithmetic."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from itertools import zip_longest
from math import factorial

#: The k-th Taylor coefficient of what each function leaves to a polynomial; z is x².
_TAYLOR: dict[str, Callable[[int], Fraction]] = {
    "exp": lambda k: Fraction(1, factorial(k + 2)),  # (eˣ - 1 - x) / x², in x
    "sin": lambda k: Fraction(-((-1) ** k), factorial(2 * k + 3)),  # (sin x - x) / x³, in z
    "cosh": lambda k: Fraction(1, factorial(2 * k + 2)),  # (cosh x - 1) / x², in z
    "sinh": lambda k: Fraction(1, factorial(2 * k + 3)),  # (sinh x - x) / x³, in z
    "atan": lambda k: Fraction(-((-1) ** k), 2 * k + 3),  # (atan x - x) / x³, in z
    "log": lambda k: Fraction(2, 2 * k + 3),  # 2 (atanh x - x) / x³, in z
    "log-tail": lambda k: Fraction(2, 2 * k + 5),  # the same without its first term
}

PI = Fraction("3.14159265358979323846264338327950288419716939937510582097494459")
LN2 = Fraction("0.69314718055994530941723212145817656807550013436025525412068001")


@cache
def polynomial(name: str, low: str, high: str, terms: int) -> tuple[float, ...]:
    """Coefficients, from the constant up, that are nearly the best on an interval.

    This is Chebyshev economisation: starting from twice as many terms of the Taylor series, the
    highest is cancelled with a multiple of the interval's Chebyshev polynomial, again and again.
    """
    coefficients = [_TAYLOR[name](k) for k in range(2 * terms)]
    while len(coefficients) > terms:
        chebyshev = _chebyshev(len(coefficients) - 1, Fraction(low), Fraction(high))
        share = coefficients.pop() / chebyshev[-1]
        coefficients = [c - share * t for c, t in zip(coefficients, chebyshev[:-1], strict=True)]
    return tuple(map(float, coefficients))


@cache
def tangent_fraction(depth: int) -> tuple[list[float], list[float]]:
    """P and Q of tan x ≈ x P(x²) / Q(x²), from Lambert's x / (1 - x² / (3 - x² / (5 - ...)))."""
    above, below = [0], [1]
    for odd in range(2 * depth - 1, 0, -2):
        pairs = zip_longest(below, [0, *above], fillvalue=0)
        above, below = below, [odd * same - lower for same, lower in pairs]
    return [c / below[0] for c in above if c], [c / below[0] for c in below if c]


def parts(value: Fraction, count: int) -> list[float]:
    """Floats whose sum is `value`, each holding the digits that those before it could not."""
    found: list[float] = []
    for _ in range(count):
        found.append(float(value - sum(map(Fraction, found))))
    return found


@cache
def _chebyshev(degree: int, low: Fraction, high: Fraction) -> tuple[Fraction, ...]:
    """The coefficients of the Chebyshev polynomial of an interval, by its recurrence."""
    slope, offset = 2 / (high - low), -(high + low) / (high - low)
    if degree < 2:
        return (offset, slope) if degree else (Fraction(1),)
    last, before = _chebyshev(degree - 1, low, high), _chebyshev(degree - 2, low, high)
    zero = Fraction(0)
    columns = zip((*last, zero), (zero, *last), (*before, zero, zero), strict=True)
    return tuple(2 * (offset * same + slope * lower) - older for same, lower, older in columns)
