"""Writing several discovered equations with the same terms, so that one kernel solves them all."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from outcross.discovery.equation import DiscoveredEquation


def in_common_form(equations: Sequence[DiscoveredEquation]) -> list[DiscoveredEquation]:
    """Each equation with the others' terms added, their coefficients exactly zero.

    Compiling a new set of terms takes longer than solving a few thousand paths.
    """
    terms = {repr(term): term for equation in equations for term in equation.terms}
    order = sorted(terms)

    def padded(equation: DiscoveredEquation) -> DiscoveredEquation:
        spread = np.eye(len(order))[:, [order.index(repr(term)) for term in equation.terms]]
        return replace(
            equation,
            terms=tuple(terms[key] for key in order),
            coefficients=spread @ equation.coefficients,
            covariance=spread @ equation.covariance @ spread.T,
        )

    return [padded(equation) for equation in equations]
