"""Splitting: under noise, paths that head for failure are copied as they go, and others dropped."""

from outcross.methods._search import search
from outcross.methods._task import Task
from outcross.reliability.curve import Curve
from outcross.reliability.splitting.sampler import splitting, splitting_obstacle

KIND = "sampling"
LABEL = "Splitting"
LINE = {"color": "#44AA99", "linestyle": "-.", "marker": "d"}
ORIGIN = "ours"
TRACKS = ("rare-events",)
DEVELOPED_ON = (
    "duffing-white-noise",
    "three-dof",
    "tmd",
    "linear-oscillator",
    "ornstein-uhlenbeck",
    "double-well",
)
NEEDS_STATES = True


def estimate(task: Task) -> Curve:
    """Spend the budget on a pilot, and on as many independent repeats as then fit."""
    obstacle = splitting_obstacle(task.problem, task.budget, task.solver.is_solver)
    if not obstacle and not task.thresholds:
        obstacle = "needs a threshold to head for"
    return search(task, splitting, LABEL, obstacle)
