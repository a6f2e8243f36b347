"""The solver: the model that integrates a problem's own equations."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from outcross._util.arrays import Array, Indices
from outcross.model.divergence import has_diverged
from outcross.model.inputs import Inputs
from outcross.model.model import Model, Outcome, evaluate_on_paths, mode_peaks, power_sums
from outcross.problem.expression import Expression
from outcross.problem.problem import MAX_LOAD_STEPS, Problem
from outcross.solver.kernel import Kernel, kernel_of

#: A diverged path is solved once more, with a step this many times shorter.
REFINEMENT = 8


class SolvedBlock(NamedTuple):
    """Some paths, with those that diverged marked as failed."""

    peaks: Array
    passage: Indices
    traces: Array  # (states kept, times, paths)
    refined: int = 0


class Solver(Model):
    """Integrates the equations of the problem that the inputs belong to.

    A path's result depends on nothing but its own inputs. A path that diverges is solved again
    with a finer step, unless the problem has noise: there a finer step would draw another
    Brownian motion, and replacing just the failed paths would bias the estimate.

    Without equations, the response is evaluated directly, and is the only signal.

    It takes no settings, and its methods are those of `Model`.

    Examples
    --------
    >>> from outcross import Inputs, load_problem
    >>> inputs = Inputs.sample(load_problem("quarter-car"), 3, seed=0)
    >>> Solver().peaks(inputs).shape, Solver().signals(inputs)["y2"].shape
    ((3,), (3, 3001))
    """

    def signals(self, inputs: Inputs) -> dict[str, Array]:
        if not (states := inputs.problem.states):
            return _response_alone(inputs)
        parts = []
        for _, block in _blocks(inputs, (), states):
            block.traces[:, -1, np.isinf(block.peaks)] = np.nan
            parts.append(block.traces)
        traces = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=2)
        return {state: trace.T for state, trace in zip(states, traces, strict=True)}

    def check(self, problem: Problem, thresholds: Sequence[float] = ()) -> None:
        """It heeds all of a problem. Its step is checked after an estimate, on that one's paths.

        Parameters
        ----------
        problem, thresholds
            They are as for `Model.check`, and nothing in them is refused.
        """

    def peaks(self, inputs: Inputs) -> Array:
        return self.outcome(inputs).peaks

    def outcome(
        self, inputs: Inputs, thresholds: Sequence[float] = (), moments: Expression | None = None
    ) -> Outcome:
        keep = [state for state in inputs.problem.states if moments and state in moments.names]
        peaks, passage, refined = [], [], 0
        sums = None if moments is None else np.zeros((2, inputs.problem.steps + 1))
        for part, block in _blocks(inputs, thresholds, keep):
            peaks.append(block.peaks)
            passage.append(block.passage)
            refined += block.refined
            if moments is not None and sums is not None:
                signals = {state: trace.T for state, trace in zip(keep, block.traces, strict=True)}
                sums += power_sums(evaluate_on_paths(moments, signals, part), block.peaks)
        return Outcome(np.concatenate(peaks), np.hstack(passage), sums, refined)

    def _outcome_by_mode(self, inputs: Inputs, modes: Sequence[Expression]) -> Outcome:
        keep = [state for state in inputs.problem.states if state in inputs.problem.response.names]
        peaks, by_mode, refined = [], [], 0
        for part, block in _blocks(inputs, (), keep):
            signals = {state: trace.T for state, trace in zip(keep, block.traces, strict=True)}
            peaks.append(block.peaks)
            by_mode.append(mode_peaks(modes, signals, part))
            refined += block.refined
        passage = np.empty((0, len(inputs)), dtype=np.int64)
        return Outcome(np.concatenate(peaks), passage, None, refined, np.vstack(by_mode))


def _response_alone(inputs: Inputs) -> dict[str, Array]:
    """The signals of a problem without states. A path that diverged ends in NaN, as ever."""
    problem = inputs.problem
    kernel_of(problem)  # refuses a response that needs a model from outside
    response = np.array(evaluate_on_paths(problem.response, {}, inputs), order="F")
    response[has_diverged(problem.counted(response)), -1] = np.nan
    text = problem.response.text  # in brackets if it is the name of another column of a run
    return {f"({text})" if text in ("t", *problem.columns) else text: response}


def _blocks(
    inputs: Inputs, thresholds: Sequence[float], keep: Sequence[str]
) -> Iterator[tuple[Inputs, SolvedBlock]]:
    """Solve block by block, and each block's diverged paths again where that is sound."""
    problem = inputs.problem
    width, finer = kernel_of(problem).plan.width, problem.substeps * REFINEMENT
    fits_memory = problem.steps * finer * len(problem.loads) <= 4 * MAX_LOAD_STEPS
    retry = problem.equations and not problem.noise and fits_memory
    if not len(inputs):
        passage = np.empty((len(thresholds), 0), dtype=np.int64)
        yield inputs, SolvedBlock(np.empty(0), passage, np.empty((len(keep), problem.steps + 1, 0)))
    for start in range(0, len(inputs), width):
        part = inputs if len(inputs) <= width else inputs[start : start + width]
        block = solve_block(kernel_of(problem), part, thresholds, keep)
        if retry and len(lost := np.flatnonzero(np.isinf(block.peaks))):
            again = solve_block(kernel_of(problem, finer), part[lost], thresholds, keep)
            block.peaks[lost], block.passage[:, lost] = again.peaks, again.passage
            block.traces[:, :, lost] = again.traces
            block = block._replace(refined=int(np.isfinite(again.peaks).sum()))
        yield part, block


def solve_block(
    kernel: Kernel, inputs: Inputs, thresholds: Sequence[float], keep: Sequence[str]
) -> SolvedBlock:
    """Solve one block, and mark its diverged paths as failed."""
    problem, count = inputs.problem, len(inputs)
    states, peaks, passage, traces = kernel.solve(inputs, thresholds, keep)
    peaks, passage = peaks[:count], passage[:, :count]
    diverged = has_diverged(states[:, :count], axis=0) | ~np.isfinite(peaks)
    if diverged.any():
        passage[:, diverged] = np.minimum(passage[:, diverged], problem.steps)
        peaks[diverged] = np.inf
    return SolvedBlock(peaks, passage, traces)
