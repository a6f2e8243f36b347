"""The leaderboard's figures, drawn from its tables, and their captions."""

import pandas as pd

from outcross import style
from outcross._util.jobs import Job
from outcross.benchmark.leaderboard._cost_plots import LEVEL, against_seconds, against_solves
from outcross.benchmark.leaderboard._error_map import error_map
from outcross.benchmark.leaderboard._panels import pf_name
from outcross.benchmark.leaderboard._profile_plot import profiles
from outcross.benchmark.leaderboard.scores import read_scores
from outcross.benchmark.leaderboard.standings import standings_table
from outcross.benchmark.leaderboard.trials import FEW_RUNS, MEASUREMENTS, RARE_EVENTS, WORST

_CAPPED = f"Capped means that some seed was off by {WORST:g} or more, as a Pf of 0 or 1 is."
_CELLS = (
    "First place in a class has a dot. A grey cell has no score: it is capped (×), "
    "or a seed failed or passed the limit on time or memory (–). A blank one was not entered. "
    + _CAPPED
)
_MAPS = {
    FEW_RUNS: "Few solver runs: the RMS error of β over the seeds, for each budget.",
    MEASUREMENTS: "Measurements only: the RMS error of β of the discovered equation over the "
    "seeds, without and with 5% sensor noise.",
    RARE_EVENTS: "Rare events: the RMS error of β over the seeds, for each budget of solver runs. "
    "Below it is the share of the 95% intervals that held the reference; a red frame marks too "
    "few for chance, by a binomial test at 5%.",
}


def run(job: Job) -> None:
    """Draw every figure."""
    scores = read_scores(job.input["scores"])
    standings = standings_table(scores)
    style.save(
        profiles(scores, standings),
        job.output["profiles"],
        "Performance profiles: the share of contests in which a method's RMS error of β is within "
        "a factor of the best in its class. A contest is one problem at one budget and Pf. Higher "
        "is better, and the legend gives the area under the curve for all problems. A curve ends "
        "below 1 by the contests in which the method is further behind, has no score, or could "
        "not enter. A class of one method is left out.",
    )
    style.save(
        against_solves(scores),
        job.output["solves"],
        f"Few solver runs: the RMS error of β over the seeds at {pf_name(LEVEL)}, against the "
        f"solver runs that a method spent. No error is drawn below that of the scoring. {_CAPPED}",
    )
    style.save(
        against_seconds(scores, pd.read_csv(job.input["references"])),
        job.output["seconds"],
        f"Few solver runs: the RMS error of β at {pf_name(LEVEL)} against computing time, with a "
        "marker for each budget. The black dotted line is what plain Monte Carlo achieves without "
        "a budget, from the binomial error and the reference's speed. A surrogate is charged the "
        "time and the sampling error of a million plain evaluations, extrapolated from its "
        "measured speed.",
    )
    for track, caption in _MAPS.items():
        path = job.output[track.replace("-", "_")]
        style.save(error_map(scores, standings, track), path, f"{caption} {_CELLS}")
