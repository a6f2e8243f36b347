"""The columns of a table that a caller asked for, as numbers, and the rows of each run."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from outcross._util.arrays import Array, Indices
from outcross.errors import OutcrossError, warn
from outcross.signals._table import limits
from outcross.signals._table.cells import is_missing, is_number
from outcross.signals._table.columns import Column, DataTable
from outcross.signals._table.headings import fold
from outcross.signals._table.title import stated_step
from outcross.signals._time.clock import Clock, find_clock

_LONG_RUN = 10  # rows: beside such a run, one of a single row is most likely a misspelt label


@dataclass(frozen=True)
class Selection:
    """The chosen `columns` of a table and their `values`, by the names they were asked for by.

    `groups` holds the rows of each label in the column ``run``, or all rows under the label "".
    """

    table: DataTable
    columns: dict[str, Column]
    values: dict[str, Array]
    clock: Clock | None
    groups: dict[str, Indices]


def select(
    table: DataTable,
    names: Sequence[str] | None,
    also: Sequence[str],
    optional: Sequence[str],
    step: float | None,
    time: str | None = None,
) -> Selection:
    """Read the columns `names` (all numeric ones if None), `also`, and `optional` if they exist."""
    columns = {name: table.require(name) for name in [*(names or ()), *also]}
    for name in optional:
        column = table.find(name)
        if column is not None and not _belongs_to_other(column, name, [*columns, *optional]):
            columns[name] = column
    _refuse_aliases(columns)
    known_step = table.dt or step or stated_step(table.title)
    clock = find_clock(table, list(columns.values()), known_step, time)
    run = table.find("run")
    run = None if run in columns.values() else run
    keys = [key for key in (run, clock.column if clock else None) if key is not None]
    if names is None:
        taken = [*keys, *columns.values()]
        columns = _numeric_columns(table, taken) | columns
    if not columns:
        raise _no_signal(table, keys)
    first, *others = [*columns.values(), *keys]
    for other in others:
        if len(other) != len(first):
            raise OutcrossError(
                f"{table.path}: '{first.heading.text}' has {len(first)} values but "
                f"'{other.heading.text}' has {len(other)}. Use signals of one length."
            )
    values = {name: column.numbers() for name, column in columns.items()}
    groups: dict[str, Indices] = {"": np.arange(len(first))} if run is None else _groups(run)
    if run is not None:
        groups = _mend_labels(run, groups, clock)
    return Selection(table, columns, values, clock, groups)


def _no_signal(table: DataTable, keys: Sequence[Column]) -> OutcrossError:
    remedy = "holds no signal. Add a column of numbers for each."
    for column in table.columns:
        for row, cell in enumerate(column.texts() if column not in keys else ()):
            if not (is_number(cell) or is_missing(cell)):
                return column.error(row, f"'{cell[:40]}' is not a number, so the file {remedy}")
    return OutcrossError(f"{table.path} {remedy}")


def _belongs_to_other(column: Column, name: str, asked: Sequence[str]) -> bool:
    """An absent ``X`` must not be filled from the ``x`` that was asked for as well."""
    return column.heading.name != name and column.heading.name in asked


def _refuse_aliases(columns: dict[str, Column]) -> None:
    names: dict[Column, str] = {}
    for name, column in columns.items():
        if names.setdefault(column, name) != name:
            raise OutcrossError(
                f"{column.path}: '{names[column]}' and '{name}' both mean the column "
                f"'{column.heading.text}'. Give each signal a column of its own."
            )


def _numeric_columns(table: DataTable, taken: Sequence[Column]) -> dict[str, Column]:
    """By name, or by the whole heading where only the brackets tell two apart."""
    free = [column for column in table.columns if column not in taken and column.is_numeric()]
    counts = Counter(column.heading.name for column in table.columns)
    names = [c.heading.name if counts[c.heading.name] == 1 else c.heading.text for c in free]
    for name, count in Counter(names).items():
        if count > 1:
            raise OutcrossError(f"{table.path} has more than one column '{name}'. Rename one.")
    return dict(zip(names, free, strict=True))


def _groups(run: Column) -> dict[str, Indices]:
    numbers: dict[str, int] = {}
    codes = np.fromiter((numbers.setdefault(label, len(numbers)) for label in run.texts()), int)
    limits.check(run.path, len(numbers), limits.MAX_RUNS, "runs")
    if "" in numbers and len(numbers) > 1:
        row = int(np.argmax(codes == numbers[""]))
        raise run.error(row, "this row names no run. Fill in the run on every row.")
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return dict(zip(numbers, rows, strict=True))


def _mend_labels(
    run: Column, groups: dict[str, Indices], clock: Clock | None
) -> dict[str, Indices]:
    """Join a stray ``NORTH`` to the ``north`` that it lies in, and question a run of one row."""
    usual: dict[str, str] = {}
    mended = dict(groups)
    for label in sorted(groups, key=lambda label: -len(groups[label])):
        if (other := usual.setdefault(fold(label), label)) == label:
            continue
        rows = np.union1d(mended[other], groups[label])
        inside = groups[other][0] < groups[label][0] and groups[label][-1] < groups[other][-1]
        joins = (np.diff(clock.stamps[rows]) > 0).all() if clock else inside
        if joins:
            mended[other] = rows
            del mended[label]
        warn(
            f"{run.path}, {run.place(groups[label][0])}: the run '{label}' is read as "
            f"{'part of' if joins else 'another run than'} '{other}'. Spell each run in one way, "
            "and two runs differently."
        )
    lone = [label for label, rows in mended.items() if len(rows) == 1]
    if lone and max(map(len, mended.values())) >= _LONG_RUN:
        warn(
            f"{run.path}, {run.place(mended[lone[0]][0])}: the run '{lone[0]}' has only this row. "
            "If its label is a slip, correct it."
        )
    return mended
