"""Reading runs from tables of signals, as people save them."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from outcross._util.files import PathLike, read_bytes
from outcross.errors import OutcrossError, warn
from outcross.signals._joining import join, named_after_file, names_in, partners
from outcross.signals._selection import Selection, select
from outcross.signals._stretches import Stretch, place_in_time, split_at_gaps
from outcross.signals._table import limits
from outcross.signals._table.columns import DataTable
from outcross.signals._table.formats import data_files, parse_table
from outcross.signals._time.stamps import STEP_TOLERANCE
from outcross.signals.run import Run


def read_runs(
    paths: PathLike | Iterable[PathLike],
    columns: Sequence[str] | None = None,
    *,
    optional: Sequence[str] = (),
    parameters: Sequence[str] = (),
    varying: Sequence[str] = (),
    time: str | None = None,
    dt: float | None = None,
    default_dt: float | None = None,
    min_rows: int = 2,
    keep_gaps: bool = False,
) -> list[Run]:
    """Read runs from text tables, or from ``.npz``, ``.mat`` or ``.xlsx`` files.

    A file is one run, unless its column ``run`` tells several apart. A missing value, or a jump
    in time by a whole number of steps, is a gap: it splits the run, with a warning. The pieces
    share their `Run.label`, and `Run.start` says where each begins.

    Parameters
    ----------
    paths
        Files, or folders of them. Files that each hold only some of the signals are joined, by
        their times or else row by row.
    columns
        The signals to read; every numeric column if None. Case and units need not match. The
        columns of a table without a header are ``c1``, ``c2``, ... or ``1``, ``2``, ...
    optional
        Signals to read if they are there. Their missing values stay NaN and split nothing.
    parameters
        Columns that are constant within each run, to be read into `Run.parameters`.
    varying
        Signals that must not have the same value throughout.
    time
        The name of the time column. If None, it is found by its name or its unit.
    dt
        The time step as the user gave it. A time column must agree with it.
    default_dt
        The time step of the model that the data are for. A time column must agree with it too.
    min_rows
        The fewest rows that the longest run may have.
    keep_gaps
        Leave every missing value as NaN, so that the runs hold each row that has a time.

    Returns
    -------
    list of Run
        All with one time step, and with their signals under the names that were asked for.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "test.csv")
    ...     _ = path.write_text("Time (ms);Y (mm)\\n0;1,5\\n20;2,5\\n40;2,0\\n")
    ...     (run,) = read_runs(path, ["y"])
    >>> run.dt, run["y"]
    (0.02, array([1.5, 2.5, 2. ]))
    """
    if dt and default_dt and not math.isclose(dt, default_dt, rel_tol=STEP_TOLERANCE):
        raise OutcrossError(
            f"The step given, {dt:.8g}, differs from the model's step of {default_dt:.8g}. "
            "Resample the data at the model's step."
        )
    step = default_dt if dt is None else dt
    required = [*(columns or ()), *parameters]
    names = [*required, *optional] if columns else []
    tables = [
        named_after_file(parse_table(read_bytes(path, limits.MAX_BYTES), str(path)), names, time)
        for path in data_files(paths)
    ]
    if names and len(tables) > 1 and (records := partners(tables, required, optional)):
        selections = [join(_parts(some, names, step, time), step, dt is None) for some in records]
    else:
        selections = [select(table, columns, parameters, optional, step, time) for table in tables]
    stretches = place_in_time(selections, step, from_model=dt is None)
    runs = []
    for selection, prefix, placed in zip(selections, _prefixes(selections), stretches, strict=True):
        gapless = [] if keep_gaps else [n for n in selection.values if n not in optional]
        pieces, gaps = split_at_gaps(selection, placed, gapless)
        if gaps:
            lost = sum(len(one.rows) for one in placed) - sum(len(one.rows) for one in pieces)
            dropped = f", without {lost:,} incomplete row{'s' * (lost > 1)}" if lost else ""
            warn(
                f"{selection.table.path} has {len(gaps)} gap{'s' * (len(gaps) > 1)} "
                f"({', '.join(gaps[:5])}{', ...' * (len(gaps) > 5)}). Nothing is filled in: the "
                f"data are read as {len(pieces)} unbroken run{'s' * (len(pieces) > 1)}{dropped}."
            )
        runs += [_run(selection, piece, prefix, parameters) for piece in pieces]
    _check_content(runs, selections, varying, min_rows)
    return runs


def _parts(
    tables: Sequence[DataTable], names: Sequence[str], step: float | None, time: str | None
) -> list[Selection]:
    """What each table holds of one record. The column `time` need be in only one of them."""
    timed = [table for table in tables if time and table.find(time)] or tables
    return [
        select(table, names_in(table, names), (), (), step, time if table in timed else None)
        for table in tables
    ]


def _prefixes(selections: Sequence[Selection]) -> list[str]:
    """What tells each file's runs from the others': nothing, its stem, or its whole path."""
    labels = [label for one in selections for label in one.groups]
    if len(selections) == 1 or (all(labels) and len(set(labels)) == len(labels)):
        return [""] * len(selections)
    paths = [one.table.path for one in selections]
    stems = [Path(path).stem for path in paths]
    return stems if len(set(stems)) == len(stems) else paths


def _run(selection: Selection, piece: Stretch, prefix: str, parameters: Sequence[str]) -> Run:
    signals = {name: values[piece.rows] for name, values in selection.values.items()}
    constants = {}
    for name in parameters:
        values = signals.pop(name)
        if (changed := values != values[0]).any():
            raise selection.columns[name].error(
                piece.rows[changed.argmax()], "a parameter must keep one value throughout a run."
            )
        constants[name] = float(values[0])
    start = piece.origin + piece.dt * int(piece.ticks[0])
    label = "/".join(filter(None, (prefix, piece.label)))
    units = {name: unit for name in signals if (unit := selection.columns[name].heading.unit)}
    return Run(signals, float(piece.dt), constants, start, label, units)


def _check_content(
    runs: Sequence[Run], selections: Sequence[Selection], varying: Sequence[str], min_rows: int
) -> None:
    others = len(selections) - 1
    where = selections[0].table.path + f" and {others} more" * (others > 0)
    if (longest := max(map(len, runs))) < min_rows:
        raise OutcrossError(
            f"{where}: too few rows. The longest unbroken run has {longest}, but at least "
            f"{min_rows} are needed. Use a longer record."
        )
    for name in varying:
        values = np.concatenate([np.empty(0), *(run.signals.get(name, ()) for run in runs)])
        values = values[np.isfinite(values)]
        if len(values) and values.min() == values.max():
            raise OutcrossError(
                f"{where}: the column '{name}' is constant ({values[0]:g}), so nothing can be "
                "learnt from it. Check that it is the column you meant."
            )
