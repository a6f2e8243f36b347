"""Shifting hidden signals so that they rest where their outputs do.

A hidden signal's zero is arbitrary. Without a record, as in `estimate`, it starts from its output's
first value, and after this shift that is right for a start from rest.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from outcross.narx._core.equation import Equation
from outcross.narx._core.recurrence import Recurrence
from outcross.narx._rest import SETTLING_STEPS

#: Standardised signals are at rest, and rest alike, within this.
_NEGLIGIBLE = 1e-2


def levelled(model: Recurrence, at_rest: Mapping[str, float]) -> Recurrence:
    """The same model of standardised signals, if it settles under the inputs `at_rest`."""
    held = {name: np.array([[at_rest[name]]]) for name in model.reads}
    free = model.run(held, {}, (1, SETTLING_STEPS))
    with np.errstate(over="ignore", invalid="ignore"):
        if not all(
            np.ptp(run[0, SETTLING_STEPS * 3 // 4 :]) < _NEGLIGIBLE for run in free.values()
        ):
            return model
    gaps = {e.output: free[e.recorded_as][0, -1] - free[e.output][0, -1] for e in model.equations}
    shifts = {name: float(gap) for name, gap in gaps.items() if abs(gap) > _NEGLIGIBLE}
    return Recurrence(tuple(_shifted(equation, shifts) for equation in model.equations))


def _shifted(equation: Equation, shifts: Mapping[str, float]) -> Equation:
    values = dict(zip(equation.terms, equation.coefficients, strict=True))
    constant = values.get((), 0.0) + shifts.get(equation.output, 0.0)
    features = list(equation.features)
    for i, feature in enumerate(features):
        change = sum(tap.weight * shifts.get(tap.signal, 0.0) for tap in feature.taps)
        in_products = any(i in term and len(term) > 1 for term in equation.terms)
        if in_products or feature.transform != "identity":
            features[i] = replace(feature, offset=feature.offset - change)
        else:
            constant -= values.get((i,), 0.0) * change
    values[()] = constant
    return equation.with_terms(features, list(values), values.values()).tidy()
