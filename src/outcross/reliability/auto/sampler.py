"""What `auto` needs of an estimator, and the simplest that gives it: plain Monte Carlo."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from outcross._util.arrays import Array
from outcross.problem.problem import Problem
from outcross.reliability.curve import Curve
from outcross.reliability.monte_carlo import MonteCarlo, monte_carlo, paths_of_seed
from outcross.solver.budget import CountedModel
from outcross.solver.plan import WIDE


@dataclass(frozen=True)
class Request:
    """What was asked for. `truth` counts every run, and knows how many are left."""

    problem: Problem
    truth: CountedModel
    thresholds: Sequence[float]
    precision: float
    seed: int
    threads: int | None

    @property
    def is_random(self) -> bool:
        return bool(self.problem.dimension or self.problem.noise)


class Sampler(ABC):
    """An estimate that grows by independent rounds.

    Each round is unbiased by itself, and the rounds are pooled in proportion to their size. What
    a sampler learns from its pilot is fixed before the first round, and the pilot stays out of Pf.

    Attributes
    ----------
    work
        The runs of the rounds so far.
    """

    #: The method that does the same within a fixed budget.
    name: str
    curve: Curve
    work = 0

    @abstractmethod
    def errors(self) -> Array:
        """Each threshold's relative standard error.

        It is infinite if no round has failed there yet, and NaN if more rounds would not help.
        """

    @abstractmethod
    def add(self, work: float) -> bool:
        """Make a round of about so many runs, or fewer if the budget ends; False if none fits."""

    def first_work(self) -> float:
        """The runs for a first round, somewhat short of what the precision will need."""
        return 0

    def gives_up(self) -> str | None:
        """Why subset simulation should take over, as a clause, if it should."""
        return None

    def cautions(self) -> list[str]:
        """Any reasons to doubt the final curve. Finding them may take some runs."""
        return []


class PlainSampler(Sampler):
    """The first paths of the seed, so that `monte-carlo` with as many gives the same curve."""

    name = "monte-carlo"
    curve: MonteCarlo

    def __init__(self, request: Request, paths: int) -> None:
        self._request = request
        self.curve, self.work = self._solve(range(paths)), paths

    def failures(self) -> Array:
        """How many paths have passed each threshold."""
        return np.rint(self.curve.probability(self._request.thresholds) * self.work)

    def errors(self) -> Array:
        failures = self.failures()
        with np.errstate(divide="ignore"):
            errors = np.sqrt((1 - failures / self.work) / failures)
        return errors if self._request.is_random else np.zeros_like(errors)

    def add(self, work: float) -> bool:
        request, first = self._request, self.work
        if not (paths := min(whole_blocks(work), request.truth.left)):
            return False
        self.work += paths
        self.curve = MonteCarlo.merge([self.curve, self._solve(range(first, self.work))])
        self.curve._paths = paths_of_seed(
            self.curve, request.problem, range(self.work), request.seed
        )
        return True

    def _solve(self, paths: range) -> MonteCarlo:
        request = self._request
        return monte_carlo(
            request.problem,
            paths,
            request.seed,
            model=request.truth,
            thresholds=request.thresholds,
            threads=request.threads,
        )


def whole_blocks(paths: float) -> int:
    """Rounded up to what the solver takes at once, since a part of a block costs as much."""
    return WIDE * max(int(np.ceil(paths / WIDE)), 1)
