"""Timing contenders in turns, on one core."""

import os
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from threadpoolctl import threadpool_limits

from outcross._dev.peers.work import Contender
from outcross._util.arrays import Array

#: Seconds for which a short piece of work is repeated in each round, and at a stretch. A turn is
#: long enough to warm the caches, and shorter than the changes in a virtual machine's speed.
ROUND, TURN = 0.05, 0.01

#: The rows of one of the study's tables.
Rows: TypeAlias = Iterator[dict[str, Any]]


class Timing(NamedTuple):
    """The best time for one path, what the first call took beyond a later one, and the result."""

    seconds: float
    compile_seconds: float
    result: Array


def race(contenders: Mapping[str, Contender], rounds: int = 5) -> dict[str, Timing]:
    """Give each a round to compile, then `rounds` more, and keep its best time."""
    times: dict[str, list[float]] = {name: [] for name in contenders}
    results = {}
    for _ in range(rounds + 1):
        spent = dict.fromkeys(contenders, 0.0)
        while spent[name := min(spent, key=spent.__getitem__)] < ROUND:
            end = spent[name] + TURN
            while spent[name] < end:
                start = time.perf_counter()
                results[name] = contenders[name]()
                times[name].append(time.perf_counter() - start)
                spent[name] += times[name][-1]
    return {
        name: Timing(min(warm) / len(results[name]), max(first - min(warm), 0.0), results[name])
        for name, (first, *warm) in times.items()
    }


def difference(theirs: Array, ours: Array, pathwise: bool = True) -> float:
    """The largest gap between two results on their shared paths, over the mean size of ours.

    With other random numbers, only the means can agree.
    """
    shared = min(len(theirs), len(ours))
    gap = theirs[:shared] - ours[:shared] if pathwise else theirs.mean() - ours.mean()
    return float(np.abs(gap).max() / np.abs(ours).mean())


@contextmanager
def one_core() -> Iterator[None]:
    """Keep this thread, and those that it starts, to one core. Only Linux allows that."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        with threadpool_limits(1):  # BLAS has started its threads already
            yield
    finally:
        os.sched_setaffinity(0, cores)
