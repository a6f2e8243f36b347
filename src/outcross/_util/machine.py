"""The machine and the code that a result came from."""

import platform
import re
import subprocess
import sys
from pathlib import Path

from outcross._util.threads import available_threads

#: The root of the repository, if the package runs from one.
CHECKOUT = Path(__file__).parents[3]


def processor() -> str:
    """The processor's name, with its family and model where the system tells them."""
    info = Path("/proc/cpuinfo")
    fields = dict(re.findall(r"^(.+?)\s*: (.*)$", info.read_text() if info.exists() else "", re.M))
    if "model name" not in fields:
        return platform.processor() or platform.machine()
    details = [f"{key} {fields[key]}" for key in ("cpu family", "model") if key in fields]
    return ", ".join([fields["model name"], *details])


def describe_machine() -> dict[str, str | int]:
    """What decides a timing, and nothing that identifies a host or its user."""
    return {
        "processor": processor(),
        "cores": available_threads(),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
    }


def peak_memory_mb() -> float:
    """The largest resident size of this process so far, in MiB.

    psutil knows the peak only on Windows. On Linux, `getrusage` can report the parent's.
    """
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 2**20
    if sys.platform == "linux":
        return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 2**10
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20  # macOS counts bytes


def children_memory_mb() -> float:
    """The same for the largest of its children that have ended; 0 on Windows, which forgets."""
    if sys.platform == "win32":
        return 0.0
    import resource

    unit = 2**10 if sys.platform == "linux" else 2**20
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / unit


def git(*arguments: str, folder: Path = CHECKOUT) -> str | None:
    """What git prints in the root of a repository; None if this is none, or the command fails."""
    if not (folder / ".git").exists():
        return None
    try:
        done = subprocess.run(["git", *arguments], cwd=folder, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return done.stdout.decode()


def commit() -> str | None:
    """The checkout's commit, with "+changes" if its code differs from that."""
    head = git("rev-parse", "--short=12", "HEAD")
    changed = git("status", "--porcelain", "--", "src", "workflow", "Snakefile")
    return head and head.strip() + ("+changes" if changed else "")
