"""F-NARX (Marelli, Schär and Sudret 2026, Sec. 5): an mNARX chain on memory windows."""

from outcross.methods._narx import Training
from outcross.methods._task import Task
from outcross.narx.manifold import ManifoldNARX
from outcross.narx.recipes import functional
from outcross.reliability.curve import Curve

KIND = "surrogate"
LABEL = "F-NARX"
LINE = {"color": "#CC79A7", "linestyle": "-.", "marker": "^"}
ORIGIN = "paper"
TRACKS = ("few-runs",)
DEVELOPED_ON = ("bouc-wen-seismic",)
NEEDS_STATES = True
NOTE = (
    "At most 1,000 runs, 6,000 of their rows, 60 terms and 6 components of a window; forecasts "
    "are scored on 10 runs."
)
RECIPE = functional


def estimate(task: Task) -> Curve:
    """As in Table 3, a ground motion's velocity and displacement are inputs too."""
    training = Training(task, most_runs=None)
    integrals = training.ground_motions()
    inputs = training.loads + [integral.output for integral in integrals]
    chain = functional(training.chain(), inputs, training.parameters)
    return training.curve(ManifoldNARX([*integrals, chain]))
