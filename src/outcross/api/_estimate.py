"""`estimate`: the probability of failure of a problem, by any method."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from outcross._util.files import PathLike
from outcross._util.stopwatch import Stopwatch
from outcross._util.threads import Progress
from outcross.api._auto import estimate_automatically
from outcross.api._diagnoses import diagnose, failed_at_start
from outcross.api._loads import warn_of_loads
from outcross.discovery.cautions import warn_of_record
from outcross.errors import OutcrossError, collect_warnings, warn
from outcross.methods import load_method
from outcross.methods._task import DEFAULT_PRECISION, Task
from outcross.model.function import as_model
from outcross.model.model import Model
from outcross.model.streams import check_seed
from outcross.problem.files import load_problem
from outcross.problem.problem import Problem
from outcross.reliability.curve import Curve, Estimate
from outcross.reliability.monte_carlo import MAX_SAMPLES
from outcross.solver.budget import CountedModel
from outcross.solver.solver import Solver

if TYPE_CHECKING:
    from outcross.api._fit import Fit
    from outcross.narx.model import NARXModel

DEFAULT_SAMPLES = 100_000
DEFAULT_BUDGET = 1000
#: Splitting has its pilot to pay for. This takes most problems to 10% at Pf = 1e-9, in seconds.
DEFAULT_SPLITTING_BUDGET = 20_000
#: The most paths that a method other than Monte Carlo may hold at once.
MAX_BUDGET = 1_000_000
#: Those of `auto`. Pf = 1e-9 to 10% takes it about a tenth of the first, and the second 2 GB.
DEFAULT_AUTO_BUDGET, MAX_AUTO_BUDGET = 5_000_000, 20_000_000
#: With fewer failures than this, plain Monte Carlo points to `auto`.
_FEW_FAILURES = 10


@dataclass(frozen=True)
class Result:
    """What `estimate` found.

    Attributes
    ----------
    problem
        As it was solved, with any substeps that `auto` added.
    method
        The name of the method that was asked for.
    results
        One `Estimate` for each threshold, in their order.
    curve
        The whole curve. Those of Monte Carlo and splitting also have `probability_over_time`.
    solves
        The runs of the solver, or of the model that stood in for it.
    diverged
        The paths that diverged, and were counted as failed.
    seconds
        The computing time, without start-up, compiling and the checks.
    refined
        The paths that diverged at first, and did not with a finer step.
    failed_at_start
        For each threshold, the share of the paths that exceed it at t = 0.
    warnings
        The text of every reason to doubt the result. Each was also issued as an `OutcrossWarning`.
    modes
        For each failure mode of the response, its share of Pf at each threshold; NaN where no run
        failed. Only `guided` and subset simulation tell modes apart.
    estimator
        The method that made the curve: `method` itself, or the one that `auto` chose.
    relative_errors
        From `auto`, each threshold's relative standard error; NaN where no run failed.
    notes
        What `auto` chose and changed, and why; or advice that casts no doubt on the result.

    Examples
    --------
    >>> result = estimate("duffing-heavy-tail", samples=200, thresholds=[0.3, 0.48])
    >>> result.solves, [found.threshold for found in result.results]
    (200, [0.3, 0.48])
    >>> result.plot("pf.png")  # doctest: +SKIP
    """

    problem: Problem
    method: str
    results: list[Estimate]
    curve: Curve
    solves: int
    diverged: int
    seconds: float
    refined: int = 0
    failed_at_start: list[float] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    modes: dict[str, list[float]] = field(default_factory=dict)
    estimator: str = ""
    relative_errors: list[float] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def plot(self, path: PathLike) -> None:
        """Draw the probability against the threshold and, where it is known, against time.

        Parameters
        ----------
        path
            The PNG, SVG or PDF file to write.
        """
        from outcross.report.plots import plot_estimate

        plot_estimate(self.problem, self.method, self.curve, self.results, path)


def estimate(
    problem: Problem | PathLike,
    method: str = "monte-carlo",
    *,
    samples: int | None = None,
    budget: int | None = None,
    model: "Model | Callable[..., Any] | Fit | NARXModel | PathLike | None" = None,
    thresholds: ArrayLike | None = None,
    seed: int = 0,
    threads: int | None = None,
    biased: bool = True,
    progress: Progress | None = None,
    precision: float | None = None,
) -> Result:
    """Estimate the probability that the response exceeds each threshold.

    Parameters
    ----------
    problem
        A problem, a catalogue name or a problem file.
    method
        "auto" chooses an estimator, and runs it to a `precision`.
    samples
        The paths of Monte Carlo, or how often another method evaluates its surrogate.
    budget
        The solver runs that a method may spend.
    model
        Stands in for the solver: a `Model`, a function as `as_model` describes it, or what `fit`
        gave, its model, or that model's file.
    thresholds
        The problem's own if None.
    seed
        It fixes the random numbers, so that the same call gives the same result.
    threads
        All cores if None. The result does not depend on it.
    biased
        Whether a surrogate's design favours large loads.
    progress
        It is called with the work done and the work in all, as the method advances.
    precision
        The relative standard error of each Pf at which `auto` stops; 0.1 if None.

    Returns
    -------
    Result
        Pf and its interval at each threshold, the whole curve, the cost and any warnings.

    Examples
    --------
    >>> found = estimate("duffing-heavy-tail", samples=5000, thresholds=[0.48]).results[0]
    >>> found.low < 0.1 < found.high
    True
    """
    with collect_warnings() as warnings:
        problem, module = load_problem(problem), load_method(method)
        if not hasattr(module, "estimate"):
            raise OutcrossError(
                f"'{method}' works on measurements. Use it with `outcross discover`."
            )
        levels = _levels(problem, thresholds)
        check_seed(seed)
        precision = _precision(method, precision)
        samples, budget = _sizes(method, samples, budget)
        stand_in = None if model is None else _stand_in(model)
        truth = CountedModel(budget, stand_in)
        task = Task(
            problem, truth, budget, seed, samples, levels, threads, biased, progress, precision
        )
        _check_before(task)
        if method == "auto":
            task, found, diagnosis, seconds, changes = estimate_automatically(task)
            curve, estimator, errors = found.curve, found.estimator, found.errors
            results, notes = curve.estimates(levels), [*changes, found.reason]
            diagnosis.cautions.extend(found.cautions)
        else:
            with Stopwatch() as watch:
                curve = module.estimate(task)
                results = curve.estimates(levels)
            seconds, estimator, errors = watch.seconds, method, []
            notes = _advice_if_few(task, results) if method == "monte-carlo" else []
            diagnosis = diagnose(task, curve, results, getattr(module, "KIND", "") == "surrogate")
        at_start = failed_at_start(task, curve, stand_in)
        diagnosis.warn()
    return Result(
        task.problem,
        method,
        results,
        curve,
        solves=truth.solves,
        diverged=curve.diverged,
        seconds=seconds,
        refined=truth.refined,
        failed_at_start=at_start,
        warnings=warnings,
        modes=curve.mode_shares(levels),
        estimator=estimator,
        relative_errors=errors,
        notes=notes,
    )


def _check_before(task: Task) -> None:
    """Warn of what the problem and the model show by themselves."""
    problem = task.problem
    warn_of_loads(problem)
    warn_of_record(problem, task.thresholds)
    task.solver.check(problem, task.thresholds)
    if not problem.dimension and not problem.noise:
        warn(f"Nothing in {problem.name} is random, so every path is the same and Pf is 0 or 1.")


def _levels(problem: Problem, thresholds: ArrayLike | None) -> list[float]:
    levels = [problem.threshold] if thresholds is None else np.ravel(thresholds).tolist()
    if not levels or not all(map(math.isfinite, levels)):
        raise OutcrossError(f"Give one or more finite thresholds, not {levels}.")
    return levels


def _precision(method: str, precision: float | None) -> float:
    if precision is None:
        return DEFAULT_PRECISION
    if method != "auto":
        raise OutcrossError(
            f"Only the method auto stops at a precision; {method} spends what it is given. "
            "Use auto, or leave the precision out."
        )
    if not 0 < precision < 1:
        raise OutcrossError(
            "The precision is a relative standard error between 0 and 1, such as 0.1 for 10%, "
            f"not {precision:g}."
        )
    return float(precision)


def _advice_if_few(task: Task, estimates: list[Estimate]) -> list[str]:
    """Where plain Monte Carlo has seen too few failures, a pointer to `auto`."""
    counts = {one.threshold: round(one.pf * task.budget) for one in estimates}
    few = [f"{count} at {level:g}" for level, count in counts.items() if count < _FEW_FAILURES]
    if not few or not (task.problem.dimension or task.problem.noise):
        return []
    return [
        f"Too few paths failed to give Pf well: {', and '.join(few)}. "
        "Use --method auto, which goes on until the error is 10%."
    ]


def _stand_in(model: Any) -> Model:
    if isinstance(model, Model) or callable(model):
        return as_model(model, Solver())
    from outcross.api._fit import Fit
    from outcross.narx.files import load_model
    from outcross.narx.model import NARXModel
    from outcross.narx.surrogate import Surrogate

    if isinstance(model, str | os.PathLike):
        model = load_model(model)
    model = model.model if isinstance(model, Fit) else model
    return Surrogate(model) if isinstance(model, NARXModel) else as_model(model)


def _sizes(method: str, samples: int | None, budget: int | None) -> tuple[int, int]:
    """Fill in the defaults. For Monte Carlo the two are the same thing."""
    plain, automatic = method == "monte-carlo", method == "auto"
    most = MAX_SAMPLES if plain else MAX_AUTO_BUDGET if automatic else MAX_BUDGET
    limits = {"samples": MAX_SAMPLES, "budget": most}
    for name, value in (("samples", samples), ("budget", budget)):
        if value is not None and not 1 <= value <= limits[name]:
            raise OutcrossError(f"{name} must be from 1 to {limits[name]:,}, not {value:,}.")
    if automatic and samples:
        warn("auto decides how many paths to solve, and ignores samples. Give precision or budget.")
    if not plain:
        own = {"auto": DEFAULT_AUTO_BUDGET, "splitting": DEFAULT_SPLITTING_BUDGET}
        usual = own.get(method, DEFAULT_BUDGET)
        return int(samples or DEFAULT_SAMPLES), int(budget or usual)
    if samples and budget and samples > budget:
        raise OutcrossError("Monte Carlo solves every sample, so samples cannot exceed the budget.")
    return (paths := int(samples or budget or DEFAULT_SAMPLES)), paths
