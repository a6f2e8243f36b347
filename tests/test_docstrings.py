"""The reference is made from the docstrings, so each public one has to be complete."""

import importlib
import inspect
import re

import pytest

from outcross.pipeline.fingerprint import PACKAGE

MODULES = [
    *(".".join(stub.parent.relative_to(PACKAGE.parent).parts) for stub in PACKAGE.rglob("*.pyi")),
    *("outcross.style", "outcross.benchmark.task", "outcross.benchmark.measurements"),
]
#: Methods that serve the package's own parts, or follow scikit-learn. A summary is enough.
MINOR_METHODS = {
    *("get_params", "set_params", "fitted_stages", "free_runs", "candidates", "counted"),
    *("warn_outside_range", "warn_if_outside", "principal_deviations", "expanded"),
    *("expanded_noise", "cells", "statistics", "from_differences", "expand"),
}


def public():
    """Each public function and class, by its name."""
    for module in map(importlib.import_module, sorted(MODULES)):
        own = [k for k, v in vars(module).items() if inspect.getmodule(v) is module]
        for name in getattr(module, "__all__", own):
            if not name.startswith("_") and callable(item := getattr(module, name)):
                yield f"{item.__module__}.{name}", item


def sections(item):
    """The text under each heading. Only a method may inherit its docstring."""
    text = inspect.cleandoc(item.__doc__ or "") if inspect.isclass(item) else inspect.getdoc(item)
    summary, *rest = re.split(r"^(\w[\w ]*)\n-{3,}\n", text or "", flags=re.M)
    return {"summary": summary.strip(), **dict(zip(rest[::2], rest[1::2], strict=True))}


def described(section):
    """The names in a section that have a description under them."""
    entries = re.findall(r"^([\w*][\w*, ]*?)(?: : .*)?\n {4}\S", section, flags=re.M)
    return {name.strip("* ") for entry in entries for name in entry.split(",")}


def arguments(function):
    names = inspect.signature(function).parameters if inspect.isfunction(function) else ()
    return {name for name in names if name not in ("self", "cls") and not name.startswith("_")}


def gaps(item, shown_by_class=False):
    """What the docstring of a function, a method or a class leaves out."""
    found = sections(item)
    listed = described(found.get("Parameters", ""))
    if inspect.isclass(item):
        wanted, attributes = arguments(item.__init__), described(found.get("Attributes", ""))
    else:
        wanted, attributes = arguments(item), set()
        if item.__annotations__.get("return") and not re.search(
            r"\n +\S", found.get("Returns", "")
        ):
            yield "what it returns"
    yield from (f"the parameter {name}" for name in sorted(wanted - listed - attributes))
    yield from (f"{name} is no parameter" for name in sorted(listed - wanted))
    if not found["summary"]:
        yield "a summary"
    if ">>>" not in found.get("Examples", "") and not shown_by_class:
        yield "an example"


def method_gaps(cls):
    """The same for a class's main methods, whose example may be that of a class that has them."""
    for name in dir(cls):
        method = getattr(cls, name)
        method = getattr(method, "__func__", method)
        if name.startswith("_") or name in MINOR_METHODS or not inspect.isfunction(method):
            continue
        owners = [owner for owner in cls.__mro__ if hasattr(owner, name)]
        shown = any(f".{name}(" in sections(owner).get("Examples", "") for owner in owners)
        yield from (f"{method.__qualname__}: {gap}" for gap in gaps(method, shown))


PUBLIC = dict(public())


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_docstring_is_complete(name):
    item = PUBLIC[name]
    missing = [*gaps(item), *(method_gaps(item) if inspect.isclass(item) else ())]
    assert not missing, "; ".join(missing)


def test_each_kind_of_gap_is_found():
    def scaled(values, factor, offset) -> float:
        """Scale values.

        Parameters
        ----------
        values, weights
            Some numbers.
        factor
        """

    assert list(gaps(scaled)) == [
        *("what it returns", "the parameter factor", "the parameter offset"),
        *("weights is no parameter", "an example"),
    ]
    assert {"outcross.style.band", "outcross.solver.solver.Solver"} <= set(PUBLIC)
