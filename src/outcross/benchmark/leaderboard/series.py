"""The trials of one job: one method on some cases, seed after seed and within the limits."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from outcross._util.jobs import Job
from outcross.benchmark.leaderboard.limits import Limits, Stopped, Worker
from outcross.benchmark.leaderboard.trials import ABSENT, OVER_LIMIT, Trial, write_trials
from outcross.benchmark.references import case_columns
from outcross.methods import describe


def run_series(
    trial: Callable[[Trial], Trial], rows: Iterable[tuple[Trial, int]], limits: Limits
) -> list[Trial]:
    """Run each planned trial for its number of seeds, from 0.

    A limit is dear to reach, so it is reached once: a row ends with the seed that passes it. If
    that was its first seed, the case's later rows with as large a budget are not run at all.
    """
    trials: list[Trial] = []
    hopeless: dict[str, Trial] = {}
    with Worker(trial, limits) as worker:
        for planned, seeds in rows:
            if (earlier := hopeless.get(planned.case)) and earlier.budget <= planned.budget:
                note = f"Not run, after a trial with {earlier.budget:,} runs. {earlier.note}"
                trials.append(planned.lost(earlier.status, note))
                continue
            for seed in range(seeds):
                seeded = replace(planned, seed=seed)
                try:
                    done = worker(seeded)
                except Stopped as reason:
                    done = seeded.lost(reason.status, str(reason))
                trials.append(done)
                if done.status in OVER_LIMIT and not seed:
                    hopeless[planned.case] = done
                if done.status in OVER_LIMIT or (done.status in ABSENT and not seed):
                    break
    return trials


def run_job(
    job: Job,
    track: str,
    trial: Callable[[Trial], Trial],
    variants: Iterable[dict[str, Any]] = ({},),
) -> None:
    """Run the rows that `Schedule.settings` lists, each in every variant, and store the trials."""
    settings, method = job.settings, describe(job.settings["method"])
    rows = [
        (
            Trial(
                track,
                row["case"],
                job.wildcards["method"],
                row["budget"],
                origin=method.origin,
                developed_on=case_columns(row["case"])["problem"] in method.developed_on,
                held_out=row["held_out"],
                needs_states=method.needs_states,
                **variant,
            ),
            row["seeds"],
        )
        for row in settings["rows"]
        for variant in variants
    ]
    write_trials(run_series(trial, rows, Limits(**settings["limits"])), job.path)
