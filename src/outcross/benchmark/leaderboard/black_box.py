"""A problem of which a method sees only the inputs and the response, as of a commercial solver."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from outcross._util.arrays import Array
from outcross.errors import OutcrossError
from outcross.model.inputs import Inputs
from outcross.model.model import Model, Outcome
from outcross.problem.problem import Problem
from outcross.solver.plan import block_width
from outcross.solver.solver import Solver

#: The keys of a problem file that say what goes in and what counts as failure.
_SHOWN = ("format", "duration", "dt", "loads", "correlations", "failure")


class BlackBox(Model):
    """Solves a problem in secret, and gives only the states that its response reads.

    Attributes
    ----------
    problem
        What a method is told: the loads, the random parameters and the failure criterion. It has
        no equations, so there is nothing to solve or to differentiate without this model.

    Examples
    --------
    >>> from outcross.problem.files import load_problem
    >>> box = BlackBox(load_problem("energy-sink"))
    >>> box.problem.states, list(box.signals(Inputs.sample(box.problem, 2)))
    ((), ['y1'])
    """

    def __init__(self, secret: Problem) -> None:
        if secret.noise:
            raise OutcrossError(
                f"{secret.name} has [noise], which a black box cannot be given. Make it a load of "
                "the kind white-noise, or take the problem off the list `response_only`."
            )
        self._secret, self.problem = secret, _outside_of(secret)
        self._shown = [state for state in secret.states if state in secret.response.names]

    def check(self, problem: Problem, thresholds: Sequence[float] = ()) -> None:
        """It heeds all that its own problem says, and refuses any other."""

    def signals(self, inputs: Inputs) -> Mapping[str, Array]:
        inputs, width = self._inside(inputs), block_width(self._secret)
        shape = len(inputs), self.problem.steps + 1
        # These are copies, since a view of one state would lead to the array that holds them all.
        shown = {state: np.empty(shape, order="F") for state in self._shown}
        for start in range(0, len(inputs), width):
            states = Solver().signals(inputs[start : start + width])
            for state, values in shown.items():
                values[start : start + width] = states[state]
        return shown

    def _outcome_directly(self, inputs: Inputs, thresholds: Sequence[float]) -> Outcome:
        return Solver().outcome(self._inside(inputs), thresholds)

    def _inside(self, inputs: Inputs) -> Inputs:
        """The same paths of the secret problem."""
        if inputs.problem.document != self.problem.document:
            raise OutcrossError("This problem is a black box. It runs only `task.problem` itself.")
        return replace(inputs, problem=self._secret)


def _outside_of(problem: Problem) -> Problem:
    """The problem without its equations, and without the values that only they read."""
    document = problem.document
    tables = [document["failure"], *document.get("loads", {}).values()]
    read = {name for table in tables for value in table.values() for name in _names_in(value)}
    definitions: dict[str, Any] = {}
    for name, text in reversed(document.get("definitions", {}).items()):
        if name in read:
            read |= _names_in(text)
            definitions = {name: text} | definitions
    parameters = {
        name: value
        for name, value in document.get("parameters", {}).items()
        if name in read or name in problem.random_parameters
    }
    shown = {key: document[key] for key in _SHOWN if key in document}
    return Problem.from_dict(
        shown | {"parameters": parameters, "definitions": definitions}, "black-box"
    )


def _names_in(value: object) -> set[str]:
    return set(re.findall(r"\w+", value)) if isinstance(value, str) else set()
