"""Splitting in rounds of independent repeats, and when it is not the estimator to use."""

import math

import numpy as np

from outcross._util.arrays import Array
from outcross.reliability.auto.sampler import Request, Sampler
from outcross.reliability.modes.model import has_unlike_modes
from outcross.reliability.splitting.curve import SplittingCurve
from outcross.reliability.splitting.sampler import Splitting, splitting_obstacle
from outcross.solver.ensemble import fixed_at_start, white_loads

#: Fewer repeats than this say too little about their own scatter.
_FIRST_REPEATS = 16
#: Subset simulation takes about this many runs, times (decades of Pf / precision)², on a normal
#: tail. Under noise each costs about so many of splitting's, since its normals are held whole.
_SUBSET_RUNS, _SUBSET_PRICE = 50, 3
#: A bound below this settles a threshold that no particle reached.
_NEGLIGIBLE = 1e-12


def against_splitting(request: Request) -> str | None:
    """Why splitting does not suit a problem, as a clause; None if it does."""
    problem, truth = request.problem, request.truth
    if not truth.is_solver:
        return "a model gives no states to split"
    if splitting_obstacle(problem, truth.left):
        if problem.noise or (problem.equations and white_loads(problem)):
            return "the budget is too small, or the loads too long, for splitting"
        return "splitting needs white noise in an equation"
    if loads := fixed_at_start(problem):
        return f"splitting cannot steer the load {next(iter(loads))}"
    if has_unlike_modes(problem, truth, request.seed):
        return "splitting could miss one of the response's modes"
    if splitting_obstacle(problem, truth.left):
        return "the budget is too small for splitting"
    return None


class SplittingSampler(Sampler):
    """Runs the pilot when it is made.

    Repeats are skewed, so those that happen to agree are mostly too low, and stopping on them makes
    a 95% interval cover in only 92%. So the error takes the largest scatter that any look has seen,
    times 1 + 1/√repeats for the uncertainty of that. Resampled repeats of the Ornstein-Uhlenbeck
    process, the double well and the linear oscillator were then covered in 97%.
    """

    name = "splitting"
    curve: SplittingCurve

    def __init__(self, request: Request) -> None:
        self._request = request
        self._splitting = Splitting(
            request.problem, request.thresholds, request.truth, request.seed, request.threads
        )
        #: For each threshold, the largest coefficient of variation that the repeats have shown.
        self._scatter = np.zeros(len(request.thresholds))
        self._errors = np.full(len(request.thresholds), np.inf)
        self.add(_FIRST_REPEATS * self._splitting.work)

    def errors(self) -> Array:
        return self._errors

    def add(self, work: float) -> bool:
        splitting = self._splitting
        if not splitting.add(math.ceil(work / splitting.work)):
            return False
        count = len(splitting.repeats)
        self.work, plain = count * splitting.work, splitting.curve().relative_errors()
        reached = np.isfinite(plain)
        self._scatter = np.maximum(self._scatter, np.where(reached, plain, 0) * math.sqrt(count))
        errors = self._scatter / math.sqrt(count) * (1 + 1 / math.sqrt(count))
        worst = np.argmax(errors)
        self.curve = splitting.curve(widening=errors[worst] / plain[worst] if errors.any() else 1)
        self._errors = np.where(reached, errors, np.nan if count >= _FIRST_REPEATS else np.inf)
        return True

    def cautions(self) -> list[str]:
        return self._splitting.doubts_of_parameters(self.curve)

    def gives_up(self) -> str | None:
        request = self._request
        for found, error in zip(
            self.curve.estimates(request.thresholds), self._errors, strict=True
        ):
            if not found.pf:
                if found.high > _NEGLIGIBLE or request.problem.random_parameters:
                    return f"splitting did not reach {found.threshold:g}"
                continue
            # Both costs are for the same precision, which cancels.
            decades = max(-math.log10(found.pf), 1)
            if self.work * error**2 > _SUBSET_PRICE * _SUBSET_RUNS * decades**2:
                return "the repeats of splitting scattered too widely"
        return None
