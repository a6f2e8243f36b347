"""The one counter of solver runs."""

import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from outcross._util.arrays import Array
from outcross._util.threads import Progress
from outcross.errors import OutcrossError
from outcross.model.function import as_model
from outcross.model.inputs import Inputs
from outcross.model.model import Model, Outcome
from outcross.problem.expression import Expression
from outcross.problem.problem import Problem
from outcross.solver.solver import Solver
from outcross.solver.stand_in import check_model


class Overspent(OutcrossError):
    """The method asked for more solver runs than its budget.

    Examples
    --------
    >>> from outcross.benchmark.task import CountedModel
    >>> try:
    ...     CountedModel(budget=10).charge(11)
    ... except Overspent as error:
    ...     print(error)
    The method asked for 11 solver runs, over its budget of 10.
    """


class CountedModel(Model):
    """The true model, which counts its runs and stops a method that overspends.

    Parameters
    ----------
    budget
        The most runs that it will make.
    model
        A `Model`, or a function as `as_model` describes it; the solver if None.
    progress
        Called with the runs booked and the budget.

    Attributes
    ----------
    solves, refined
        The runs so far, and those among them that diverged and were saved by a finer step.

    Examples
    --------
    >>> from outcross import load_problem
    >>> solver = CountedModel(budget=10)
    >>> peaks = solver.peaks(Inputs.sample(load_problem("quarter-car"), 3))
    >>> solver.charge(2)
    >>> solver.solves, solver.left
    (5, 5)
    """

    def __init__(
        self,
        budget: int,
        model: Model | Callable[..., Any] | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.budget, self.solves, self.refined = budget, 0, 0
        self._model = Solver() if model is None else as_model(model, Solver())
        self._checked: Problem | None = None
        self.progress = progress
        self._lock = threading.Lock()
        self.thread_safe = self._model.thread_safe

    @property
    def is_solver(self) -> bool:
        """Whether the problem's equations are the truth, rather than a black box."""
        return isinstance(self._model, Solver)

    @property
    def left(self) -> int:
        """The runs that the budget still allows."""
        return self.budget - self.solves

    def charge(self, solves: int) -> None:
        """Book runs, such as those of sensitivity equations, before making them.

        Parameters
        ----------
        solves
            The number of runs. If the budget does not allow them, `Overspent` is raised.
        """
        with self._lock:
            if solves > self.left:
                raise Overspent(
                    f"The method asked for {self.solves + solves} solver runs, "
                    f"over its budget of {self.budget}."
                )
            self.solves += solves
            if self.progress:
                self.progress(self.solves, self.budget)

    def check(self, problem: Problem, thresholds: Sequence[float] = ()) -> None:
        """Check the model, once for a problem. The few runs that this may take are not counted.

        Parameters
        ----------
        problem
            The problem that the model is about to run.
        thresholds
            The levels at which Pf is wanted.
        """
        if self._checked is not problem:
            self._checked = problem
            check_model(self._model, problem, thresholds)

    def signals(self, inputs: Inputs) -> Mapping[str, Array]:
        self.charge(len(inputs))
        return self._model.signals(inputs)

    def peaks(self, inputs: Inputs) -> Array:
        return self.outcome(inputs).peaks

    def outcome(
        self, inputs: Inputs, thresholds: Sequence[float] = (), moments: Expression | None = None
    ) -> Outcome:
        self.charge(len(inputs))
        return self._noted(self._model.outcome(inputs, thresholds, moments))

    def _outcome_by_mode(self, inputs: Inputs, modes: Sequence[Expression]) -> Outcome:
        self.charge(len(inputs))
        return self._noted(self._model._outcome_by_mode(inputs, modes))

    def _noted(self, outcome: Outcome) -> Outcome:
        with self._lock:
            self.refined += outcome.refined
        return outcome
