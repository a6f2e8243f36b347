"""Signals of one record that were saved in separate files, such as its input and its output."""

import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from outcross._util.arrays import Indices
from outcross.errors import OutcrossError
from outcross.signals._selection import Selection
from outcross.signals._stretches import place_in_time
from outcross.signals._table.columns import ArrayColumn, DataTable
from outcross.signals._table.headings import Heading, fold
from outcross.signals._time.clock import find_clock

#: Of a step: how far apart two files' samples may lie and still count as simultaneous. It is the
#: jitter that passes in silence within one file.
_SIMULTANEOUS = 0.05


def named_after_file(table: DataTable, names: Sequence[str], time: str | None) -> DataTable:
    """The table, whose only signal answers to the file's stem if it has none of the `names`."""
    stem = fold(Path(table.path).stem)
    name = next((name for name in names if fold(name) == stem), None)
    if name is None or names_in(table, names):
        return table
    clock = find_clock(table, (), None, time if time and table.find(time) else None)
    keys = (table.find("run"), clock and clock.column)
    signals = [column for column in table.columns if column not in keys and column.is_numeric()]
    if len(signals) != 1:
        return table
    renamed = replace(signals[0], heading=Heading(name, name))
    return replace(table, columns=[renamed if c in signals else c for c in table.columns])


def names_in(table: DataTable, names: Sequence[str]) -> tuple[str, ...]:
    """Those of the `names` that the table has a column for."""
    return tuple(name for name in names if table.find(name) is not None)


def partners(
    tables: Sequence[DataTable], required: Sequence[str], optional: Sequence[str]
) -> list[tuple[DataTable, ...]]:
    """The tables that make up each record, if they share the signals out between them; else none.

    The first table with some of the signals goes with the first that has the others, and so on.
    """
    names = [*required, *optional]
    kinds: dict[tuple[str, ...], list[DataTable]] = {}
    for table in tables:
        kinds.setdefault(names_in(table, names), []).append(table)
    found = [name for held in kinds for name in held]
    shared_out = len(found) == len(set(found)) and set(required) <= set(found)
    if len(kinds) < 2 or () in kinds or not shared_out:
        return []
    if len(set(map(len, kinds.values()))) > 1:
        counts = ", ".join(f"{len(some)} with '{held[0]}'" for held, some in kinds.items())
        raise OutcrossError(
            f"The signals are in separate files, which do not pair up: {counts}. Give one file "
            "of each kind for each record, in the same order."
        )
    in_order = sorted(kinds, key=lambda held: names.index(held[0]))
    return list(zip(*(kinds[held] for held in in_order), strict=True))


def join(parts: Sequence[Selection], step: float | None, from_model: bool) -> Selection:
    """The signals of all parts on the rows of the first that tells the time; NaN where absent."""
    base = next((part for part in parts if part.clock), parts[0])
    columns, values = dict(base.columns), dict(base.values)
    others = [part for part in parts if part is not base]
    for other in others:
        if base.clock and other.clock:
            rows, sources = _same_times(base, other, step, from_model)
        else:
            rows = sources = _same_rows(base, other)
        for name, column in other.columns.items():
            values[name] = np.full(_length(base), np.nan)
            values[name][rows] = other.values[name][sources]
            columns[name] = ArrayColumn(column.path, column.heading, values[name])
    path = f"{base.table.path} (with {', '.join(other.table.path for other in others)})"
    dt = next((part.table.dt for part in parts if part.table.dt), None)
    return replace(
        base, table=replace(base.table, path=path, dt=dt), columns=columns, values=values
    )


def _length(part: Selection) -> int:
    return len(next(iter(part.values.values())))


def _same_rows(base: Selection, other: Selection) -> Indices:
    if _length(base) != _length(other):
        raise OutcrossError(
            f"{base.table.path} has {_length(base):,} rows but {other.table.path} has "
            f"{_length(other):,}. Cut them to the same samples, or {_by_time(base, other)}."
        )
    if "" not in other.groups:
        _check_same_runs(base, other)
        if not all(np.array_equal(base.groups[run], rows) for run, rows in other.groups.items()):
            raise OutcrossError(
                f"{base.table.path} and {other.table.path} have their runs on different rows. "
                f"Sort them alike, or {_by_time(base, other)}."
            )
    return np.arange(_length(base))


def _by_time(base: Selection, other: Selection) -> str:
    """How to have the rows matched by time. A column that both tables have may well be it."""
    names = [column.heading.name for column in base.table.columns]
    if shared := [
        name for name in names if name and fold(name) != "run" and other.table.find(name)
    ]:
        return f"name their time column, as in --time {shlex.quote(shared[0])}"
    return "give both a time column"


def _same_times(
    base: Selection, other: Selection, step: float | None, from_model: bool
) -> tuple[Indices, Indices]:
    """The rows of each that were sampled at a time at which the other was too."""
    assert base.clock
    assert other.clock
    _check_same_runs(base, other)
    ours, theirs = place_in_time([base, other], step, from_model)
    by_label = {stretch.label: stretch for stretch in theirs}
    files = f"{base.table.path} and {other.table.path}"
    rows, sources = [], []
    for one in ours:
        two = by_label[one.label]
        lag = (other.clock.epoch - base.clock.epoch + two.origin - one.origin) / one.dt
        _, here, there = np.intersect1d(one.ticks, two.ticks + round(lag), return_indices=True)
        if not len(here):
            raise OutcrossError(f"{files} have no time in common. Count both from the same start.")
        if (apart := abs(lag - round(lag))) > _SIMULTANEOUS:
            raise OutcrossError(
                f"{files} are sampled {apart:.0%} of a step apart. Resample one at the other's "
                "times."
            )
        rows.append(one.rows[here])
        sources.append(two.rows[there])
    return np.concatenate(rows), np.concatenate(sources)


def _check_same_runs(base: Selection, other: Selection) -> None:
    if base.groups.keys() != other.groups.keys():
        raise OutcrossError(
            f"{base.table.path} and {other.table.path} do not hold the same runs. Give both the "
            "same labels in a column 'run'."
        )
