"""Measured records as the functions take them: files, or runs in memory."""

import math
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from outcross._util.files import PathLike
from outcross.errors import OutcrossError
from outcross.signals._time.stamps import STEP_TOLERANCE
from outcross.signals.run import Run
from outcross.signals.tables import read_runs

Records: TypeAlias = PathLike | Run | Iterable[PathLike] | Iterable[Run]


def open_records(
    data: Records, columns: Sequence[str] | None, dt: float | None, **reading: Any
) -> list[Run]:
    """Runs as they are, or else those that `read_runs` finds in the files."""
    items = record_list(data)
    if all(isinstance(item, str | os.PathLike) for item in items):
        return read_runs(items, columns, dt=dt, **reading)
    if not all(isinstance(item, Run) for item in items):
        raise OutcrossError("Give either files or runs. `Run({name: values}, dt)` wraps arrays.")
    if reading.get("time") is not None:
        raise OutcrossError(
            "`time` names a column of a file, and runs have their step. Leave it out."
        )
    if dt is not None and not all(math.isclose(r.dt, dt, rel_tol=STEP_TOLERANCE) for r in items):
        raise OutcrossError(f"The step given, {dt:.8g}, is not that of the runs. Leave it out.")
    return items


def record_list(data: Records) -> list[Any]:
    """One file or run, or several, as a list."""
    if hasattr(data, "keys"):  # its names would be taken for those of files
        raise OutcrossError("Wrap a data frame or a dictionary in a run: `Run(dict(data), dt)`.")
    return [data] if isinstance(data, str | os.PathLike | Run) else list(data)


def record_files(data: Records) -> list[PathLike]:
    """The files that hold the records, wherever the working folder moves to later."""
    paths = [Path(item).absolute() for item in record_list(data) if not isinstance(item, Run)]
    inside = [file for path in paths if path.is_dir() for file in path.iterdir()]
    return [*paths, *(file for file in inside if file.suffix != ".toml")]


def name_list(names: str | Iterable[str] | None) -> list[str]:
    """One name, several or none, as a list."""
    return [names] if isinstance(names, str) else list(() if names is None else names)
