"""The workflow's promises, on its smallest part. `scripts/check-wheel` runs the whole of it."""

import os
import shutil
import signal
import subprocess
import sys
import time

import filelock
import numpy as np
import pytest

from outcross.benchmark.references import Reference
from outcross.pipeline.agreement import describe_agreement, differences
from outcross.pipeline.fingerprint import PACKAGE, dependencies, fingerprint

TARGET = "build/references/quarter-car.npz"


def command(out, *options):
    replicate = [sys.executable, "-m", "outcross", "replicate", "--scale", "quick", "--out", out]
    return [*replicate, *options]


def replicate(out, *options):
    done = subprocess.run(command(out, *options), capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


@pytest.mark.skipif(os.name != "posix", reason="It kills a process group.")
def test_a_killed_run_resumes_and_a_finished_one_does_nothing(tmp_path):
    options = (TARGET, "--", "--cores", "1")
    first = subprocess.Popen(command(tmp_path, *options), start_new_session=True)
    while len(list(tmp_path.glob("build/logs/reference_shard/*"))) < 2 and first.poll() is None:
        time.sleep(0.02)
    os.killpg(first.pid, signal.SIGKILL)
    first.wait()
    finished = min(tmp_path.glob("build/shards/*/[0-9].npz"), key=os.path.getmtime)
    written = finished.stat().st_mtime_ns

    assert replicate(tmp_path, *options)[0] == 0
    assert finished.stat().st_mtime_ns == written
    merged = Reference.load(tmp_path / TARGET)
    whole = Reference.compute("quarter-car", len(merged.curve.peaks), merged.seed)
    assert np.array_equal(merged.curve.peaks, whole.curve.peaks)
    assert "Nothing to be done" in replicate(tmp_path, *options)[1]


def test_committed_results_alone_are_not_up_to_date(tmp_path):
    for folder in ("results", "figures"):
        shutil.copytree(PACKAGE.parents[1] / folder, tmp_path / folder)
    code, plan = replicate(tmp_path, "--", "--dry-run")
    assert code == 0
    assert all(rule in plan for rule in ("reference_shard", "reference_table", "report_page"))


def test_a_setting_that_breaks_the_schema_is_refused(tmp_path):
    (settings := tmp_path / "mine.yaml").write_text("references: {sede: 1}")
    code, output = replicate(tmp_path, "--", "--dry-run", "--configfile", settings)
    assert code != 0
    assert "sede" in output


def test_a_job_depends_on_the_code_it_imports_and_on_no_other_family():
    used = {path.relative_to(PACKAGE).as_posix() for path in dependencies("outcross.methods.srom")}
    assert {"srom/srom.py", "solver/codegen.py"} <= used
    assert not any(name.startswith(("narx/", "discovery/", "papers/")) for name in used)
    references = dependencies("outcross.benchmark.references")
    assert PACKAGE / "problem/catalogue/tmd.toml" in references
    assert PACKAGE / "srom/srom.py" not in references


def test_an_edit_changes_the_fingerprint(tmp_path):
    for name, text in {"a": "x = 1", "b": "x = 1", "c": "x = 2"}.items():
        (tmp_path / f"{name}.py").write_text(text)
    a, b, c = (fingerprint(tmp_path / f"{name}.py") for name in "abc")
    assert a == b != c


@pytest.mark.parametrize(
    ("line", "module"),
    [
        ("from outcross import Solver", "solver/solver.py"),
        ("from outcross.reliability import guided_sampling as g", "reliability/guided/pool.py"),
        ("from outcross import narx", "narx/coupled.py"),
        ("from outcross.srom import *", "srom/esrom.py"),
        ("import outcross", "methods/esrom.py"),
    ],
)
def test_a_users_method_depends_on_the_public_names_that_it_imports(line, module, tmp_path):
    (method := tmp_path / "mine.py").write_text(line)
    used = dependencies(method)
    assert PACKAGE / module in used
    assert (PACKAGE / "discovery/kalman/filter.py" in used) == (line == "import outcross")


@pytest.mark.parametrize("line", ["import _near", "from tools import outer", "import far"])
def test_editing_a_helper_of_a_helper_changes_the_fingerprint(line, tmp_path, monkeypatch):
    files = {
        "a/methods/mine.py": f"import numpy\n{line}",
        "a/methods/_near.py": "from tools.inner import x",
        "a/methods/tools/outer.py": "from . import inner",
        "a/methods/tools/inner.py": "x = 1",
        "b/c/far.py": "from tools import inner",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    for folder in ("b/c", "a/methods"):
        monkeypatch.syspath_prepend(tmp_path / folder)
    before = fingerprint(method := tmp_path / "a/methods/mine.py")
    (tmp_path / "a/methods/tools/inner.py").write_text("x = (")
    assert fingerprint(method) != before
    assert all(tmp_path in path.parents for path in dependencies(method))


@pytest.mark.parametrize(
    ("fresh", "expected"),
    [
        ("b,2.0,ok at 5%,9\na,1.01,ok,9", []),
        ("a,1.1,ok,1\nb,2.0,ok at 5%,1", ["a, pf: 1.0 is now 1.1"]),
        ("a,1.0,ok,1\nb,2.0,ok at 7%,1", ["b, note: ok at 5% is now ok at 7%"]),
        ("a,1.0,bad,1", ["a, note: ok is now bad", "b: the row is gone"]),
    ],
)
def test_agreement_lists_what_moved_beyond_the_tolerance(fresh, expected):
    head = "problem,pf,note,seconds\n"
    assert list(differences(head + "a,1.0,ok,1\nb,2.0,ok at 5%,1", head + fresh)) == expected


def test_agreement_is_with_the_committed_tables(tmp_path):
    (tmp_path / "results").mkdir()
    (table := tmp_path / "results" / "a.csv").write_text("pf\n0.1\n")
    assert describe_agreement(tmp_path) == ""
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in (["init"], ["add", "."], [*identity, "commit", "-m", "Add results"]):
        subprocess.run(["git", *step], cwd=tmp_path, check=True, capture_output=True)
    assert "agree" in describe_agreement(tmp_path)
    table.write_text("pf\n0.2\n")
    assert "results/a.csv, row 1, pf: 0.1 is now 0.2" in describe_agreement(tmp_path)
    table.write_text("pf\n" + "0.2\n" * 20)
    assert describe_agreement(tmp_path).splitlines()[6:] == [
        "  results/a.csv, and 15 more; see `git diff`"
    ]


def test_a_second_run_into_one_folder_is_refused(tmp_path, cli):
    with filelock.FileLock(tmp_path / "build" / "lock"):
        result = cli("replicate", "--out", tmp_path)
    assert result.exit_code == 2
    assert "Another run is writing" in result.stderr
