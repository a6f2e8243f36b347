"""The Monte Carlo references of the catalogue: computed in shards, merged and tabulated."""

import csv
import json
import re
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from outcross._util.files import PathLike, atomic
from outcross._util.jobs import Job
from outcross._util.stopwatch import Stopwatch
from outcross.problem.files import catalogue, load_problem
from outcross.problem.problem import Problem
from outcross.reliability.monte_carlo import MonteCarlo, monte_carlo

#: Each problem with its own response, and the energy sink with its second one too.
CASES: dict[str, tuple[str, str | None]] = {name: (name, None) for name in catalogue()} | {
    "energy-sink-y2": ("energy-sink", "abs(y2)")
}

#: The table has the thresholds at these probabilities (1.35e-3 is β = 3), where at least
#: `MIN_FAILURES` paths pass them, and the problem's own threshold.
LEVELS = (1e-1, 1e-2, 1.35e-3, 1e-3, 1e-4)
MIN_FAILURES = 10


def case_problem(case: str) -> Problem:
    """The problem of a case, with the case's response. Any other problem file is a case too."""
    name, response = CASES.get(case, (case, None))
    return load_problem(name, {"response": response} if response else None)


@cache
def case_columns(case: str) -> dict[str, Any]:
    """The columns that name a case in a table of results."""
    problem = case_problem(case)
    return {"problem": problem.name, "response": problem.response.text}


@dataclass(frozen=True)
class Reference:
    """A case's curve. Peak i belongs to `Inputs.sample(problem, [i], seed)`."""

    case: str
    seed: int
    curve: MonteCarlo
    seconds: float

    @property
    def problem(self) -> Problem:
        return case_problem(self.case)

    @classmethod
    def compute(cls, case: str, paths: int | range, seed: int, threads: int = 1) -> "Reference":
        """Solve the paths, keeping the moments of the signal that the response watches."""
        problem = case_problem(case)
        signal = re.sub(r"^abs\((\w+)\)$", r"\1", problem.response.text)
        with Stopwatch() as watch:
            curve = monte_carlo(problem, paths, seed, moments=signal, threads=threads)
        return cls(case, seed, curve, watch.seconds)

    @classmethod
    def load(cls, path: PathLike) -> "Reference":
        with np.load(path) as data:
            arrays = [data[key] for key in _ARRAYS]
            curve = MonteCarlo(*arrays, refined=int(data["refined"]))  # type: ignore[misc]
            return cls(str(data["case"]), int(data["seed"]), curve, float(data["seconds"]))

    def save(self, path: PathLike) -> None:
        arrays = {key: getattr(self.curve, key) for key in (*_ARRAYS, "refined")}
        with atomic(path) as scratch:
            np.savez(scratch, case=self.case, seed=self.seed, seconds=self.seconds, **arrays)


_ARRAYS = ("peaks", "times", "thresholds", "first_passages", "sums")


def solve_shard(job: Job) -> None:
    """Solve one range of a case's paths."""
    case, shard = job.wildcards["case"], int(job.wildcards["shard"])
    settings = job.settings
    start, stop = (settings["samples"] * edge // settings["shards"] for edge in (shard, shard + 1))
    Reference.compute(case, range(start, stop), settings["seed"], job.threads).save(job.path)


def merge_shards(job: Job) -> None:
    """Join a case's shards."""
    shards = [Reference.load(path) for path in job.input["shards"]]
    curve = MonteCarlo.merge([shard.curve for shard in shards])
    seconds = sum(shard.seconds for shard in shards)
    Reference(shards[0].case, shards[0].seed, curve, seconds).save(job.path)


def tabulate(job: Job) -> None:
    """Write `results/references.csv`: these references, and then those by an exact route."""
    rows = [row for path in job.input["references"] for row in _rows(Reference.load(path))]
    rows += [row for path in job.input["exact"] for row in json.loads(path.read_bytes())]
    with job.path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def _rows(reference: Reference) -> list[dict[str, object]]:
    problem, curve = reference.problem, reference.curve
    samples = len(curve.peaks)
    levels = {
        f"{pf:g}": float(f"{curve.quantile(pf):.5g}")
        for pf in LEVELS
        if pf * samples >= MIN_FAILURES
    } | {"problem": problem.threshold}
    return [
        {
            **case_columns(reference.case),
            "threshold": estimate.threshold,
            **{key: f"{getattr(estimate, key):.5g}" for key in ("pf", "low", "high")},
            "samples": samples,
            "seconds": f"{reference.seconds:.2f}",
            "level": level,
            "diverged": curve.diverged,
            "refined": curve.refined,
            "route": "Monte Carlo",
            "overrides": "",
        }
        for level, estimate in zip(levels, curve.estimates(list(levels.values())), strict=True)
    ]
