"""The check of a model that stands in for the solver: does it heed all that the problem says?

A model is a black box, so the check is a trial. For each thing that a model is apt to miss, it is
run with and without that thing, and so is the solver if there are equations. A problem with no
noise, no initial state and no changed value needs no trial, and costs the model no run.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from inspect import signature
from typing import Any, NamedTuple

import numpy as np

from outcross._util.arrays import Array
from outcross.errors import OutcrossError, warn
from outcross.model.function import distance
from outcross.model.inputs import Inputs
from outcross.model.model import Model, evaluate_on_paths, finds_own_peaks
from outcross.problem.expression import Expression
from outcross.problem.problem import Problem
from outcross.solver.solver import Solver

#: A trial runs this many paths, from among the most severe of this many candidates.
_PATHS, _CANDIDATES = 2, 32
#: A model reacts to a change if it moves by this share of what the solver does. Any movement would
#: not do: a surrogate that takes its first samples from the equations moves a little with them.
_REACTS = 0.25
#: A value is built into a model that is this much nearer to the solver with it than without.
_NEARER = 0.7

IGNORED_NOISE = (
    "The model does not depend on the problem's [noise], so Pf leaves the noise out. "
    "Estimate by monte-carlo without the model, or delete [noise] if you mean to."
)


class _Suspect(NamedTuple):
    """Something that a model may miss: the problem's tables without it, and what to say then."""

    without: Mapping[str, Any]
    warning: str
    #: An override may matter only far out in the tail, where the trial's paths do not reach.
    is_override: bool = False


def check_model(model: Model, problem: Problem, thresholds: Sequence[float] | None = ()) -> None:
    """Let a model answer for itself by `Model.check`, or else put it to the trial."""
    if _defines_check(model):
        model.check(problem, () if thresholds is None else thresholds)
    else:
        warn_of_ignored(model, problem)
        _warn_of_early_peaks(model, problem)


def warn_of_ignored(model: Model, problem: Problem) -> bool:
    """Warn of the noise, initial states and overrides that a model ignores; True if it does any."""
    suspects = list(_suspects(problem))
    if not suspects:
        return False
    inputs = _severe_paths(problem)
    if (traces := _attempt(model, inputs)) is None:
        return False  # the estimate will show why it cannot run
    ignored = [each for each in suspects if not _heeds(model, inputs, traces, each)]
    for suspect in ignored:
        warn(suspect.warning)
    return bool(ignored)


def or_solve(problem: Problem) -> str:
    """The other remedy for a faulty model, where there are equations to turn to."""
    return ", or estimate by monte-carlo without a model" if not problem.outside_signals else ""


def _warn_of_early_peaks(model: Model, problem: Problem) -> None:
    """A model that finds its own peaks must leave out the times before `after` itself."""
    if not problem.first_counted or not finds_own_peaks(model):
        return
    normals = _severe_paths(problem).normals
    extremes = [replace(problem, after=after) for after in (0.0, problem.duration)]

    def reacts(which: Model) -> bool:
        whole, last = (which.peaks(Inputs.from_normals(each, normals)) for each in extremes)
        return not np.array_equal(whole, last)

    ignored = False
    with suppress(Exception):  # the estimate will show why it cannot run
        ignored = not reacts(model) and bool(problem.outside_signals or reacts(Solver()))
    if ignored:
        warn(
            f"The model's peaks do not depend on failure.after = {problem.after:g}. Unless that "
            "time is built into it, Pf counts earlier times too. Take each peak over "
            "`inputs.problem.counted(response)`, or implement only `signals`."
        )


def _defines_check(model: Model) -> bool:
    """A subclass may have used the name `check` for something else, before `Model` had one."""
    with suppress(TypeError, ValueError):
        names = list(signature(model.check).parameters)
        return type(model).check is not Model.check and names[1:2] == ["thresholds"]
    return False


def _suspects(problem: Problem) -> Iterator[_Suspect]:
    now, before = problem.document, problem.original or problem.document
    if problem.noise:
        yield _Suspect({"noise": {}}, IGNORED_NOISE)
    for state, start in problem.initial.items():
        other = 0 if start.program != (0.0,) else before.get("initial", {}).get(state, 0)
        if other != now.get("initial", {}).get(state, 0):
            yield _Suspect(
                {"initial": {**now.get("initial", {}), state: other}},
                f"The model ignores the problem's initial state {state} = {start}, so Pf is that "
                f"of another start. Build that start into the model (a fitted one needs {state} "
                "among its outputs), or estimate without the model.",
            )
    for table in ("parameters", "definitions", "equations"):
        for name, value in now.get(table, {}).items():
            other = before.get(table, {}).get(name, value)
            if other != value and not _applied_outside(problem, table, name):
                key = name if table == "parameters" else f"{table}.{name}"
                yield _Suspect(
                    {table: {**now[table], name: other}},
                    f"The model does not read {key}, so setting it has no effect on Pf. Make the "
                    f"model again with the new value{or_solve(problem)}. If it was made with that "
                    "value already, leave the setting out.",
                    is_override=True,
                )


def _applied_outside(problem: Problem, table: str, name: str) -> bool:
    """Whether it acts only through the response, the start or the noise, not within the model."""
    if table == "definitions":
        return name not in _definitions_in_equations(problem)
    if table == "equations" or any(name in rate.names for rate in problem.equations.values()):
        return False
    noise = [factor for row in problem.noise.values() for factor in row]
    return any(name in each.names for each in (problem.response, *problem.initial.values(), *noise))


def _definitions_in_equations(problem: Problem) -> set[str]:
    """Those that the equations use, directly or through others, which only the texts still show."""
    used = {name for f in problem.equations.values() for name in Expression.parse(f.text).names}
    for name, definition in reversed(list(problem.definitions.items())):
        used |= Expression.parse(definition.text).names if name in used else set()
    return used & problem.definitions.keys()


def _severe_paths(problem: Problem) -> Inputs:
    """Large responses show nonlinear terms. The very largest may be beyond a surrogate's reach."""
    normals = Inputs.sample(problem, _CANDIDATES).normals
    if problem.equations:
        peaks = Solver().peaks(Inputs.from_normals(problem, normals))
        normals = normals[np.argsort(np.where(np.isfinite(peaks), -peaks, np.inf))[_PATHS:]]
    return Inputs.from_normals(problem, normals[:_PATHS])


def _heeds(model: Model, inputs: Inputs, traces: dict[str, Array], suspect: _Suspect) -> bool:
    """Whether the model reacts to the suspect, or has it built in."""
    problem = inputs.problem
    try:
        other = Problem.from_dict({**problem.document, **suspect.without}, problem.name)
    except OutcrossError:  # it went with other changes, and cannot be undone alone
        return True
    others = _same_paths(inputs, other)
    if (without := _attempt(model, others)) is None:
        return True  # it cannot even run without it
    moved = _gap(traces, without)
    if not problem.equations:
        return moved > 0
    solved, solved_without = (_solved(each, traces) for each in (inputs, others))
    effect = _gap(solved, solved_without)
    if moved > _REACTS * effect or (effect == 0 and not suspect.is_override):
        return True
    return _gap(traces, solved) < _NEARER * _gap(traces, solved_without)


def _same_paths(inputs: Inputs, other: Problem) -> Inputs:
    """The same loads in another problem. A parameter that is random only there has its median."""
    normals, columns = np.zeros((len(inputs), other.dimension)), inputs.problem.columns
    for name, place in other.columns.items():
        if name in columns:
            normals[:, place] = inputs.normals[:, columns[name]]
    return Inputs.from_normals(other, normals)


def _attempt(model: Model, inputs: Inputs) -> dict[str, Array] | None:
    """The model's signals that the response reads; None if it fails, in whatever way."""
    response = inputs.problem.response
    with suppress(Exception):
        signals = model.signals(inputs)
        return {n: np.array(signals[n]) for n in signals if n in {*response.names, response.text}}
    return None


def _solved(inputs: Inputs, like: Mapping[str, Array]) -> dict[str, Array]:
    states, response = Solver().signals(inputs), inputs.problem.response
    states[response.text] = evaluate_on_paths(response, states, inputs)
    return {name: states[name] for name in like if name in states}


def _gap(one: Mapping[str, Array], other: Mapping[str, Array]) -> float:
    return sum(distance(one[name], other[name]) for name in one if name in other)
