"""Running the pytest-benchmark suite on the work tree's package, or on a commit's."""

import io
import json
import os
import shutil
import socket
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from outcross._util.machine import CHECKOUT, git
from outcross.benchmark.history import Measurement
from outcross.errors import OutcrossError

SUITE = CHECKOUT / "tests" / "speed"
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


class Turn(NamedTuple):
    """One run of the suite: the benchmarks that finished, and whether all did."""

    benchmarks: dict[str, Measurement]
    passed: bool
    output: str


def run_suite() -> Turn:
    """Run the benchmarks in a fresh process."""
    return _finish(_start(CHECKOUT / "src"))


def run_pair(sources: Sequence[Path], leader: int) -> list[Turn]:
    """Run the work tree's benchmarks on two packages, which take turns call by call on one core.

    A machine's speed can drift by tens of per cent within seconds; this way both sides meet the
    same drift. The processes pass a byte over a socket, as `tests/speed/conftest.py` shows.
    """
    if os.name != "posix":
        raise OutcrossError("Comparing two commits needs Linux or macOS, to hand a socket down.")
    processes = []
    for side, (source, end) in enumerate(zip(sources, socket.socketpair(), strict=True)):
        with end:
            baton = {"OUTCROSS_BATON": f"{end.fileno()} {int(side == leader)}"}
            processes.append(_start(source, ["-k", "not scalar"], baton, [end.fileno()]))
    return list(map(_finish, processes))


def _start(
    source: Path,
    options: Sequence[str] = (),
    variables: Mapping[str, str] | None = None,
    descriptors: Sequence[int] = (),
) -> tuple[subprocess.Popen[bytes], Path]:
    """The process, and the scratch folder that it writes to."""
    if not SUITE.is_dir():
        raise OutcrossError(
            "The benchmarks are in the repository. Clone it, and use `./run speed`."
        )
    folder = Path(tempfile.mkdtemp())
    command = [sys.executable, "-m", "pytest", "-q", "--tb=short", str(SUITE), *options]
    command += [f"--benchmark-json={folder / 'report.json'}", "--continue-on-collection-errors"]
    environment = {**os.environ, **_ONE_THREAD, **(variables or {}), "PYTHONPATH": str(source)}
    with (folder / "output").open("w") as log:
        process = subprocess.Popen(
            command, cwd=CHECKOUT, env=environment, stdout=log, stderr=log, pass_fds=descriptors
        )
    return process, folder


def _finish(started: tuple[subprocess.Popen[bytes], Path]) -> Turn:
    process, folder = started
    passed, report = process.wait() == 0, folder / "report.json"
    found = json.loads(report.read_text() or "{}") if report.exists() else {}
    output = (folder / "output").read_text()
    shutil.rmtree(folder)
    benchmarks = {
        row["name"].removeprefix("test_"): Measurement(seconds=row["stats"]["median"], **extra)
        for row in found.get("benchmarks", [])
        if (extra := row["extra_info"])
    }
    return Turn(benchmarks, passed, output)


def export(revision: str) -> Path:
    """A commit's `src`, unpacked under `build/`, where its compiled kernels then stay."""
    name = git("rev-parse", "--verify", "--end-of-options", f"{revision}^{{commit}}")
    if not name:
        raise OutcrossError(f"git knows no commit '{revision}'. Try HEAD, a branch or a hash.")
    folder = CHECKOUT / "build" / "speed" / name.strip()
    if not folder.exists():
        archive = subprocess.run(
            ["git", "archive", name.strip(), "src/outcross"], cwd=CHECKOUT, capture_output=True
        )
        if archive.returncode:
            raise OutcrossError(f"The commit '{revision}' has no src/outcross to measure.")
        folder.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(dir=folder.parent))
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4
            files.extractall(scratch)
        scratch.rename(folder)
    return folder / "src"
