"""What a method is given: a problem, a counted budget of solver runs, and a seed."""

from collections.abc import Sequence
from dataclasses import dataclass

from outcross._util.threads import Progress
from outcross.errors import OutcrossError
from outcross.model.inputs import Inputs
from outcross.model.model import Model
from outcross.problem.problem import Problem
from outcross.reliability.curve import Curve
from outcross.reliability.design import biased_design, random_design
from outcross.reliability.monte_carlo import monte_carlo
from outcross.solver.budget import CountedModel

#: Added to a task's seed, so that a surrogate is not evaluated on the paths it was fitted to.
FRESH_PATHS = 2**40

#: The relative standard error at which `auto` stops.
DEFAULT_PRECISION = 0.1


class NotApplicable(OutcrossError):
    """The method does not fit this problem or budget; the message says why."""


@dataclass(frozen=True)
class Task:
    """One run of a method.

    Attributes
    ----------
    solver
        The only way to the true response; it counts every path against `budget`.
    samples
        How often a surrogate is evaluated.
    thresholds
        Those that the user asked about. The leaderboard gives none.
    biased
        Whether `design` favours large loads.
    precision
        The relative standard error of Pf at which a method may stop short of the budget.
    """

    problem: Problem
    solver: CountedModel
    budget: int
    seed: int = 0
    samples: int = 100_000
    thresholds: Sequence[float] = ()
    threads: int | None = 1
    biased: bool = True
    progress: Progress | None = None
    precision: float = DEFAULT_PRECISION

    def design(self, size: int | None = None) -> Inputs:
        """Paths to train on: the whole budget, unless a size is given."""
        choose = biased_design if self.biased and self.problem.random_loads else random_design
        return choose(self.problem, self.budget if size is None else size, self.seed)

    def evaluate(self, model: Model) -> Curve:
        """A surrogate's curve, by Monte Carlo on paths that no design has seen."""
        return monte_carlo(
            self.problem,
            self.samples,
            self.seed + FRESH_PATHS,
            model=model,
            thresholds=self.thresholds,
            threads=self.threads,
            progress=self.progress,
        )
