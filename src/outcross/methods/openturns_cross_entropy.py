"""OpenTURNS' cross-entropy importance sampling, in the standard space."""

import openturns as ot

from outcross.errors import OutcrossError
from outcross.methods._openturns import (
    LimitState,
    Moments,
    at_each_threshold,
    importance_sampling,
    moments_of,
    pooled,
)
from outcross.methods._task import NotApplicable, Task
from outcross.reliability.curve import Curve
from outcross.solver.budget import Overspent

KIND = "sampling"
LABEL = "OpenTURNS cross-entropy"
LINE = {"color": "#44AA99", "linestyle": ":", "marker": "3"}
ORIGIN = "library"
REQUIRES = ("openturns",)
TRACKS = ("rare-events",)
DEVELOPED_ON = ()
NEEDS_STATES = False

#: At the default quantile level of 0.25, a plane in ten normals takes six steps to Pf = 1e-6 and
#: seven to 1e-9. A small budget is divided into the fewest steps, since there their size decides
#: the error. Once a step has enough paths, the budget buys spare steps instead.
FEWEST_STEPS, MOST_STEPS, ENOUGH_PATHS = 8, 12, 500
#: The density of more standard normals than this underflows, and OpenTURNS' update is then NaN.
MOST_NORMALS = 450


def estimate(task: Task) -> Curve:
    """Adapt a normal density to each threshold, and spend the runs that are left on it."""
    return at_each_threshold(task, _cross_entropy, smallest_budget=200)


def _cross_entropy(state: LimitState, threshold: float) -> Moments:
    if state.dimension > MOST_NORMALS:
        raise NotApplicable(
            f"With its loads and noise a path has {state.dimension:,} normals. Beyond about "
            f"{MOST_NORMALS}, the densities that OpenTURNS' cross-entropy divides underflow."
        )
    budget = state.task.budget
    size = max(min(budget // FEWEST_STEPS, ENOUGH_PATHS), budget // MOST_STEPS)
    algorithm = ot.StandardSpaceCrossEntropyImportanceSampling(state.event(threshold))
    algorithm.setBlockSize(size)
    algorithm.setMaximumOuterSampling(1)
    try:
        state.run(algorithm)
    except Overspent:
        raise OutcrossError(
            f"Cross-entropy did not reach {threshold:g} in {budget // size} steps of {size:,} "
            "runs. Raise the budget, or use subset."
        ) from None
    except (TypeError, RuntimeError) as error:  # OpenTURNS' kinds, for weights of zero or NaN
        raise OutcrossError(f"Cross-entropy's density collapsed. Use subset. ({error})") from error
    if (left := state.task.solver.left) < size:
        return moments_of(algorithm)
    density = algorithm.getResult().getAuxiliaryDistribution()
    more = importance_sampling(state, threshold, density.getMean(), density.getStandardDeviation())
    return pooled([moments_of(algorithm), more], [size, left])
