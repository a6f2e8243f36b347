"""Running one Snakemake job: its process, its log, its thread limit, atomic outputs, its timing."""

import json
import multiprocessing
import os
import pkgutil
import threading
import time
import traceback
from collections.abc import Mapping
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from outcross._util.files import atomic, write_text
from outcross._util.jobs import Job
from outcross._util.machine import children_memory_mb, peak_memory_mb

TIMINGS = Path("build/timings")

#: Starting a process also collects those that have ended, which two threads must not do at once.
_PROCESSES = threading.Lock()


class Order(NamedTuple):
    """A job as Snakemake describes it, in plain values. `job` is the rule's `params.job`."""

    rule: str
    job: Mapping[str, Any]
    input: Mapping[str, str | list[str]]
    output: Mapping[str, str | list[str]]
    wildcards: Mapping[str, str]
    log: list[str]
    threads: int


def run_apart(order: Order) -> None:
    """Run a job in a process of its own, forked from one that has imported the libraries.

    Most jobs of a quick run take less time than those imports. Windows cannot fork, and pays them.
    """
    context: Any = multiprocessing.get_context("spawn")
    if "forkserver" in multiprocessing.get_all_start_methods():
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["outcross.pipeline.preload"])
    process = context.Process(target=run_job, args=(order,))
    with _PROCESSES:
        process.start()
    wait([process.sentinel])
    with _PROCESSES:
        process.join()
    if not (code := process.exitcode):
        return
    ending = f"{order.job['function']} ended with code {code}."
    for path in order.log[:1] if code != 1 else ():  # it had no chance to write a traceback
        with Path(path).open("a", encoding="utf-8") as log:
            print(ending + " It was killed, perhaps for lack of memory." * (code == -9), file=log)
    raise RuntimeError(ending)


def run_job(order: Order) -> None:
    """Call the function that the rule names, in this process."""
    start = time.perf_counter()
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = str(order.threads)
    with ExitStack() as stack:
        for path in order.log[:1]:  # a rule without a log prints to the terminal
            log = stack.enter_context(Path(path).open("w", buffering=1, encoding="utf-8"))
            stack.enter_context(redirect_stdout(log))
            stack.enter_context(redirect_stderr(log))
        try:
            _call(order, stack)
        except BaseException:
            traceback.print_exc()
            raise
        _record(order, time.perf_counter() - start)


def named_files(files: Any, convert: Any = str) -> dict[str, Any]:
    """A rule's named files, each converted: one path for a name, or a list of them."""
    return {
        name: convert(value) if isinstance(value, str) else [convert(path) for path in value]
        for name, value in files.items()
    }


def _call(order: Order, stack: ExitStack) -> None:
    """The outputs take their real names when `stack` closes without an error."""
    function = pkgutil.resolve_name(order.job["function"])
    inputs = named_files(order.input, Path)
    outputs = named_files(order.output, lambda path: stack.enter_context(atomic(path)))
    with threadpool_limits(order.threads):
        function(Job(inputs, outputs, order.job["settings"], order.wildcards, order.threads))
    for path in _flat(outputs):
        if not path.stat().st_size:
            raise RuntimeError(f"{order.job['function']} wrote nothing to {path}.")


def _flat(files: Mapping[str, Any]) -> list[Any]:
    return [path for one in files.values() for path in (one if isinstance(one, list) else [one])]


def _record(order: Order, seconds: float) -> None:
    wildcards = " ".join(order.wildcards.values())
    timing = {
        "rule": order.rule,
        "job": wildcards,
        "threads": order.threads,
        "seconds": round(seconds, 2),
        "cpu_seconds": round(sum(os.times()[:4]), 2),  # with the processes that it has ended
        "memory_mb": round(max(peak_memory_mb(), children_memory_mb())),
        "outputs": _flat(order.output),
    }
    name = f"{order.rule} {wildcards}".strip().replace("/", " ").replace(" ", ".")
    write_text(TIMINGS / f"{name}.json", json.dumps(timing))
