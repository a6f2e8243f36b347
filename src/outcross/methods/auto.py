"""The estimator that suits the problem, run until Pf is as precise as was asked."""

from outcross.errors import warn
from outcross.methods._task import Task
from outcross.reliability.auto.run import Attempt, Review, run_to_precision
from outcross.reliability.auto.sampler import Request
from outcross.reliability.curve import Curve

KIND = "sampling"
LABEL = "Automatic"
LINE = {"color": "#000000", "linestyle": "-", "marker": "D"}
ORIGIN = "ours"
#: It is one of the ranked methods in disguise, and it stops short of a budget when it can.
TRACKS = ()
DEVELOPED_ON = ()
NEEDS_STATES = False


def estimate(task: Task) -> Curve:
    """At the problem's own step. `outcross estimate` also refines that, where it is too coarse."""
    found = attempt(task)
    for text in found.cautions:
        warn(text)
    return found.curve


def attempt(task: Task, review: Review | None = None) -> Attempt:
    """Aim at the task's thresholds, or else at the problem's own."""
    thresholds = list(map(float, task.thresholds or [task.problem.threshold]))
    request = Request(
        task.problem, task.solver, thresholds, task.precision, task.seed, task.threads
    )
    return run_to_precision(request, task.progress, review)
