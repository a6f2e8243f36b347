"""Running a block of paths from start to end: the loop over time, and the arrays that it needs."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from outcross._util.arrays import Array, Indices, aligned_empty
from outcross._util.jit import call_generated, inline, kernel, wide_vectors
from outcross._util.simd.machine_code import call
from outcross.errors import OutcrossError, suggest
from outcross.loads.stretches import OUT, ROWS, WIDTH
from outcross.model.inputs import Inputs
from outcross.model.streams import BROWNIAN_MOTION, normal_pair, stream_states
from outcross.problem.expression import OPERATIONS
from outcross.problem.problem import Problem
from outcross.solver.codegen import compile_plan
from outcross.solver.graph import Varies, leading_to
from outcross.solver.plan import AT_OUTPUT, FIRST_LOAD, NARROW, NORMALS, WIDE, Plan

#: The most values that depend on time alone to compute ahead: 128 MiB.
_MOST_TIMED = 2**24

#: Steps in a stretch of a load. At two stages a step, a wide block's then takes 17 kB.
_STRETCH = 8

_NO_STREAMS = np.empty(0, dtype=np.uint64)
_NOT_GIVEN = np.empty((0, 0))

_kernels: WeakKeyDictionary[Problem, dict[int, "Kernel"]] = WeakKeyDictionary()


class Block(NamedTuple):
    """The arrays that the machine code works on, which must live as long as their `addresses`.

    Attributes
    ----------
    fillers
        A row for each load that is made in stretches: its place among the `addresses`, the address
        of its code, and that code's words.
    """

    paths: Indices
    work: Array
    normals: Array
    loads: list[Any]
    addresses: Indices
    fillers: Indices


class Solved(NamedTuple):
    """A block at the end of the duration. The last axis of each array is the block's width.

    Attributes
    ----------
    passage
        For each threshold, at how many output times the peak so far was not above it.
    traces
        (states kept, times, paths), of the paths asked for alone.
    """

    states: Array
    peaks: Array
    passage: Indices
    traces: Array


def kernel_of(problem: Problem, substeps: int | None = None) -> "Kernel":
    """A problem's kernel, at its own substeps unless others are given, prepared once."""
    substeps, kernels = substeps or problem.substeps, _kernels.setdefault(problem, {})
    if substeps not in kernels:
        for name in problem.outside_signals:
            known = [*problem.parameters, *problem.columns, *problem.definitions]
            raise OutcrossError(
                f"{problem.name} has no [equations] to solve for '{name}', which its response "
                "reads. Add them, or give a model with --model. If it should be a parameter, a "
                f"load or a definition: there is none of that name. {suggest(name, known)}"
            )
        kernels[substeps] = Kernel(problem, substeps)
    return kernels[substeps]


class Kernel:
    """A problem's machine code, with the values that all of its paths share.

    A surrogate gives a `plan` of its own in place of the equations', and the `constants` in it.
    """

    def __init__(
        self,
        problem: Problem,
        substeps: int,
        plan: Plan | None = None,
        constants: Mapping[str, float] | None = None,
    ) -> None:
        self.substeps, self.plan = substeps, plan or Plan.of(problem)
        self._constants = {**problem.parameters, **(constants or {})}
        stages, h = self.plan.scheme.stages, problem.dt / substeps
        steps = problem.steps * substeps + 1  # the response is read at the start of one more
        if not plan and steps * (stages + 1) * len(self.plan.ahead[Varies.TIME]) > _MOST_TIMED:
            self.plan = Plan.of(problem, tabulate_time=False)
        self.code = compile_plan(self.plan)
        self._needed = {
            varies: leading_to(self.plan.nodes, places)
            for varies, places in self.plan.ahead.items()
        }
        self._fixed = np.array([h, math.sqrt(h), *self._ahead(Varies.NEVER, self._constants)])
        self._timed = np.empty((steps, stages + 1, len(self.plan.ahead[Varies.TIME])))
        if self._timed.size:
            times = np.arange(steps)[:, None] * h + np.arange(stages + 1) / stages * h
            columns = self._ahead(Varies.TIME, {**self._constants, "t": times})
            np.stack(columns, axis=-1, out=self._timed)

    def solve(self, inputs: Inputs, thresholds: Sequence[float], keep: Sequence[str]) -> Solved:
        """Solve up to a block's width of paths."""
        plan, block = self.plan, self.start(inputs)
        passage = aligned_empty(len(thresholds), plan.width).view(np.int64)
        passage[:] = 0  # aligned, since every step adds to it
        traces = np.empty((len(keep), inputs.problem.steps + 1, len(inputs)))
        given = self.given_normals(inputs)
        streams = (
            stream_states(inputs.seed, block.paths, BROWNIAN_MOTION)
            if plan.motions and not given.size
            else _NO_STREAMS
        )
        _advance(
            *self.code,
            block.addresses,
            block.fillers,
            self.substeps,
            inputs.problem.first_counted,
            block.work,
            plan.peak_row,
            block.normals,
            plan.motions,
            streams.ravel(),
            given,
            np.array(thresholds, dtype=float),
            passage,
            np.array([plan.states.index(state) for state in keep], dtype=np.int64),
            traces,
        )
        work = block.work[:, : plan.width]
        return Solved(work[: plan.peak_row], work[plan.peak_row], passage, traces)

    def given_normals(self, inputs: Inputs) -> Array:
        """The Brownian normals that the inputs bring, (steps, motions · width); empty if none."""
        if inputs._brownian is None or not self.plan.motions:
            return _NOT_GIVEN
        given = aligned_empty(inputs._brownian.shape[1], self.plan.width)
        given[:, : len(inputs)] = inputs._brownian.T
        given[:, len(inputs) :] = 0
        return given.reshape(-1, self.plan.motions * self.plan.width)

    def start(self, inputs: Inputs) -> Block:
        """Some paths at t = 0, filled up to a block's width with copies of the last."""
        plan, count = self.plan, len(inputs)
        if count < plan.width:
            inputs = inputs[np.minimum(np.arange(plan.width), count - 1)]
        parameters = {**self._constants, **inputs.parameters}
        rows = aligned_empty(plan.first_path_row + len(plan.ahead[Varies.PATH]), plan.stride)
        work, normals = rows[:, : plan.width], aligned_empty(plan.normal_rows * plan.width)
        work[plan.peak_row] = -np.inf
        for row, values in enumerate(self._ahead(Varies.PATH, parameters), plan.first_path_row):
            work[row] = values
        loads, makers, fillers = {}, [], []
        refine = plan.scheme.stages * self.substeps
        for place, name in enumerate(plan.loads, FIRST_LOAD):
            if stretches := inputs._stretches(name, refine):
                code, words, load = stretches.bind(_STRETCH * plan.scheme.stages)
                call(code, words)
                makers.append(stretches)
                fillers.append([place, code, *words])
            else:
                load = np.ascontiguousarray(inputs.load(name, refine).T)
            loads[name] = load
        first_samples = {name: load[0] for name, load in loads.items()}
        for row, values in enumerate(self._initial(inputs, parameters | first_samples)):
            work[row] = values
        table = np.zeros((len(fillers), max(map(len, fillers), default=0)), dtype=np.int64)
        for row, filler in enumerate(fillers):
            table[row, : len(filler)] = filler
        arrays = [rows, normals, self._fixed, self._timed, *loads.values()]
        addresses = np.array([0, *(array.ctypes.data for array in arrays)])
        return Block(inputs.paths, rows, normals, arrays + makers, addresses, table)

    def _initial(self, inputs: Inputs, at_start: Mapping[str, Any]) -> Iterable[Any]:
        """Each state's first value, given the parameters and the loads at t = 0."""
        return [start.evaluate(at_start) for start in inputs.problem.initial.values()]

    def _ahead(self, varies: Varies, names: Mapping[str, Any]) -> list[Any]:
        """The values that vary in one way, computed by NumPy, in the order of their columns."""
        values: dict[int, Any] = {}
        with np.errstate(all="ignore"):
            for place in self._needed[varies]:
                operation, operands, _ = self.plan.nodes[place]
                if isinstance(operation, float):
                    values[place] = operation
                elif operands:
                    values[place] = OPERATIONS[operation](*(values[one] for one in operands))
                else:
                    values[place] = names[operation]
        return [values[place] for place in self.plan.ahead[varies]]


@kernel
def _advance(
    step: int,
    respond: int,
    arrays: Indices,
    fillers: Indices,
    substeps: int,
    first_counted: int,
    work: Array,
    peak_row: int,
    normals: Array,
    motions: int,
    streams: Any,
    given: Array,
    thresholds: Array,
    passage: Indices,
    keep: Indices,
    traces: Array,
) -> None:
    """The loop over time, which is the same for every problem."""
    wide_vectors()
    width, done = passage.shape[1], 0
    states, peaks = work.ravel(), work[peak_row]
    if not first_counted:
        call_generated(respond, arrays, done)
    for n in range(traces.shape[1]):
        for substep in range(substeps if n else 0):
            if given.size:
                arrays[NORMALS] = given.ctypes.data + done * given.strides[0]
            elif motions:
                draw_normals(normals, motions, done, streams, width)
            arrays[AT_OUTPUT] = (substep == substeps - 1) & (n >= first_counted)
            call_generated(step, arrays, done)
            done += 1
            refill(arrays, fillers, done)
        for k in range(thresholds.size):
            threshold = thresholds[k]
            for i in range(width):
                passage[k, i] += peaks[i] <= threshold
        for k in range(keep.size):
            first = np.uint64(keep[k] * work.shape[1])
            for i in range(traces.shape[2]):
                traces[k, n, i] = states[first + np.uint64(i)]


@inline
def refill(arrays: Indices, fillers: Indices, done: int) -> None:
    """At the end of a stretch, make the next, and shift its address to where the steps look."""
    if done and done % _STRETCH == 0:
        for k in range(len(fillers)):
            words = fillers[k, 2:]
            first = done // _STRETCH * words[ROWS]
            call_generated(fillers[k, 1], words, first)
            arrays[fillers[k, 0]] = words[OUT] - 8 * first * words[WIDTH]


@kernel
def draw_normals(normals: Array, motions: int, done: int, streams: Any, width: int) -> None:
    """Put a step's normals in the first rows. An odd number of motions draws every other step."""
    wide_vectors()
    if width == WIDE:  # with a constant width, the rows cannot overlap
        _draw(normals, motions, done, streams, WIDE)
    else:
        _draw(normals, motions, done, streams, NARROW)


@inline
def _draw(normals: Array, motions: int, done: int, streams: Any, width: int) -> None:
    if motions % 2 and done % 2:
        for i in range(motions * width):
            normals[np.uint64(i)] = normals[np.uint64(motions * width + i)]
        return
    for pair in range(normals.size // (2 * width)):
        drawn = normals[pair * 2 * width :]
        for i in range(width):
            drawn[i], drawn[width + i] = normal_pair(streams, i, width)
