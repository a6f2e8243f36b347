"""What turns a user's records into a problem file when nothing else is said: names and question."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from outcross.discovery.equation import DiscoveredEquation
from outcross.problem.expression import is_name, unused_name
from outcross.problem.problem import Problem
from outcross.signals.run import Run

#: The default duration is at most this many steps, so that an estimate takes seconds.
LONGEST_DEFAULT = 5000


class Finding(NamedTuple):
    """A method's equation, what else it has to tell the user, and the scheme to solve it with."""

    equation: DiscoveredEquation
    remarks: list[str]
    scheme: str = "rk4"


def state_names(columns: Iterable[str]) -> dict[str, str]:
    """A name for each column that can stand in an equation; its own, where that is possible.

    Examples
    --------
    >>> state_names(["beta", "disp 1", "2nd floor", "lambda"])
    {'beta': 'beta', 'disp 1': 'disp_1', '2nd floor': 'x_2nd_floor', 'lambda': 'lambda_'}
    """
    listed = list(columns)
    names = {column: column for column in listed if is_name(column)}
    for column in listed:
        if column not in names:
            plain = unicodedata.normalize("NFKC", column)
            words = re.sub(r"\W+", "_", plain).strip("_")
            name = next(filter(is_name, (words, f"{words}_" * bool(words), f"x_{words}", "x")))
            names[column] = unused_name(name, names.values())
    return {column: names[column] for column in listed}


def default_problem(
    equation: DiscoveredEquation,
    runs: Sequence[Run],
    duration: float | None = None,
    response: str | None = None,
    threshold: float | None = None,
    scheme: str = "rk4",
) -> tuple[Problem, list[str]]:
    """The equation's problem, and a sentence on each part of the question that was not given."""
    notes = []
    if duration is None:
        longest = max((len(run) - 1) * run.dt for run in runs)
        duration = float(f"{min(longest, LONGEST_DEFAULT * equation.dt):.2g}")
        notes.append(f"The duration is the longest run's, up to {LONGEST_DEFAULT:,} steps.")
    if response is None:
        state = equation.states[0]
        rest = equation.initial.get(state)
        response = f"abs({state} - {rest})" if rest else f"abs({state})"
        notes.append("The response is the first state's distance from rest.")
        values = np.concatenate([run.signals.get(state, [0.0]) for run in runs])
        if not rest and abs(values.mean()) > values.std() / 4:
            notes[-1] = (
                f"The response is the first state's distance from 0, although its mean is "
                f"{values.mean():.3g}. If it rests there, give another response."
            )
    steps = max(1, round(duration / equation.dt)) if 0 < duration < np.inf else 1
    exact = np.isclose(steps * equation.dt, duration, rtol=1e-12, atol=0)
    dt = float(f"{equation.dt:.15g}") if exact else duration / steps
    problem = equation.to_problem(duration, dt, response, threshold, scheme)
    if threshold is None:
        if equation.evidence and (inferred := equation.evidence.excerpt.inferred):
            runs = [Run(inferred, runs[0].dt)]
        problem = problem.replace(threshold=float(f"{_largest_response(problem, runs):.3g}"))
        notes.append("The threshold is the largest response in the records.")
    return problem, notes


def _largest_response(problem: Problem, runs: Sequence[Run]) -> float:
    """Velocities that were not measured are taken from differences, which noise inflates."""
    largest = -np.inf
    for run in (run for run in runs if len(run) > 1):
        values = {"t": run.times - run.start, **problem.parameters, **run.signals}
        for state, rate in problem.equations.items():
            if rate.text in problem.states and rate.text not in values:
                values[rate.text] = np.gradient(run[state], run.dt)
        largest = max(largest, np.nanmax(problem.response.evaluate(values)))
    return float(largest)
