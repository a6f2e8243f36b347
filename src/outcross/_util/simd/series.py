"""The polynomials and constants behind the elementary functions, derived in exact arithmetic."""

from collections.abc import Callable
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cache
from itertools import zip_longest
from math import comb, cos, factorial, isqrt, pi

#: The k-th Taylor coefficient of what each function leaves to a polynomial; z is x².
_TAYLOR: dict[str, Callable[[int], Fraction]] = {
    "exp": lambda k: Fraction(1, factorial(k + 2)),  # (eˣ - 1 - x) / x², in x
    "sin": lambda k: Fraction(-((-1) ** k), factorial(2 * k + 3)),  # (sin x - x) / x³, in z
    "cosh": lambda k: Fraction(1, factorial(2 * k + 2)),  # (cosh x - 1) / x², in z
    "sinh": lambda k: Fraction(1, factorial(2 * k + 3)),  # (sinh x - x) / x³, in z
    "atan": lambda k: Fraction(-((-1) ** k), 2 * k + 3),  # (atan x - x) / x³, in z
    "asin": lambda k: Fraction(comb(2 * k + 2, k + 1), 4 ** (k + 1) * (2 * k + 3)),  # the same
    # (erf x - x) / x, in z
    "erf": lambda k: 2 * (-1) ** k / (_ROOT_OF_PI * factorial(k) * (2 * k + 1)) - (k == 0),
    "log": lambda k: Fraction(2, 2 * k + 3),  # 2 (atanh x - x) / x³, in z
    "log-tail": lambda k: Fraction(2, 2 * k + 5),  # the same without its first term
}

PI = Fraction("3.14159265358979323846264338327950288419716939937510582097494459")
LN2 = Fraction("0.69314718055994530941723212145817656807550013436025525412068001")
_ROOT_OF_PI: Fraction = Fraction(isqrt(int(PI * 2**200)), 2**100)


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


@cache
def scaled_erfc(low: float, high: float, centre: float, terms: int) -> tuple[float, ...]:
    """exp(x²) erfc x from `low` ≥ 1 to `high`, as a polynomial in t = (x - centre) / (x + centre).

    It interpolates Laplace's continued fraction at Chebyshev's points, by divided differences.
    """
    first, last = ((x - centre) / (x + centre) for x in (low, high))
    shares = [(1 + cos(pi * (k + 0.5) / terms)) / 2 for k in range(terms)]
    with localcontext(prec=50):
        points, values = [Decimal(first + (last - first) * share) for share in shares], []
        for t in points:
            x = below = Decimal(centre) * (1 + t) / (1 - t)
            for k in range(400, 0, -1):  # at x = 1, this depth gives 24 digits
                below = x + k / (2 * below)
            values.append(_ROOT_OF_PI.denominator / (_ROOT_OF_PI.numerator * below))
        for order in range(1, terms):
            for k in reversed(range(order, terms)):
                values[k] = (values[k] - values[k - 1]) / (points[k] - points[k - order])
        coefficients: list[Decimal] = []
        for t, value in zip(reversed(points), reversed(values), strict=True):
            pairs = zip([value, *coefficients], [*coefficients, Decimal(0)], strict=True)
            coefficients = [lower - t * same for lower, same in pairs]
    return tuple(map(float, coefficients))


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
