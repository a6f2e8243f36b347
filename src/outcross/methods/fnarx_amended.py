"""F-NARX with the settings of its authors' slides, which our replication found to be the best."""

from outcross.methods._narx import Training
from outcross.methods._task import Task
from outcross.narx.functional import FunctionalNARX
from outcross.narx.manifold import ManifoldNARX
from outcross.reliability.curve import Curve

KIND = "surrogate"
LABEL = "F-NARX, amended"
LINE = {"color": "#CC79A7", "linestyle": "-", "marker": "v"}
ORIGIN = "paper"
TRACKS = ("few-runs",)
DEVELOPED_ON = ("bouc-wen-seismic",)
NEEDS_STATES = True
NOTE = "At most 1,000 runs, 20,000 of their rows and 200 terms; forecasts are scored on 20 runs."


def estimate(task: Task) -> Curve:
    """Cubic links on windows of 50 steps, which keep 85% of their variance."""
    training = Training(task, most_runs=None)
    integrals = training.ground_motions()
    inputs = training.loads + [integral.output for integral in integrals]
    names = training.auxiliary() + training.targets
    links = [
        FunctionalNARX(
            name,
            inputs + names[:i],
            parameters=training.parameters,
            memory=50,
            variance=0.85,
            degree=3,
            interaction=2,
            max_rows=20_000,
            max_terms=200,
            max_scored_runs=20,
        )
        for i, name in enumerate(names)
    ]
    return training.curve(ManifoldNARX([*integrals, *links]))
