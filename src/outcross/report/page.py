"""`results/report.html`: one page that needs no other file and no network."""

import json
from pathlib import Path
from typing import Any

import jinja2

from outcross._util.files import read_rows, write_text
from outcross._util.jobs import Job
from outcross.benchmark.history import read_history
from outcross.papers.registry import PAPERS
from outcross.report import board
from outcross.report.exhibits import Exhibit, Row, arrange, named_by
from outcross.report.history_plot import plot_history

#: The leaderboard's figures, from the most general to the most detailed.
_ORDER = (
    *("profiles", "few_runs", "measurements", "rare_events"),
    *("error_against_solves", "error_against_seconds"),
)


def run(job: Job) -> None:
    """Write the page."""
    rows = read_rows(job.input["claims"]) + read_rows(job.input["findings"])
    history = [entry for path in job.input["history"] for entry in read_history(path)]

    def exhibits(folder: str) -> list[Exhibit]:
        paths = [path for path in job.input["exhibits"] if path.parent.name == folder]
        return [
            Exhibit.of_figure(path.stem, path) if path.suffix == ".png" else Exhibit.of_table(path)
            for path in paths
        ]

    page = render(
        sections=[_section(name, rows, exhibits(name)) for name in PAPERS],
        board=board,
        standings=read_rows(job.input["standings"]),
        scores=[board.score_cells(row) for row in read_rows(job.input["leaderboard"])],
        leaderboard_figures=sorted(exhibits("leaderboard"), key=lambda one: _ORDER.index(one.name)),
        history=[Exhibit.of_figure(machine, png) for machine, png in plot_history(history)],
        timings=read_rows(job.input["timings"]),
        provenance=json.loads(job.input["provenance"].read_text(encoding="utf-8")),
    )
    write_text(job.path, page)


def _section(name: str, rows: list[Row], exhibits: list[Exhibit]) -> dict[str, Any]:
    """A paper's part of the page. A block that holds only findings comes after the claims."""
    own = [
        row | {"anchor": f"{name}-{number}"}
        for number, row in enumerate(rows)
        if row["paper"] == name
    ]
    own.sort(key=lambda row: row.get("headline") != "True")
    blocks, others = arrange(own, exhibits)
    return {
        "name": name,
        "paper": PAPERS[name],
        "headlines": [row for row in own if row.get("headline") == "True"],
        "claims": [block for block in blocks if "claim" in block.rows[0]],
        "findings": [block for block in blocks if "claim" not in block.rows[0]],
        "others": others,
        "exhibits": sorted(
            exhibits, key=lambda one: (not one.name.startswith("fig"), not one.image)
        ),
        "named_by": lambda row: named_by(row, exhibits),
    }


def render(**values: Any) -> str:
    """Fill in the template. Every value is escaped, so text from users stays text."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = board.number
    return environment.get_template("page.html").render(**values)
