"""Measure the error of `--method auto`, and how often its interval covers, on the catalogue.

    .venv/bin/python scripts/measure_auto.py [--minutes 45] [--leave-out PROBLEM:LEVEL ...]

Every problem is estimated near Pf = 1e-3, 1e-6 and 1e-9, with the default settings, on up to 40
seeds. Each case gets one seed, and then the cheapest go first, so that as many as the time allows
get ten, and the cheap ones 40. Each run is saved at once, and a second call goes on from there.

A problem with an exact route is scored against that. In the others each seed is scored against the
mean of the other seeds, which tests the error and the interval but cannot show a shared bias.
"""

import argparse
import json
import time
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np

from outcross import OutcrossWarning, catalogue, estimate, load_problem
from outcross._util.files import atomic
from outcross.benchmark.exact.cases import CASES, exact_at_level

ROOT = Path(__file__).parents[1]
LEVELS = ("1e-3", "1e-6", "1e-9")
#: Nothing was tuned on these seeds, or at these levels.
SEEDS = range(100, 140)
#: Beyond this many seeds, a case waits for those whose runs take up to so many times as long.
LEAST_SEEDS, PATIENCE = 10, 12
#: For the problems without an exact route: read off one rough curve each, from another seed.
THRESHOLDS = {
    "quarter-car": (3.93, 4.644, 4.691),
    "bouc-wen-seismic": (0.0723, 0.1036, 0.1316),
    "duffing-heavy-tail": (1.52, 6.05, 17.7),
    "bouc-wen-heavy-tail": (2.25, 21.1, 203.0),
    "energy-sink": (1.69, 13.9, 120.0),
    "end-stop": (1.28, 5.75, 41.7),
    "friction": (1.65, 15.1, 133.0),
    "saturating-spring": (2.47, 29.9, 284.0),
    "ship-roll": (0.561, 0.686, 0.783),
    "yielding-frame": (0.231, 0.332, 0.424),
    "duffing-white-noise": (0.0687, 0.0825, 0.0942),
    "three-dof": (0.172, 0.207, 0.234),
    "tmd": (0.302, 0.398, 0.479),
    "tmd-authors": (0.0698, 0.093, 0.1115),
    "friction-white-noise": (0.0914, 0.13, 0.16),
    "impact-white-noise": (0.0489, 0.0563, 0.0623),
    "pendulum-absorber": (0.456, 0.639, 0.785),
    "pounding": (0.373, 0.511, 0.618),
    "shallow-arch": (0.43, 1.537, 1.614),
    "moored-buoy": (3.15, 4.115, 4.81),
}


class Journal:
    """The references and the runs so far, one line of JSON each."""

    def __init__(self, path: Path) -> None:
        self.path, self.targets, self.runs = path, {}, defaultdict(list)
        path.parent.mkdir(parents=True, exist_ok=True)
        for line in path.read_text().splitlines() if path.exists() else ():
            self._take(json.loads(line))

    def add(self, entry: dict) -> None:
        self._take(entry)
        with self.path.open("a") as file:
            print(json.dumps(entry), file=file)

    def _take(self, entry: dict) -> None:
        if "seed" in entry:
            self.runs[entry["case"]].append(entry)
        else:
            self.targets[entry["case"]] = entry


def target(case: str) -> dict:
    """The overrides that put a problem at a level, and its exact Pf there if that is known."""
    name, level = case.split(":")
    if name in CASES:
        found = exact_at_level(name, float(level))
        return {"case": case, "overrides": dict(found.overrides), "exact": found.pf}
    threshold = THRESHOLDS[name][LEVELS.index(level)]
    return {"case": case, "overrides": {"threshold": threshold}, "exact": None}


def run(case: str, overrides: dict, seed: int) -> dict:
    problem, start = load_problem(case.split(":")[0], overrides), time.process_time()
    result = estimate(problem, "auto", seed=seed, threads=1)
    (found,) = result.results
    return {
        "case": case,
        "seed": seed,
        "estimator": result.estimator,
        "estimate": [found.pf, found.low, found.high],
        "met": bool(result.relative_errors[0] <= 0.1),
        "substeps": result.problem.substeps // problem.substeps,
        "solves": result.solves,
        "seconds": time.process_time() - start,
        "warnings": result.warnings,
    }


def row(case: str, goal: dict, runs: list[dict]) -> dict:
    """A case's line in the table. What takes a reference is empty for one seed without any."""
    pf, low, high = np.array([each["estimate"] for each in runs]).T
    scored = bool(goal["exact"]) or len(runs) > 1
    reference = goal["exact"] or (pf.sum() - pf) / max(len(pf) - 1, 1)
    errors = pf / reference - 1 if scored else np.full(1, np.nan)
    return {
        "problem": case.split(":")[0],
        "level": case.split(":")[1],
        "overrides": " ".join(f"{key}={value:g}" for key, value in goal["overrides"].items()),
        "reference": "exact" if goal["exact"] else "other seeds",
        "pf": f"{goal['exact'] or pf.mean():.3g}",
        "estimator": "+".join(sorted({each["estimator"] for each in runs})),
        "seeds": len(runs),
        "precision_met": sum(each["met"] for each in runs),
        "refined": sum(each["substeps"] > 1 for each in runs),
        "covered": np.count_nonzero((low <= reference) & (reference <= high)) if scored else "",
        "rms_error": f"{np.sqrt(np.mean(errors**2)):.3f}" if scored else "",
        "mean_error": f"{errors.mean():.3f}" if goal["exact"] else "",
        "solves": round(np.median([each["solves"] for each in runs])),
        "seconds": f"{np.median([each['seconds'] for each in runs]):.2g}",
    }


def write_table(cases: list[str], journal: Journal, path: Path) -> None:
    rows = [row(c, journal.targets[c], journal.runs[c]) for c in cases if journal.runs[c]]
    lines = [rows[0].keys(), *(map(str, each.values()) for each in rows)] if rows else []
    with atomic(path) as temporary:
        temporary.write_text("".join(",".join(line) + "\n" for line in lines))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, default=45, help="of processor time")
    parser.add_argument("--leave-out", nargs="*", default=[], metavar="PROBLEM[:LEVEL]")
    parser.add_argument("--journal", type=Path, default=ROOT / "build" / "auto-accuracy.jsonl")
    parser.add_argument("--out", type=Path, default=ROOT / "docs" / "auto-accuracy.csv")
    options = parser.parse_args()
    warnings.simplefilter("ignore", OutcrossWarning)
    journal = Journal(options.journal)
    names = [name for name in catalogue() if name in CASES or name in THRESHOLDS]
    cases = [f"{name}:{level}" for level in LEVELS for name in names]
    wanted = [case for case in cases if not {case, case.split(":")[0]} & {*options.leave_out}]

    def price(case: str) -> float:
        seconds = [each["seconds"] for each in journal.runs[case]]
        return min(seconds, default=0) * (1 if len(seconds) < LEAST_SEEDS else PATIENCE)

    while time.process_time() < 60 * options.minutes:
        if not (waiting := [case for case in wanted if len(journal.runs[case]) < len(SEEDS)]):
            break
        if (case := min(waiting, key=price)) not in journal.targets:
            journal.add(target(case))
        journal.add(run(case, journal.targets[case]["overrides"], SEEDS[len(journal.runs[case])]))
    write_table(cases, journal, options.out)


if __name__ == "__main__":
    main()
