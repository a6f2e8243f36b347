"""The leaderboard's two tables in words, for the report and the README."""

from collections.abc import Sequence
from dataclasses import dataclass

from outcross.benchmark.leaderboard.scores import CLASSES
from outcross.benchmark.leaderboard.standings import ALL, HELD_OUT
from outcross.report.exhibits import Row

#: The heading of each column of the report's table of scores.
HEADINGS = {
    "problem": "Problem",
    "response": "Response",
    "data": "Data",
    "budget": "Budget",
    "pf_level": "Pf",
    "sees": "Sees",
    "rank": "Rank",
    "method": "Method",
    "beta_rmse": "Error of β",
    "coverage": "Coverage",
    "median_error": "Median error",
    "seeds": "Seeds",
    "origin": "Origin",
    "held_out": "Held out",
    "developed_on": "Developed on it",
    "track": "Track",
    "solves": "Solves",
    "seconds": "Seconds",
    "diverged": "Diverged",
    "note": "Note",
}
NUMERIC = (
    *("budget", "pf_level", "rank", "beta_rmse", "coverage", "median_error", "seeds"),
    *("solves", "seconds", "diverged"),
)
FILTERS = ("track", "problem", "method", "budget", "pf_level", "held_out", "origin", "sees")

_YES_OR_NO = {"True": "yes", "False": "no"}
_SEES = {"False": "response", "True": "states"}


@dataclass(frozen=True)
class Cell:
    """What a cell shows, and the `number` that it is sorted by if its text is not that."""

    text: str
    number: str | None = None
    warns: bool = False


def number(text: str) -> str:
    """A stored number to three digits, or whole if it has more before the point."""
    if not text:
        return ""
    return f"{float(text):,.0f}" if abs(float(text)) >= 100 else f"{float(text):.3g}"


def score_cells(row: Row) -> dict[str, Cell]:
    """A row of `leaderboard.csv`, under `HEADINGS`."""
    cells = {key: Cell(number(row[key]) if key in NUMERIC else row[key]) for key in row}
    cells |= {key: Cell(_YES_OR_NO[row[key]]) for key in ("held_out", "developed_on")}
    cells["sees"] = Cell(_SEES.get(row["needs_states"], ""))
    cells["pf_level"] = Cell(row["pf_level"].replace("e-0", "e-"))
    cells["beta_rmse"] = _error(row, "beta_rmse") if row["beta_rmse"] else Cell(row["status"], "")
    if row["median_error"]:
        cells["median_error"] = _error(row, "median_error")
    if row["coverage"]:
        hits = round(float(row["coverage"]) * int(row["intervals"]))
        misses = row["intervals_miss"] == "True"
        text = f"{hits} of {row['intervals']}" + ", too few" * misses
        cells["coverage"] = Cell(text, row["coverage"], misses)
    return {key: cells[key] for key in HEADINGS}


def _error(row: Row, column: str) -> Cell:
    """An error below that of the scoring itself is not resolved."""
    if float(row[column]) < float(row["scoring_error"] or 0):
        return Cell(f"≤ {number(row['scoring_error'])}", row[column])
    return Cell(number(row[column]), row[column])


def filter_choices(rows: Sequence[dict[str, Cell]], key: str) -> list[str]:
    """The texts that a column holds, numbers by size and words in alphabetical order."""
    texts = {row[key].text for row in rows} - {""}
    return sorted(texts, key=lambda text: float(text.replace(",", "")) if key in NUMERIC else text)


@dataclass(frozen=True)
class Division:
    """One class on one track: its methods' standings, the highest profile first."""

    track: str
    sees: str
    overall: list[Row]
    held_out: list[Row]

    def held_out_of(self, method: str) -> Row | None:
        return next((row for row in self.held_out if row["method"] == method), None)


def divisions(standings: Sequence[Row]) -> list[Division]:
    """The rows of `leaderboard_standings.csv`, without the methods that `absentees` gives."""
    absent = {(row["track"], row["method"]) for row in absentees(standings)}
    found: dict[tuple[str, str], Division] = {}
    for row in standings:
        if (row["track"], row["method"]) not in absent:
            key = row["track"], row["sees"]
            division = found.setdefault(key, Division(*key, [], []))
            (division.held_out if row["problems"] == HELD_OUT else division.overall).append(row)
    return list(found.values())


def absentees(standings: Sequence[Row]) -> list[Row]:
    """The standings of methods that entered no contest of a track, or could not be loaded."""
    overall = [row for row in standings if row["problems"] == ALL]
    return [row for row in overall if not entered(row) or row["sees"] not in CLASSES.values()]


def entered(standing: Row) -> int:
    """The contests that a method entered."""
    return int(standing["contests"]) - int(standing["not_entered"])


def worst_case(standing: Row) -> str:
    """A method's worst case. Having no score is worse than any error.

    Examples
    --------
    >>> worst_case({"unscored": "2", "worst_scored_error": "0.512"})
    'no score in 2, else 0.51'
    """
    error, unscored = standing["worst_scored_error"], int(standing["unscored"])
    parts = [f"no score in {unscored}"] if unscored else []
    return ", else ".join([*parts, f"{float(error):.2g}"] if error else parts)
