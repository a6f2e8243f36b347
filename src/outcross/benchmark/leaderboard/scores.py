"""The table of scores: a row for each method in each contest.

A contest is one case at one budget, kind of data and level. Within it, the methods that see every
state and those that see only the response are ranked apart.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd

from outcross._util.files import PathLike
from outcross.benchmark.leaderboard.ranks import (
    SIGNIFICANCE,
    Score,
    chance_of_coverage,
    rms,
    shared_ranks,
)
from outcross.benchmark.leaderboard.trials import ABSENT, LEVELS, WORST, Trial
from outcross.benchmark.references import case_columns

COLUMNS = [
    *("problem", "response", "method", "budget", "pf_level", "beta_rmse", "seeds", "solves"),
    *("diverged", "seconds", "track", "origin", "held_out", "developed_on", "data", "rank"),
    *("needs_states", "beta_bias", "median_error", "coverage", "intervals", "intervals_miss"),
    *("scoring_error", "seconds_per_million", "capped_seeds", "failed_seeds", "status", "note"),
]
CASE = ["problem", "response"]
CONTEST = ["track", *CASE, "data", "budget", "pf_level"]
#: What the methods of each class see, by `needs_states`, in the order of every table.
CLASSES = {False: "only the response", True: "every state"}
#: A plain reference of a million paths is what a surrogate's evaluation time is scaled to.
MILLION = 1e6

Row = dict[str, Any]


def score_table(trials: Iterable[Trial]) -> pd.DataFrame:
    """One row for each contest and method, class by class and the best first."""
    contests: dict[tuple[Any, ...], dict[str, list[Trial]]] = defaultdict(lambda: defaultdict(list))
    # A trial that was stopped may not have learnt its method's class, but the others have.
    needs_states: dict[str, bool] = {}
    for trial in sorted(trials, key=lambda trial: list(LEVELS).index(trial.track)):
        contest = trial.track, trial.case, trial.data, trial.budget, trial.levels
        contests[contest][trial.method].append(trial)
        if trial.needs_states is not None:
            needs_states[trial.method] = trial.needs_states

    rows = []
    for (_, case, *_, levels), methods in contests.items():
        for level in range(len(levels)):
            for kind in (*CLASSES, None):
                own = [seeds for name, seeds in methods.items() if needs_states.get(name) is kind]
                ranked = _ranked([_row(seeds, level) for seeds in own])
                rows += [row | case_columns(case) | {"needs_states": kind} for row in ranked]
    counts = dict.fromkeys(["rank", "intervals", "capped_seeds", "failed_seeds"], "Int64")
    return pd.DataFrame(rows, columns=COLUMNS).astype(counts)


def read_scores(path: PathLike) -> pd.DataFrame:
    """A stored `score_table`. Names stay text, even such as "1" or "NA"."""
    names = dict.fromkeys([*CASE, "method", "data"], str)
    scores = pd.read_csv(path, dtype=names, keep_default_na=False, na_values=[""])
    return scores.fillna({"data": ""})


def classes(scores: pd.DataFrame) -> pd.Series:
    """What each row's method sees; empty if it could not be loaded."""
    return scores["needs_states"].map(lambda needs: CLASSES.get(needs, ""))


def _ranked(rows: list[Row]) -> list[Row]:
    """The rows with a score, by rank; then the others, by the share of seeds that were lost."""
    scored = {row["method"]: row for row in rows if row["status"] == "ok"}
    scores = {
        name: Score(row["beta_rmse"], np.nan_to_num(row["scoring_error"]), row["seeds"])
        for name, row in scored.items()
    }

    def lost(row: Row) -> float:
        return (row["capped_seeds"] + row["failed_seeds"]) / row["seeds"] if row["seeds"] else 2

    ranked = [scored[name] | {"rank": rank} for name, rank in shared_ranks(scores).items()]
    return ranked + sorted((row for row in rows if row["method"] not in scored), key=lost)


def _row(trials: Sequence[Trial], level: int) -> Row:
    """One method's seeds. If any is capped or failed, their RMS error would only echo the cap."""
    first = trials[0]
    copied = ("method", "budget", "track", "data", "origin", "held_out", "developed_on")
    row = {key: getattr(first, key) for key in copied} | {"pf_level": first.levels[level]}
    if first.status in ABSENT:
        return row | {"seeds": 0, "status": first.status, "note": first.note}

    finished = [trial for trial in trials if trial.status == "ok"]
    failed = [trial for trial in trials if trial.status != "ok"]
    errors = [trial.errors[level] for trial in finished if abs(trial.errors[level]) < WORST]
    seeds, capped = len(trials), len(finished) - len(errors)
    row |= {"seeds": seeds, "capped_seeds": capped, "failed_seeds": len(failed)}
    row["solves"] = fmean(trial.solves for trial in trials)
    if finished:
        row |= _costs(finished) | _coverage(finished, level)
        row["scoring_error"] = rms([trial.scoring_errors[level] for trial in finished])
    if 2 * len(errors) > seeds:
        row["median_error"] = np.median([*np.abs(errors), *[np.inf] * (seeds - len(errors))])

    if failed:
        last = failed[-1]
        note = f"{len(failed)} of {seeds} seeds failed: {last.note}" if seeds > 1 else last.note
        # A method that declines only some seeds has still entered.
        return row | {"status": "failed" if last.status in ABSENT else last.status, "note": note}
    if capped:
        note = f"{capped} of {seeds} seeds at the cap, such as by a Pf of 0 or 1"
        return row | {"status": "capped", "note": note}
    row |= {"status": "ok", "note": first.note}
    return row | {"beta_rmse": rms(errors), "beta_bias": fmean(errors)}


def _costs(trials: Sequence[Trial]) -> Row:
    return {
        "diverged": fmean(trial.diverged for trial in trials),
        "seconds": fmean(trial.seconds for trial in trials),
        "seconds_per_million": fmean(MILLION * trial.seconds_per_path for trial in trials),
    }


def _coverage(trials: Sequence[Trial], level: int) -> Row:
    """How the intervals did, on the seeds that gave one."""
    covered = [trial.covered[level] for trial in trials if trial.covered]
    hits, intervals = covered.count(1), covered.count(1) + covered.count(0)
    if not intervals:
        return {}
    misses = chance_of_coverage(hits, intervals) < SIGNIFICANCE
    return {"coverage": hits / intervals, "intervals": intervals, "intervals_miss": misses}
