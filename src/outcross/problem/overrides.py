"""Changing single values of a problem file, as `--set` does."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np

from outcross.errors import OutcrossError, suggest
from outcross.problem.schema import Failure, ProblemFile


def override(document: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of a problem file's content with some values changed.

    A key is a parameter, a top-level key, `response`, `threshold`, or a dotted path such as
    `loads.x.phase`.
    """
    changed = copy.deepcopy(dict(document))
    for key, value in changes.items():
        *parents, last = _path(key, changed)
        table = changed
        for parent in parents:
            table = table.setdefault(parent, {})
            if not isinstance(table, dict):
                raise OutcrossError(f"cannot set '{key}', because '{parent}' is not a table.")
        table[last] = value.item() if isinstance(value, np.generic) else value
    return changed


def _path(key: str, document: Mapping[str, Any]) -> list[str]:
    if "." in key:
        return key.split(".")
    paths = {name: ["parameters", name] for name in document.get("parameters", {})}
    paths |= {name: ["failure", name] for name in Failure.model_fields}
    paths |= {name: [name] for name in ProblemFile.model_fields}
    if key not in paths:
        raise OutcrossError(f"cannot set '{key}': no such key or parameter. {suggest(key, paths)}")
    return paths[key]
