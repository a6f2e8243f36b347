"""Each page under docs/problems shows the references that are committed."""

import csv
from pathlib import Path

import pytest

from outcross.benchmark.exact.cases import CASES

ROOT = Path(__file__).parents[2]


def table(name):
    with (ROOT / "results" / "references.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["problem"] == name]
    lines = ["| Case | Threshold | `--set` | Pf | Error |", "|---|--:|---|--:|--:|"]
    for row in sorted(rows, key=lambda row: -float(row["pf"])):
        pf, low, high = (float(row[key]) for key in ("pf", "low", "high"))
        error = (high - low) / (2 * 1.96 * pf)
        case = {"problem": "**As it stands**", "variant": "Variant"}.get(row["level"], "Level")
        cells = [case, f"{float(row['threshold']):g}", row["overrides"], f"{pf:.3e}"]
        lines.append(f"| {' | '.join(cells)} | {f'{error:.2%}' if error > 1e-4 else '< 0.01%'} |")
    return "\n".join(lines) + "\n\n"


@pytest.mark.parametrize("name", CASES)
def test_a_page_shows_the_committed_references(name):
    page = (ROOT / "docs" / "problems" / f"{name}.md").read_text(encoding="utf-8")
    assert table(name) in page, f"The page should hold:\n{table(name)}"
    assert f"(problems/{name}.md)" in (ROOT / "docs" / "problems.md").read_text(encoding="utf-8")
