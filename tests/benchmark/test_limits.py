"""A trial that hangs, fills the memory or crashes gets a row, and stops nothing."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from functools import partial

import psutil
import pytest

from outcross._util.numba_private import event
from outcross.benchmark.leaderboard import limits
from outcross.benchmark.leaderboard.limits import Limits, Stopped, Worker
from outcross.benchmark.leaderboard.series import run_series
from outcross.benchmark.leaderboard.trials import FEW_RUNS, RARE_EVENTS, Trial, attempt


@pytest.fixture
def small():
    """A forked process counts the memory that it shares with this one."""
    return Limits(0.2, 2 * psutil.Process().memory_info().rss / 2**20 + 100)


def spin_in_c():
    """This neither releases the GIL nor looks at signals."""
    sum(range(10**13))


def leak():
    held = []
    for _ in range(400):  # a bound, in case the limit is broken
        held.append(b"x" * 10**7)


def crash():
    signal.signal(signal.SIGSEGV, signal.SIG_DFL)  # or pytest prints the stack
    ctypes.string_at(1, 1)


def call(function):
    return function()


@pytest.mark.parametrize(
    ("fault", "status", "why"),
    [
        (spin_in_c, "over time", "0.2 s of processor time"),
        (partial(time.sleep, 60), "over time", "waited"),
        (leak, "over memory", "MB"),
        (crash, "failed", "SIGSEGV"),
        (partial(os._exit, 7), "failed", "exit code 7"),
    ],
)
def test_a_fault_costs_one_call_and_one_process(fault, status, why, small):
    with Worker(call, small._replace(seconds=60) if fault is leak else small) as worker:
        first = worker(os.getpid)
        assert worker(os.getpid) == first != os.getpid()
        with pytest.raises(Stopped, match=why) as stopped:
            worker(fault)
        assert stopped.value.status == status
        second = worker(os.getpid)
    assert not any(map(psutil.pid_exists, (first, second)))


def test_an_error_of_the_harness_is_not_taken_for_a_crash_of_the_method(small):
    with Worker(int, small) as worker, pytest.raises(RuntimeError, match="ValueError"):
        worker("no number")


def start_a_sleeper():
    return subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"]).pid


def test_the_processes_that_a_call_starts_end_with_it(small):
    with Worker(call, small._replace(seconds=60)) as worker:
        child = psutil.Process(worker(start_a_sleeper))
    psutil.wait_procs([child], timeout=0.2)
    assert not child.is_running() or child.status() == psutil.STATUS_ZOMBIE


def compile_slowly():
    with event.trigger_event("numba:compiler_lock"):
        end = time.process_time() + 0.5
        while time.process_time() < end:
            pass
    return "compiled"


def test_compiling_is_not_charged(small):
    with Worker(call, small) as worker:
        assert worker(compile_slowly) == "compiled"


def test_it_works_where_processes_cannot_fork(monkeypatch):
    monkeypatch.setattr(limits, "START_METHOD", "spawn")
    with Worker(time.sleep, Limits(0.2, 1000)) as worker:
        assert worker(0) is None
        with pytest.raises(Stopped, match="waited"):
            worker(60)


def hang_on_some(planned):
    if (planned.case, planned.seed) == ("unlucky", 1) and planned.budget == 10:
        spin_in_c()
    if planned.case == "large" and planned.budget >= 100:
        spin_in_c()
    return replace(planned, errors=[0.0])


def test_a_limit_is_reached_only_once(small):
    plan = [("large", 10), ("large", 100), ("large", 1000), ("unlucky", 10), ("unlucky", 100)]
    rows = [(Trial(RARE_EVENTS, case, "m", budget, levels=[1e-6]), 3) for case, budget in plan]
    trials = run_series(hang_on_some, rows, small)
    statuses = [[t.status for t in trials if (t.case, t.budget) == row] for row in plan]
    ok, over = ["ok"], ["over time"]
    assert statuses == [3 * ok, over, over, ok + over, 3 * ok]
    assert trials[4].note.startswith("Not run, after a trial with 100 runs.")


@pytest.mark.parametrize(
    ("text", "status", "trials"),
    [
        ("REQUIRES = ('not_there',)\nimport not_there", "not installed", 1),
        ("raise MemoryError", "over memory", 1),
        ("raise ValueError", "failed", 3),
    ],
)
def test_only_an_ordinary_failure_is_tried_again(text, status, trials, tmp_path, small):
    (path := tmp_path / "entry.py").write_text(text)
    rows = [(Trial(FEW_RUNS, "any", "entry", 10), 3)]
    done = run_series(partial(attempt, path, run=None), rows, small._replace(seconds=60))
    assert [trial.status for trial in done] == [status] * trials
