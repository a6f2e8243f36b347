"""What a finished run prints: the papers' headlines, and the methods that did not finish."""

import textwrap
from collections import defaultdict
from pathlib import Path

from outcross._util.files import read_rows
from outcross.papers.registry import PAPERS

_FAULTS = {"failed": "failed", "over time": "ran over time", "over memory": "ran over memory"}


def describe_headlines(results: Path) -> str:
    """Each headline claim, with its verdict as printed and as amended."""
    lines = []
    for row in read_rows(results / "claims.csv"):
        if row["headline"] == "True":
            lines += ["", f"{row['claim']} ({PAPERS[row['paper']].authors})"]
            lines.append(f"  As printed: {row['verdict']} ({row['measured']})")
            if row["amendment"]:
                lines.append(f"  As amended: {row['amended_verdict']} ({row['amended_measured']})")
    return "".join(textwrap.fill(line, 100, subsequent_indent="    ") + "\n" for line in lines)


def describe_failures(scores: Path) -> str:
    """A line for each method with rows that failed or ran over a limit, and the first cause."""
    methods = defaultdict(list)
    for row in read_rows(scores):
        methods[row["method"], row["track"]].append(row)
    lines = []
    for (method, track), rows in methods.items():
        notes = defaultdict(list)
        for row in rows:
            if row["status"] in _FAULTS:
                notes[_FAULTS[row["status"]]].append(row["note"])
        for fault, (first, *others) in notes.items():
            count = f"{1 + len(others)} of {len(rows)} rows"
            cause = textwrap.shorten(first, 200, placeholder=" ...")
            lines.append(f"{method} {fault} in {count} of the track {track}. {cause}".strip())
    return "".join(f"{line}\n" for line in lines)
