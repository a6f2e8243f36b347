"""Each method's standing over all the contests of a track: its performance profile and worst case.

The profile is that of Dolan and Moré: the share of contests in which a method's error is within a
factor τ of the best of its class, against τ.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from outcross.benchmark.leaderboard.ranks import SIGNIFICANCE, chance_of_coverage
from outcross.benchmark.leaderboard.scores import CLASSES, CONTEST, classes
from outcross.benchmark.leaderboard.trials import ABSENT, RARE_EVENTS

COLUMNS = [
    *("track", "sees", "problems", "method", "origin", "profile", "contests", "not_entered"),
    *("unscored", "worst_scored_error", "worst_scored_in", "worst_scored_ratio"),
    *("coverage", "intervals_miss", "note"),
]
ALL, HELD_OUT = "all", "held out"
#: Where a profile ends. Scores run from about 0.003 to 3, so a method this far behind is of no use.
LARGEST_RATIO = 100
#: Errors of β below this tie even against an exact reference: they move Pf by under 1%.
FINEST_ERROR = 1e-3


def performance_ratios(scores: pd.DataFrame) -> pd.Series:
    """Each row's error over the best of its class in its contest; infinite without a score.

    Errors that the scoring cannot resolve tie. They are raised to one floor for the whole class,
    since a floor for each row could put a larger error ahead of a smaller one.
    """
    rivals = [classes(scores), *(scores[column] for column in CONTEST)]
    errors, scoring_errors = scores["beta_rmse"], scores["scoring_error"]
    floors = scoring_errors.where(errors < scoring_errors).groupby(rivals).transform("max")
    resolved = np.maximum(errors, np.fmax(floors, FINEST_ERROR))
    return (resolved / resolved.groupby(rivals).transform("min")).fillna(np.inf)


def scopes(track: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame, int]]:
    """All of a track's rows, then any that are held out; each with its name and its contests."""
    for name, rows in ((ALL, track), (HELD_OUT, track[track["held_out"]])):
        if len(rows):
            yield name, rows, len(rows[CONTEST].drop_duplicates())


def standings_table(scores: pd.DataFrame) -> pd.DataFrame:
    """A row for each track, class, set of problems and method, the highest profile first."""
    scores = scores.assign(ratio=performance_ratios(scores), sees=classes(scores))
    table = []
    for track, rows in scores.groupby("track", sort=False):
        for sees in (*CLASSES.values(), ""):
            for problems, scope, contests in scopes(rows):
                where = {"track": track, "sees": sees, "problems": problems}
                methods = scope[scope["sees"] == sees].groupby("method")
                found = [where | _standing(own, contests) for _, own in methods]
                table += sorted(found, key=lambda row: (-row["profile"], row["not_entered"]))
    return pd.DataFrame(table, columns=COLUMNS)


def _standing(rows: pd.DataFrame, contests: int) -> dict[str, Any]:
    """One method's standing. A contest that it did not enter counts as one that it lost."""
    entered, scored = rows[~rows["status"].isin(ABSENT)], rows[rows["status"] == "ok"]
    # The area under the profile, with τ on a logarithmic axis, is the mean of these shares.
    shares = np.maximum(1 - np.log(scored["ratio"]) / np.log(LARGEST_RATIO), 0)
    standing = {
        "method": rows["method"].iloc[0],
        "origin": rows["origin"].iloc[0],
        "profile": shares.sum() / contests,
        "contests": contests,
        "not_entered": contests - len(entered),
        "unscored": len(entered) - len(scored),
        "note": "" if len(entered) else rows["status"].iloc[0],
    }
    if len(scored):
        errors = np.fmax(scored["beta_rmse"], scored["scoring_error"])
        worst = scored.loc[errors.idxmax()]
        given = worst["data"] or f"{worst['budget']} runs"
        standing |= {
            "worst_scored_error": errors.max(),
            "worst_scored_in": f"{worst['problem']}, {given}, Pf {worst['pf_level']:g}",
            "worst_scored_ratio": scored["ratio"].max(),
        }
    # On the other tracks one curve serves every level, so that its misses are not independent.
    if rows["track"].iloc[0] == RARE_EVENTS:
        standing |= _coverage(rows.dropna(subset="intervals"))
    return standing


def _coverage(rows: pd.DataFrame) -> dict[str, Any]:
    """Whether the intervals miss a little everywhere, or badly somewhere.

    Half of the significance goes to the test of all intervals together. The contests share the
    other half (Bonferroni), or an honest method would be marked in one of them by chance.
    """
    if rows.empty:
        return {}
    intervals = rows["intervals"].to_numpy(int)
    hits = np.rint(rows["coverage"].to_numpy(float) * intervals).astype(int)
    pooled = chance_of_coverage(hits.sum(), intervals.sum())
    somewhere = len(rows) * min(map(chance_of_coverage, hits, intervals))
    return {
        "coverage": hits.sum() / intervals.sum(),
        "intervals_miss": min(pooled, somewhere) < SIGNIFICANCE / 2,
    }
