"""The few-runs track: a method gets a problem and a counted budget of solver runs."""

from dataclasses import dataclass, field, replace
from functools import partial
from types import ModuleType

import numpy as np

from outcross.arrays import Array
from outcross.benchmark.leaderboard.trials import (
    FEW_RUNS,
    Trial,
    attempt,
    beta_errors,
    over_seeds,
    write_trials,
)
from outcross.benchmark.leaderboard.yardstick import Yardstick
from outcross.benchmark.references import case_problem
from outcross.benchmark.task import CountedModel, Task
from outcross.errors import OutcrossError
from outcross.files import PathLike
from outcross.jit import Stopwatch
from outcross.jobs import Job
from outcross.problem.problem import Problem
from outcross.reliability.curve import Curve, SampleCurve
from outcross.reliability.normal_space import peaks_of
from outcross.solver.model import Model


@dataclass(frozen=True, kw_only=True)
class WeightedTask(Task):
    """A task that evaluates a surrogate on given weighted paths, rather than on plain ones."""

    _normals: Array
    _weights: Array
    seconds_per_path: list[float] = field(default_factory=list)

    def evaluate(self, model: Model) -> Curve:
        with Stopwatch() as watch:
            peaks = peaks_of(model, self.problem, self.samples, self._normals.__getitem__, 1)
        self.seconds_per_path.append(watch.seconds / self.samples)
        return SampleCurve(peaks, self._weights)


def run_trial(method: PathLike, problem: Problem, yardstick: Yardstick, blank: Trial) -> Trial:
    """Run a method with the budget and seed of `blank`, and score its curve."""
    solver = CountedModel(blank.budget)
    task = WeightedTask(
        problem,
        solver,
        blank.budget,
        blank.seed,
        samples=len(yardstick.weights),
        _normals=yardstick.normals,
        _weights=yardstick.weights,
    )

    def scored(module: ModuleType) -> Trial:
        with Stopwatch() as watch:
            curve = module.estimate(task)
        if not isinstance(curve, Curve):
            raise OutcrossError(f"estimate must return a Curve, not a {type(curve).__name__}")
        low, high = curve.interval(yardstick.thresholds)
        covered = np.where(np.isnan(low), np.nan, (low <= yardstick.pf) & (yardstick.pf <= high))
        floor = yardstick.floor if task.seconds_per_path else 0
        return replace(
            blank,
            errors=beta_errors(curve.probability(yardstick.thresholds), yardstick.pf).tolist(),
            covered=covered.tolist(),
            scoring_errors=np.maximum(yardstick.beta_error, np.abs(floor)).tolist(),
            diverged=int(curve.diverged),
            seconds=watch.seconds,
            seconds_per_path=(task.seconds_per_path or [np.nan])[-1],
        )

    return replace(attempt(method, blank, scored), solves=solver.solves)


def run(job: Job) -> None:
    """Run one method on every case, budget and seed."""
    settings, trials = job.settings, []
    for case, path in zip(settings["cases"], job.input["yardsticks"], strict=True):
        trial = partial(run_trial, settings["method"], case_problem(case), Yardstick.load(path))
        for budget in settings["budgets"]:
            blank = Trial(FEW_RUNS, case, job.wildcards["method"], budget)
            trials += over_seeds(trial, blank, settings["seeds"])
    write_trials(trials, job.path)
