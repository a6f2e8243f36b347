"""Classical polynomial NARX (Marelli, Schär and Sudret 2026, Sec. 3): loads to response."""

from outcross.methods._narx import Training
from outcross.methods._task import Task
from outcross.narx.recipes import classical
from outcross.reliability.curve import Curve

KIND = "surrogate"
LABEL = "NARX"
LINE = {"color": "#E69F00", "linestyle": ":", "marker": "s"}
ORIGIN = "paper"
TRACKS = ("few-runs",)
DEVELOPED_ON = ("quarter-car",)
NEEDS_STATES = False
NOTE = "At most 1,000 runs, 6,000 of their rows and 40 terms; forecasts are scored on 10 runs."
RECIPE = classical


def estimate(task: Task) -> Curve:
    """Choose lags, degree and terms by the procedure of Sec. 4.4, and sample the surrogate."""
    training = Training(task, most_runs=None)
    return training.curve(classical(training.targets, training.loads, training.parameters))
