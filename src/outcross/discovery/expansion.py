"""Multiplying expressions out, so that equations written differently can be compared."""

import ast
from collections import defaultdict
from collections.abc import Mapping
from itertools import groupby, product
from typing import TypeAlias

#: The coefficient of each monomial, such as ``{"1": 0.5, "v*x**2": -3.0, "abs(v)*v": -1.0}``.
Polynomial: TypeAlias = dict[str, float]

_Products: TypeAlias = dict[tuple[str, ...], float]
_HIGHEST_POWER = 12


def expand(text: str, values: Mapping[str, float]) -> Polynomial:
    """Multiply out a valid expression, with numbers for the names in `values`.

    Factors are sorted. What is not a polynomial, such as ``abs(x)``, stays as one factor.

    Examples
    --------
    >>> expand("k*(x - y)**2", {"k": 3.0})
    {'x**2': 3.0, 'x*y': -6.0, 'y**2': 3.0}
    """
    products = _expand(ast.parse(text, mode="eval").body, values)
    return {_monomial(factors): value for factors, value in products.items() if value}


def _monomial(factors: tuple[str, ...]) -> str:
    powers = ((name, len(list(group))) for name, group in groupby(factors))
    return "*".join(name if power == 1 else f"{name}**{power}" for name, power in powers) or "1"


def _expand(node: ast.expr, values: Mapping[str, float]) -> _Products:
    match node:
        case ast.Constant(int() | float() as number):
            return {(): float(number)}
        case ast.Name(name) if name in values:
            return {(): float(values[name])}
        case ast.UnaryOp(op, operand):
            sign = -1.0 if isinstance(op, ast.USub) else 1.0
            return _multiply({(): sign}, _expand(operand, values))
        case ast.BinOp(left, op, right):
            result = _combine(_expand(left, values), op, _expand(right, values))
            if result is not None:
                return result
    text = ast.unparse(node)
    return {(f"({text})" if isinstance(node, ast.BinOp) else text,): 1.0}


def _combine(left: _Products, op: ast.operator, right: _Products) -> _Products | None:
    number = right[()] if set(right) == {()} else None
    match op:
        case ast.Add() | ast.Sub():
            sign = 1.0 if isinstance(op, ast.Add) else -1.0
            return {key: left.get(key, 0.0) + sign * right.get(key, 0.0) for key in left | right}
        case ast.Mult():
            return _multiply(left, right)
        case ast.Div() if number:
            return _multiply(left, {(): 1 / number})
        case ast.Pow() if number is not None and number in range(_HIGHEST_POWER + 1):
            result: _Products = {(): 1.0}
            for _ in range(int(number)):
                result = _multiply(result, left)
            return result
    return None


def _multiply(left: _Products, right: _Products) -> _Products:
    result: _Products = defaultdict(float)
    for (first, a), (second, b) in product(left.items(), right.items()):
        result[tuple(sorted(first + second))] += a * b
    return dict(result)
