"""The README's headline claims and standings, written from the results."""

import re
from pathlib import Path

from outcross._util.files import read_rows, write_text
from outcross.papers.registry import PAPERS
from outcross.report.board import divisions, entered, worst_case
from outcross.report.exhibits import Row

_SECTION = re.compile(r"(?<=<!-- outcross results -->\n).*?(?=<!-- end of results -->)", re.S)
_KEY = (
    "Each number is [a profile](docs/standings.md#standings) over all contests (problems, budgets "
    "and levels of Pf): 1 is always the best of its class, and 0 is always 100 times worse or "
    "without a score. † is ours, and ‡ has intervals that miss. "
    "[The standings](results/leaderboard_standings.csv) give every method's worst case."
)


def update_readme(folder: Path) -> None:
    """Rewrite the marked section of the folder's README, if it has one."""
    readme = folder / "README.md"
    text = readme.read_text(encoding="utf-8", errors="replace") if readme.is_file() else ""
    if (fresh := _SECTION.sub(lambda _: summary(folder / "results"), text)) != text:
        write_text(readme, fresh)


def summary(results: Path) -> str:
    """Markdown tables of the headline claims and, if the results have them, of the standings."""
    lines = ["| The paper says | As printed | As amended |", "|---|---|---|"]
    for row in read_rows(results / "claims.csv"):
        if row["headline"] == "True":
            lines.append(_headline(row))
    if (standings := results / "leaderboard_standings.csv").exists():
        lines += ["", "| Track and class | All problems | Held-out problems |", "|---|---|---|"]
        for division in divisions(read_rows(standings)):
            name = f"{division.track.replace('-', ' ').capitalize()}, seeing {division.sees}"
            lines.append(f"| {name} | {_order(division.overall)} | {_order(division.held_out)} |")
        lines += ["", _KEY]
    return "\n".join(lines) + "\n"


def _headline(row: dict[str, str]) -> str:
    amended = f"**{row['amended_verdict'].capitalize()}**: {row['amended_measured']}"
    cells = [
        f"{row['claim']} ({PAPERS[row['paper']].authors})",
        f"**{row['verdict'].capitalize()}**: {row['measured']}",
        f"{amended}<br>*{row['amendment']}*" if row["amendment"] else "No amendment",
    ]
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _order(standings: list[Row]) -> str:
    """The leader of a class with its worst case, and on a second line the others in order."""
    entrants = [row for row in standings if entered(row)]
    if not any(row["worst_scored_error"] for row in entrants):
        return "No scores" if standings else "None"
    leader, *others = entrants
    details = f"{leader['contests']} contests; worst error of β: {worst_case(leader)}"
    if int(leader["not_entered"]):
        details += f"; not entered in {leader['not_entered']}"
    rest = ", ".join(map(_profile, others)) or "Alone in its class"
    return f"**{_profile(leader)}** ({details})<br>{rest}"


def _profile(row: Row) -> str:
    marks = "†" * (row["origin"] == "ours") + "‡" * (row["intervals_miss"] == "True")
    return f"{row['method']}{marks} {float(row['profile']):.2f}"
