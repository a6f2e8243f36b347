"""OpenTURNS' subset simulation (`SubsetSampling`), with its default proposal and levels of 0.1."""

import numpy as np
import openturns as ot

from outcross.methods._openturns import LimitState, Moments, NormalCurve, pooled
from outcross.methods._task import Task
from outcross.model.divergence import RUNAWAY
from outcross.reliability.curve import Curve
from outcross.solver.budget import Overspent

KIND = "sampling"
LABEL = "OpenTURNS subset"
LINE = {"color": "#44AA99", "linestyle": "--", "marker": "1"}
ORIGIN = "library"
REQUIRES = ("openturns",)
TRACKS = ("few-runs", "rare-events")
DEVELOPED_ON = ("bouc-wen-instant",)
NEEDS_STATES = False

#: The first run can pay for this many levels, which reach Pf = 1e-4 and 1e-9. A run that the budget
#: stops short still has an estimate, from the paths of its last level.
LEVELS_FOR_A_CURVE, LEVELS_FOR_A_THRESHOLD = 4, 9
#: The length of a chain, which is one over the conditional probability.
CHAIN = 10
#: With one chain there is nothing to select from.
FEWEST_CHAINS = 2


def estimate(task: Task) -> Curve:
    """The levels needed are not known beforehand, so a second run spends what the first leaves."""
    state = LimitState(task, smallest_budget=100)
    levels = LEVELS_FOR_A_THRESHOLD if len(task.thresholds) else LEVELS_FOR_A_CURVE
    threshold = max(task.thresholds, default=RUNAWAY)
    with state.session():
        runs = [_Run(state, threshold, max(task.budget // (levels * CHAIN), FEWEST_CHAINS))]
        if (chains := task.solver.left // (len(runs[0].peaks) * CHAIN)) >= FEWEST_CHAINS:
            runs.append(_Run(state, threshold, chains))
    sizes = [run.chains for run in runs]
    return NormalCurve(lambda b: pooled([run.moments(b) for run in runs], sizes), state.diverged)


class _Run:
    """One run, to the threshold or to the end of the budget, and the peaks of its levels."""

    def __init__(self, state: LimitState, threshold: float, chains: int) -> None:
        algorithm = ot.SubsetSampling(state.event(threshold))
        # A block holds one step of every chain. In a larger one, a chain would step from a state
        # that has not yet been accepted.
        algorithm.setBlockSize(chains)
        algorithm.setMaximumOuterSampling(CHAIN)
        algorithm.setKeepSample(True)
        try:
            state.run(algorithm)
        except Overspent:
            pass
        except TypeError as error:
            # With few chains its variance can come out negative. The levels stand all the same.
            if "variance estimate" not in str(error):
                raise
        self.chains, self.thresholds = chains, np.array(algorithm.getThresholdPerStep())
        steps = range(len(self.thresholds))
        self.peaks = [np.ravel(algorithm.getOutputSample(step)) for step in steps]
        self.reached = [1.0, *algorithm.getProbabilityEstimatePerStep()]
        self.variations = np.fmax.accumulate(algorithm.getCoefficientOfVariationPerStep())

    def moments(self, threshold: float) -> Moments:
        """From the last level that starts below the threshold, with that level's own c.o.v."""
        step = int(np.searchsorted(self.thresholds[:-1], threshold))
        pf = self.reached[step] * float(np.mean(self.peaks[step] > threshold))
        if step == 0:  # plain Monte Carlo
            return pf, pf * (1 - pf) / len(self.peaks[0])
        return pf, (pf * self.variations[step]) ** 2
