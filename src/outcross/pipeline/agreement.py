"""Whether freshly computed results agree with the committed ones."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from outcross._util.machine import git

#: The seeds are fixed, so only rounding, which differs between processors, should move a number.
RELATIVE, ABSOLUTE = 0.02, 1e-9
#: Columns that say which row this is. Rows that they do not tell apart are matched in order.
KEYS = (
    *("paper", "claim", "finding", "track", "problems", "problem", "response"),
    *("method", "data", "budget", "pf_level", "level"),
)

#: For each table. A changed method moves thousands of cells, which would bury the headlines.
_MOST_LISTED = 5

_NUMBER = re.compile(r"(?<![\w.])([-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")
_TIMING = re.compile(r"seconds|memory")


def describe_agreement(folder: Path) -> str:
    """Compare the tables in `results/` with HEAD's; nothing, if the folder has none in git."""
    listed = git("ls-tree", "-r", "--name-only", "HEAD", "results", folder=folder) or ""
    tables = [name for name in listed.split() if name.endswith(".csv") and "timings" not in name]
    if not tables:
        return ""
    faults = []
    for name in tables:
        committed = git("show", f"HEAD:{name}", folder=folder) or ""
        if (path := folder / name).exists():
            fresh = path.read_text(encoding="utf-8")
            found = list(differences(committed, fresh))
            if len(found) > _MOST_LISTED:
                found[_MOST_LISTED:] = [f"and {len(found) - _MOST_LISTED:,} more; see `git diff`"]
            faults += [f"  {name}, {fault}\n" for fault in found]
        else:
            faults.append(f"  {name} is missing\n")
    rule = f"numbers within {RELATIVE:.0%} or {ABSOLUTE:g}, the same words, timings left out"
    if not faults:
        return f"All {len(tables)} tables agree with the committed ones ({rule}).\n"
    return f"These results differ from the committed ones ({rule}):\n{''.join(faults)}"


def differences(committed: str, fresh: str) -> Iterator[str]:
    """Describe each cell of two CSV texts that differs by more than the tolerance."""
    old, new = _keyed_rows(committed), _keyed_rows(fresh)
    for key in old | new:
        if key not in old or key not in new:
            yield f"{key}: the row is {'new' if key in new else 'gone'}"
        elif not _TIMING.search(next(iter(old[key].values()))):
            for column, before in old[key].items():
                after = new[key].get(column, "")
                if not _TIMING.search(column) and not _agree(before, after):
                    yield f"{key}, {column}: {before or 'empty'} is now {after or 'empty'}"


def _keyed_rows(text: str) -> dict[str, dict[str, str]]:
    rows, seen = {}, Counter[str]()
    for row in csv.DictReader(io.StringIO(text)):
        key = " ".join(row[column] for column in KEYS if row.get(column))
        seen[key] += 1
        rows[key if key and seen[key] == 1 else f"{key} row {seen[key]}".strip()] = row
    return rows


def _agree(before: str, after: str) -> bool:
    old, new = _NUMBER.split(before), _NUMBER.split(after)
    return old[::2] == new[::2] and all(
        math.isclose(float(a), float(b), rel_tol=RELATIVE, abs_tol=ABSOLUTE)
        for a, b in zip(old[1::2], new[1::2], strict=True)
    )
