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
    """The method does not fit this problem or budget; the message says why.

    Examples
    --------
    A method raises it before it spends any of its budget.

    >>> def estimate(task):
    ...     if task.problem.noise:
    ...         raise NotApplicable("It cannot follow Brownian noise.")
    >>> from outcross import load_problem
    >>> try:
    ...     estimate(Task(load_problem("duffing-white-noise"), CountedModel(10), budget=10))
    ... except NotApplicable as error:
    ...     print(error)
    It cannot follow Brownian noise.
    """


@dataclass(frozen=True)
class Task:
    """What a method is given for one estimate: a problem, a counted solver and a budget.

    Attributes
    ----------
    problem
        The problem whose Pf is wanted.
    solver
        The only way to the true response; it counts every path against `budget`.
    budget
        The most solver runs that the method may spend.
    seed
        It fixes the design, and should fix every other random choice of the method.
    samples
        How often a surrogate is evaluated.
    thresholds
        Those that the user asked about. The leaderboard gives none.
    threads
        How many threads the method may use; all cores if None.
    biased
        Whether `design` favours large loads.
    progress
        If it is given, it is called with the work done and the work in all.
    precision
        The relative standard error of Pf at which a method may stop short of the budget.

    Examples
    --------
    >>> from outcross import Solver, load_problem
    >>> task = Task(load_problem("quarter-car"), CountedModel(5), 5, samples=20, biased=False)
    >>> runs = task.solver.runs(task.design())
    >>> len(runs), task.solver.left
    (5, 0)
    >>> surrogate = Solver()  # a method would fit one to the runs
    >>> task.evaluate(surrogate).probability([0.0])
    array([1.])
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
        """Paths to train on: the whole budget, unless a size is given.

        Parameters
        ----------
        size
            The number of paths.

        Returns
        -------
        Inputs
            The inputs of the paths. They cost nothing until `solver` runs them.
        """
        choose = biased_design if self.biased and self.problem.random_loads else random_design
        return choose(self.problem, self.budget if size is None else size, self.seed)

    def evaluate(self, model: Model) -> Curve:
        """A surrogate's curve, by Monte Carlo on paths that no design has seen.

        Parameters
        ----------
        model
            The surrogate. Its runs do not count against the budget.

        Returns
        -------
        Curve
            The curve of `samples` paths.
        """
        return monte_carlo(
            self.problem,
            self.samples,
            self.seed + FRESH_PATHS,
            model=model,
            thresholds=self.thresholds,
            threads=self.threads,
            progress=self.progress,
        )
