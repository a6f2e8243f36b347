"""What Snakemake tells the progress display: its plan, and each job's start and end.

Snakemake runs in a process of its own, and appends these to a file, as one JSON object a line.
"""

import json
import logging
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

#: The variable that names the file. Without it, as under a bare `snakemake`, nothing is written.
VARIABLE = "OUTCROSS_EVENTS"


def announce(dag: Any, logger: logging.Logger, parts: Iterable[str]) -> None:
    """Write the jobs that are about to run, and from then on what `logger` says of them."""
    if not (path := os.environ.get(VARIABLE)):
        return
    plan = [
        {
            "id": dag.jobid(job),
            "rule": job.rule.name,
            "job": " ".join(job.wildcards_dict.values()),
            # A rule's name starts with that of its part, as `reference_shard` does.
            "part": next((p for p in parts if job.rule.name.startswith(p.rstrip("s"))), "report"),
        }
        for job in dag.needrun_jobs()
    ]
    writer = _Writer(Path(path))
    writer.write(event="plan", jobs=plan)
    logger.addHandler(writer)


class _Writer(logging.Handler):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path

    def emit(self, record: logging.LogRecord) -> None:
        details = vars(record)
        event = str(details.get("event"))
        if event in ("job_info", "job_finished", "job_error"):
            job = details.get("jobid", details.get("job_id"))
            self.write(event=event, id=job, logs=list(map(str, details.get("log", []))))

    def write(self, **event: Any) -> None:
        with self._path.open("a", encoding="utf-8") as file:
            file.write(json.dumps(event) + "\n")
