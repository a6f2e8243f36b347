"""mNARX (Marelli, Schär and Sudret 2026, Sec. 4): other states first, then the response."""

from outcross.methods._narx import Training
from outcross.methods._task import Task
from outcross.narx.recipes import manifold
from outcross.reliability.curve import Curve

KIND = "surrogate"
LABEL = "mNARX"
LINE = {"color": "#0072B2", "linestyle": "--", "marker": "D"}
ORIGIN = "paper"
TRACKS = ("few-runs",)
DEVELOPED_ON = ("quarter-car",)
NEEDS_STATES = True
NOTE = "At most 1,000 runs, 6,000 of their rows and 40 terms; forecasts are scored on 10 runs."
RECIPE = manifold


def estimate(task: Task) -> Curve:
    """Fit each link by the procedure of Sec. 4.4, on the forecasts of the links before it."""
    training = Training(task, most_runs=None)
    return training.curve(manifold(training.chain(), training.loads, training.parameters))
