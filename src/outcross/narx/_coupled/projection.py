"""Fitting the knots, scales and directions of bends by variable projection (Golub and Pereyra).

The terms' coefficients are solved for at every step, so only the bends' own numbers are searched.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from outcross._util.arrays import Array
from outcross._util.linear_algebra import Residual, column_norms, independent_columns
from outcross.narx._core.equation import Monomial
from outcross.narx._coupled.bends import Bend
from outcross.narx._regression.dictionary import products

#: A new bend, or a further feature in one, must remove this share of the sum of squares. Chance
#: gives a few per cent, as the rows that cross a kink are few and dominate that sum.
LEAST_SHARE = 0.15
#: A bend reads at most this many features: enough for a difference, its velocity and a load.
_MOST_READS = 4
#: A fit ends after this many trial steps, or at one that gains less than this share. Each round of
#: the search goes on from the last, so it need not converge.
_STEPS, _TOLERANCE = 10, 0.01


class Solution(NamedTuple):
    """Least squares for given bends. `basis` spans what their terms add to the others."""

    bends: list[Bend]
    values: Array
    coefficients: Array
    basis: Array
    residual: Array
    sum_of_squares: float


def with_bends(values: Array, bends: Sequence[Bend]) -> Array:
    """The features and then the bends, at each row. Terms name both by their positions in it."""
    return np.vstack([values, *(bend.at(values) for bend in bends)])


class Projection:
    """The one-step error of some terms, as a function of the bends in them."""

    def __init__(self, values: Array, target: Array, terms: Sequence[Monomial]) -> None:
        self._values, first = values, len(values)
        self._terms = [term for term in terms if max(term, default=0) >= first]
        self._used = sorted({i - first for term in self._terms for i in term if i >= first})
        fixed = products(values, [term for term in terms if term not in self._terms]).T
        basis, triangle = np.linalg.qr(fixed / column_norms(fixed))
        self._fixed = basis @ independent_columns(triangle)[1]
        self._target = self._novel(target)

    def fit(self, bends: list[Bend]) -> Solution:
        """Levenberg-Marquardt from `bends`, with Kaufman's Jacobian."""
        best, damping, slopes = self._solve(bends), 1e-4, None
        for _ in range(_STEPS if self._used else 0):
            if slopes is None:
                slopes = self._slopes(best)
                norms = column_norms(slopes.T)
                slopes = self._novel(slopes / norms[:, None])
                slopes -= (slopes @ best.basis.T) @ best.basis
            gram = slopes @ slopes.T
            # The constant is for directions that change nothing, such as the scale inside `abs`.
            gram += np.diag(damping * np.diag(gram) + 1e-11)
            step = np.linalg.solve(gram, slopes @ best.residual) / norms
            trial = self._solve(self._moved(best.bends, step))
            if not trial.sum_of_squares < best.sum_of_squares:
                damping = max(30 * damping, 0.03)
            elif trial.sum_of_squares > (1 - _TOLERANCE) * best.sum_of_squares:
                return trial
            else:
                best, damping, slopes = trial, damping / 10, None
        return best

    def widen(self, best: Solution, readable: Sequence[int]) -> Solution:
        """Let the bends read up to two more features, where that pays."""
        for _ in range(2):
            offers = [
                (k, i)
                for k in self._used
                for i in readable
                if len(best.bends[k].reads) < _MOST_READS and i not in best.bends[k].reads
            ]
            if not offers:
                break
            pulls = {k: self._pull(best, k) for k in self._used}
            slopes = self._novel(np.array([pulls[k] * self._values[i] for k, i in offers]))
            known = np.vstack([best.basis, self._novel(self._slopes(best))])
            gains = Residual(known, best.residual).gains(slopes)
            if gains.max() < LEAST_SHARE / 3 * best.sum_of_squares:  # a first step gains only part
                break
            k, i = offers[int(gains.argmax())]
            trial = self.fit([*best.bends[:k], best.bends[k].also_reading(i), *best.bends[k + 1 :]])
            if trial.sum_of_squares > (1 - LEAST_SHARE) * best.sum_of_squares:
                break
            best = trial
        return best

    def _novel(self, columns: Array) -> Array:
        """What the terms without a bend cannot give."""
        return columns - (columns @ self._fixed) @ self._fixed.T

    def _solve(self, bends: list[Bend]) -> Solution:
        """By the eigenvectors of the Gram matrix, since a bend may become linear or constant."""
        values = with_bends(self._values, bends)
        columns = products(values, self._terms)
        norms = column_norms(columns.T)
        columns = self._novel(columns / norms[:, None])
        squares, vectors = np.linalg.eigh(columns @ columns.T)
        whitening = (vectors[:, squares > 1e-12] / np.sqrt(squares[squares > 1e-12])).T
        basis = whitening @ columns
        projections = basis @ self._target
        residual = self._target - projections @ basis
        coefficients = projections @ whitening / norms
        return Solution(bends, values, coefficients, basis, residual, float(residual @ residual))

    def _pull(self, solution: Solution, k: int) -> Array:
        """The derivative of the fitted values with respect to the argument of bend `k`."""
        place, rests, weights = len(self._values) + k, [], []
        for term, coefficient in zip(self._terms, solution.coefficients, strict=True):
            if place in term:
                rests.append(term[: term.index(place)] + term[term.index(place) + 1 :])
                weights.append(coefficient * term.count(place))
        return weights @ products(solution.values, rests) * solution.bends[k].slope(self._values)

    def _slopes(self, solution: Solution) -> Array:
        """The same with respect to each of the bends' numbers."""
        slopes = []
        for k in self._used:
            pull = self._pull(solution, k)
            slopes += [pull * self._values[i] for i in solution.bends[k].reads] + [pull]
        return np.array(slopes)

    def _moved(self, bends: list[Bend], step: Array) -> list[Bend]:
        moved = list(bends)
        for k in self._used:
            own, step = step[: len(bends[k].numbers)], step[len(bends[k].numbers) :]
            moved[k] = replace(bends[k], numbers=bends[k].numbers + own)
        return moved
