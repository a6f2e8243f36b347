"""OpenTURNS' FORM search (`AbdoRackwitz`), then importance sampling about the design point."""

import numpy as np
import openturns as ot

from outcross.methods._openturns import LimitState, Moments, at_each_threshold, importance_sampling
from outcross.methods._task import NotApplicable, Task
from outcross.reliability.curve import Curve

KIND = "sampling"
LABEL = "OpenTURNS FORM-IS"
LINE = {"color": "#44AA99", "linestyle": "-", "marker": "2"}
ORIGIN = "library"
REQUIRES = ("openturns",)
TRACKS = ("rare-events",)
DEVELOPED_ON = ("bouc-wen-instant",)
NEEDS_STATES = False

#: The search may take this share of the runs. Its last point serves even if it has not converged.
SEARCH = 0.7
#: It starts from the highest of this many random paths. The manual starts from the mean, where a
#: structure lies at rest and the magnitude of its response has no gradient.
STARTS = 20
#: The runs kept in hand for one line search, which halves its step about ten times at most.
LINE_SEARCH = 15
#: The search ends on a step this short, in standard deviations. The sampling needs no better.
TOLERANCE = 0.05
#: Or after this many steps. On `bouc-wen-instant` it goes on to zigzag about the design point, with
#: runs that the sampling uses better.
MOST_STEPS = 10


def estimate(task: Task) -> Curve:
    """Find one design point for each threshold, by forward differences, and sample about it."""
    return at_each_threshold(task, _form_and_sampling, smallest_budget=100)


def _form_and_sampling(state: LimitState, threshold: float) -> Moments:
    budget = state.task.budget
    solver, iteration = state.task.solver, state.dimension + 1 + LINE_SEARCH
    if STARTS + iteration > SEARCH * budget:
        raise NotApplicable(
            f"One gradient takes {state.dimension + 1:,} runs, one for each normal of the loads "
            f"and the noise, which leaves too few of the {budget:,}."
        )
    starts = state.normals.getSample(STARTS)
    function = ot.Function(state.function)
    function.setGradient(ot.NonCenteredFiniteDifferenceGradient(1e-5, function.getEvaluation()))
    search = ot.AbdoRackwitz(ot.NearestPointProblem(function, threshold))
    search.setStartingPoint(starts[int(np.argmax(state.peaks(starts)))])
    search.setMaximumAbsoluteError(TOLERANCE)
    search.setMaximumRelativeError(TOLERANCE)
    search.setMaximumIterationNumber(MOST_STEPS)
    search.setMaximumCallsNumber(budget)
    search.setCheckStatus(False)
    search.setStopCallback(lambda: solver.solves + iteration > SEARCH * budget)
    state.run(search)
    return importance_sampling(state, threshold, search.getResult().getInputSample()[-1])
