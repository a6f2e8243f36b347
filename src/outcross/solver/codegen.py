"""The machine code of a problem's step and of its response.

Both functions work through a block of paths, a vector at a time. Values (parameters, the step, the
duration) reach them through arrays, so changing those compiles nothing.
"""

import operator
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

from outcross._util.jit import ENTRY
from outcross._util.simd import elementary, special
from outcross._util.simd.function import Function, Index
from outcross._util.simd.machine_code import compile_module, native_lanes
from outcross._util.simd.vector import FLOAT, WORD, Vector
from outcross.solver.graph import UNFUSED_PRODUCT, Varies
from outcross.solver.plan import (
    AT_OUTPUT,
    FIRST_FIXED,
    FIRST_LOAD,
    FIXED,
    NORMALS,
    ROOT_OF_STEP,
    STEP,
    TIMED,
    WORK,
    Plan,
)

#: With more instructions than this in a step, the equations are written once and called at each
#: stage, and so are the elementary functions: LLVM's time grows faster than the code's length.
_LONGEST_IN_PLACE = 12_000
#: About how many instructions an elementary function takes.
_ELEMENTARY_LENGTH = 40

_ELEMENTARY: dict[str | float, Callable[..., Vector]] = {
    name: getattr(elementary, name)
    for name in ("exp", "log", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh")
}
_ELEMENTARY |= {name: getattr(special, name) for name in ("asin", "acos", "atan2", "erf")}
_ELEMENTARY["**"] = elementary.power
#: Like NumPy's, `sign`, `min` and `max` pass a NaN on, so that it cannot go unseen.
_SIMPLE: dict[str | float, Callable[..., Vector]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    UNFUSED_PRODUCT: lambda a, b: a.wrap(a.builder.fmul(a.value, b.value)),
    "/": operator.truediv,
    "negative": operator.neg,
    "abs": abs,
    "sqrt": lambda x: x.intrinsic("sqrt"),
    "floor": lambda x: x.intrinsic("floor"),
    "sign": lambda x: (abs(x) > 0).choose(x.like(1).intrinsic("copysign", x), x),
    "min": lambda a, b: a.is_nan().choose(a, (a < b).choose(a, b)),
    "max": lambda a, b: a.is_nan().choose(a, (a > b).choose(a, b)),
}
#: Where the bound cannot be NaN, one instruction passes the other's NaN on.
_BOUNDS: dict[str | float, Callable[..., Vector]] = {
    "min": lambda x, bound: (bound < x).choose(bound, x),
    "max": lambda x, bound: (bound > x).choose(bound, x),
}


class Code(NamedTuple):
    """Addresses of functions of the arrays and of the number of steps done so far.

    `respond` raises each path's peak to its present response. `step` advances the states, and then
    responds too if it ends at an output time.
    """

    step: int
    respond: int


@cache
def compile_plan(plan: Plan) -> Code:
    """The machine code of a plan."""
    return Code(**compile_module(lambda module: _Writer(plan, module).write()))


class _Writer:
    """Writes a plan's functions into a module."""

    def __init__(self, plan: Plan, module: ir.Module) -> None:
        self.plan, self.module = plan, module
        nodes = [plan.nodes[place] for place in plan.in_loop(plan.drift)]
        calls = sum(node.operation in _ELEMENTARY for node in nodes if node.operands)
        length = len(nodes) + _ELEMENTARY_LENGTH * calls
        # Runge-Kutta schemes evaluate the drift twice for each stage time.
        self.in_place = length * 2 * plan.scheme.stages <= _LONGEST_IN_PLACE
        # A small system's step is one long chain of dependent operations, and a function
        # lengthens it. Several vectors in turn keep the processor busy, until registers run out.
        states = len(plan.states)
        ways = 1 if states > 4 or not self.in_place else 4 if calls and states <= 3 else 2
        if plan.scheme.stages == 1 and self.in_place:  # one stage keeps few values in registers
            ways = max(ways, 2)
        self.lanes = min(native_lanes() * ways, plan.width)

    def write(self) -> None:
        if not self.in_place:
            self._write_drift()
        self._write_step()
        self._write_respond()

    def _write_step(self) -> None:
        function, plan = Function(self.module, "step", self.lanes), self.plan
        scratch = None if self.in_place else function.scratch(len(plan.states))
        builder, at_output = function.builder, function.word(AT_OUTPUT)
        with function.loop(plan.width // self.lanes) as vector:
            paths = _Paths(self, function, vector, scratch)
            h = function.spread(paths.fixed, STEP)
            states = plan.scheme.step(paths, paths.states(), h)
            for row, state in enumerate(states):
                function.store(state, paths.work, row * plan.stride)
            with builder.if_then(builder.icmp_unsigned("!=", at_output, WORD(0))):
                done = builder.add(function.arguments[1], WORD(1))
                _Paths(self, function, vector, done=done).respond(states)
        function.finish()

    def _write_respond(self) -> None:
        function, plan = Function(self.module, "respond", self.lanes), self.plan
        with function.loop(plan.width // self.lanes) as vector:
            paths = _Paths(self, function, vector)
            paths.respond(paths.states())
        function.finish()

    def _write_drift(self) -> None:
        """drift(arrays, done, vector, stage, states), which replaces the states by their rates."""
        kind = ir.FunctionType(ir.VoidType(), [*ENTRY.args, WORD, WORD, FLOAT.as_pointer()])
        function = Function(self.module, "drift", self.lanes, kind)
        function.function.linkage = "internal"
        vector, stage, scratch = function.arguments[2:]
        states = [function.load(scratch, row * self.lanes) for row in range(len(self.plan.states))]
        rates = _Paths(self, function, vector).evaluate(self.plan.drift, states, stage)
        for row, rate in enumerate(rates):
            function.store(rate, scratch, row * self.lanes)
        function.finish()


class _Paths:
    """One vector of a block's paths, within a function. It is the `System` that a scheme steps."""

    def __init__(
        self,
        writer: _Writer,
        function: Function,
        vector: ir.Value,
        scratch: ir.Value = None,
        done: ir.Value = None,
    ) -> None:
        self.plan, self.function, self.in_place = writer.plan, function, writer.in_place
        self.vector, self.lanes, self.scratch = vector, writer.lanes, scratch
        self.done = done or function.arguments[1]
        self.work = function.moved(function.array(WORK), vector, self.lanes)
        self.fixed = function.array(FIXED)
        #: What has been written already, so that two stages at one time share their forcing.
        self._known: dict[tuple[Any, ...], Vector] = {}

    def row(self, row: int) -> Vector:
        return self.function.load(self.work, row * self.plan.stride)

    def states(self) -> Any:
        return _array([self.row(row) for row in range(len(self.plan.states))])

    def drift(self, y: Any, stage: int) -> Any:
        if self.scratch is None:
            return _array(self.evaluate(self.plan.drift, y, stage))
        function, offsets = self.function, range(0, len(y) * self.lanes, self.lanes)
        for state, offset in zip(y, offsets, strict=True):
            function.store(state, self.scratch, offset)
        arguments = [*function.arguments, self.vector, WORD(stage), self.scratch]
        function.builder.call(function.function.module.globals["drift"], arguments)
        return _array([function.load(self.scratch, offset) for offset in offsets])

    def kick(self, y: Any, stage: int) -> Any:
        factors = iter(self.evaluate(self.plan.factors, y, stage))
        root_of_step = self.function.spread(self.fixed, ROOT_OF_STEP)
        normals = self.function.moved(self.function.array(NORMALS), self.vector, self.lanes)
        load = partial(self.function.load, normals)
        return _array(
            [
                sum(next(factors) * root_of_step * load(k * self.plan.width) for k, _ in row)
                for row in self.plan.diffusion
            ]
        )

    def respond(self, y: Sequence[Vector]) -> None:
        """Raise the peak to the response of the states `y`."""
        (response,) = self.evaluate([self.plan.response], y, stage=0)
        peak = _SIMPLE["max"](response, self.row(self.plan.peak_row))
        self.function.store(peak, self.work, self.plan.peak_row * self.plan.stride)

    def evaluate(self, wanted: Sequence[int], y: Sequence[Vector], stage: Index) -> list[Vector]:
        """Some of the plan's nodes, for the states `y` at a stage."""
        states = dict(zip(self.plan.states, y, strict=True))
        values: dict[int, Vector] = {}
        for place in self.plan.in_loop(wanted):
            operation, operands, varies = self.plan.nodes[place]
            if (
                operation in _BOUNDS
                and varies == Varies.ALWAYS
                and (pair := self._bounded(operands))
            ):
                values[place] = _BOUNDS[operation](*map(values.__getitem__, pair))
            elif operands and varies == Varies.ALWAYS:
                values[place] = self._once(self._apply, operation, *map(values.get, operands))
            elif not operands and operation in states:
                values[place] = states[str(operation)]
            else:
                values[place] = self._once(self._read, place, stage if Varies.TIME in varies else 0)
        return [values[place] for place in wanted]

    def _bounded(self, operands: Sequence[int]) -> tuple[int, int] | None:
        """The operands with the bound last, if one is a number or a fixed parameter."""
        for value, bound in (operands, operands[::-1]):
            node = self.plan.nodes[bound]
            if node.varies == Varies.NEVER and not node.operands:
                return value, bound
        return None

    def _once(self, write: Callable[..., Vector], *arguments: Any) -> Vector:
        if (key := (write, *arguments)) not in self._known:
            self._known[key] = write(*arguments)
        return self._known[key]

    def _apply(self, operation: str, *operands: Vector) -> Vector:
        if operation in _SIMPLE:
            return _SIMPLE[operation](*operands)
        write = self.function.inline if self.in_place else self.function.call
        return write(_ELEMENTARY[operation], operands)

    def _read(self, place: int, stage: Index) -> Vector:
        """A number, a value that was computed ahead, a load or the time."""
        plan, function, stages = self.plan, self.function, self.plan.scheme.stages
        operation, _, varies = plan.nodes[place]
        if isinstance(operation, float):
            return function.constant(operation)
        if varies == Varies.NEVER:
            return function.spread(self.fixed, FIRST_FIXED + plan.ahead[varies][place])
        if varies == Varies.PATH:
            return self.row(plan.first_path_row + plan.ahead[varies][place])
        if varies == Varies.TIME:
            columns = len(plan.ahead[varies])
            row = self._stage_row(TIMED, stage, stages + 1, columns)
            return function.spread(row, plan.ahead[varies][place])
        if operation == "t":
            h = function.spread(self.fixed, STEP)
            return function.constant(self.done) * h + function.constant(stage) * (1 / stages) * h
        stage = 0 if operation in plan.held else stage
        row = self._stage_row(FIRST_LOAD + plan.loads.index(operation), stage, stages, plan.width)
        return function.load(function.moved(row, self.vector, self.lanes))

    def _stage_row(self, array: int, stage: Index, rows_a_step: int, length: int) -> ir.Value:
        key = (array, stage)
        if key not in self._known:
            start = self.function.moved(self.function.array(array), self.done, rows_a_step * length)
            self._known[key] = self.function.moved(start, stage, length)
        return self._known[key]


def _array(items: Sequence[Any]) -> Any:
    """An array of vectors, on which a scheme can do arithmetic as on numbers."""
    return np.array(items, dtype=object)
