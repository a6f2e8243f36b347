"""How a surrogate starts from a problem's initial state.

A NARX model knows a velocity only as the difference of two samples, so one value of each output
cannot give it the problem's start. Its first samples then come from the problem's own equations.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from outcross._util.arrays import Array
from outcross.model.function import distance
from outcross.model.inputs import Inputs
from outcross.model.model import Outcome
from outcross.narx._core.equation import memory_of, taps_of
from outcross.narx._core.start import initial_windows
from outcross.narx._generated import generate
from outcross.narx._rest import (
    equations_of,
    hidden_signals,
    includes_zero,
    needs_a_load,
    starting_values,
)
from outcross.narx.model import NARXModel
from outcross.problem.problem import Problem
from outcross.solver.solver import SolvedBlock, Solver, solve_block

#: The two ways to start are compared on this many paths, over this many steps past the window:
#: few, so that the start decides and not the model's later drift.
_PATHS, _HORIZON = 8, 20
#: The equations must cut the error to this share. Those of another system leave it about the same.
_WORTHWHILE = 0.5


class Start:
    """The free run of one model from one problem's initial state."""

    def __init__(self, model: NARXModel, problem: Problem) -> None:
        self.model, self.problem, self.stages = model, problem, model.fitted_stages()
        self._states = [name for name in model.outputs_ if name in problem.states]
        self._named = [n for n in model.outputs_ if n in problem.document.get("initial", {})]
        # An output with no memory only shows a hidden signal, which must then start where it does.
        shown = [e for e in equations_of(model) if e.output in self._named]
        taps = taps_of(f for e in shown if not memory_of(e.features) for f in e.features)
        self._stated = {*self._named, *(hidden_signals(model).keys() & {t.signal for t in taps})}
        # Finding the steady state costs as much as a block of paths, so it is kept if it can be.
        loads = [name for name in model.inputs_ if name in problem.loads]
        random = bool(problem.random_parameters.keys() & {*model.inputs_, *model.parameters_})
        offset = any(not includes_zero(*model.ranges_.get(name, (0.0, 0.0))) for name in loads)
        from_zero = all(model.starts_.get(name) == 0 for name in model.outputs_)
        self._varies = not from_zero and (random or offset or needs_a_load(model))
        self._unstated: dict[str, Array] | None = None
        self._opening: Problem | None = None
        displaced = any(start.program != (0.0,) for start in problem.initial.values())
        if displaced and self._states and model.memory_ > 1:
            self._opening = self._opening_if_better()
        self._kernel = None if self._opening else generate(model, problem, self._firsts)

    def forecast(self, inputs: Inputs) -> dict[str, Array]:
        """Every output, (paths, steps + 1)."""
        if not (blocks := self._blocks(inputs, (), self.model.outputs_)):
            return self._forecast(inputs, self._opening)
        traces = blocks[0].traces if len(blocks) == 1 else np.dstack([b.traces for b in blocks])
        return {name: trace.T for name, trace in zip(self.model.outputs_, traces, strict=True)}

    def outcome(self, inputs: Inputs, thresholds: Sequence[float]) -> Outcome | None:
        """The peaks and first passages, if they can be had without storing the outputs."""
        if not (blocks := self._blocks(inputs, thresholds, ())):
            return None
        return Outcome(np.hstack([b.peaks for b in blocks]), np.hstack([b.passage for b in blocks]))

    def _blocks(
        self, inputs: Inputs, thresholds: Sequence[float], keep: Sequence[str]
    ) -> list[SolvedBlock]:
        if self._kernel is None:
            return []
        width = self._kernel.plan.width
        parts = [inputs[start : start + width] for start in range(0, len(inputs), width)]
        return [solve_block(self._kernel, part, thresholds, keep) for part in parts]

    def given(self, inputs: Inputs) -> dict[str, ArrayLike]:
        """The loads and parameters that the model reads."""
        parameters: dict[str, ArrayLike] = {**self.problem.parameters, **inputs.parameters}
        return {
            name: inputs.loads[name] if name in self.problem.loads else parameters[name]
            for name in self.model.inputs_ + self.model.parameters_
        }

    def unstated(self, inputs: Inputs) -> dict[str, Array]:
        """The first value of each output that [initial] does not name, and of hidden signals."""
        values = self._unstated
        if values is None or self._varies:
            values = self._unstated = starting_values(self.model, self.given(inputs), self._states)
        return {name: first for name, first in values.items() if name not in self._stated}

    def _firsts(self, inputs: Inputs) -> dict[str, Array]:
        parameters = {**self.problem.parameters, **inputs.parameters}
        named = {name: self.problem.initial[name].evaluate(parameters) for name in self._named}
        return self.unstated(inputs) | {name: np.reshape(x, (-1, 1)) for name, x in named.items()}

    def _forecast(self, inputs: Inputs, opening: Problem | None) -> dict[str, Array]:
        if opening is None:
            known = self._firsts(inputs)
        else:
            unstated = self.unstated(inputs)
            known = unstated | self._solved(_cut(inputs, opening), unstated)
        initial = initial_windows(self.model.outputs_, known, max(self.model.memory_, 1))
        # The shortest window decides where the forecast begins, and that must be an output's.
        hidden = known.keys() & hidden_signals(self.model).keys()
        initial |= {name: known[name].repeat(max(self.model.memory_, 1), 1) for name in hidden}
        shape = (len(inputs), inputs.problem.steps + 1)
        free = self.model._forecast(self.given(inputs), initial, shape)
        return {name: free[name] for name in self.model.outputs_}

    def _solved(self, inputs: Inputs, offsets: Mapping[str, Array]) -> dict[str, Array]:
        states = Solver().signals(inputs)
        return {name: states[name] + offsets.get(name, 0.0) for name in self._states}

    def _opening_if_better(self) -> Problem | None:
        """The problem cut to the model's window, unless its equations are not the model's."""
        opening = self._shortened(self.model.memory_ - 1)
        trial = self._shortened(self.model.memory_ + _HORIZON)
        inputs = _cut(Inputs.sample(self.problem, _PATHS), trial)
        solved = self._solved(inputs, self.unstated(inputs))

        def error(forecast: Mapping[str, Array]) -> float:
            sizes = {name: distance(values, 0.0) or 1.0 for name, values in solved.items()}
            return sum(distance(forecast[name], solved[name]) / sizes[name] for name in solved)

        held, opened = (error(self._forecast(inputs, way)) for way in (None, opening))
        return opening if opened < _WORTHWHILE * held else None

    def _shortened(self, steps: int) -> Problem:
        """Without the noise, which the model ignores. Its loads must be given, by `_cut`."""
        duration = min(steps, self.problem.steps) * self.problem.dt
        return replace(self.problem, duration=duration, noise={}, after=0.0)


def _cut(inputs: Inputs, shorter: Problem) -> Inputs:
    """The same paths, up to the end of a shorter problem."""
    if not shorter.columns:
        return Inputs.sample(shorter, len(inputs))
    loads = {name: load[:, : shorter.steps + 1] for name, load in inputs.loads.items()}
    return Inputs.from_loads(shorter, loads, inputs.parameters)
