"""Following Snakemake from outside: its log goes to a file, and the user sees what matters."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

from outcross.pipeline.events import VARIABLE
from outcross.pipeline.progress import Tally, display, duration

LOG = Path("build/logs/snakemake.log")
_EVENTS = Path("build/events.jsonl")
_UP_TO_DATE = "Nothing to be done"
#: How many failed jobs show the end of their log, and how many lines of it.
_CAUSES, _LINES = 3, 15


class Outcome(NamedTuple):
    """Snakemake's exit code, and whether it made the targets, which a dry run does not."""

    code: int
    made: bool


def watch(
    command: Sequence[str],
    out: Path,
    timings: Sequence[Mapping[str, str]] = (),
    inherited: Sequence[int] = (),
) -> Outcome:
    """Run Snakemake with a progress display. If it starts no job, all that it says is shown."""
    log, events = out / LOG, out / _EVENTS
    log.parent.mkdir(parents=True, exist_ok=True)
    events.write_bytes(b"")
    environment = {**os.environ, VARIABLE: str(events.absolute())}
    with log.open("ab") as sink, events.open("rb") as source:
        start = sink.tell()
        process = subprocess.Popen(command, stderr=sink, env=environment, pass_fds=inherited)
        try:
            tally = _follow(process, source, timings, log)
        except KeyboardInterrupt:  # the terminal has sent it to Snakemake too
            _say("Stopping. The same command will go on from here.")
            process.wait()
            return Outcome(130, False)
    said = log.read_bytes()[start:].decode(errors="replace").splitlines()
    code = process.returncode
    if tally is None:
        current = [] if code else [line for line in said if line.startswith(_UP_TO_DATE)]
        _say(*(current or (line for line in said if not line.startswith("Using profile"))))
        return Outcome(code, bool(current))
    if code:
        causes = list(_causes(tally, out))
        # If no job has left a word, the cause is Snakemake's or the cluster's.
        _say(*causes, *(said[-_LINES:] if len(causes) == len(tally.failed) else ()))
        _say(f"The run failed. Snakemake's log is {log}. The same command will go on from here.")
    else:
        _say(f"Finished in {duration(tally.elapsed)}.")
    return Outcome(code, not code)


def _follow(
    process: subprocess.Popen[bytes],
    source: IO[bytes],
    timings: Sequence[Mapping[str, str]],
    log: Path,
) -> Tally | None:
    """Show the events until the process ends. There is no tally if it had no jobs to run."""
    tally, ended = None, False
    with ExitStack() as stack:
        while not ended:
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.25)
            ended = process.returncode is not None
            for event in _new_events(source):
                if event["event"] == "plan":
                    tally = Tally(event["jobs"], timings)
                    count = len(tally.jobs)
                    _say(f"Running {count} job{'s' * (count > 1)}. Snakemake's log is {log}.")
                    show = stack.enter_context(display(tally))
                elif tally:
                    tally.update(event)
            if tally:
                show()
    return tally


def _new_events(source: IO[bytes]) -> Iterator[dict[str, Any]]:
    while (line := source.readline()).endswith(b"\n"):
        yield json.loads(line)
    source.seek(-len(line), os.SEEK_CUR)  # it is still being written


def _causes(tally: Tally, out: Path) -> Iterator[str]:
    for place, (number, logs) in enumerate(tally.failed.items()):
        name = "{rule} {job}".format(**tally.jobs[number]).strip()
        paths = [out / log for log in logs if (out / log).is_file()]
        yield f"The job {name} failed." + "".join(f" See {path}." for path in paths)
        for path in paths if place < _CAUSES else ():
            lines = path.read_text(encoding="utf-8", errors="replace").splitlines()
            yield from (f"    {line}" for line in lines[-_LINES:])


def _say(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr)
