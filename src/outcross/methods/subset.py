"""Subset simulation: Markov chains climb to the tail, a factor of ten at a time."""

from outcross.methods._search import search
from outcross.methods._task import Task
from outcross.reliability.curve import Curve
from outcross.reliability.subset.simulation import subset_obstacle, subset_simulation

KIND = "sampling"
LABEL = "Subset simulation"
LINE = {"color": "#999933", "linestyle": "--", "marker": "v"}
ORIGIN = "textbook"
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
    """Spend the budget on as many levels as the task's thresholds need, or else on five."""
    return search(task, subset_simulation, LABEL, subset_obstacle(task.problem, task.budget))
