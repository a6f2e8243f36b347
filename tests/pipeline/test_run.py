"""Which Python and which versions `./run` installs, with stand-ins for Python and pip."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="./run is a shell script.")

PYTHON = """#!/bin/sh
case "$*" in
-c*) [ {minor} -ge 11 ] && echo {minor} ;;
--version) echo Python 3.{minor} ;;
"-m venv"*) rm -rf "$4" && mkdir -p "$4/bin" && cp "$0" "$4/bin/python" ;;
*freeze*) ;;
*requirements.txt*) echo "{pins}"; [ -z "{pins}" ] ;;
*) echo "{ranges}"; [ -z "{ranges}" ] ;;
esac
"""
NONE = "ERROR: No matching distribution"


@pytest.mark.parametrize(
    ("pythons", "code", "last"),
    [
        ([(15, NONE, ""), (12, "", "")], 0, "requirements.txt into .venv with Python 3.12"),
        ([(15, NONE, NONE), (12, NONE, "")], 0, "pyproject.toml instead, with Python 3.12"),
        ([(15, NONE, NONE)], 2, "No Python here has wheels"),
        ([(12, "Retrying", "")], 2, "could not reach"),
        ([(9, "", "")], 2, "needs Python 3.11"),
    ],
)
def test_setup_takes_the_pins_where_it_can_and_says_what_it_took(pythons, code, last, tmp_path):
    (folder := tmp_path / "a b").mkdir()
    for name in ("run", "pyproject.toml", "requirements.txt"):
        shutil.copy(Path(__file__).parents[2] / name, folder)
    for tool in ("bash", "cat", "cp", "dirname", "grep", "mkdir", "rm", "tail"):
        (folder / tool).symlink_to(shutil.which(tool))
    for name, (minor, pins, ranges) in zip(["python3", "python3.12"], pythons, strict=False):
        (folder / name).write_text(PYTHON.format(minor=minor, pins=pins, ranges=ranges))
        (folder / name).chmod(0o755)

    def setup():
        command, only = [folder / "run", "setup"], {"PATH": str(folder)}
        return subprocess.run(command, env=only, capture_output=True, text=True)

    done = setup()
    assert done.returncode == code
    assert last in "".join(done.stderr.splitlines()[-2:])
    assert (setup().stderr == "") == (code == 0)
