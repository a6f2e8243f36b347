"""The leaderboard's three tables: the scores, the standings, and the references beneath them."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from outcross._util.jobs import Job
from outcross.benchmark.leaderboard.curves import normal_density
from outcross.benchmark.leaderboard.scores import score_table
from outcross.benchmark.leaderboard.standings import standings_table
from outcross.benchmark.leaderboard.trials import FEW_RUNS, LEVELS, read_trials
from outcross.benchmark.leaderboard.weighted_reference import WeightedReference
from outcross.benchmark.references import Reference, case_columns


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
    """Write all three tables."""
    scores = score_table(trial for path in job.input["trials"] for trial in read_trials(path))
    for name, table in (("scores", scores), ("standings", standings_table(scores))):
        table.to_csv(job.output[name], index=False, float_format="%.4g", lineterminator="\n")
    weighted = map(WeightedReference.load, job.input["weighted"])
    plain = map(Reference.load, job.input["references"])
    references = pd.concat(map(reference_table, weighted, plain))
    references.to_csv(
        job.output["references"], index=False, float_format="%.5g", lineterminator="\n"
    )
