"""That the peers do our work, in their best form, and that the pages show the stored figures."""

import platform
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from outcross import Inputs, Problem, Solver
from outcross._dev.peers import c_loop, page, rivals, scalar, systems, waiting, with_scipy, work
from outcross._dev.peers.timing import Timing
from outcross._dev.peers.with_opensees import obstacle
from outcross.errors import OutcrossError, OutcrossWarning
from outcross.problem.expression import FUNCTIONS, Expression, Operation
from outcross.problem.reader import MAX_SIZE

ROOT = Path(__file__).parents[2]
needs_cc = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")


def test_the_peers_do_the_same_work():
    problem, load = work.road(3)
    ours = work.forced(problem, load)()
    np.testing.assert_allclose(scalar.forced(problem, load)(), ours, rtol=1e-10)
    np.testing.assert_allclose(with_scipy.forced(problem, 3, "DOP853", 1e-9)(), ours, rtol=1e-4)


def test_every_function_is_measured():
    programs = [Expression.parse(force).program for force in systems.FORCES.values()]
    called = {step.name for program in programs for step in program if isinstance(step, Operation)}
    assert called >= {*FUNCTIONS, "**"}


FORCE = " + ".join(systems.FORCES[name] for name in ("sin", "power", "abs, sign, min, max"))


@needs_cc
@pytest.mark.parametrize(
    ("document", "loops"),
    [
        (systems.oscillator(FORCE), c_loop.oscillator(FORCE)),
        (systems.frame(1.7), c_loop.frame(1.7)[:1]),
    ],
    ids=["oscillator", "frame"],
)
def test_the_c_loops_agree_with_the_solver_and_call_vector_functions(document, loops):
    given = work.with_load(Problem.from_dict(document | {"duration": 4.0}), 128)
    ours = work.forced(*given)()
    for loop in loops:
        np.testing.assert_allclose(loop.contender(*given)(), ours, rtol=1e-10)
        assert "pow" in loop.maths_calls()
        if (platform.machine(), platform.libc_ver()[0]) == ("x86_64", "glibc"):
            scalar_calls = [name for name in loop.maths_calls().split() if "_ZGV" not in name]
            assert not scalar_calls or "clang" in c_loop.compiler_version()
    assert sys.float_info.min / 2 > 0


def test_the_cosines_are_the_sum_that_the_load_holds():
    written = Problem.from_dict(systems.cosines(random_phases=False) | {"duration": 2.0})
    loaded = Problem.from_dict(systems.oscillator("y**3") | {"duration": 2.0})
    phases = [written.parameters[f"phase{k}"] for k in range(systems.COSINES)]
    load = 0.1 * np.cos(np.outer(written.grid.times(2), systems.frequencies()) + phases).sum(axis=1)
    expected = work.forced(loaded, load[None])()
    np.testing.assert_allclose(Solver().peaks(Inputs.sample(written, 1)), expected, rtol=1e-10)


def test_the_largest_file_is_at_the_limits():
    document = waiting.largest_file(0.1)
    problem = Problem.from_dict(document)
    assert sum(len(rate.program) for rate in problem.equations.values()) > 0.98 * MAX_SIZE
    for table in ("equations", "parameters"):
        with pytest.raises(OutcrossError, match="over the limit"):
            Problem.from_dict(document | {table: document[table] | {"one_more": 1.0}})


def test_a_peer_counts_at_its_best_setting_and_only_if_all_agree():
    right, wrong = np.ones(3), np.array([1, 1, 1.001])
    timings = {
        "outcross": Timing(2.0, 0, right),
        "C: slow": Timing(8.0, 0, right),
        "C: fast": Timing(1.0, 0, right),
        "JAX: fast": Timing(3.0, 0, right),
        "JAX: slow": Timing(4.0, 0, wrong),
    }
    with pytest.warns(OutcrossWarning, match="JAX differ"):
        _, c, jax = rivals.standings("work", timings, steps=1)
    assert (c["setting"], c["speed_up"], c["note"]) == ("fast", 0.5, "")
    assert (jax["speed_up"], jax["note"]) == (None, "its results differ")


def test_a_broken_opensees_is_an_obstacle_and_no_error(tmp_path, monkeypatch):
    (tmp_path / "openseespy").mkdir()
    (tmp_path / "openseespy" / "__init__.py").write_text("raise RuntimeError('no libblas')")
    monkeypatch.syspath_prepend(tmp_path)
    for name in ("openseespy", "openseespy.opensees"):
        monkeypatch.delitem(sys.modules, name, raising=False)
    assert obstacle() == "installed, but cannot be imported"


def test_the_pages_show_the_stored_figures():
    texts = [(ROOT / name).read_text(encoding="utf-8") for name in page.PAGES]
    for name in page.SECTIONS:
        marked = f"<!-- outcross peers: {name} -->\n{page.section(name, ROOT / 'speed')}<!-- end"
        assert any(marked in text for text in texts), name


def test_only_a_checkouts_own_tables_rewrite_its_pages(tmp_path):
    marked = "Before\n<!-- outcross peers: commands -->\n{}\n<!-- end of commands -->\nAfter\n"
    table = "| Command | Seconds |\n|---|--:|\n| `a` | 0.10 |\n| `b` | 1,200 |"
    (readme := tmp_path / "README.md").write_text(marked.format("old"))
    for folder, expected in (("trial", "old"), ("speed", table)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "commands.csv").write_text("command,seconds\na,0.0996\nb,1234\n")
        page.update_pages(tmp_path / folder)
        assert readme.read_text() == marked.format(expected)
