"""The few-runs track: a method gets a problem and a counted budget of solver runs."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any

from outcross._util.arrays import Array
from outcross._util.files import PathLike
from outcross._util.jobs import Job
from outcross._util.stopwatch import Stopwatch
from outcross.benchmark.leaderboard.black_box import BlackBox
from outcross.benchmark.leaderboard.curves import score_curve
from outcross.benchmark.leaderboard.series import run_job
from outcross.benchmark.leaderboard.trials import FEW_RUNS, Trial, attempt
from outcross.benchmark.leaderboard.weighted_reference import WeightedReference
from outcross.benchmark.references import case_problem
from outcross.methods._task import Task
from outcross.model.inputs import Inputs
from outcross.model.model import Model
from outcross.problem.problem import Problem
from outcross.reliability._normal_space import peaks_of
from outcross.reliability.curve import Curve, SampleCurve
from outcross.reliability.design import CANDIDATES, candidate_amplitudes, pick_biased
from outcross.solver.budget import CountedModel


@dataclass(frozen=True, kw_only=True)
class WeightedTask(Task):
    """A task that evaluates a surrogate on given weighted paths, rather than on plain ones.

    Attributes
    ----------
    evaluated
        Each curve that `evaluate` returned, and its seconds for each path.
    spared
        The seconds of each piece of work that an earlier trial had done already.
    """

    _normals: Array
    _weights: Array
    evaluated: list[tuple[SampleCurve, float]] = field(default_factory=list)
    spared: list[float] = field(default_factory=list)

    def design(self, size: int | None = None) -> Inputs:
        """The usual design. Its candidates are dear, so the trials of one seed share them."""
        size = self.budget if size is None else size
        if not (self.biased and self.problem.random_loads) or 2 * size > CANDIDATES:
            return super().design(size)
        with Stopwatch() as watch:
            amplitudes, seconds = _candidates(self.problem, self.seed)
        self.spared.append(max(seconds - watch.seconds, 0.0))
        return Inputs.sample(self.problem, pick_biased(amplitudes, size, self.seed), self.seed)

    def evaluate(self, model: Model) -> Curve:
        if not (paths := len(self._weights)):  # the reference of a problem with noise keeps none
            return super().evaluate(model)
        with Stopwatch() as watch:
            peaks = peaks_of(model, self.problem, paths, self._normals.__getitem__, 1)
        curve = SampleCurve(peaks, self._weights)
        self.evaluated.append((curve, watch.seconds / paths))
        return curve


@lru_cache(maxsize=100)
def _candidates(problem: Problem, seed: int) -> tuple[Array, float]:
    """The amplitudes of a biased design's candidates, and the seconds that they take."""
    with Stopwatch() as watch:
        amplitudes = candidate_amplitudes(problem, CANDIDATES, seed)
    return amplitudes, watch.seconds


def run_trial(
    method: PathLike, system: Problem | BlackBox, reference: WeightedReference, planned: Trial
) -> Trial:
    """Run a method with the budget and seed of `planned`, and score its curve."""
    problem, model = (system.problem, system) if isinstance(system, BlackBox) else (system, None)
    task = WeightedTask(
        problem,
        CountedModel(planned.budget, model),
        planned.budget,
        planned.seed,
        samples=len(reference.weights) or Task.samples,
        _normals=reference.normals,
        _weights=reference.weights,
    )

    def scored(module: ModuleType) -> Trial:
        curve, trial = score_curve(module, task, reference, planned)
        trial = replace(trial, seconds=trial.seconds + sum(task.spared))
        # A surrogate's curve is scored against the solver on the same paths, which is sharper.
        for evaluated, seconds in task.evaluated:
            if curve is evaluated:
                errors, deviations = (x.tolist() for x in reference.paired_errors(evaluated.peaks))
                return replace(
                    trial, errors=errors, scoring_errors=deviations, seconds_per_path=seconds
                )
        return trial

    return replace(attempt(method, planned, scored), solves=task.solver.solves)


def run(job: Job) -> None:
    """Run one method on some cases, at every budget."""
    references = dict(zip(job.settings["cases"], job.input["weighted"], strict=True))
    run_job(job, FEW_RUNS, partial(_trial, job.settings, references))


def _trial(settings: Mapping[str, Any], references: Mapping[str, Path], planned: Trial) -> Trial:
    case = planned.case
    system, reference = _load(case, references[case], case in settings["response_only"])
    return run_trial(settings["method"], system, reference, planned)


@lru_cache(maxsize=1)
def _load(case: str, reference: Path, hidden: bool) -> tuple[Problem | BlackBox, WeightedReference]:
    """A case's trials share its problem, and with that its prepared kernel."""
    problem = case_problem(case)
    return BlackBox(problem) if hidden else problem, WeightedReference.load(reference)
