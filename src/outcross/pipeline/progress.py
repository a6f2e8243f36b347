"""The progress of a run: which parts are running, how much is done, and the time left."""

import math
import statistics
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

#: No time left is given before this share of the work is done: the first jobs also compile.
_ENOUGH = 0.05
#: Without a terminal, a line is printed at each tenth of the work, and after this many seconds.
_SILENCE = 300


class Tally:
    """The state of a run, from its events. Each job weighs the seconds that `timings` give it.

    A job that they lack weighs its rule's mean, or else their median. Without any, all weigh alike.
    """

    def __init__(
        self,
        plan: Sequence[Mapping[str, Any]],
        timings: Sequence[Mapping[str, str]] = (),
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.jobs = {job["id"]: job for job in plan}
        self.failed: dict[int, list[str]] = {}  # with the logs of each
        self._running: set[int] = set()
        self._finished: set[int] = set()
        self._weights = dict(zip(self.jobs, _weights(plan, timings), strict=True))
        self._clock = clock
        self._start = self._latest = clock()

    def update(self, event: Mapping[str, Any]) -> None:
        """Take note that a job has started, finished or failed. A failed one may start again."""
        if (job := event["id"]) not in self.jobs:
            return
        self._running.discard(job)
        self.failed.pop(job, None)
        if event["event"] == "job_info":
            self._running.add(job)
        elif event["event"] == "job_error":
            self.failed[job] = event["logs"]
        else:
            self._finished.add(job)
            self._latest = self._clock()

    @property
    def elapsed(self) -> float:
        """Seconds since the first job could start."""
        return self._clock() - self._start

    @property
    def share(self) -> float:
        """The share of the work that is finished."""
        return sum(self._weights[job] for job in self._finished) / sum(self._weights.values())

    @property
    def seconds_left(self) -> float | None:
        """At the pace up to the latest job's end; None while that says too little."""
        if self.share < _ENOUGH:
            return None
        pace = (self._latest - self._start) / self.share
        # A long job must not count down the time of those that have yet to start.
        waiting = self._weights.keys() - self._finished - self._running
        untouched = sum(self._weights[job] for job in waiting) / sum(self._weights.values())
        return max(pace - self.elapsed, pace * untouched)

    def __str__(self) -> str:
        words = [f"{len(self._finished)} of {len(self.jobs)} jobs"]
        if self.failed:
            words.append(f"{len(self.failed)} failed")
        elif (left := self.seconds_left) is not None:
            words.append(f"about {duration(math.ceil(left / 10) * 10 or 10)} left")
        parts = sorted({self.jobs[job]["part"] for job in self._running})
        return f"{math.floor(100 * self.share)}%, {', '.join(words)}" + (
            f": {', '.join(parts)}" if parts else ""
        )


def duration(seconds: float) -> str:
    """Such as "40 s", "12 min" or "1 h 5 min"."""
    if seconds < 90:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


@contextmanager
def display(tally: Tally) -> Iterator[Callable[[], None]]:
    """A function that shows the tally: as one moving line on a terminal, or else now and then."""
    console = Console(stderr=True)
    if console.is_interactive:
        columns = SpinnerColumn("line"), BarColumn(20), TextColumn("{task.description}")
        with Progress(*columns, console=console, transient=True, auto_refresh=False) as bar:
            task = bar.add_task("", total=1)
            yield lambda: bar.update(
                task, completed=tally.share, description=str(tally), refresh=True
            )
        return
    tenths, moment = 0, 0.0

    def show() -> None:
        nonlocal tenths, moment
        if tenths < int(10 * tally.share) < 10 or tally.elapsed > moment + _SILENCE:
            tenths, moment = int(10 * tally.share), tally.elapsed
            console.out(str(tally), highlight=False)

    yield show


def _weights(
    plan: Sequence[Mapping[str, Any]], timings: Sequence[Mapping[str, str]]
) -> Iterator[float]:
    seconds: dict[str, dict[str, float]] = defaultdict(dict)
    for row in timings:
        seconds[row["rule"]][row["job"]] = float(row["seconds"])
    typical = statistics.median([float(row["seconds"]) for row in timings] or [0])
    for job in plan:
        of_rule = seconds[job["rule"]]
        expected = of_rule.get(job["job"], statistics.fmean(of_rule.values() or [typical]))
        yield expected + 0.2  # a job's start, which its timing leaves out
