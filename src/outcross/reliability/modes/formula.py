"""Reading the failure modes off a response: the expressions of which it is the largest.

`max`, `min` and `abs` branch, and the operations around them carry the branches outwards. Whether
an operation keeps or reverses their order can hang on the sign of a parameter, so that is tried on
sample values rather than derived. A mistake would cost only efficiency: the modes steer a search,
and the response itself decides what fails.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from outcross._util.arrays import Array
from outcross.errors import OutcrossError
from outcross.problem.expression import FUNCTIONS, OPERATIONS, Expression
from outcross.problem.problem import Problem

#: A sum of n magnitudes has 2^n modes. Past this many, two branching operands stay whole.
_MOST_COMBINATIONS = 8
#: Enough that a factor which changes sign on a few percent of them is seen to.
_SAMPLES = 256
#: How tightly each operation binds, for setting brackets. Names and calls bind tightest.
_BINDING, _TIGHTEST = {"+": 1, "-": 1, "*": 2, "/": 2, "negative": 3, "**": 4}, 5


class _Term(NamedTuple):
    """A formula, how tightly its last operation binds, and its sample values."""

    text: str
    binding: int
    values: Array


class _Branches(NamedTuple):
    """A term, with terms of which it is the largest, and terms of which it is the least."""

    whole: _Term
    largest_of: list[_Term]
    least_of: list[_Term]


def split_modes(expression: Expression, problem: Problem, signs: bool = True) -> list[Expression]:
    """The modes of an expression that differ from path to path; itself if it has no others.

    Parameters
    ----------
    signs
        Whether `abs` has two modes.

    Examples
    --------
    >>> from outcross import load_problem
    >>> response = Expression.parse("max(2*abs(y), -min(v, x)) - 1")
    >>> [mode.text for mode in split_modes(response, load_problem("duffing-heavy-tail"))]
    ['2*y - 1', '2*(-y) - 1', '-v - 1', '-x - 1']
    """
    samples = _sample_values(expression, problem)
    with np.errstate(all="ignore"):
        branches = expression.fold(
            lambda leaf: _leaf(leaf, samples),
            lambda name, *operands: _combine(name, operands, signs),
        )
    texts = dict.fromkeys(term.text for term in branches.largest_of)
    try:
        modes = [Expression.parse(text) for text in texts]
    except OutcrossError:  # written out, a mode passes a limit on expressions
        return [expression]
    modes = [mode for mode in modes if mode.names - {"t", *problem.parameters}]
    return modes if modes and len(texts) > 1 else [expression]


def _sample_values(expression: Expression, problem: Problem) -> dict[str, Array]:
    """Parameters and times as they occur. States and loads take both signs and many sizes."""
    rng, samples = np.random.default_rng(0), {}
    for name in sorted(expression.names):
        normals = rng.standard_normal(_SAMPLES)
        if name in problem.parameters:
            samples[name] = np.full(_SAMPLES, problem.parameters[name])
        elif name in problem.random_parameters:
            # Within two deviations, a normal capacity keeps the sign that it is meant to have.
            # Any such values can occur together, so correlations are left out.
            samples[name] = problem.random_parameters[name].from_normal(normals.clip(-2, 2))
        elif name == "t":
            samples[name] = rng.uniform(problem.after, problem.duration, _SAMPLES)
        else:
            samples[name] = normals * 10 ** rng.uniform(-4, 4, _SAMPLES)
    return samples


def _leaf(leaf: Any, samples: Mapping[str, Array]) -> _Branches:
    if isinstance(leaf, str):
        term = _Term(leaf, _TIGHTEST, samples[leaf])
    else:
        text = "pi" if leaf == math.pi else repr(leaf).removesuffix(".0")
        term = _Term(text, _BINDING["negative"] if leaf < 0 else _TIGHTEST, np.full(_SAMPLES, leaf))
    return _Branches(term, [term], [term])


def _combine(name: str, operands: Sequence[_Branches], signs: bool) -> _Branches:
    whole = _apply(name, *(operand.whole for operand in operands))
    largest_of = _carried(name, operands, whole, np.fmax)
    least_of = _carried(name, operands, whole, np.fmin)
    if name == "max":
        largest_of = [term for operand in operands for term in operand.largest_of]
    elif name == "min":
        least_of = [term for operand in operands for term in operand.least_of]
    elif name == "abs":
        (inner,) = operands
        negated = [_apply("negative", term) for term in inner.least_of]
        largest_of = inner.largest_of + negated if signs else [whole]
    return _Branches(whole, largest_of, least_of)


def _carried(
    name: str, operands: Sequence[_Branches], whole: _Term, extreme: np.ufunc
) -> list[_Term]:
    """The most terms, made of the operands' branches, of which `whole` is that extreme."""
    choices = [
        [[each.whole], *(terms for terms in (each.largest_of, each.least_of) if len(terms) > 1)]
        for each in operands
    ]
    best, defined = [whole], np.isfinite(whole.values)
    for chosen in product(*choices):
        sizes = [len(terms) for terms in chosen]
        if len(best) < math.prod(sizes) <= max(*sizes, _MOST_COMBINATIONS) and defined.any():
            terms = [_apply(name, *arguments) for arguments in product(*chosen)]
            found = extreme.reduce([term.values for term in terms])
            if np.allclose(found[defined], whole.values[defined], rtol=1e-12, atol=0):
                best = terms
    return best


def _apply(name: str, *operands: _Term) -> _Term:
    values = OPERATIONS[name](*(operand.values for operand in operands))
    if name in FUNCTIONS:
        return _Term(f"{name}({', '.join(each.text for each in operands)})", _TIGHTEST, values)
    binding, last = _BINDING[name], operands[-1]
    right = _bracketed(last, last.binding <= binding or last.text.startswith("-"))
    if name == "negative":
        return _Term(f"-{right}", binding, values)
    left = _bracketed(operands[0], operands[0].binding < binding + (name == "**"))
    return _Term(f"{left} {name} {right}" if binding == 1 else left + name + right, binding, values)


def _bracketed(term: _Term, needed: bool) -> str:
    return f"({term.text})" if needed else term.text
