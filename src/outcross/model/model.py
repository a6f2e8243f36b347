"""The one interface that the solver, every surrogate and a user's function share."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from outcross._util.arrays import Array, Indices, Mask
from outcross.errors import OutcrossError
from outcross.model.divergence import RUNAWAY, has_diverged
from outcross.model.inputs import Inputs
from outcross.problem.expression import Expression
from outcross.problem.problem import Problem
from outcross.signals.run import Run

_WAYS_TO_A_PEAK = ("response", "peaks", "outcome")


@dataclass
class Outcome:
    """What an estimator needs from a block of paths.

    Attributes
    ----------
    peaks
        Each path's largest response at the times that count; infinite if it diverged, so that it
        counts as failed.
    passage
        (thresholds, paths): the index of the first time above each threshold, or `steps + 1`.
    sums
        (2, times): the sums of a signal and of its square over the paths that did not diverge.
    refined
        How many paths diverged at first, and did not with a finer step.
    modes
        (paths, modes): the peak of each mode, if they were asked for and the model can tell.
    """

    peaks: Array
    passage: Indices
    sums: Array | None = None
    refined: int = 0
    modes: Array | None = None

    @property
    def diverged(self) -> Mask:
        return np.isposinf(self.peaks)


class Model(ABC):
    """Maps a block of inputs to a block of responses. A subclass implements `signals`.

    Examples
    --------
    This model takes the body of the car to move twice as far as the road.

    >>> from outcross import load_problem
    >>> class Doubling(Model):
    ...     def signals(self, inputs):
    ...         return {"y2": 2 * inputs.loads["x"]}
    >>> problem = load_problem("quarter-car", {"duration": 0.02})
    >>> model, inputs = Doubling(), Inputs.from_loads(problem, {"x": [[0.0, -1.0, 0.5]]})
    >>> model.check(problem)
    >>> model.signals(inputs)
    {'y2': array([[ 0., -2.,  1.]])}
    >>> model.response(inputs), model.peaks(inputs)
    (array([[0., 2., 1.]]), array([2.]))
    >>> model.outcome(inputs, thresholds=[1.5]).passage
    array([[1]])
    >>> list(model.runs(inputs)[0].signals)
    ['x', 'y2']
    """

    #: Whether estimators may call it from several threads at once.
    thread_safe = True

    @abstractmethod
    def signals(self, inputs: Inputs) -> Mapping[str, Array]:
        """The states that it knows, each (paths, steps + 1); not finite where it diverged.

        A model that knows only the response gives that, under the response's own text.

        Parameters
        ----------
        inputs
            The loads and random parameters of the paths.

        Returns
        -------
        Mapping
            Each signal, under its name.
        """

    def check(self, problem: Problem, thresholds: Sequence[float] = ()) -> None:  # noqa: B027
        """Refuse a problem that it cannot run, and warn of whatever may make its Pf wrong there.

        Every estimator calls this once, before it starts. A subclass that defines it answers for
        itself. One that does not is put to a trial instead, of two paths with and without each
        noise, initial state and override that the problem has, to see which of them it ignores.

        Parameters
        ----------
        problem
            The problem that it is about to run.
        thresholds
            The levels at which Pf is wanted.
        """

    def response(self, inputs: Inputs) -> Array:
        """The problem's response at every output time.

        Parameters
        ----------
        inputs
            The loads and random parameters of the paths.

        Returns
        -------
        ndarray
            The response, as (paths, steps + 1).
        """
        return evaluate_on_paths(inputs.problem.response, self.signals(inputs), inputs)

    def peaks(self, inputs: Inputs) -> Array:
        """Each path's largest response from the problem's `after` on; infinite if it diverged.

        Parameters
        ----------
        inputs
            The loads and random parameters of the paths.

        Returns
        -------
        ndarray
            One peak for each path.
        """
        outcome = self._outcome_directly(inputs, ())
        return outcome.peaks if outcome else peaks_over_time(self.response(inputs), inputs.problem)

    def outcome(
        self, inputs: Inputs, thresholds: Sequence[float] = (), moments: Expression | None = None
    ) -> Outcome:
        """Peaks, first passages of `thresholds`, and the sums of `moments` over the paths.

        Parameters
        ----------
        inputs
            The loads and random parameters of the paths.
        thresholds
            The levels whose first passage is wanted.
        moments
            An expression of the signals, such as the problem's `response`, to sum over the paths.

        Returns
        -------
        Outcome
            Its `peaks` has one value for each path. Its `passage`, (thresholds, paths), is the
            index of the first time above each threshold, or steps + 1. Its `sums`, (2, times), are
            those of `moments` and of its square.
        """
        if not len(thresholds) and moments is None:
            return Outcome(self.peaks(inputs), np.empty((0, len(inputs)), dtype=np.int64))
        if moments is None and (outcome := self._outcome_directly(inputs, thresholds)):
            return outcome
        problem, signals = inputs.problem, self.signals(inputs)
        response = evaluate_on_paths(problem.response, signals, inputs)
        peaks, counted = peaks_over_time(response, problem), problem.counted(response)
        passage = np.empty((len(thresholds), len(inputs)), dtype=np.int64)
        for row, threshold in zip(passage, thresholds, strict=True):
            failed = (counted > threshold) | ~(counted > -RUNAWAY)  # NaN fails too
            first = problem.first_counted + failed.argmax(axis=1)
            row[:] = np.where(peaks > threshold, first, response.shape[1])
        sums = (
            None
            if moments is None
            else power_sums(evaluate_on_paths(moments, signals, inputs), peaks)
        )
        return Outcome(peaks, passage, sums)

    def _outcome_directly(self, inputs: Inputs, thresholds: Sequence[float]) -> Outcome | None:
        """What follows from `signals`, if there is a faster way to it."""
        return None

    def _outcome_by_mode(self, inputs: Inputs, modes: Sequence[Expression]) -> Outcome:
        """The peaks of the response and, from the same runs, those of some other expressions."""
        if finds_own_peaks(self, _WAYS_TO_A_PEAK):
            return self.outcome(inputs)  # its peaks need not follow from its signals
        response, signals = inputs.problem.response, self.signals(inputs)
        peaks = peaks_over_time(evaluate_on_paths(response, signals, inputs), inputs.problem)
        by_mode = None if response.text in signals else mode_peaks(modes, signals, inputs)
        return Outcome(peaks, np.empty((0, len(inputs)), dtype=np.int64), modes=by_mode)

    def runs(self, inputs: Inputs) -> list[Run]:
        """One run for each path: its loads, its signals and its random parameters.

        Parameters
        ----------
        inputs
            The loads and random parameters of the paths.

        Returns
        -------
        list of Run
            The runs, in the order of the paths.
        """
        return split_runs(inputs, self.signals(inputs))


def finds_own_peaks(model: Model, ways: Sequence[str] = ("peaks", "outcome")) -> bool:
    """Whether its class has its own version of any of these methods."""
    return any(getattr(type(model), way) is not getattr(Model, way) for way in ways)


def split_runs(inputs: Inputs, signals: Mapping[str, Array]) -> list[Run]:
    """Split a block into one run for each path."""
    series, parameters = {**inputs.loads, **signals}, inputs.parameters
    return [
        Run(
            {name: np.ascontiguousarray(values[path]) for name, values in series.items()},
            inputs.problem.dt,
            {name: float(values[path]) for name, values in parameters.items()},
        )
        for path in range(len(inputs))
    ]


def evaluate_on_paths(
    expression: Expression, signals: Mapping[str, Array], inputs: Inputs
) -> Array:
    """An expression of a model's signals and the problem's own names, (paths, steps + 1)."""
    if expression.text in signals:
        return signals[expression.text]
    problem = inputs.problem
    values: dict[str, Any] = {"t": problem.times, **problem.parameters}
    values |= {name: column[:, None] for name, column in inputs.parameters.items()}
    if expression.names & problem.loads.keys():
        values |= inputs.loads
    values |= signals
    if missing := sorted(expression.names - values.keys()):
        raise OutcrossError(
            f"'{expression}' needs {', '.join(missing)}, but the model gives only "
            f"{', '.join(signals)}. Choose a response of those, or a model with more outputs."
        )
    return np.broadcast_to(expression.evaluate(values), (len(inputs), problem.steps + 1))


def mode_peaks(modes: Sequence[Expression], signals: Mapping[str, Array], inputs: Inputs) -> Array:
    """The peak of each expression over the times that count, where defined, (paths, modes)."""
    series = (inputs.problem.counted(evaluate_on_paths(mode, signals, inputs)) for mode in modes)
    return np.column_stack([np.fmax.reduce(each, axis=1, initial=-np.inf) for each in series])


def power_sums(series: Array, peaks: Array) -> Array:
    """The sums of a signal and of its square over the paths that did not diverge."""
    sound = np.isfinite(peaks)
    kept = series if sound.all() else series[sound]
    return np.array([kept.sum(axis=0), np.einsum("pt,pt->t", kept, kept)])


def peaks_over_time(response: Array, problem: Problem) -> Array:
    """Each path's largest response at the times that count; infinite if it diverged."""
    counted = problem.counted(response)
    return np.where(has_diverged(counted), np.inf, counted.max(axis=1))
