"""The table of our discovery method: what its trials measured."""

import csv
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from outcross._util.archives import Data, load
from outcross._util.jobs import Job

#: The true Pf at which the error of each seed's Pf is reported.
PF_LEVELS = (1e-1, 1e-3)
#: The system on which the band's coverage is counted.
COVERED_SYSTEM = "duffing-white-noise"


def load_trials(job: Job) -> dict[str, Data]:
    """The arrays of each system's trials."""
    return {Path(path).stem: load(path) for path in job.input["trials"]}


def ratios(trial: Mapping[str, Any], level: float) -> Any:
    """Each seed's Pf over the true one, at the threshold where the reference gives `level`."""
    row = list(trial["levels"]).index(level)
    return trial["found"][:, row] / trial["true"][row, -1]


def tabulate(job: Job) -> None:
    """Write one row for each system and quantity."""
    with job.path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["system", "quantity", "measured"])
        for system, trial in load_trials(job).items():
            writer.writerows((system, *row) for row in rows(system, trial))


def rows(system: str, trial: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each quantity that a system's trials measured, and its value over the seeds."""
    yield "seeds with the exact structure", _count(trial["exact"])
    errors = trial["sigma_error"]
    yield (
        "median error in sigma, worst state",
        f"{np.median(errors):.2%} (worst seed {errors.max():.2%})",
    )
    for level in PF_LEVELS if "found" in trial else ():
        found = ratios(trial, level)
        with np.errstate(divide="ignore"):
            factor = np.median(np.maximum(found, 1 / found))
        yield (
            f"median factor of error in Pf at {level:g}",
            f"{factor:.3f} (ratios {found.min():.2f} to {found.max():.2f})",
        )
    if system == COVERED_SYSTEM:
        (low, high), true = trial["bands"][:, :, -1].T, trial["true"][-1, -1]
        yield "seeds whose 95% band covers the true Pf", _count((low <= true) & (true <= high))
    seconds = trial["seconds"]
    yield "median seconds for one fit", f"{np.median(seconds):.1f} (longest {seconds.max():.1f})"


def _count(seeds: Any) -> str:
    return f"{seeds.sum()} of {len(seeds)}"
