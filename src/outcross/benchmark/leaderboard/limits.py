"""Calling a function in a watched process, so that a hang, a leak or a crash costs just that call.

Signals and `resource` limits would be simpler, but a signal's handler waits for C++ code to
return, a limit on the address space counts memory that is never used, and neither is portable.
"""

import ctypes
import multiprocessing
import os
import signal
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, Generic, NamedTuple, Self, TypeVar

import psutil

from outcross._util.numba_private import event

#: A fork has the libraries imported already. Elsewhere it is unsafe or missing.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"
#: Seconds between two looks at the process, in which it can fill some 100 MB.
_INTERVAL = 0.05
#: Finding its children takes a pass over all processes, so it is done at every tenth look.
_LOOKS_PER_CENSUS = 10
#: A process is idle once this many looks in a row find no progress. Fewer may mean a busy machine.
_QUIET_LOOKS = 10
#: Compiling has a limit of its own, or an empty cache would change the results. The slowest
#: kernels, Kalman's, take a fifth of it.
_COMPILING_SECONDS = 300

Argument = TypeVar("Argument")
Result = TypeVar("Result")


class Limits(NamedTuple):
    """The processor time of one call, and the resident memory of its process, in MiB."""

    seconds: float
    memory_mb: float


class Stopped(Exception):
    """A call did not return. Its `status` is "over time", "over memory" or "failed"."""

    def __init__(self, status: str, why: str) -> None:
        super().__init__(why)
        self.status = status


class Worker(Generic[Argument, Result]):
    """A function that runs in a process of its own, which is replaced only if it must be stopped.

    The function, its argument and its result must be fit to pickle. Use it in a `with` block.
    """

    def __init__(self, function: Callable[[Argument], Result], limits: Limits) -> None:
        self._function, self._limits = function, limits
        self._context: Any = multiprocessing.get_context(START_METHOD)
        self._process: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._stop()

    def __call__(self, argument: Argument) -> Result:
        """What the function returns, unless it is `Stopped`. Its error is a `RuntimeError` here."""
        try:
            if self._process is None:
                self._start()
            self._pipe.send(argument)
            self._watch()
            result, error = self._pipe.recv()
        except Stopped:
            self._stop()
            raise
        except (EOFError, ConnectionError):
            raise Stopped("failed", f"Its process crashed, with {_cause(self._stop())}.") from None
        if error:
            raise RuntimeError(error)
        # What one call has leaked must not be charged to the next.
        if _usage(self._family()).memory_mb > self._limits.memory_mb / 2:
            self._stop()
        return result

    def _start(self) -> None:
        self._pipe, theirs = self._context.Pipe()
        self._compiling = self._context.RawValue(ctypes.c_int, 0)
        arguments = self._function, theirs, self._pipe, self._compiling
        self._process = self._context.Process(target=_serve, args=arguments)
        self._process.start()
        theirs.close()
        self._pipe.recv()  # it is ready, so that starting is not charged to a call

    def _watch(self) -> None:
        """Return once there is an answer, or the process has ended.

        Time is counted by the processor, so a busy machine changes nothing. A call that waits for
        ever uses none, and so the looks that find it idle are counted too.
        """
        limits, family = self._limits, [psutil.Process(self._process.pid)]
        before, looks, quiet = _usage(family).seconds, 0, 0
        working = compiling = idle = 0.0
        while not self._pipe.poll(_INTERVAL):
            if not self._process.is_alive():  # a child of its own may hold the pipe open
                raise EOFError
            if (looks := looks + 1) % _LOOKS_PER_CENSUS == 0:
                family = self._family()
            used = _usage(family)
            spent, before = used.seconds - before, used.seconds
            quiet = 0 if spent else quiet + 1
            waited = _INTERVAL if quiet >= _QUIET_LOOKS else 0
            if self._compiling.value:
                compiling += spent + waited
            else:
                working, idle = working + spent, idle + waited
            if used.memory_mb > limits.memory_mb:
                raise Stopped("over memory", f"It took over {limits.memory_mb:,g} MB.")
            if working > limits.seconds:
                raise Stopped("over time", f"It took over {limits.seconds:g} s of processor time.")
            if idle > limits.seconds:
                raise Stopped("over time", f"It waited for over {limits.seconds:g} s.")
            if compiling > _COMPILING_SECONDS:
                raise Stopped("over time", f"It compiled for over {_COMPILING_SECONDS} s.")

    def _family(self) -> list[psutil.Process]:
        """The process and those that it has started."""
        with suppress(psutil.Error):
            process = psutil.Process(self._process.pid)
            return [process, *process.children(recursive=True)]
        return []

    def _stop(self) -> int:
        """End the process and its children, and return its exit code."""
        if self._process is None:
            return 0
        for member in self._family() if self._process.is_alive() else ():
            with suppress(psutil.Error):
                member.kill()
        self._process.join()
        self._pipe.close()
        code, self._process = self._process.exitcode, None
        return code


def _usage(family: list[psutil.Process]) -> Limits:
    """What some processes have used, with those of their children that have ended."""
    seconds = memory = 0.0
    for member in family:
        with suppress(psutil.Error):
            seconds += sum(member.cpu_times()[:4])
            memory += member.memory_info().rss
    return Limits(seconds, memory / 2**20)


def _cause(code: int) -> str:
    names = {-number: number.name for number in signal.Signals}
    return names.get(code, f"exit code {code}")


class _CompilerFlag(event.Listener):
    """Keeps a shared number above zero while numba compiles or loads a kernel."""

    def __init__(self, depth: Any) -> None:
        self._depth = depth

    def on_start(self, _: Any) -> None:
        self._depth.value += 1

    def on_end(self, _: Any) -> None:
        self._depth.value -= 1


def _serve(
    function: Callable[[Any], Any], pipe: Connection, other_end: Connection, compiling: Any
) -> None:
    """Answer calls until the caller has gone."""
    other_end.close()
    with suppress(OSError, ValueError):  # what a library prints from C++ belongs in the log too
        os.dup2(sys.stdout.fileno(), 1)
        os.dup2(sys.stderr.fileno(), 2)
    event.register("numba:compiler_lock", _CompilerFlag(compiling))
    pipe.send(None)
    with suppress(EOFError):
        while True:
            argument = pipe.recv()
            try:
                answer = function(argument), ""
            except Exception:
                answer = None, traceback.format_exc()
            pipe.send(answer)
