"""Running the pytest-benchmark suite on the work tree's package, or on a commit's."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import NamedTuple

from outcross.benchmark.speed.history import Measurement
from outcross.errors import OutcrossError
from outcross.machine import CHECKOUT, git

SUITE = CHECKOUT / "tests" / "benchmarks"
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


class Turn(NamedTuple):
    """One run of the suite: the benchmarks that finished, and whether all did."""

    benchmarks: dict[str, Measurement]
    passed: bool
    output: str


def run_suite(source: Path = CHECKOUT / "src", *options: str) -> Turn:
    """Run the work tree's benchmarks in a fresh process, on the package in `source`."""
    if not SUITE.is_dir():
        raise OutcrossError(
            "The benchmarks are in the repository. Clone it, and use `./run speed`."
        )
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.json")
        command = [sys.executable, "-m", "pytest", "-q", "--tb=short", str(SUITE), *options]
        command += [f"--benchmark-json={report}", "--continue-on-collection-errors"]
        environment = os.environ | _ONE_THREAD | {"PYTHONPATH": str(source)}
        done = subprocess.run(
            command, cwd=CHECKOUT, env=environment, capture_output=True, text=True
        )
        found = json.loads(report.read_text() or "{}") if report.exists() else {}
    benchmarks = {
        row["name"].removeprefix("test_"): Measurement(seconds=row["stats"]["min"], **extra)
        for row in found.get("benchmarks", [])
        if (extra := row["extra_info"])
    }
    return Turn(benchmarks, done.returncode == 0, done.stdout + done.stderr)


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
