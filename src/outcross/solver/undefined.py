"""Finding the expression that made a path NaN, by taking its last steps again in plain NumPy."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from outcross.model.divergence import RUNAWAY
from outcross.model.inputs import Inputs
from outcross.problem.expression import OPERATIONS, Expression
from outcross.solver.kernel import kernel_of

#: For each operation that has a domain: its fault, and what to do if only the step overshoots.
_FAULTS = {
    "sqrt": ("the square root of a negative number", "write sqrt(max({}, 0))"),
    "log": ("the logarithm of a number that is not positive", "write log(max({}, 1e-300))"),
    "asin": ("the arcsine of a number beyond ±1", "write asin(max(-1, min({}, 1)))"),
    "acos": ("the arccosine of a number beyond ±1", "write acos(max(-1, min({}, 1)))"),
    "**": ("a power that is not defined", "write abs({0})**p or max({0}, 0)**p"),
    "/": ("a quotient by zero", "add a small number to the divisor"),
}
_GROWING = ("exp", "sinh", "cosh")
#: Among this many diverged paths, one is looked for that did not simply overflow.
_PATHS_TRIED = 8


class _Undefined(Exception):
    pass


def undefined_expression(inputs: Inputs) -> str:
    """Where one of these diverged paths left a function's domain, and the remedy; or nothing."""
    if not len(inputs):
        return ""
    problem, few = inputs.problem, inputs[:_PATHS_TRIED]
    traces = kernel_of(problem).solve(few, (), problem.states).traces
    try:
        with np.errstate(all="ignore"):
            for path in range(len(few)):
                _Replay(few[[path]]).search(traces[:, :, path])
    except _Undefined as fault:
        return str(fault)
    return ""


class _Replay:
    """One path as the `System` that a scheme steps, which checks every operation."""

    def __init__(self, inputs: Inputs) -> None:
        self.problem = problem = inputs.problem
        self.plan, self.h = kernel_of(problem).plan, problem.dt / problem.substeps
        self.inputs, self.done = inputs, 0
        self.parameters = {**problem.parameters, **{k: v[0] for k, v in inputs.parameters.items()}}
        refine = self.plan.scheme.stages * problem.substeps
        self.loads = {name: inputs.load(name, refine)[0] for name in problem.loads}

    def search(self, trace: Any) -> None:
        """Raise `_Undefined` at the first fault of a path whose states are (states, times)."""
        problem = self.problem
        for state, start in problem.initial.items():
            _checked(f"initial.{state}", start, {**self.parameters, "t": 0.0})
        sound = int(np.logical_and.accumulate((np.abs(trace) < RUNAWAY).all(axis=0)).sum())
        outputs = np.arange(sound) * problem.substeps * self.plan.scheme.stages
        counted = self._values(problem.counted(trace[:, :sound]), outputs[problem.first_counted :])
        _checked("failure.response", problem.response, counted)
        if not 0 < sound <= problem.steps:
            return
        shape = problem.steps * problem.substeps, self.plan.motions
        self.normals = self.inputs.brownian_normals.reshape(shape)
        y = trace[:, sound - 1]
        for self.done in range((sound - 1) * problem.substeps, sound * problem.substeps):
            y = self.plan.scheme.step(self, y, self.h)

    def drift(self, y: Any, stage: int) -> Any:
        values = self._at_stage(y, stage)
        rates = self.problem.equations.items()
        return np.array([_checked(f"equations.{state}", rate, values) for state, rate in rates])

    def kick(self, y: Any, stage: int) -> Any:
        values = self._at_stage(y, stage)
        kicks = dict.fromkeys(self.problem.states, 0.0)
        for state, row in self.problem.noise.items():
            factors = [_checked(f"noise.{state}", factor, values) for factor in row]
            kicks[state] = np.sqrt(self.h) * self.normals[self.done] @ factors
        return np.array(list(kicks.values()))

    def _at_stage(self, y: Any, stage: int) -> dict[str, Any]:
        start = self.done * self.plan.scheme.stages
        held = {name: self.loads[name][start] for name in self.plan.held}
        return self._values(y, start + stage) | held

    def _values(self, y: Any, place: Any) -> dict[str, Any]:
        """Every name's value, at one or many places among all the stage times."""
        loads = {name: series[place] for name, series in self.loads.items()}
        states = dict(zip(self.problem.states, y, strict=True))
        return {**self.parameters, **loads, **states, "t": place * self.h / self.plan.scheme.stages}


def _checked(key: str, expression: Expression, values: Mapping[str, Any]) -> Any:
    """An expression's value. Each part is carried as its value and, if it is a name, that name."""
    overflows: list[tuple[str, float]] = []

    def combine(name: str, *parts: tuple[Any, str]) -> tuple[Any, str]:
        time, *operands = np.broadcast_arrays(values["t"], *(part[0] for part in parts))
        value = OPERATIONS[name](*operands)
        if name in _FAULTS:
            at_pole = operands[name == "/"] == 0  # other infinite values have overflowed
            undefined = np.isnan(value) | (np.isinf(value) & at_pole)
            undefined &= np.all(np.abs(operands) < RUNAWAY, axis=0)
            if undefined.any():
                fault, remedy = _FAULTS[name]
                raise _Undefined(
                    f'At t = {time[undefined][0]:.3g}, {key} = "{expression.text:.80}" takes '
                    f"{fault}. Unless that is a failure, {remedy.format(parts[0][1])}."
                )
        elif name in _GROWING and np.any(np.isinf(value) & (np.abs(operands[0]) < RUNAWAY)):
            overflows.append((name, time[np.isinf(value)][0]))
        return value, "..."

    def leaf(item: Any) -> tuple[Any, str]:
        return (values[item], item) if isinstance(item, str) else (item, "...")

    result = expression.fold(leaf, combine)[0]
    # An overflow that stays infinite is a path that runs away. One that ends in NaN is a formula's.
    for name, time in overflows[:1] if np.isnan(result).any() else ():
        raise _Undefined(
            f'At t = {time:.3g}, {name} overflows in {key} = "{expression.text:.80}", which gives '
            f"NaN. Bound its argument, as in {name}(min(..., 700)), or write a ratio with tanh."
        )
    return result
