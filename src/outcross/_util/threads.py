"""Spreading blocks of work over threads.

The kernels release the GIL, so plain threads suffice. numba's own `parallel` aborts after a fork
and ignores Snakemake's `threads`.
"""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from functools import cache, lru_cache
from typing import TypeAlias, TypeVar

from threadpoolctl import ThreadpoolController

from outcross.errors import OutcrossError

#: Called with the work done and the work in all.
Progress: TypeAlias = Callable[[int, int], None]

#: Seconds for which a finished result may wait for others, so that progress still shows.
_LONGEST_SLEEP = 0.1

Item = TypeVar("Item")
Result = TypeVar("Result")


def available_threads() -> int:
    """The number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    threads: int | None = None,
    ahead: int = 2,
) -> Iterator[Result]:
    """Like `map`, in order, on `threads` threads (all cores if None), each `ahead` items ahead.

    BLAS keeps to one thread meanwhile, so that `threads` is the whole load on the machine. The
    caller wakes when half of the items ahead are done, and takes a core and the GIL from the
    workers each time. So short items with small results should be given a longer lead.
    """
    if threads is None:
        threads = available_threads()
    if threads < 1:
        raise OutcrossError(f"threads must be at least 1, not {threads}.")
    with _libraries(len(sys.modules)).limit(limits=1):
        if threads == 1:
            yield from map(function, items)
            return
        _keep_freed_memory()
        pending: deque[Future[Result]] = deque()
        pool = ThreadPoolExecutor(threads)
        try:
            for item in items:
                pending.append(pool.submit(copy_context().run, function, item))
                if len(pending) > ahead * threads:
                    wait([pending[len(pending) // 2 - 1]], _LONGEST_SLEEP)
                    yield pending.popleft().result()
                    while pending and pending[0].done():
                        yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)


@cache
def _keep_freed_memory() -> None:
    """Ask for 30 MB and give them back untouched, which costs nothing.

    glibc keeps up to twice the largest block that was ever freed. Beyond that it returns a
    thread's memory to the system, and each block of paths would fault its pages in again.
    """
    bytes(30 * 2**20)


@lru_cache(maxsize=1)
def _libraries(modules: int) -> ThreadpoolController:
    """Finding the BLAS libraries takes milliseconds, so look again only after an import."""
    return ThreadpoolController()
