"""Coupled NARX: every state advances together, on terms that the training runs choose."""

from outcross.methods._narx import Training
from outcross.methods._task import Task
from outcross.narx.recipes import coupled
from outcross.reliability.curve import Curve

KIND = "surrogate"
LABEL = "Coupled NARX"
LINE = {"color": "#009E73", "linestyle": (0, (5, 1)), "marker": "P"}
ORIGIN = "ours"
TRACKS = ("few-runs",)
DEVELOPED_ON = (
    "quarter-car",
    "bouc-wen-seismic",
    "duffing-heavy-tail",
    "bouc-wen-heavy-tail",
    "energy-sink",
    "end-stop",
    "friction",
    "saturating-spring",
    "ship-roll",
    "yielding-frame",
)
NOTE = (
    "At most 1,000 runs, of which it reads 100 of all sizes; 4,000 of their rows and 30 terms for "
    "each state. A quarter of the runs is held out."
)
NEEDS_STATES = True
RECIPE = coupled


def estimate(task: Task) -> Curve:
    """Fit one equation for each state from one generic dictionary, and sample the surrogate."""
    training = Training(task, most_runs=None)
    states = training.targets + training.others
    return training.curve(coupled(states, training.loads, training.parameters))
