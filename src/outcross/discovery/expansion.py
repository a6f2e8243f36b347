"""Multiplying expressions out, so that equations written differently can be compared."""

import ast
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import product
from typing import TypeAlias

from outcross.discovery._formulas import monomial
from outcross.problem.expression import FUNCTIONS, Expression

#: The coefficient of each monomial, such as ``{"1": 0.5, "v*x**2": -3.0, "abs(v)*v": -1.0}``.
Polynomial: TypeAlias = dict[str, float]

#: The same, by each monomial's sorted factors.
_Products: TypeAlias = dict[tuple[str, ...], float]
#: Part of an expression, and its text, which names the factor if it ends up inside a function.
_Expanded: TypeAlias = tuple[_Products, str]
_HIGHEST_POWER = 12


def expand(text: str | Expression, values: Mapping[str, float]) -> Polynomial:
    """Multiply out a valid expression, with numbers for the names in `values`.

    Factors are sorted. What is not a polynomial, such as ``abs(x)``, stays as one factor.

    Examples
    --------
    >>> expand("k*(x - y)**2", {"k": 3.0})
    {'x**2': 3.0, 'x*y': -6.0, 'y**2': 3.0}
    """

    def leaf(step: float | str) -> _Expanded:
        if not isinstance(step, str):
            return {(): step}, f"({step!r})".replace(".0)", ")")
        return {(): float(values[step])} if step in values else {(step,): 1.0}, step

    expression = text if isinstance(text, Expression) else Expression.parse(text)
    products, _ = expression.fold(leaf, _combine)
    return {monomial(factors): value for factors, value in products.items() if value}


def expand_covariance(
    rows: Mapping[str, Sequence[str]],
    values: Mapping[str, float],
    definitions: Mapping[str, Expression] | None = None,
) -> dict[tuple[str, str], Polynomial]:
    """The upper triangle of g·gᵀ, without its zeros, from the `rows` of a diffusion matrix g."""

    def entry(first: str, second: str) -> Expression:
        text = " + ".join(f"({a})*({b})" for a, b in zip(rows[first], rows[second], strict=True))
        return Expression.parse(text).substitute(definitions or {})

    states = list(rows)
    entries = {
        (first, second): expand(entry(first, second), values)
        for i, first in enumerate(states)
        for second in states[i:]
    }
    return {pair: polynomial for pair, polynomial in entries.items() if polynomial}


def _combine(operation: str, *operands: _Expanded) -> _Expanded:
    polynomials, texts = zip(*operands, strict=True)
    if operation in FUNCTIONS:
        text = f"{operation}({', '.join(texts)})"
    elif operation == "negative":
        return _multiply({(): -1.0}, polynomials[0]), f"(-{texts[0]})"
    else:
        text = f"({operation.join(texts)})"
        if (products := _arithmetic(operation, *polynomials)) is not None:
            return products, text
    factor = ast.unparse(ast.parse(text))  # one spelling, without needless brackets
    return {(factor if operation in FUNCTIONS else f"({factor})",): 1.0}, text


def _arithmetic(operation: str, left: _Products, right: _Products) -> _Products | None:
    """The result, or None if it is no polynomial."""
    number = right[()] if set(right) == {()} else None
    match operation:
        case "+" | "-":
            sign = 1.0 if operation == "+" else -1.0
            return {key: left.get(key, 0.0) + sign * right.get(key, 0.0) for key in left | right}
        case "*":
            return _multiply(left, right)
        case "/" if number:
            return _multiply(left, {(): 1 / number})
        case "**" if number is not None and number in range(_HIGHEST_POWER + 1):
            one: _Products = {(): 1.0}
            return reduce(_multiply, [left] * int(number), one)
    return None


def _multiply(left: _Products, right: _Products) -> _Products:
    result: _Products = defaultdict(float)
    for (first, a), (second, b) in product(left.items(), right.items()):
        result[tuple(sorted(first + second))] += a * b
    return dict(result)
