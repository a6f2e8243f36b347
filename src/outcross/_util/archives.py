"""The NumPy archives in which one job of the workflow hands its arrays to the next."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from outcross._util.files import PathLike, atomic

#: Arrays by name. A name is a path, such as "energy-sink/srom0/peaks".
Data: TypeAlias = dict[str, Any]


def under(prefix: str, values: Mapping[str, Any]) -> Data:
    """The same values as arrays, with their names below `prefix`."""
    return {f"{prefix}/{name}": np.asarray(value) for name, value in values.items()}


def part(data: Data, prefix: str) -> Data:
    """The arrays below `prefix`, by the rest of their names. It undoes `under`."""
    start = f"{prefix}/"
    return {name.removeprefix(start): data[name] for name in data if name.startswith(start)}


def save(path: PathLike, data: Data) -> None:
    with atomic(path) as scratch, scratch.open("wb") as file:
        np.savez(file, allow_pickle=False, **data)


def load(path: PathLike) -> Data:
    with np.load(path) as file:
        return dict(file)
