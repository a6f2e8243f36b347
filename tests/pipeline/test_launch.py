"""Snakemake's options, the lock, the progress display and the ending."""

import errno
import multiprocessing
import re
import subprocess
import sys

import pytest
from snakemake.cli import get_appdirs, parse_args, parse_config

from outcross.errors import OutcrossError
from outcross.pipeline.ending import describe_failures, describe_headlines
from outcross.pipeline.fingerprint import PACKAGE
from outcross.pipeline.launch import _locked
from outcross.pipeline.options import snakemake_arguments, with_numbers
from outcross.pipeline.progress import Tally, display
from outcross.pipeline.runner import Order, run_apart
from outcross.pipeline.watch import watch


@pytest.fixture
def parsed(tmp_path, monkeypatch):
    """What Snakemake makes of our command line, for a user who has a profile called `mine`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SNAKEMAKE_PROFILE", raising=False)
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "config.yaml").write_text("cores: 7\nconfig: {extra: 1}")
    return lambda *given: parse_args(snakemake_arguments(given, ["scale=quick"], tmp_path))[1]


@pytest.mark.parametrize(
    "given",
    [["-C", "extra=1"], ["-Cextra=1"], ["--config=extra=1"], ["--profile=mine"]],
)
def test_the_users_config_and_ours_both_arrive(given, parsed):
    assert parse_config(parsed(*given).config) == {"scale": "quick", "extra": 1}


def test_a_profile_comes_from_the_option_then_the_variable_then_us(parsed, monkeypatch):
    assert parsed().scheduler == "greedy"
    monkeypatch.setenv("SNAKEMAKE_PROFILE", "mine")
    assert parsed().cores == 7
    assert parsed("--profile", "local").scheduler == "greedy"


@pytest.mark.skipif(sys.platform != "linux", reason="The variable is Linux's.")
def test_a_users_own_slurm_profile_comes_before_ours(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    assert get_appdirs().user_config_dir == str(tmp_path / "snakemake")
    given = ["--profile", "slurm"]
    assert snakemake_arguments(given, [], tmp_path)[1].endswith("workflow/profiles/slurm")
    (tmp_path / "snakemake" / "slurm").mkdir(parents=True)
    (tmp_path / "snakemake" / "slurm" / "config.yaml").write_text("cores: 7")
    assert parse_args(snakemake_arguments(given, ["scale=quick"], tmp_path))[1].cores == 7


def test_nested_numbers_are_numbers():
    config = parse_config(["part={a: {n: 1e7, x: 2.0, on: true}, b: [3, 1e-3, nan, 1.2.3]}"])
    expected = {"a": {"n": 10_000_000, "x": 2.0, "on": True}, "b": [3, 0.001, "nan", "1.2.3"]}
    assert repr(with_numbers(config["part"])) == repr(expected)


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_without_flock_a_second_run_is_still_refused(code, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(code, "no flock here")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    monkeypatch.setattr("outcross.pipeline.launch._PATIENCE", 0)
    with _locked(tmp_path), pytest.raises(OutcrossError, match="Another run"), _locked(tmp_path):
        pass
    with _locked(tmp_path) as held:
        assert held == []


def test_without_flock_a_killed_run_leaves_no_lock_behind(tmp_path):
    script = """
import os, pathlib, sys
sys.modules["fcntl"] = None
from outcross.pipeline.launch import _locked
with _locked(pathlib.Path()):
    os._exit(7)
"""
    for _ in range(2):
        assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == 7


def test_the_time_left_follows_the_timings(capsys):
    jobs = [("a", "1", "narx"), ("a", "new", "narx"), ("b", "", "srom")]
    plan = [
        {"id": i, "rule": rule, "job": job, "part": part}
        for i, (rule, job, part) in enumerate(jobs)
    ]
    timings = [
        {"rule": r, "job": j, "seconds": s} for r, j, s in [("a", "1", 99.8), ("b", "", 199.8)]
    ]
    now = 0
    tally = Tally(plan, timings, lambda: now)
    with display(tally) as show:
        show()
        assert tally.seconds_left is None
        now = 200  # this machine takes twice as long
        tally.update({"event": "job_finished", "id": 0})
        tally.update({"event": "job_info", "id": 2})
        show()
        show()
    assert capsys.readouterr().err == "25%, 1 of 3 jobs, about 10 min left: srom\n"
    now = 300
    assert tally.seconds_left == pytest.approx(500)
    now = 5000
    assert tally.seconds_left == pytest.approx(200)


def test_the_ending_gives_the_headlines_and_the_methods_that_failed(tmp_path):
    (tmp_path / "claims.csv").write_text(
        "paper,claim,verdict,measured,amendment,amended_verdict,amended_measured,headline\n"
        "srom,Main,partly,22%,a lag,reproduced,4%,True\nsrom,Minor,partly,1%,,,,False\n"
    )
    assert describe_headlines(tmp_path).strip().splitlines() == [
        "Main (Radu)",
        "  As printed: partly (22%)",
        "  As amended: reproduced (4%)",
    ]
    (scores := tmp_path / "leaderboard.csv").write_text(
        "method,track,status,note\na,t,ok,\na,t,over time,Slow.\nb,t,capped,\nc,t,failed,Broke.\n"
    )
    assert describe_failures(scores).splitlines() == [
        "a ran over time in 1 of 2 rows of the track t. Slow.",
        "c failed in 1 of 1 rows of the track t. Broke.",
    ]


def test_a_failed_job_shows_the_end_of_its_log_and_none_of_the_schedulers(tmp_path, capfd):
    script = """
import logging, sys
from types import SimpleNamespace as Thing
from outcross.pipeline.events import announce
job = Thing(rule=Thing(name="srom_fits"), wildcards_dict={"case": "duffing"})
announce(Thing(needrun_jobs=lambda: [job], jobid=lambda _: 4), logging.root, ["srom"])
logging.error("", extra={"event": "job_error", "jobid": 4, "log": ["fits.log"]})
sys.exit("chatter")
"""
    (tmp_path / "fits.log").write_text("early\n" + "\n" * 50 + "ValueError: the cause\n")
    assert watch([sys.executable, "-c", script], tmp_path) == (1, False)
    shown = capfd.readouterr().err
    assert "srom_fits duffing failed" in shown and "ValueError: the cause" in shown
    assert "early" not in shown and "chatter" not in shown
    assert "chatter" in (tmp_path / "build/logs/snakemake.log").read_text()


def test_a_job_runs_where_nothing_can_fork(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(multiprocessing, "get_all_start_methods", lambda: ["spawn"])
    monkeypatch.setitem(sys.modules, "multiprocessing.popen_forkserver", None)
    job = {"function": "builtins:print", "settings": {"answer": 42}}
    run_apart(Order("rule", job, {}, {}, {}, ["job.log"], 1))
    assert "'answer': 42" in (tmp_path / "job.log").read_text()


def test_no_module_imports_one_that_only_unix_has():
    unix = {"fcntl", "grp", "pty", "pwd", "resource", "syslog", "termios", "tty"}
    words = re.compile(rf"^ *(?:import|from) ({'|'.join(unix)})\b", re.M)
    users = [path.name for path in PACKAGE.rglob("*.py") if words.search(path.read_text("utf-8"))]
    assert users == ["machine.py"]  # and that one asks first which system this is
    script = f"""
import subprocess, sys, psutil, threadpoolctl
sys.modules.update(dict.fromkeys({unix}))
import outcross.cli.main, outcross.pipeline.runner
sys.platform = "win32"
assert outcross._util.machine.children_memory_mb() == 0
"""
    subprocess.run([sys.executable, "-c", script], check=True)
