"""A progress bar on standard error, for work that takes a while."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

#: Seconds before the bar appears, so that short work shows none.
DELAY = 1.0
#: Seconds between the lines that stand for the bar in a log.
LINE_INTERVAL = 5.0


@contextmanager
def progress_bar(description: str | Callable[[], str]) -> Iterator[Callable[[int, int], None]]:
    """Yield a function to call with the work done and the work in all."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    bar = Progress(console=console, transient=True, redirect_stdout=False)
    task, start = bar.add_task(""), time.monotonic()

    def advance(done: int, total: int) -> None:
        text = description if isinstance(description, str) else description()
        bar.update(task, completed=done, total=total, description=text)
        if console.is_terminal and time.monotonic() - start > DELAY:
            bar.start()

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()


@contextmanager
def logged_progress(description: str) -> Iterator[Callable[[int, int], None]]:
    """Like `progress_bar`. A log gets a plain line with the percentage now and then instead."""
    from rich.console import Console

    due, last = time.monotonic() + LINE_INTERVAL, ""

    def print_line(done: int, total: int) -> None:
        nonlocal due, last
        if time.monotonic() >= due and (line := f"{description}: {done / total:.0%} done") != last:
            due, last = time.monotonic() + LINE_INTERVAL, line
            print(line, file=sys.stderr, flush=True)

    with progress_bar(description) as advance:
        yield advance if Console(stderr=True).is_terminal else print_line


class _LastMessage(logging.Handler):
    text = "starting"

    def emit(self, record: logging.LogRecord) -> None:
        self.text = record.getMessage()


@contextmanager
def narrated_progress(description: str) -> Iterator[Callable[[int, int], None]]:
    """Like `progress_bar`, with what `auto` says it is doing. A log gets plain lines instead."""
    from rich.console import Console

    status, logger = _LastMessage(), logging.getLogger("outcross.auto")
    due = time.monotonic() + DELAY

    def print_line(done: int, total: int) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + LINE_INTERVAL
            counts = f"{done:,} of about {total:,} solves"
            print(f"{description}: {status.text}, {counts}", file=sys.stderr, flush=True)

    level = logger.level
    logger.addHandler(status)
    logger.setLevel(logging.INFO)
    try:
        with progress_bar(lambda: f"{description}: {status.text}") as advance:
            yield advance if Console(stderr=True).is_terminal else print_line
    finally:
        logger.removeHandler(status)
        logger.setLevel(level)


@contextmanager
def spinner(description: str) -> Iterator[None]:
    """Show on a terminal that work of unknown length goes on."""
    from rich.console import Console

    console = Console(stderr=True)
    with console.status(description) if console.is_terminal else nullcontext():
        yield
