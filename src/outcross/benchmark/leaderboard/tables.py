"""The leaderboard's two tables: the scores, and the references that they rest on."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from outcross._util.jobs import Job
from outcross.benchmark.leaderboard.ranks import rms, shared_ranks
from outcross.benchmark.leaderboard.trials import (
    ABSENT,
    FEW_RUNS,
    LEVELS,
    WORST,
    Trial,
    read_trials,
)
from outcross.benchmark.leaderboard.weighted_reference import WeightedReference, normal_density
from outcross.benchmark.references import Reference, case_columns

COLUMNS = [
    *("problem", "response", "method", "budget", "pf_level", "beta_rmse", "seeds", "solves"),
    *("diverged", "seconds", "track", "origin", "held_out", "developed_on", "data", "rank"),
    *("needs_states", "beta_bias", "coverage", "scoring_error", "seconds_per_million"),
    *("capped_seeds", "failed_seeds", "status", "note"),
]
#: A plain reference of a million paths is what a surrogate's evaluation time is scaled to.
_MILLION = 1e6


def score_table(trials: Iterable[Trial]) -> pd.DataFrame:
    """One row for each case, budget, level and method, the best of each contest first."""
    contests: dict[tuple[Any, ...], dict[str, list[Trial]]] = defaultdict(lambda: defaultdict(list))
    for trial in trials:
        contest = trial.track, trial.case, trial.data, trial.budget, trial.levels
        contests[contest][trial.method].append(trial)
    rows = []
    for (*_, levels), methods in contests.items():
        for level in range(len(levels)):
            rows += _contest(methods, level)
    counts = dict.fromkeys(["rank", "capped_seeds", "failed_seeds"], "Int64")
    return pd.DataFrame(rows, columns=COLUMNS).astype(counts)


def _contest(methods: dict[str, list[Trial]], level: int) -> list[dict[str, Any]]:
    rows = {name: _row(trials, level) for name, trials in methods.items()}
    errors = {
        name: np.array([trial.errors[level] for trial in trials])
        for name, trials in methods.items()
        if "beta_rmse" in rows[name]
    }
    scoring_errors = {name: np.nan_to_num(rows[name]["scoring_error"]) for name in errors}
    for name, rank in shared_ranks(errors, scoring_errors).items():
        rows[name]["rank"] = rank
    return sorted(rows.values(), key=lambda r: (r.get("rank", np.inf), r.get("beta_rmse", 0)))


def _row(trials: Sequence[Trial], level: int) -> dict[str, Any]:
    first, good = trials[0], [trial for trial in trials if trial.status == "ok"]
    row: dict[str, Any] = {
        **case_columns(first.case),
        **{key: getattr(first, key) for key in ("method", "budget", "track", "data")},
        **{key: getattr(first, key) for key in ("origin", "held_out", "developed_on")},
        "pf_level": first.levels[level],
        "needs_states": first.needs_states,
    }
    if first.status in ABSENT:
        return row | {"seeds": 0, "status": first.status, "note": first.note}
    failed = [trial for trial in trials if trial.status != "ok"]
    note = f"{len(failed)} of {len(trials)} seeds failed: {failed[0].note}" if failed else ""
    row |= {"seeds": len(trials), "solves": fmean(trial.solves for trial in trials), "note": note}
    capped = sum(abs(trial.errors[level]) == WORST for trial in good)
    row |= {"capped_seeds": capped, "failed_seeds": len(failed)}
    if not good:
        return row | {"status": failed[-1].status}
    errors = np.array([trial.errors[level] for trial in trials])
    if capped and not failed:
        row["note"] = f"{capped} of {len(trials)} seeds at the cap, such as by a Pf of 0 or 1"
    return row | {
        "status": "ok",
        "beta_rmse": rms(errors),
        "beta_bias": fmean(trial.errors[level] for trial in good),
        "coverage": fmean(trial.covered[level] if trial.covered else np.nan for trial in good),
        "scoring_error": rms([trial.scoring_errors[level] for trial in good]),
        "diverged": fmean(trial.diverged for trial in good),
        "seconds": fmean(trial.seconds for trial in good),
        "seconds_per_million": fmean(_MILLION * trial.seconds_per_path for trial in good),
    }


def reference_table(reference: WeightedReference, plain: Reference) -> pd.DataFrame:
    """A weighted reference beside plain Monte Carlo, and their difference in standard errors."""
    samples, pf = len(plain.curve.peaks), reference.pf
    plain_pf = plain.curve.probability(reference.thresholds)
    plain_error = np.sqrt(pf * (1 - pf) / samples) / normal_density(pf)
    spread = np.hypot(plain_error, reference.beta_error) * normal_density(pf)
    return pd.DataFrame(
        {
            **case_columns(plain.case),
            "pf_level": LEVELS[FEW_RUNS],
            "threshold": reference.thresholds,
            "beta": -ndtri(pf),
            "beta_error": reference.beta_error,
            "samples": reference.samples,
            "surrogate_floor": reference.paired_errors(reference.peaks)[1],
            "plain_pf": plain_pf,
            "plain_beta_error": plain_error,
            "plain_samples": samples,
            "plain_seconds": plain.seconds,
            "z_score": (plain_pf - pf) / spread,
        }
    )


def run(job: Job) -> None:
    """Write both tables."""
    scores = score_table(trial for path in job.input["trials"] for trial in read_trials(path))
    scores.to_csv(job.output["scores"], index=False, float_format="%.4g", lineterminator="\n")
    weighted = map(WeightedReference.load, job.input["weighted"])
    plain = map(Reference.load, job.input["references"])
    references = pd.concat(map(reference_table, weighted, plain))
    references.to_csv(
        job.output["references"], index=False, float_format="%.5g", lineterminator="\n"
    )
