"""Guided sampling: a ranking fitted to a few runs picks the others, which are then reweighted."""

from outcross.methods._search import search
from outcross.methods._task import Task
from outcross.reliability._normal_space import search_obstacle
from outcross.reliability.curve import Curve
from outcross.reliability.guided.sampling import SMALLEST_BUDGET, guided_sampling

KIND = "sampling"
LABEL = "Guided sampling"
LINE = {"color": "#332288", "linestyle": "-", "marker": "*"}
ORIGIN = "ours"
TRACKS = ("few-runs", "rare-events")
DEVELOPED_ON = (
    "quarter-car",
    "bouc-wen-seismic",
    "duffing-heavy-tail",
    "bouc-wen-heavy-tail",
    "energy-sink",
)
NEEDS_STATES = False


def estimate(task: Task) -> Curve:
    """Aim at the task's thresholds, or else at every Pf from 0.1 to 1e-5."""
    obstacle = search_obstacle(task.problem, task.budget, SMALLEST_BUDGET)
    return search(task, guided_sampling, LABEL, obstacle)
