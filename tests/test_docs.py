"""The examples in the docs run and print what the docs show, and their links lead somewhere.

docs/architecture.md explains the marks that a block of code can have.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"^(?:<!-- ([^\n]*) -->\n+)?```(\w*)\n(.*?)^```$", re.M | re.S)
NUMBER = r"\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?"
# The examples are seeded, so only another processor's rounding moves a number. The workflow's
# comparison of results allows the same.
TOLERANCE = 0.02


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def is_example(mark, language):
    return (mark, language) in {("", "python"), ("tested", "python"), ("tested", "bash")}


def name(page):
    return str(page.relative_to(ROOT))


def shows(shown, printed):
    """Whether the words agree exactly and the numbers nearly. `...` stands for any text."""
    shown, printed = (
        " ".join(re.sub(rf"(?<=diverged, ){NUMBER} s$", "", text, flags=re.M).split())  # a timing
        for text in (shown, printed)
    )
    pattern = ".*?".join(
        f"({NUMBER})".join(map(re.escape, re.split(NUMBER, part.strip())))
        for part in shown.split("...")
    )
    if not (found := re.fullmatch(pattern, printed)):
        return False
    wanted, got = (
        [float(number.replace(",", "")) for number in numbers]
        for numbers in (re.findall(NUMBER, shown), found.groups())
    )
    return got == pytest.approx(wanted, rel=TOLERANCE, abs=0)


def run_bash(code, cli):
    """What a block prints. Plain `outcross` lines run in this process, which saves its start-up."""
    lines = code.replace("\\\n", "").splitlines()
    if not all(re.fullmatch(r"(outcross|python) [^<>|&;$*]*", line) for line in lines):
        lines = [code]  # it needs a shell, which gets it whole
    printed = ""
    for line in lines:
        if line.startswith("outcross ") and "\n" not in line:
            done = cli(*shlex.split(line, comments=True)[1:])
            status = done.exit_code
        else:
            done = subprocess.run(["bash", "-ec", line], capture_output=True, text=True)
            status = done.returncode
        assert status == 0, f"{line}\n{done.stderr}"
        printed += done.stdout + re.sub(r"^(Estimating|Fitting): .*", "", done.stderr, flags=re.M)
    return printed


@pytest.mark.filterwarnings("default::outcross.errors.OutcrossWarning")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(is_example(*b[:2]) for b in blocks(page))], ids=name
)
def test_the_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch, cli, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    namespace, printed = {"__name__": "__main__"}, ""
    for mark, language, code in blocks(page):
        if mark == "output":
            assert shows(code, printed), f"The page shows\n{code}\nbut this was printed:\n{printed}"
        elif is_example(mark, language) and language == "python":
            exec(compile(code, name(page), "exec"), namespace)
            printed = capsys.readouterr().out
        elif is_example(mark, language):
            printed = run_bash(code, cli)


@pytest.mark.parametrize(
    ("printed", "same"),
    [
        ("1,000 solves, 0 diverged, 9.1 s\n  Pf  1.01e-08, since noise drives it", True),
        ("1,000 solves, 0 diverged, 0.5 s\nPf 1.1e-08, since", False),
        ("1,000 solves, 1 diverged, 0.5 s\nPf 1e-08, since", False),
        ("1,000 runs, 0 diverged, 0.5 s\nPf 1e-08, since", False),
        ("1,000 solves, 0 diverged, 0.5 s\nPf -1e-08, since", False),
        ("Warning: no\n1,000 solves, 0 diverged, 0.5 s\nPf 1e-08, since", False),
    ],
)
def test_output_may_differ_only_in_rounding_and_timings(printed, same):
    assert shows("1,000 solves, 0 diverged, 0.5 s\nPf 1e-08, since ...", printed) == same


def test_a_file_that_a_page_shows_is_that_file():
    shown = [
        (mark.removeprefix("file: "), code)
        for page in PAGES
        for mark, _, code in blocks(page)
        if mark.startswith("file: ")
    ]
    assert shown
    for file, code in shown:
        assert code == (ROOT / file).read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_to_files(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    links = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []
