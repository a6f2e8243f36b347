"""Placing the rows of tables in time, and cutting them at their gaps."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from outcross._util.arrays import Indices
from outcross.errors import OutcrossError, warn
from outcross.signals._selection import Selection
from outcross.signals._table import limits
from outcross.signals._table.title import stated_step
from outcross.signals._time.stamps import STEP_TOLERANCE


@dataclass(frozen=True)
class Stretch:
    """Rows of one run: ``rows[i]`` was sampled at ``origin + ticks[i] * dt``."""

    label: str
    rows: Indices
    ticks: Indices
    origin: float
    dt: float


def place_in_time(
    selections: Sequence[Selection], step: float | None, from_model: bool = False
) -> list[list[Stretch]]:
    """The runs of each table on grids of one `step`, which the longest run sets if it is None."""
    if step is not None and not 0 < step < math.inf:
        raise OutcrossError(f"The time step must be a positive number, not {step}.")
    # Where the step comes from, and what to do about a table that has another.
    source, remedy = "the step given", "Leave out --dt, or correct it."
    if from_model:
        source, remedy = "the model's step", "Resample the data at the model's step."
    groups = [
        (index, label, rows if one.clock is None else rows[np.isfinite(one.clock.stamps[rows])])
        for index, one in enumerate(selections)
        for label, rows in one.groups.items()
    ]
    placed = {}
    for index, label, rows in sorted(groups, key=lambda group: -len(group[2])):
        table, clock = selections[index].table, selections[index].clock
        where = f"{table.path}, run {label}" if label else table.path
        if len(rows) < (1 if step else 2):
            raise OutcrossError(f"{where} has too few rows with a time: {len(rows)}.")
        if clock is not None:
            grid = clock.grid(rows, step)
            found, ticks, origin = grid.step, grid.ticks, clock.seconds(clock.stamps[rows[0]])
        elif known := table.dt or step_without_clock(table.path, stated_step(table.title), step):
            found, ticks, origin = known, np.arange(len(rows)), 0.0
            if table.empty_row and len(selections[index].groups) == 1:
                warn(
                    f"{table.path}: empty rows are skipped (the first is {table.empty_row}). If "
                    "they stand for missing samples, write NaN in them."
                )
        else:
            raise OutcrossError(
                f"{table.path} has no time column that can be read. Add a column 't' of seconds, "
                "name the time column with --time, or give the time step with --dt."
            )
        if step is None:
            step, source, remedy = found, f"that of {where}", "Resample them at one step."
        if not math.isclose(found, step, rel_tol=STEP_TOLERANCE):
            raise OutcrossError(
                f"{where}: the time step is {found:.8g}, but {source} is {step:.8g}. {remedy}"
            )
        placed[index, label] = Stretch(label, rows, ticks, origin, step)
    return [[placed[index, label] for label in one.groups] for index, one in enumerate(selections)]


def step_without_clock(path: str, stated: float | None, given: float | None) -> float | None:
    """The step that is `given`, or else the one `stated` in the file's title."""
    if stated and given and not math.isclose(stated, given, rel_tol=STEP_TOLERANCE):
        warn(
            f"{path}: the header gives a step of {stated:.8g}, but the data are read with "
            f"{given:.8g}. If the header is right, use its step."
        )
    return given or stated


def split_at_gaps(
    selection: Selection, stretches: Sequence[Stretch], gapless: Collection[str]
) -> tuple[list[Stretch], list[str]]:
    """The pieces in which time runs on and the signals `gapless` are whole; where the gaps are."""
    column = next(iter(selection.columns.values()))
    whole = np.ones(len(column), dtype=bool)
    for name in gapless:
        finite = np.isfinite(selection.values[name])
        if not finite.any():
            raise OutcrossError(f"{column.path}: the column '{name}' holds no numbers. Fill it in.")
        whole &= finite
    pieces: list[Stretch] = []
    gaps = []
    for stretch in stretches:
        kept = whole[stretch.rows]
        rows, ticks = stretch.rows[kept], stretch.ticks[kept]
        every = selection.groups[stretch.label]
        if not len(rows) or rows[0] != every[0]:
            gaps.append(column.place(every[0]))
        ends = np.flatnonzero(np.diff(ticks) > 1) + 1
        limits.check(column.path, len(pieces) + len(ends), limits.MAX_RUNS, "gaps and runs")
        for piece, at in zip(np.split(rows, ends), np.split(ticks, ends), strict=True):
            if len(piece):
                pieces.append(Stretch(stretch.label, piece, at, stretch.origin, stretch.dt))
                if piece[-1] != every[-1]:
                    gaps.append(column.place(every[np.searchsorted(every, piece[-1]) + 1]))
    if not pieces:
        raise OutcrossError(f"{column.path} has no row with all of {', '.join(gapless)} filled in.")
    return pieces, gaps
