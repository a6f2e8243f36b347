"""Changing single values of a problem file, as `--set` does."""

import copy
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from outcross.errors import OutcrossError, suggest, warn
from outcross.problem.expression import is_name
from outcross.problem.schema import Failure, ProblemFile

#: Keys that came after the first release, whose files may use these names for their own ends.
_LATER_KEYS = ("discovered", "definitions", "correlations", "after")


def override(document: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of a problem file's content with some values changed.

    A key is a parameter, a definition, a top-level key, a key of [failure], or a dotted path such
    as `loads.x.phase`.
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
    _check_new_parameters(document, changed, changes)
    return changed


def _check_new_parameters(
    before: Mapping[str, Any], after: Mapping[str, Any], changes: Mapping[str, Any]
) -> None:
    """A new parameter that nothing reads changes nothing, and is most likely misspelt."""
    known = before.get("parameters", {})
    for key in changes:
        table, _, name = key.partition(".")
        if table != "parameters" or not is_name(name) or name in known:
            continue
        tables = ("definitions", "equations", "noise", "initial", "loads", "failure")
        read = [after.get(one) for one in tables]
        if name not in re.findall(r"\w+", str(read)):
            hint = suggest(name, known)
            if hint.startswith("Did you mean"):
                raise OutcrossError(f"cannot set '{key}': there is no such parameter. {hint}")
            warn(f"No expression reads the new parameter '{name}'. {hint}")


def _as_in_the_file(path: list[str], document: Mapping[str, Any]) -> list[str]:
    """A correlation may be named in either order."""
    match path, document.get("correlations"):
        case ["correlations", first, second], dict(table):
            if isinstance(table.get(second), dict) and first in table[second]:
                return ["correlations", second, first]
    return path


def _path(key: str, document: Mapping[str, Any]) -> list[str]:
    if "." in key:
        path = key.split(".")
        for table in ("parameters", "loads"):  # `R.mean` is short for `parameters.R.mean`
            if path[0] not in ProblemFile.model_fields and path[0] in document.get(table, ()):
                return [table, *path]
        return _as_in_the_file(path, document)
    tables = [one for one in ("parameters", "definitions") if isinstance(document.get(one), dict)]
    paths = {name: [table, name] for table in tables for name in document[table]}
    keys = {name: ["failure", name] for name in Failure.model_fields}
    keys |= {name: [name] for name in ProblemFile.model_fields}
    paths |= {name: keys[name] for name in keys if name not in paths or name not in _LATER_KEYS}
    if key not in paths:
        raise OutcrossError(f"cannot set '{key}': no such key or parameter. {suggest(key, paths)}")
    return paths[key]
