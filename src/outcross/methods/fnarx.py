"""F-NARX (Marelli, Schär and Sudret 2026, Sec. 5): an mNARX chain on memory windows."""

from outcross.methods._narx import Training
from outcross.methods._task import Task
from outcross.narx.auxiliary import Integral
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
RECIPE = functional


def estimate(task: Task) -> Curve:
    """As in Table 3, a ground motion's velocity and displacement are inputs too."""
    training = Training(task)
    integrals = []
    for name, load in task.problem.loads.items():
        if load.ground_acceleration:
            velocity = Integral(f"velocity of {name}", name)
            integrals += [velocity, Integral(f"displacement of {name}", velocity.output)]
    inputs = training.loads + [integral.output for integral in integrals]
    chain = functional(training.chain(), inputs, training.parameters)
    return training.curve(ManifoldNARX([*integrals, chain]))
