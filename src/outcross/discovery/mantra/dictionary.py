"""The candidate terms of an equation (MAntRA, Eq. 33)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, product
from math import comb
from typing import TypeAlias

import numpy as np

from outcross._util.arrays import Array
from outcross.discovery._formulas import monomial
from outcross.errors import OutcrossError
from outcross.problem.expression import FUNCTIONS

#: A product of factors, each a function's name ("" for none) and the index of a state.
Candidate: TypeAlias = tuple[tuple[str, int], ...]

MAX_CANDIDATES = 1000


@dataclass(frozen=True)
class Dictionary:
    """The families of terms that an equation may hold, besides a constant.

    Parameters
    ----------
    degree : int, default 3
        The highest degree of the monomials, from 1 to 10.
    signs, absolutes, products, sines, cosines : bool, default False
        Whether to offer sign(x), abs(x), x*abs(y), sin(x) and cos(x), for all states x and y.

    Examples
    --------
    >>> [spell(term, ["x"]) for term in Dictionary(2, products=True).candidates(1)]
    ['x', 'x**2', 'x*abs(x)']
    """

    degree: int = 3
    signs: bool = False
    absolutes: bool = False
    products: bool = False
    sines: bool = False
    cosines: bool = False

    def __post_init__(self) -> None:
        if not 1 <= self.degree <= 10:
            raise OutcrossError(f"The degree must be from 1 to 10, not {self.degree}.")

    def candidates(self, states: int) -> list[Candidate]:
        """Every term but the constant, in the order of Eq. 33."""
        others = self.signs + self.absolutes + states * self.products + self.sines + self.cosines
        if (size := comb(states + self.degree, states) + states * others) > MAX_CANDIDATES:
            raise OutcrossError(
                f"With {states} states the dictionary would hold {size} terms, and the limit is "
                f"{MAX_CANDIDATES}. Lower the degree, or use fewer states."
            )

        def of_each(function: str) -> list[Candidate]:
            return [((function, state),) for state in range(states)]

        terms: list[Candidate] = [
            tuple(("", state) for state in factors)
            for degree in range(1, self.degree + 1)
            for factors in combinations_with_replacement(range(states), degree)
        ]
        families = (
            (self.signs, of_each("sign")),
            (self.absolutes, of_each("abs")),
            (self.products, [x + y for x, y in product(of_each(""), of_each("abs"))]),
            (self.sines, of_each("sin")),
            (self.cosines, of_each("cos")),
        )
        return terms + [term for offered, family in families if offered for term in family]


def authors_dictionary(masses: int) -> Dictionary:
    """That of the authors' notebooks for the smallest of their systems with as many masses or more.

    They have 1, 3 and 6 masses, and 21, 258 and 91 terms. A larger system gets the last one's.
    """
    if masses > 3:
        return Dictionary(2)
    return Dictionary(4, signs=masses > 1, absolutes=True, products=True)


def spell(term: Candidate, names: Sequence[str]) -> str:
    """A term as an expression of a problem file."""
    return monomial(f"{function}({names[i]})" if function else names[i] for function, i in term)


def term_values(terms: Sequence[Candidate], states: Array) -> Array:
    """The terms' values, (terms, ...), at states of shape (states, ...).

    A product costs one multiplication if all but its last factor make an earlier term.
    """
    values = np.empty((len(terms), *states.shape[1:]))
    known: dict[Candidate, Array] = {(("", i),): state for i, state in enumerate(states)}
    known[()] = np.ones(())
    for row, term in zip(values, terms, strict=True):
        factors = _value(term[:-1], states, known), _value(term[-1:], states, known)
        known[term] = np.multiply(*factors, out=row)
    return values


def _value(term: Candidate, states: Array, known: dict[Candidate, Array]) -> Array:
    if term not in known and len(term) == 1:
        ((function, state),) = term
        known[term] = FUNCTIONS[function](states[state])
    elif term not in known:
        known[term] = _value(term[:-1], states, known) * _value(term[-1:], states, known)
    return known[term]
