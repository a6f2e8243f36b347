"""`estimate` by `auto`: an attempt, the check of its step, and another attempt if that says so."""

from dataclasses import replace
from typing import NamedTuple

from outcross._util.stopwatch import Stopwatch
from outcross.api._diagnoses import Diagnosis, diagnose
from outcross.errors import OutcrossError
from outcross.methods._task import Task
from outcross.methods.auto import attempt
from outcross.problem.problem import Problem
from outcross.reliability.accuracy.check import Inaccuracy
from outcross.reliability.auto.run import Attempt, log

#: The step is refined this often at most, and to no more than this many times the problem's own
#: substeps. Beyond that an estimate takes so long that it should be the user's decision.
_MOST_REFINEMENTS, _MOST_FACTOR = 3, 256


class Finished(NamedTuple):
    """The last attempt, the task that it solved, and a sentence on each refinement before it."""

    task: Task
    attempt: Attempt
    diagnosis: Diagnosis
    seconds: float
    notes: list[str]


def estimate_automatically(task: Task) -> Finished:
    """Estimate, and again with more substeps for as long as the solver's own error moves Pf.

    Substeps only bring the solver closer to the problem as it is stated. `dt` and `scheme` are part
    of that statement, so their remedies stay warnings.
    """
    watch, notes, most = Stopwatch(), [], _MOST_FACTOR * task.problem.substeps
    while True:
        left, task.solver.refined = task.solver.left, 0
        with watch:
            found = attempt(task)
        log.info("checking the step")
        diagnosis = diagnose(task, found.curve, found.curve.estimates(task.thresholds))
        affordable = task.solver.left >= left / 2 and len(notes) < _MOST_REFINEMENTS
        if not affordable or not (finer := _refined(diagnosis.inaccuracy, most)):
            return Finished(task, found, diagnosis, watch.seconds, notes)
        notes.append(
            f"Raised substeps from {task.problem.substeps} to {finer.substeps} and began again, "
            "since the solver's step was too coarse."
        )
        task = replace(task, problem=finer)


def _refined(inaccuracy: Inaccuracy | None, most_substeps: int) -> Problem | None:
    """The problem with the substeps that a remedy asks for, if there are any within the limits."""
    if inaccuracy is None:
        return None
    problem, substeps = inaccuracy.remedy.problem, inaccuracy.remedy.substeps
    if not problem.substeps < substeps <= most_substeps:
        return None
    try:
        return problem.replace(substeps=substeps)
    except OutcrossError:  # a path would be too long
        return None
