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
from outcross.reliability.curve import Curve, Estimate

#: The step is refined this often at most, and to no more than this many times the problem's own
#: substeps. Beyond that an estimate takes so long that it should be the user's decision.
_MOST_REFINEMENTS, _MOST_FACTOR = 4, 256
#: A remedy aims at peaks that no longer move, which in a far tail is finer than Pf needs. Another
#: pilot is cheap beside the rounds, so after a pilot the substeps grow by this factor at most.
_STRIDE = 4


class Finished(NamedTuple):
    """The last attempt, the task that it solved, and a sentence on each refinement before it."""

    task: Task
    attempt: Attempt
    diagnosis: Diagnosis
    seconds: float
    notes: list[str]


class _TooCoarse(Exception):
    """Ends an attempt. It holds the problem with the substeps to try next."""


def estimate_automatically(task: Task) -> Finished:
    """Estimate, and again with more substeps for as long as the solver's own error moves Pf.

    Substeps only bring the solver closer to the problem as it is stated. `dt` and `scheme` are part
    of that statement, so their remedies stay warnings.
    """
    most_substeps, notes = _MOST_FACTOR * task.problem.substeps, list[str]()
    whole, checking = Stopwatch(), Stopwatch()

    def check(curve: Curve, estimates: list[Estimate], stride: int = _MOST_FACTOR) -> Diagnosis:
        log.info("checking the step")
        with checking:
            diagnosis = diagnose(task, curve, estimates)
        # Another attempt needs at least the runs that this one has taken.
        affordable = task.solver.left >= left_before / 2 and len(notes) < _MOST_REFINEMENTS
        if affordable and (finer := _refined(diagnosis.inaccuracy, most_substeps, stride)):
            raise _TooCoarse(finer)
        return diagnosis

    def review(pilot: Curve) -> None:
        # The check compares the same paths, so a pilot's wide interval need not excuse a shift.
        rough = pilot.estimates(task.thresholds)
        check(pilot, [replace(each, low=each.pf, high=each.pf) for each in rough], _STRIDE)

    while True:
        left_before, task.solver.refined = task.solver.left, 0
        try:
            with whole:
                found = attempt(task, review)
                diagnosis = check(found.curve, found.curve.estimates(task.thresholds))
            return Finished(task, found, diagnosis, whole.seconds - checking.seconds, notes)
        except _TooCoarse as verdict:
            (finer,) = verdict.args
            notes.append(
                f"Raised substeps from {task.problem.substeps} to {finer.substeps} and began "
                "again, since the solver's step was too coarse."
            )
            task = replace(task, problem=finer)


def _refined(inaccuracy: Inaccuracy | None, most_substeps: int, stride: int) -> Problem | None:
    """The problem with the substeps that a remedy asks for, if there are any within the limits."""
    if inaccuracy is None:
        return None
    problem, substeps = inaccuracy.remedy.problem, inaccuracy.remedy.substeps
    if not problem.substeps < substeps <= most_substeps:
        return None
    try:
        return problem.replace(substeps=min(substeps, stride * problem.substeps))
    except OutcrossError:  # a path would be too long
        return None
