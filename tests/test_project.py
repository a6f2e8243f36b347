"""The project's own rules: one-way imports, agreeing dependency lists, a current README."""

import importlib
import os
import re
import subprocess
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from outcross.pipeline.fingerprint import PACKAGE, imported_names
from outcross.report.summary import summary

ROOT = Path(__file__).parents[1]
LAYERS = [
    *("signals", "loads schemes", "problem", "model", "solver", "reliability"),
    *("narx discovery srom", "methods", "style", "benchmark", "papers", "report", "pipeline"),
    *("api", "_dev", "cli", "__main__"),
]
PARTS = {path.stem for path in PACKAGE.iterdir()}
PUBLIC = [
    ".".join(stub.parent.relative_to(PACKAGE.parent).parts)
    for stub in sorted(PACKAGE.rglob("*.pyi"))
]


def layer(part):
    """Its rank; the helpers come first. A part that has no layer is an error."""
    if part in ("errors", "_util"):
        return ("errors", "_util").index(part) - 2
    (rank,) = (rank for rank, names in enumerate(LAYERS) if part in names.split())
    return rank


def wrong_imports(path, own):
    """The parts that a file of the part `own` must not import from.

    A name that comes through the package's root, as in `from outcross import Solver`, is wrong
    wherever it is defined, since the workflow could not follow it.
    """
    names = [name.split(".") for name in imported_names(path)]
    used = {name[1] for name in names if name[0] == "outcross" and len(name) > 1} - {own}
    wrong = {part for part in used if part not in PARTS or layer(part) >= layer(own)}
    return wrong | set(re.findall(r"^ *(import outcross\b(?!\.)|from \.)", path.read_text(), re.M))


def test_imports_run_one_way():
    for path in PACKAGE.rglob("*.py"):
        if (own := path.relative_to(PACKAGE).parts[0].removesuffix(".py")) != "__init__":
            assert not wrong_imports(path, own), path


@pytest.mark.parametrize(
    "line",
    [
        "from outcross.solver.solver import Solver",
        "import outcross.solver.solver",
        "from outcross import Solver",
        "from outcross import solver",
        "import outcross",
        "from ..solver.solver import Solver",
    ],
)
def test_an_import_from_a_later_layer_is_seen_however_it_is_written(line, tmp_path):
    (path := tmp_path / "module.py").write_text(f"def late():\n    {line}\n")
    assert wrong_imports(path, "signals")


def test_the_folders_of_narx_import_one_way():
    """The estimators, which lie beside the folders, stand between the regression and the search."""
    ranks = {"_core": 0, "_regression": 1, "_auto": 3, "automatic": 4}
    for folder in ("_core", "_regression", "_auto"):
        for path in (PACKAGE / "narx" / folder).glob("*.py"):
            names = [name for name in imported_names(path) if name.startswith("outcross.narx.")]
            assert all(ranks.get(name.split(".")[2], 2) <= ranks[folder] for name in names), path


def test_names_are_imported_from_the_module_that_defines_them():
    """The workflow follows imports to decide what to run again, and cannot follow a lazy export."""
    exports = {
        f"{package}.{name}"
        for package in PUBLIC
        for name in importlib.import_module(package).__all__
    }
    for path in PACKAGE.rglob("*.py"):
        assert not exports & set(imported_names(path)), path


@pytest.mark.parametrize("package", PUBLIC)
def test_every_public_name_exists_and_is_documented(package):
    module = importlib.import_module(package)
    assert all(getattr(module, name).__doc__ for name in module.__all__)


def test_the_three_lists_of_dependencies_agree():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = map(Requirement, project["dependencies"] + project["optional-dependencies"]["dev"])
    ranges = {canonicalize_name(need.name): need.specifier for need in wanted}
    lines = [
        line for line in (ROOT / "requirements.txt").read_text().splitlines() if line[0] != "#"
    ]
    pins = {canonicalize_name(name): pin for name, pin in (line.split("==") for line in lines)}
    assert [name for name, allowed in ranges.items() if pins[name] not in allowed] == []

    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    listed = {need.name: need.specifier for need in map(Requirement, conda)}
    listed["snakemake"] = listed.pop("snakemake-minimal")
    assert str(listed.pop("python")) == project["requires-python"]
    assert {name: listed[name] for name in ranges} == ranges
    assert pip == {"pip": ["--editable ."]}


@pytest.mark.parametrize("extra", ["rivals", "docs"])
def test_an_extra_is_pinned_within_its_ranges(extra):
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    pins = dict(
        re.findall(r"^(\S+)==(\S+)", (ROOT / f"requirements-{extra}.txt").read_text(), re.M)
    )
    assert all(pins[need.name] in need.specifier for need in map(Requirement, extras[extra]))


def test_the_readme_shows_the_committed_results():
    assert summary(ROOT / "results") in (ROOT / "README.md").read_text(encoding="utf-8")


def test_run_says_plainly_when_python_is_missing(tmp_path):
    (tmp_path / "run").write_bytes((ROOT / "run").read_bytes())
    for name in ("pyproject.toml", "requirements.txt"):
        (tmp_path / name).touch()
    environment = os.environ | {"PYTHON": "no-such-python"}
    done = subprocess.run(
        ["bash", tmp_path / "run"], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 2
    assert "needs Python 3.11 or newer" in done.stderr
