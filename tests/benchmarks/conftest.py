import time
import tracemalloc

import pytest


@pytest.fixture
def measure(benchmark):
    """Time `work`, and record its peak memory and `error(result)`, which must be below `limit`."""

    def run(work, error, limit):
        work()  # compile
        tracemalloc.start()
        result = work()
        memory = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        start = time.perf_counter()
        work()
        rounds = min(max(round(0.15 / (time.perf_counter() - start)), 2), 50)
        benchmark.pedantic(work, rounds=rounds)
        benchmark.extra_info.update(memory_mb=round(memory, 2), error=float(error(result)))
        assert benchmark.extra_info["error"] < limit

    return run
