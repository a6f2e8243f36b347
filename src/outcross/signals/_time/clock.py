"""Finding the column of a table that tells the time, and reading it."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal

import numpy as np

from outcross._util.arrays import Array, Indices
from outcross.errors import OutcrossError, warn
from outcross.signals._table.cells import is_missing
from outcross.signals._table.columns import Column, DataTable
from outcross.signals._table.headings import SECONDS, TIME_NAMES, fold
from outcross.signals._table.title import NUMBER, stated_time_unit, to_number
from outcross.signals._time.stamps import Sampling, UnevenStamps, find_sampling

_TIME_OF_DAY = re.compile(r"(?:(\d{1,4}):)?(\d\d?):(\d\d(?:[.,]\d+)?)")
_AXIS_NAMES = ("x-axis", "x", "source")  # what oscilloscopes call the time
_MULTIPLE = re.compile(rf"({NUMBER}) ?(\S+)")
#: Of a step: jitter up to this is usual in loggers, and changes a sampled signal little.
_SLIGHT_JITTER = 0.05
_DATE_AND_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:")


@dataclass(frozen=True)
class Clock:
    """A time column, its `stamps` as they are printed, and the seconds in their `unit`."""

    column: Column
    stamps: Array
    unit: float = 1.0

    def grid(self, rows: Indices, expected: float | None) -> Sampling:
        """The grid, in seconds, on which some rows lie. Its step is `expected` if possible."""
        if len(rows) == 1 and expected:
            return Sampling(expected, np.zeros(1, dtype=int))
        stamps, in_unit = self.stamps[rows], expected and expected / self.unit
        if not 1e-100 < np.abs(stamps).max() < 1e100 and stamps.any():
            raise self.column.error(rows[np.abs(stamps).argmax()], "this cannot be a time.")
        try:
            grid = find_sampling(stamps, in_unit)
        except UnevenStamps as fault:
            raise self.column.error(rows[fault.row], str(fault)) from None
        step = expected if expected and grid.step == in_unit else self.seconds(grid.step)
        if grid.ambiguous:
            warn(
                f"{self.column.path}: the times are too coarse to tell rounding from missing "
                f"rows. They are taken as rounded, with a step of {step:.6g}; confirm it with --dt."
            )
        if grid.jitter > _SLIGHT_JITTER:
            warn(
                f"{self.column.path}: the time steps vary by up to {grid.jitter:.0%}. They are "
                f"taken as {step:.6g} each; if the samples truly lie at those times, resample them."
            )
        return Sampling(step, grid.ticks)

    @property
    def epoch(self) -> float:
        """The seconds at which a calendar's stamps are zero. Numbers count from zero themselves."""
        first = next((cell for cell in self.column.texts() if not is_missing(cell)), "")
        return (_microseconds(first) or 0) / 1e6

    def seconds(self, stamp: float) -> float:
        """A stamp in seconds; decimal arithmetic makes 9 ms exactly 0.009."""
        return float(Decimal(repr(float(stamp))) * Decimal(repr(self.unit)))


def find_clock(
    table: DataTable, signals: Collection[Column], step: float | None, name: str | None = None
) -> Clock | None:
    """The table's time column, if it has one that is not among the `signals` asked for.

    Failing a name, it is the first column if that rises steadily, and has either a unit of time or
    no header. `step` is the known step, and `name` the column that the user says it is.
    """
    if name is not None:
        return _named_clock(table.require(name), table.title)
    named = [
        column
        for column in table.columns
        if column.heading.is_time and (column not in signals or column.heading.name == "t")
    ]
    # A capital T may well be a temperature or a torque, so any other name goes first.
    named.sort(key=lambda c: (c.heading.name == "T", TIME_NAMES.index(fold(c.heading.name))))
    for column in named:
        if column.is_numeric():
            numbers = column.numbers()
            if column.heading.name != "T" or not step or _rises_steadily(numbers):
                return Clock(column, numbers, _unit(column, table.title))
        elif (stamps := _calendar_stamps(column)) is not None:
            ticks_slower_than_samples = np.mean(np.diff(stamps, prepend=np.nan) == 0) >= 0.5
            if not (step and ticks_slower_than_samples):
                return Clock(column, stamps)
    filled = (column for column in table.columns if not all(map(is_missing, column.texts())))
    first = next(filled, None)
    if first is None or first is table.columns[-1] or first in signals or not first.is_numeric():
        return None
    unit = SECONDS.get(fold(first.heading.unit).strip("-") or "no unit")
    if table.named and not (unit and (not step or fold(first.heading.name) in _AXIS_NAMES)):
        return None
    stamps = first.numbers()
    if not _rises_steadily(stamps):
        return None
    if unit:
        return Clock(first, stamps, unit)
    if step and np.median(np.diff(stamps[np.isfinite(stamps)])) == 1:  # it counts the samples
        return Clock(first, stamps - np.nanmin(stamps), step)
    return Clock(first, stamps, stated_time_unit(table.title))


def _named_clock(column: Column, title: str) -> Clock:
    if column.is_numeric():
        return Clock(column, column.numbers(), _unit(column, title))
    if (stamps := _calendar_stamps(column)) is None:
        raise OutcrossError(
            f"{column.path}: the column '{column.heading.text}' holds no times. They must be "
            "numbers, ISO dates or hh:mm:ss. Name another with --time, or give the step with --dt."
        )
    return Clock(column, stamps)


def _rises_steadily(stamps: Array) -> bool:
    """Whether values that no name marks as times behave like them, gaps and restarts apart."""
    steps = np.diff(stamps[np.isfinite(stamps)])
    if len(steps) < 2:
        return False
    usual = np.median(steps)
    # Rounding in print can halve or double a step.
    return bool(np.mean((steps > 0.49 * usual) & (steps < 2.01 * usual)) >= 0.8)


def _unit(column: Column, title: str) -> float:
    if not (unit := fold(column.heading.unit)):
        return stated_time_unit(title)
    if (parts := _MULTIPLE.fullmatch(unit)) and parts[2] in SECONDS and to_number(parts[1]) > 0:
        return to_number(parts[1]) * SECONDS[parts[2]]
    if unit not in SECONDS:
        raise OutcrossError(
            f"{column.path}: the time column '{column.heading.name}' is in "
            f"'{column.heading.unit}', which is no unit of time. Use s, ms, us, min or h, or "
            "rename the column and give the step with --dt."
        )
    return SECONDS[unit]


def _calendar_stamps(column: Column) -> Array | None:
    """Seconds since the first of a column of ISO dates or times of day; None for other text."""
    stamps = np.full(len(column), np.nan)
    origin = None
    for row, cell in enumerate(column.texts()):
        if is_missing(cell):
            continue
        microseconds = _microseconds(cell)
        if microseconds is None and origin is None:
            return None
        if microseconds is None:
            raise column.error(row, f"'{cell[:40]}' is not a time like those above it. Correct it.")
        origin = microseconds if origin is None else origin
        stamps[row] = (microseconds - origin) / 1e6
    return None if origin is None else stamps


def _microseconds(cell: str) -> int | None:
    if parts := _TIME_OF_DAY.fullmatch(cell):
        minutes = 60 * int(parts[1] or 0) + int(parts[2])
        return round((60 * minutes + float(parts[3].replace(",", "."))) * 1e6)
    if not _DATE_AND_TIME.match(cell):
        return None
    try:
        moment = datetime.fromisoformat(cell)
    except ValueError:
        return None
    return round(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() * 1e6)
