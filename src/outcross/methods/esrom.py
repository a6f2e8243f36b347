"""ESROM (Radu 2019, Sec. 3.2): expand the response to first order about a few loads."""

from outcross.methods._task import NotApplicable, Task
from outcross.reliability.curve import Curve
from outcross.srom.esrom import ESROM
from outcross.srom.inputs import InputModel, obstacle, sample_pool
from outcross.srom.srom import SROM

KIND = "surrogate"
LABEL = "ESROM"
LINE = {"color": "#56B4E9", "linestyle": "--", "marker": "<"}
ORIGIN = "paper"
TRACKS = ("few-runs",)
DEVELOPED_ON = ("duffing-heavy-tail", "bouc-wen-heavy-tail", "energy-sink")
NEEDS_STATES = False

#: The loads that give the modes and the centres; they are not solved.
POOL = 3_000

#: The paper finds that modes matter more than cells, so the budget goes to the modes first. One
#: fewer than its 100 makes m(d + 1) a round number.
MAX_DIMENSION = 99

#: No more cells than this, so that they stay a small part of the pool.
MAX_CELLS = 300


def estimate(task: Task) -> Curve:
    """Fit as many cells as the budget pays for, at d + 1 solves each, and sample the surrogate."""
    if reason := obstacle(task.problem):
        raise NotApplicable(reason)
    if task.budget < 2:
        raise NotApplicable("ESROM needs a budget of at least 2: one centre and one derivative.")
    pool = sample_pool(task.problem, POOL, task.seed)
    input_model = InputModel.fit(pool, min(MAX_DIMENSION, task.budget - 1))
    cost = input_model.expansion.dimension + 1
    size = min(task.budget // cost, MAX_CELLS, len(pool))
    centres = SROM.fit(input_model.coordinates(pool), size, seed=task.seed).samples
    if not task.solver.is_solver:
        return task.evaluate(ESROM.expand(input_model, centres, model=task.solver))
    task.solver.charge(size * cost)
    return task.evaluate(ESROM.expand(input_model, centres))
