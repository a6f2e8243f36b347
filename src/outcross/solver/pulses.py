"""Looking between the steps of some paths for what is too short for any stage to see.

A pulse, a bump in a road or a switch sits where some part of its expression changes sign: t - t0,
or a position less that of the bump. Such roots are found from the output times alone, however
narrow the feature. The step around each is then evaluated densely, with the states and loads on
straight lines. So are a few other steps, for oscillations that are faster than the step.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from outcross._util.arrays import Array, Indices
from outcross.model.inputs import Inputs
from outcross.problem.expression import OPERATIONS, Expression, Operation
from outcross.problem.problem import Problem
from outcross.solver.kernel import kernel_of
from outcross.solver.resolution import Need

#: The most parts that a step is cut into here. What needs more cannot be measured, only reported.
FINEST = 1024
_FACTORS = [2**k for k in range(FINEST.bit_length() - 1)]
#: A step sees a feature if it errs by less than this share of the range of the state or response.
_TOLERANCE = 0.005
#: Each of the two passes evaluates about this many operations on numbers, in a few milliseconds.
_OPERATIONS = 2**21
_MOST_STEPS, _OTHER_STEPS = 32, 4
#: Sums and products of smooth signals are smooth, and so are their powers as written in practice.
_SMOOTH = ("+", "-", "*", "**", "negative")


def find_pulses(inputs: Inputs) -> tuple[Need, Need]:
    """What the equations need of the step, and what the response needs of the times it is read."""
    problem = inputs.problem
    moving = {"t", *problem.states, *problem.loads}
    sought = {state: rate for state, rate in problem.equations.items() if _can_jump(rate, moving)}
    if problem.first_counted < problem.steps and _can_jump(problem.response, moving):
        sought[""] = problem.response
    if not sought:
        return Need(), Need()
    size = sum(len(expression.program) for expression in sought.values())
    count = min(max(_OPERATIONS // (size * problem.steps), 2), kernel_of(problem).plan.width)
    few = inputs[np.unique(np.linspace(0, len(inputs) - 1, count).astype(int))]
    values = _along(few, set(sought).union(*(each.names for each in sought.values())))
    most = int(np.clip(_OPERATIONS // (size * 2 * FINEST), 2, _MOST_STEPS))

    needs = {}
    with np.errstate(all="ignore"):
        for state, expression in sought.items():
            seen = values if state else _counted(values, problem)
            paths, roots = _roots(expression, seen, most)
            dense = _densely(expression, seen, paths, roots, problem.substeps)
            if state:
                factor = _for_integrals(dense * problem.dt / problem.substeps, values[state][paths])
                cause = f"the step is too long for a pulse or a fast change in equations.{state}"
            else:
                whole = np.broadcast_to(expression.evaluate(seen), seen["t"].shape)
                factor, cause = _for_peaks(dense, whole[paths]), "the response has a short pulse"
            needs[state] = Need(factor, cause) if factor > 1 else Need()
    of_response = needs.pop("", Need())
    return max(needs.values(), default=Need()), of_response


def _can_jump(expression: Expression, moving: set[str]) -> bool:
    """Whether it applies more than arithmetic to something that moves, or divides by that."""

    def combine(name: str, *operands: tuple[bool, bool]) -> tuple[bool, bool]:
        moves, jumps = map(any, zip(*operands, strict=True))
        sharp = operands[-1][0] if name == "/" else moves and name not in _SMOOTH
        return moves, jumps or sharp

    plain_magnitude = expression.program[1:] == (Operation("abs", 1),)
    return not plain_magnitude and expression.fold(lambda leaf: (leaf in moving, False), combine)[1]


def _along(inputs: Inputs, names: set[str]) -> dict[str, Any]:
    """The values of some names: (paths, times), or (paths, 1) if they do not move, or a number."""
    problem = inputs.problem
    states = [state for state in problem.states if state in names]
    traces = kernel_of(problem).solve(inputs, (), states).traces
    values: dict[str, Any] = {state: trace.T for state, trace in zip(states, traces, strict=True)}
    values |= {name: inputs.load(name) for name in problem.loads if name in names}
    values |= {name: column[:, None] for name, column in inputs.parameters.items()}
    times = np.broadcast_to(problem.times, (len(inputs), problem.steps + 1))
    return {**problem.parameters, **values, "t": times}


def _counted(values: Mapping[str, Any], problem: Problem) -> dict[str, Any]:
    """The same values, at the times at which the response counts."""
    shape = values["t"].shape
    return {k: problem.counted(v) if np.shape(v) == shape else v for k, v in values.items()}


def _roots(expression: Expression, values: Mapping[str, Any], most: int) -> tuple[Indices, Array]:
    """Paths, and times in output steps, at which a part changes sign: the rarest changes first."""
    shape, found = values["t"].shape, []

    def combine(name: str, *operands: Any) -> Any:
        watched = [operands[0] - operands[1]] if name in ("min", "max") else operands
        if name == "floor":  # a zigzag that changes sign at each whole number
            watched = [np.abs((operands[0] - 0.5) % 2 - 1) - 0.5]
        for part in watched if name not in ("+", "-", "negative") else ():
            if np.shape(part) == shape:
                changes = np.flatnonzero((part[:, :-1] < 0) != (part[:, 1:] < 0))
                for turn, place in enumerate(changes[:: len(changes) // _OTHER_STEPS + 1]):
                    path, n = divmod(place, shape[1] - 1)
                    before, after = part[path, n : n + 2]
                    found.append((turn, len(changes), path, n + before / (before - after)))
        return OPERATIONS[name](*operands)

    expression.fold(lambda leaf: values[leaf] if isinstance(leaf, str) else leaf, combine)
    spread = np.linspace(0.1, 0.9, min(_OTHER_STEPS, most // 2)) * (shape[1] - 1)
    chosen = [(k % shape[0], time) for k, time in enumerate(spread)]
    chosen += dict.fromkeys(root[2:] for root in sorted(found) if np.isfinite(root[3]))
    paths, times = zip(*chosen[:most], strict=True)
    return np.array(paths), np.minimum(times, shape[1] - 1 - 1e-9)


def _densely(
    expression: Expression, values: Mapping[str, Any], paths: Indices, roots: Array, substeps: int
) -> Array:
    """Its value over the step around each root, at the stages of the finest steps."""
    first = np.floor(roots * substeps)
    places = (first[:, None] + np.linspace(0, 1, 2 * FINEST + 1)) / substeps
    # One point that only the finest steps use is moved onto the root itself.
    odd = 2 * ((roots * substeps - first) * FINEST).astype(int) + 1
    places[np.arange(len(roots)), odd] = roots
    before = roots.astype(int)

    def between(value: Any) -> Any:
        if np.ndim(value) == 0 or value.shape[1] == 1:
            return value[paths] if np.ndim(value) else value
        low, high = value[paths, before, None], value[paths, before + 1, None]
        return low + (places - before[:, None]) * (high - low)

    dense = expression.evaluate({name: between(values[name]) for name in expression.names})
    return np.broadcast_to(dense, places.shape)


def _for_integrals(rates: Array, states: Array) -> int:
    """The factor from which on Simpson's rule, which is what RK4 applies, gets each integral."""

    def simpson(samples: Array, factor: int) -> Array:
        points = samples[:, :: FINEST // factor]
        return (points[:, :-1:2] + 4 * points[:, 1::2] + points[:, 2::2]).mean(axis=1) / 6

    allowed = _TOLERANCE * np.maximum(np.ptp(states, axis=1), simpson(np.abs(rates), FINEST))
    exact = simpson(rates, FINEST)
    return _beyond([np.any(np.abs(simpson(rates, k) - exact) > allowed) for k in _FACTORS])


def _for_peaks(dense: Array, responses: Array) -> int:
    """The factor from which on the ends of the steps show each peak that matters."""
    highest = np.maximum(dense.max(axis=1), responses.max(axis=1))
    lowest_seen = highest - _TOLERANCE * (highest - responses.min(axis=1))
    missed = responses.max(axis=1) < lowest_seen
    peaks = [dense[:, :: 2 * FINEST // factor].max(axis=1) for factor in _FACTORS]
    return _beyond([np.any(missed & (each < lowest_seen)) for each in peaks])


def _beyond(too_coarse: list[Any]) -> int:
    """Twice the last factor that is too coarse, since a smaller one may be right by luck."""
    return 2 * max((k for k, bad in zip(_FACTORS, too_coarse, strict=True) if bad), default=0) or 1
