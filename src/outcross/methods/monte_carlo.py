"""Plain Monte Carlo: the whole budget on independent paths."""

from outcross.methods._task import Task
from outcross.reliability.curve import Curve
from outcross.reliability.monte_carlo import monte_carlo

KIND = "sampling"
LABEL = "Monte Carlo"
LINE = {"color": "#777777", "linestyle": "-", "marker": "o"}
ORIGIN = "textbook"
TRACKS = ("few-runs", "rare-events")
DEVELOPED_ON = ()
NEEDS_STATES = False


def estimate(task: Task) -> Curve:
    return monte_carlo(
        task.problem,
        task.budget,
        task.seed,
        model=task.solver,
        thresholds=task.thresholds,
        threads=task.threads,
        progress=task.progress,
    )
