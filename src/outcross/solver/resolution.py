"""What the equations themselves say about the step that they need, before any path is solved.

A finer solve can skip a record's spike as the first one did, or blow up as it did. These tests say
how much finer it must be to show anything.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from outcross._util.arrays import Array
from outcross.problem.problem import Problem
from outcross.schemes.table import MOST_ACCURATE, find_scheme


class Need(NamedTuple):
    """Into how many parts each step must be cut at least, and why."""

    factor: int = 1
    cause: str = ""


def least_refinement(problem: Problem) -> Need:
    """The largest need among the modes at the start and the records."""
    if not problem.equations:  # the response reads a load once a step, not twice
        return max([Need(), *_records(problem, 2 * problem.dt)], key=lambda need: need.factor)
    step = problem.dt / problem.substeps
    needs = [Need(), _stability(problem, step), *_records(problem, step)]
    return max(needs, key=lambda need: need.factor)


def jumps_with_state(problem: Problem) -> str | None:
    """A function that jumps as a state changes, and its place, as in "sign() in equations.v"."""

    def combine(name: str, *operands: tuple[bool, str]) -> tuple[bool, str]:
        reads_state = any(reads for reads, _ in operands)
        own = name if reads_state and name in ("sign", "floor") else ""
        return reads_state, max(own, *(jumping for _, jumping in operands))

    for state, rate in problem.equations.items():
        if jumping := rate.fold(lambda leaf: (leaf in problem.equations, ""), combine)[1]:
            return f"{jumping}() in equations.{state}"
    return None


def _typical_values(problem: Problem) -> dict[str, Any]:
    means = {name: law.mean for name, law in problem.random_parameters.items()}
    return {**problem.parameters, **means}


def _stability(problem: Problem, step: float) -> Need:
    jacobian = _jacobian(problem, 1e-6)
    # Across a jump, as of sign(v) at rest, a difference quotient follows its own width.
    jacobian[~np.isclose(jacobian, _jacobian(problem, 2e-6), rtol=0.1, atol=0)] = 0
    if not np.isfinite(jacobian).all():
        return Need()
    modes = np.linalg.eigvals(jacobian).astype(complex)
    modes = modes[modes.real <= 1e-6 * np.abs(modes)]  # a mode that grows does so in truth
    scheme = find_scheme(MOST_ACCURATE, bool(problem.noise))
    factor = 1
    with np.errstate(all="ignore"):
        while not np.all(np.abs(scheme.amplification(modes * step / factor)) < 1.001):
            factor *= 2
    if factor == 1:
        return Need()
    return Need(factor, f"the step is unstable for a mode at {np.abs(modes).max():.3g} rad/s")


def _jacobian(problem: Problem, share: float) -> Array:
    """Of the drift at the start, with mean parameters and no load, by central differences."""
    values = {"t": 0.0, **_typical_values(problem), **dict.fromkeys(problem.loads, 0.0)}
    start = np.array([value.evaluate(values) for value in problem.initial.values()])
    nudge = share * np.maximum(np.abs(start), 1e-3)

    def drift(states: Array) -> Array:
        point = values | dict(zip(problem.states, states, strict=True))
        rates = [rate.evaluate(point) for rate in problem.equations.values()]
        return np.array([np.broadcast_to(rate, len(start)) for rate in rates])

    with np.errstate(all="ignore"):
        ahead, behind = (drift(start[:, None] + sign * np.diag(nudge)) for sign in (1, -1))
        return (ahead - behind) / (2 * nudge)


def _records(problem: Problem, step: float) -> list[Need]:
    """A step reads a load at its start, middle and end."""
    spacings = {name: load.sample_step() for name, load in problem.loads.items()}
    return [
        Need(math.ceil(0.499 * step / spacing), f"the step skips samples of the record '{name}'")
        for name, spacing in spacings.items()
        if spacing
    ]
