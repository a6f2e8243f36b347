"""The parts from which a model is built, and the dictionary of candidates.

States are numbered: first the `size` coordinates, then, in a second-order system, their
velocities, on which forces and noise act. A single mass may have `Hidden` states after those.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations, combinations_with_replacement, permutations
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from outcross._util.arrays import Indices
from outcross.discovery._formulas import monomial

#: The most factors in a term, which sets the width of `encode`'s rows.
HIGHEST_DEGREE = 5
#: In place of a state's number where there is no second state.
NONE = -1

#: A hidden state, by its name in the equation: a coloured load q, which adds to the force; its
#: integral p, if its filter is of second order; or Bouc and Wen's hysteretic displacement z.
Hidden: TypeAlias = Literal["q", "p", "z"]


class Factor(NamedTuple):
    """A state, or the difference of two, or the magnitude of either."""

    plus: int
    minus: int = NONE
    absolute: bool = False

    def text(self, names: Sequence[str]) -> str:
        """As an expression, given the text of each state."""
        base = names[self.plus]
        if self.minus != NONE:
            base = f"({base} - {names[self.minus]})"
        if self.absolute:
            return f"abs{base}" if base.startswith("(") else f"abs({base})"
        return base


class Part(NamedTuple):
    """What one coefficient multiplies.

    ========  ===============================================================================
    drift     The product of `factors`, added to the rate of state `row`, taken from `other`'s
    noise     The same product, in the entry (`row`, `other`) of the noise's covariance
    sensor    The variance of the sensor on state `row`
    offset    What that sensor reads when the state is zero
    ========  ===============================================================================
    """

    kind: Literal["drift", "noise", "sensor", "offset"]
    row: int
    other: int = NONE
    factors: tuple[Factor, ...] = ()

    @property
    def is_variance(self) -> bool:
        """Whether the coefficient cannot be negative."""
        own_noise = self.kind == "noise" and self.row == self.other and not self.factors
        return own_noise or self.kind == "sensor"

    @property
    def is_linear(self) -> bool:
        """Whether the filter's gains stay the same for every run."""
        return len(self.factors) <= (self.kind == "drift")

    def text(self, names: Sequence[str]) -> str:
        """The product of the factors, given the text of each state."""
        return monomial(factor.text(names) for factor in self.factors)


#: A model: the parts that it holds, and the coefficient of each.
Coefficients: TypeAlias = dict[Part, float]


def encode(parts: Iterable[Part]) -> Indices:
    """Parts as the kernels read them: row, other, degree (-1 for an offset), then the factors."""
    listed = list(parts)
    rows = np.zeros((len(listed), 3 + 3 * HIGHEST_DEGREE), dtype=np.int64)
    for row, part in zip(rows, listed, strict=True):
        degree = NONE if part.kind == "offset" else len(part.factors)
        entries = [part.row, part.other, degree, *(i for factor in part.factors for i in factor)]
        row[: len(entries)] = entries
    return rows


def fixed_drift(size: int, order: int, hidden: Sequence[Hidden]) -> list[Part]:
    """The terms whose coefficient is 1 by the definition of the states."""
    pairs = [(i, i + size) for i in range((order - 1) * size)]
    at = {name: i for i, name in enumerate(("x", "v", *hidden))}
    named = (("v", "q"), ("p", "q"), ("z", "v"))
    pairs += [(at[row], at[of]) for row, of in named if row in at and of in at]
    return [Part("drift", row, NONE, (Factor(state),)) for row, state in pairs]


def hidden_candidates(hidden: Sequence[Hidden]) -> list[Part]:
    """The noise of a load's filter, and Bouc and Wen's terms with the exponents 1 and 2."""
    parts = [Part("noise", i, i) for i, name in enumerate(hidden, 2) if name != "z"]
    if "z" in hidden:
        row = 2 + hidden.index("z")
        v, z, speed, reach = (Factor(i, absolute=a) for a in (False, True) for i in (1, row))
        products = [(speed, z), (v, reach), (speed, z, reach), (v, z, z)]
        parts += [Part("drift", row, NONE, factors) for factors in products]
    return parts


def linear_drift(size: int, order: int) -> list[Part]:
    """Every state in every equation."""
    states = range(order * size)
    return [Part("drift", row, NONE, (Factor(i),)) for row in states[-size:] for i in states]


def drift_candidates(size: int, order: int, model: Coefficients) -> list[Part]:
    """Polynomials, quadratic drag, and in a second-order system the links between the masses."""
    parts = []
    for i in range(size):
        own = range(i, order * size, size)
        products = _monomials(own, (0, 1, 2, 3)) + _monomials([i], (4, 5))
        products += [(Factor(j), Factor(j, absolute=True)) for j in own]
        if order == 1:
            products += _monomials(range(size), (1, 2, 3) if size <= 3 else (1, 2))
        elif size == 2:
            products += _monomials(range(size), (2, 3))
        parts += [Part("drift", own[-1], NONE, factors) for factors in products]
    return list(dict.fromkeys(parts + (_links(size, model) if order == 2 else [])))


def _links(size: int, model: Coefficients) -> list[Part]:
    """Springs and dampers at one end of any pair; more kinds where `model` couples the two."""
    coupled = {
        frozenset((part.row % size, i % size))
        for part in model
        if part.kind == "drift"
        for factor in part.factors
        for i in (factor.plus, factor.minus)
        if i != NONE
    }
    parts = []
    for a, b in permutations(range(size), 2):
        gap, speed = Factor(a, b), Factor(size + a, size + b)
        products: list[tuple[Factor, ...]] = [(gap,), (speed,)]
        if {a, b} in coupled:
            products += [(gap, gap), (gap, gap, gap), (speed, speed._replace(absolute=True))]
            if a > b:
                parts += [Part("drift", size + a, size + b, factors) for factors in products]
        parts += [Part("drift", size + a, NONE, factors) for factors in products]
    return parts


def expected_terms(size: int, order: int, model: Coefficients) -> frozenset[Part]:
    """Each coordinate's own spring and damper, unless `model` links it to another by one."""
    linked = {
        (row, part.factors[0].plus // size)
        for part in model
        if part.kind == "drift" and len(part.factors) == 1 and part.factors[0].minus != NONE
        for row in (part.row, part.other)
    }
    return frozenset(
        Part("drift", row, NONE, (Factor(state),))
        for row in range(order * size)[-size:]
        for level, state in enumerate(range(row % size, order * size, size))
        if (row, level) not in linked
    )


def noise_candidates(size: int, order: int) -> list[Part]:
    """Variances up to quadratic in the states, and covariances between the coordinates."""
    states = range(order * size)
    parts = []
    for i, row in enumerate(states[-size:]):
        if len(states) <= 3:
            products = _monomials(states, (0, 1, 2))
        else:
            products = _monomials([i], (0, 1, 2)) + _monomials([row], (2,))
        parts += [Part("noise", row, row, factors) for factors in products]
    products = _monomials(states, (0, 1, 2) if len(states) <= 2 else (0,))
    for row, other in combinations(states[-size:], 2):
        parts += [Part("noise", row, other, factors) for factors in products]
    return parts


def _monomials(states: Iterable[int], degrees: Iterable[int]) -> list[tuple[Factor, ...]]:
    factors = [Factor(i) for i in states]
    return [p for degree in degrees for p in combinations_with_replacement(factors, degree)]
