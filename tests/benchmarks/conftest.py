import time
import tracemalloc

import pytest


@pytest.fixture
def measure(benchmark):
    """Time `work`, and record its peak memory and `error(result)`, which must be below `limit`."""

    def run(work, error, limit):
        work()  # compile
        tracemalloc.start()
        start = time.perf_counter()
        result = work()
        rounds = min(max(round(0.2 / (time.perf_counter() - start)), 2), 40)
        memory = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        benchmark.pedantic(work, rounds=rounds)
        benchmark.extra_info.update(memory_mb=round(memory, 2), error=float(error(result)))
        assert benchmark.extra_info["error"] < limit

    return run
