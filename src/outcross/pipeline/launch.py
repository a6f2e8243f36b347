"""Starting Snakemake on the project's workflow, from a checkout or from an installed package."""

import errno
import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import filelock

from outcross._util.files import read_rows
from outcross._util.machine import CHECKOUT
from outcross.errors import OutcrossError
from outcross.pipeline.options import snakemake_arguments
from outcross.pipeline.watch import Outcome, watch

#: How Lustre, NFS and SMB mounts, among others, say that they have no `flock`.
_NO_FLOCK = {errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP}
#: Seconds in which the lock file of a process that has died is noticed and cleared.
_PATIENCE = 1
#: With these options, the user wants Snakemake's own output as it comes.
_UNWATCHED = {"--verbose", "--debug", "--debug-dag", "--logger", "--no-hooks", "--quiet", "-q"}


def run_workflow(
    scale: str, out: Path, arguments: Sequence[str] = (), settings: Sequence[str] = ()
) -> Outcome:
    """Run the workflow in `out`.

    `arguments` are targets, then Snakemake's options. `settings` are KEY=VALUE, as for `--config`.
    """
    options = snakemake_arguments(arguments, [f"scale={scale}", *settings], out)
    command = [sys.executable, "-m", "snakemake", *options]
    with _locked(out) as held:
        if _UNWATCHED.isdisjoint(argument.split("=")[0] for argument in arguments):
            return watch(command, out, _timings(scale), held)
        code = subprocess.run(command, pass_fds=held, check=False).returncode
    return Outcome(code, not code and {"-n", "--dry-run", "--dryrun"}.isdisjoint(arguments))


def _timings(scale: str) -> list[dict[str, str]]:
    """The committed timings, which are those of the papers' sizes. A wheel has none."""
    path = CHECKOUT / "results" / "timings.csv"
    rows = read_rows(path) if scale == "paper" and path.is_file() else []
    return [row for row in rows if row.get("seconds") and {"rule", "job"} <= row.keys()]


@contextmanager
def _locked(out: Path) -> Iterator[list[int]]:
    """Keep other runs out, and give the descriptors by which Snakemake can inherit the lock.

    Snakemake's own lock outlives a killed run and blocks the next. One of the operating system dies
    with its last holder. Where there is none, a file names the process that holds the folder.
    """
    held: list[int] = []
    with ExitStack() as stack:
        try:
            try:
                stack.enter_context(_system_lock(out / "build" / "lock", held))
            except OSError as error:
                if error.errno not in _NO_FLOCK:
                    raise
                stack.enter_context(
                    filelock.SoftFileLock(out / "build" / "lock.pid", timeout=_PATIENCE)
                )
        except filelock.Timeout as busy:
            advice = f" If none is, delete {busy.lock_file}." * busy.lock_file.endswith(".pid")
            message = f"Another run is writing to {out}. Wait for it to end.{advice}"
            raise OutcrossError(message) from None
        except OSError as error:
            raise OutcrossError(f"Cannot write to {out}: {error.strerror}.") from error
        yield held if os.name == "posix" else []


def _system_lock(path: Path, held: list[int]) -> filelock.BaseFileLock:
    if filelock.FileLock is filelock.SoftFileLock:
        raise OSError(errno.ENOSYS, "This Python has no file locks")
    return filelock.FileLock(path, blocking=False, on_acquired=held.append)
