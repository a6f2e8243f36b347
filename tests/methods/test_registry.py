"""The files in `methods/` are the only list of methods."""

import os
import shutil
import subprocess
import sys

import pytest

from outcross import methods, style
from outcross.methods import Method, NotInstalled, describe, load_method, package_methods
from outcross.pipeline.fingerprint import PACKAGE, fingerprint

NEWCOMER = """
KIND = "surrogate"
LABEL = "A newcomer"
LINE = {"color": "#123456"}
RECIPE = print
def estimate(task): ...
def from_records(runs, states, order, velocities): ...
raise SystemExit("the file was run")
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Stands in for the package's own folder of methods."""
    monkeypatch.setattr(methods, "_FOLDER", tmp_path)
    package_methods.cache_clear()
    yield tmp_path
    package_methods.cache_clear()


@pytest.mark.parametrize("name", package_methods())
def test_what_is_read_from_a_file_is_what_it_declares(name):
    declared = describe(name)
    for library in declared.requires:
        pytest.importorskip(library)
    module = load_method(name)
    assert (declared.origin, declared.tracks) == (module.ORIGIN, module.TRACKS)
    assert set(declared.tracks) <= set(methods.TRACKS)
    assert (declared.kind, declared.label) == (module.KIND, module.LABEL)
    assert declared.line == getattr(module, "LINE", {})
    assert declared.line.keys() <= {"color", "linestyle", "marker"}
    assert ("discover" if declared.kind == "discovery" else "estimate") in declared.names


@pytest.mark.parametrize(
    ("text", "kind", "names"),
    [
        ("def estimate(task): ...", "sampling", {"estimate"}),
        ("def discover(runs, displacements, seed): ...", "discovery", {"discover"}),
        ("KIND = len('')\ndiscover = 1", "sampling", {"KIND"}),
        ("def estimate(", "sampling", set()),
    ],
)
def test_a_file_need_not_declare_anything(tmp_path, text, kind, names):
    (path := tmp_path / "my_own.py").write_text(text)
    track = "measurements" if kind == "discovery" else "few-runs"
    assert describe(path) == Method(kind, "my-own", {}, names, "ours", (), (track,), ())


def test_a_missing_library_is_named_with_its_remedy_before_the_file_runs(tmp_path):
    (path := tmp_path / "my_own.py").write_text(
        "import not_there.part\nREQUIRES = ('json', 'not_there.part')\nTRACKS = ()"
    )
    assert describe(path).tracks == ()
    with pytest.raises(NotInstalled, match=r"my-own needs .* pip install not_there$"):
        load_method(path)


def test_a_new_file_shows_in_the_help_without_being_run(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "outcross", ignore=shutil.ignore_patterns("*.nb?"))
    (copy / "methods" / "newcomer.py").write_text(NEWCOMER)
    script = (
        "from outcross.cli.main import app\n"
        "for name in ('estimate', 'fit', 'discover'): app([name, '--help'], standalone_mode=False)"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    helps = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert helps.count("newcomer") == 3


def test_a_new_file_sets_its_own_line(folder):
    (folder / "newcomer.py").write_text(NEWCOMER)
    assert style.line("newcomer") == {"label": "A newcomer", "color": "#123456", "linestyle": "-"}
    assert style.marker("newcomer") == "o"


def test_a_figure_depends_on_the_labels_and_not_on_the_code_beside_them(folder):
    def fingerprints(text):
        (folder / "newcomer.py").write_text(text)
        package_methods.cache_clear()
        return fingerprint("outcross.report.plots"), fingerprint("outcross.methods.subset")

    figure, computation = fingerprints(NEWCOMER)
    assert fingerprints(NEWCOMER + "x = 1") == (figure, computation)
    for old in ("A newcomer", "123456"):
        changed = fingerprints(NEWCOMER.replace(old, "654321"))
        assert (changed[0] == figure, changed[1] == computation) == (False, True)
