"""The rare-events track: a method gets one threshold, far in the tail, and a budget of runs.

The references come from `benchmark.exact`, and so from none of the methods that are ranked.
"""

import json
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from types import ModuleType

import numpy as np

from outcross._util.files import PathLike, write_text
from outcross._util.jobs import Job
from outcross.benchmark.exact.cases import exact_at_level
from outcross.benchmark.leaderboard.curves import Levels, normal_density, score_curve
from outcross.benchmark.leaderboard.series import run_job
from outcross.benchmark.leaderboard.trials import LEVELS, RARE_EVENTS, Trial, attempt
from outcross.methods._task import Task
from outcross.problem.files import load_problem
from outcross.problem.problem import Problem
from outcross.solver.budget import CountedModel


def run_trial(method: PathLike, problem: Problem, reference: Levels, planned: Trial) -> Trial:
    """Run a method with the budget and seed of `planned`, and score it at the one threshold."""
    solver, thresholds = CountedModel(planned.budget), tuple(reference.thresholds.tolist())
    task = Task(problem, solver, planned.budget, planned.seed, thresholds=thresholds)

    def scored(module: ModuleType) -> Trial:
        return score_curve(module, task, reference, planned)[1]

    return replace(attempt(method, planned, scored), solves=solver.solves)


def write_reference(case: str, path: PathLike, effort: float = 1.0) -> None:
    """Store, for each level, the overrides that bring a problem there and its exact Pf then."""
    found = {level: exact_at_level(case, level, effort) for level in LEVELS[RARE_EVENTS]}
    stored = {
        level: {"overrides": dict(exact.overrides), "pf": exact.pf, "error": exact.error}
        for level, exact in found.items()
    }
    write_text(path, json.dumps(stored))


@lru_cache(maxsize=len(LEVELS[RARE_EVENTS]))
def read_reference(case: str, path: Path, level: float) -> tuple[Problem, Levels]:
    """The problem at a level, and what it is scored against."""
    stored = json.loads(path.read_text(encoding="utf-8"))[str(level)]
    problem, pf = load_problem(case, stored["overrides"]), np.array([stored["pf"]])
    return problem, Levels(np.array([problem.threshold]), pf, stored["error"] / normal_density(pf))


def run_reference(job: Job) -> None:
    """Compute the references of one case."""
    write_reference(job.wildcards["case"], job.path, job.settings["effort"])


def run(job: Job) -> None:
    """Run one method on some cases, at every budget and level."""
    references = dict(zip(job.settings["cases"], job.input["exact"], strict=True))
    trial = partial(_trial, job.settings["method"], references)
    run_job(job, RARE_EVENTS, trial, [{"levels": [level]} for level in LEVELS[RARE_EVENTS]])


def _trial(method: str, references: Mapping[str, Path], planned: Trial) -> Trial:
    (level,) = planned.levels
    return run_trial(
        method, *read_reference(planned.case, references[planned.case], level), planned
    )
