"""The workflow's job that gives a problem's rows in `results/references.csv`."""

import json

from outcross._util.jobs import Job
from outcross._util.stopwatch import Stopwatch
from outcross.benchmark.exact.cases import CASES, exact_at, overrides_at_level


def write_rows(job: Job) -> None:
    """A row for each level, for the problem as it stands, and for each of its variants."""
    name, settings = job.wildcards["case"], job.settings
    wanted = [(f"{level:g}", overrides_at_level(name, level)) for level in settings["levels"]]
    wanted.append(("problem", {}))
    if settings["variants"]:
        wanted += [("variant", overrides) for overrides in CASES[name].variants]
    rows = []
    for level, overrides in wanted:
        with Stopwatch() as watch:
            found = exact_at(name, overrides, settings["effort"], settings["seed"])
        rows.append(
            {
                "problem": name,
                "response": found.problem.response.text,
                "threshold": found.threshold,
                "pf": f"{found.pf:.5g}",
                "low": f"{found.pf - 1.96 * found.error:.5g}",
                "high": f"{found.pf + 1.96 * found.error:.5g}",
                "samples": found.samples,
                "seconds": f"{watch.seconds:.2f}",
                "level": level,
                "diverged": 0,
                "refined": 0,
                "route": found.route,
                "overrides": " ".join(
                    f"{k}={v:g}" for k, v in overrides.items() if k != "threshold"
                ),
            }
        )
    job.path.write_text(json.dumps(rows), encoding="utf-8")
