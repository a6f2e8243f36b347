"""SROM (Radu 2019, Sec. 3.1): solve a few loads, weighted to match the statistics of many."""

from outcross.methods._task import NotApplicable, Task
from outcross.reliability.curve import Curve, SampleCurve
from outcross.srom.inputs import input_srom, obstacle, sample_pool
from outcross.srom.srom import MAX_SIZE

KIND = "surrogate"
LABEL = "SROM"
LINE = {"color": "#D55E00", "linestyle": ":", "marker": "X"}
ORIGIN = "paper"
TRACKS = ("few-runs",)
DEVELOPED_ON = ("duffing-heavy-tail", "bouc-wen-heavy-tail", "energy-sink")
NEEDS_STATES = False

#: The loads whose statistics are matched: the paper's number, or more for a large budget.
POOL = 10_000

#: The subsets that are tried hold this many loads in all.
CANDIDATES = 2_000


def estimate(task: Task) -> Curve:
    """The weighted curve of Eq. 12, from one solve for each of the SROM's samples."""
    if reason := obstacle(task.problem):
        raise NotApplicable(reason)
    if task.budget > MAX_SIZE:
        raise NotApplicable(f"An SROM has at most {MAX_SIZE} samples. Lower the budget.")
    pool = sample_pool(task.problem, max(POOL, 10 * task.budget), task.seed)
    size = min(task.budget, len(pool))
    srom = input_srom(pool, size, trials=max(2, CANDIDATES // size), seed=task.seed)
    return SampleCurve(task.solver.peaks(pool[srom.indices]), srom.probabilities)
