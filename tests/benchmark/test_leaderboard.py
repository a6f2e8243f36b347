"""The leaderboard's rules, and a newcomer's way onto it."""

import re
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from outcross.benchmark.leaderboard import few_runs, measured, rare_events
from outcross.benchmark.leaderboard.scores import score_table
from outcross.benchmark.leaderboard.trials import (
    FEW_RUNS,
    MEASUREMENTS,
    RARE_EVENTS,
    Trial,
    read_trials,
)
from outcross.benchmark.leaderboard.weighted_reference import WeightedReference
from outcross.benchmark.references import Reference, case_problem
from outcross.benchmark.task import Task
from outcross.errors import OutcrossError
from outcross.problem.files import problem_text

CASE = "duffing-heavy-tail"
HEAD = """
from outcross import Inputs, Solver
from outcross.methods._task import NotApplicable
from outcross.reliability.curve import SampleCurve
NEEDS_STATES = False
def estimate(task):
    """


@pytest.fixture(scope="module")
def reference():
    return WeightedReference.compute(case_problem(CASE), 10_000, 256, seed=0)


@pytest.fixture
def rows_of(tmp_path, reference):
    """The table of a method with the given body, over three seeds."""

    def rows(body):
        (path := tmp_path / "entry.py").write_text(HEAD + body)
        trial = partial(few_runs.run_trial, path, case_problem(CASE), reference)
        return score_table(trial(Trial(FEW_RUNS, CASE, "entry", 10, seed=n)) for n in range(3))

    return rows


def test_the_reference_agrees_with_an_independent_solver(reference):
    """The thresholds are from a separate implementation of the problem, good to 0.1%."""
    assert reference.thresholds == pytest.approx([0.861, 1.531, 2.576], rel=0.04)
    assert reference.pf == pytest.approx([1e-2, 1e-3, 1e-4], rel=0.02)
    assert np.all(reference.beta_error < 0.016)


def test_the_reference_errs_by_as_much_as_it_states(make_problem):
    """The peak is a standard normal number if positive, so a threshold is its own exact β."""
    normal = {"distribution": "normal", "mean": 1.0, "cov": 1.0}
    problem = make_problem({"y": "a - 1"}, parameters={"a": normal}, dt=1.0)
    found = [WeightedReference.compute(problem, 1000, 8, seed) for seed in range(15)]
    z_scores = [(norm.isf(each.pf) - each.thresholds) / each.beta_error for each in found]
    assert 0.7 < np.sqrt(np.mean(np.square(z_scores))) < 1.4


def test_coverage_and_scoring_error_come_from_the_reference(rows_of, reference):
    """No failure in 1,000 paths gives the interval from 0 to 0.0037, which misses only 1e-2."""
    rows = rows_of("return SampleCurve([0.0] * 1000)")
    assert list(rows["coverage"]) == [0, 1, 1]
    assert list(rows["scoring_error"]) == pytest.approx(reference.beta_error)
    assert list(rows_of("return SampleCurve([99.0] * 1000)")["coverage"]) == [0, 0, 0]


def test_a_perfect_surrogate_has_no_error(rows_of):
    rows = rows_of("return task.evaluate(Solver())")
    assert set(rows["beta_rmse"]) == {0}
    assert rows["coverage"].isna().all()


def test_a_scaled_surrogate_errs_as_the_reference_says(reference):
    """Stretched so, the peak passes the threshold of 1e-3 with a probability of 1e-2."""
    stretch = reference.thresholds[1] / reference.thresholds[0]
    errors, deviations = reference.paired_errors(stretch * reference.peaks)
    assert abs(errors[1] - (norm.isf(1e-2) - norm.isf(1e-3))) < deviations[1] < 0.15


def test_a_shared_design_is_the_usual_one_and_every_trial_is_charged_for_it():
    problem = case_problem(CASE).replace(duration=1.0)
    for budget in (5, 20):
        task = few_runs.WeightedTask(problem, None, budget, 3, _normals=None, _weights=None)
        assert np.array_equal(task.design().paths, Task(problem, None, budget, 3).design().paths)
        assert bool(sum(task.spared)) == (budget == 20)


def test_a_method_is_not_told_the_thresholds(rows_of):
    assert set(rows_of("raise NotApplicable(repr(task.thresholds))")["note"]) == {"()"}


@pytest.mark.parametrize("peak", [0.0, 99.0])
def test_an_estimate_of_zero_or_one_is_capped(rows_of, peak):
    rows = rows_of(f"return SampleCurve([{peak}])")
    assert (set(rows["status"]), set(rows["capped_seeds"])) == ({"capped"}, {3})


@pytest.mark.parametrize(
    ("body", "status", "note"),
    [
        ("task.solver.peaks(Inputs.sample(task.problem, 11))", "failed", "over its budget of 10"),
        ("raise NotApplicable('too\\nsmall')", "not applicable", "too small"),
        ("1 / 0", "failed", "3 of 3 seeds failed: ZeroDivisionError"),
        ("raise SystemExit(1)", "failed", "SystemExit"),
        ("return 0.5", "failed", "must return a Curve"),
        ("return SampleCurve([9.0], [float('nan')])", "failed", "not probabilities"),
        ("return (", "failed", "SyntaxError"),
    ],
)
def test_a_method_without_a_score_has_a_row_saying_why(rows_of, body, status, note):
    rows = rows_of(body)
    assert list(rows["status"]) == [status] * 3
    assert note in rows["note"][0]
    assert rows[["beta_rmse", "rank"]].isna().all(axis=None)


def test_a_failed_seed_leaves_a_median_but_no_score(rows_of):
    rows = rows_of("assert task.seed\n    return task.evaluate(Solver())")
    assert rows["beta_rmse"].isna().all()
    assert set(rows["median_error"]) == {0}
    assert rows["note"][0].startswith("1 of 3 seeds failed")


@pytest.mark.parametrize(("factor", "covered"), [(1.0, 1), (10.0, 0)])
def test_a_rare_event_is_scored_at_the_threshold_that_the_method_is_told(tmp_path, factor, covered):
    """So far out, only the mode u1 > 5 + threshold of Breitung's system can fail."""
    (path := tmp_path / "entry.py").write_text(
        "from scipy.stats import norm\nfrom outcross.reliability.curve import Curve\n"
        "NEEDS_STATES = False\ndef estimate(task):\n"
        f"    pf = {factor} * norm.sf([5 + threshold for threshold in task.thresholds])\n"
        "    class Known(Curve):\n"
        "        probability = lambda *_: pf\n"
        "        interval = lambda *_: (pf / 2, pf * 2)\n"
        "    return Known()"
    )
    rare_events.write_reference(case := "breitung-series", file := tmp_path / "exact.json")
    planned = Trial(RARE_EVENTS, case, "entry", 1000, levels=[1e-9])
    trial = rare_events.run_trial(path, *rare_events.read_reference(case, file, 1e-9), planned)
    assert trial.errors == pytest.approx([norm.isf(factor * 1e-9) - norm.isf(1e-9)], abs=1e-3)
    assert trial.covered == [covered]


def test_common_paths_score_a_small_change_precisely():
    """Rayleigh peaks have Pf = exp(-b²/2σ²), so a 2% larger σ has a known error."""
    peaks, levels = np.random.default_rng(0).rayleigh(size=4096), np.array([0.1, 1e-3])
    errors, deviations = measured.paired_errors(1.02 * peaks, peaks, np.sqrt(-2 * np.log(levels)))
    assert errors == pytest.approx(norm.isf(levels ** (1 / 1.02**2)) - norm.isf(levels), abs=0.003)
    assert deviations.max() < 0.003
    assert measured.tail_probability(np.full(5, np.inf), np.array([1.0])) == 1


def test_the_true_equation_has_no_error(tmp_path):
    (path := tmp_path / "oracle.py").write_text(
        "from types import SimpleNamespace\nfrom outcross import load_problem\n"
        "NEEDS_STATES = False\ndef discover(runs, displacements, seed):\n"
        "    assert list(runs[0].signals) == displacements == ['x']\n"
        "    return SimpleNamespace(to_problem=lambda *_: load_problem('duffing-white-noise'))"
    )
    reference = Reference.compute("duffing-white-noise", 1024, seed=5)
    planned = Trial(MEASUREMENTS, reference.case, "oracle", 2, "noisy")
    assert measured.run_trial(path, reference, 128, planned).errors == pytest.approx(
        [0, 0], abs=1e-9
    )


@pytest.mark.parametrize(("data", "noise"), [("clean", 0.0), ("noisy", 0.05)])
def test_only_the_noisy_data_have_sensor_noise(tmp_path, data, noise):
    """All runs start from one displacement, so their first samples differ only by the noise."""
    (path := tmp_path / "probe.py").write_text(
        "import numpy as np\nfrom outcross.methods._task import NotApplicable\n"
        "NEEDS_STATES = False\ndef discover(runs, displacements, seed):\n"
        "    x = np.array([run['x'] for run in runs])\n"
        "    raise NotApplicable(str(x[:, 0].std() / x.std()))"
    )
    reference = Reference.compute("duffing-white-noise", 8, seed=5)
    planned = Trial(MEASUREMENTS, reference.case, "probe", 200, data)
    note = measured.run_trial(path, reference, 8, planned).note
    assert float(note) == pytest.approx(noise, rel=0.15)


def test_a_newer_format_is_refused(tmp_path):
    (path := tmp_path / "trials.json").write_text('{"format": 2}')
    with pytest.raises(OutcrossError, match="format 2"):
        read_trials(path)


def test_an_unknown_method_or_folder_is_one_plain_message(cli, tmp_path):
    assert "Did you mean 'guided'" in cli("leaderboard", "--only", "guide").stderr
    assert cli("leaderboard", "--methods", tmp_path / "none").exit_code == 2


def test_own_methods_and_problems_join_and_only_new_rows_run(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[2] / "examples" / "methods", tmp_path / "mine")
    (folder / "first one.toml").write_text(problem_text(CASE))

    def leaderboard(names, *options):
        command = [sys.executable, "-m", "outcross", "leaderboard", "--scale", "quick"]
        command += ["--methods", folder, "--problems", folder, "--out", tmp_path]
        command += [*(f"--only={name}" for name in names), "--", "--cores", "1", *options]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    leaderboard(["tail-fit"])
    rows = pd.read_csv(tmp_path / "results" / "leaderboard.csv")
    assert list(rows["status"][:5]) == ["not applicable"] * 3 + ["ok"] * 2
    assert set(rows["problem"]) == {"first one"}
    assert list(tmp_path.glob("figures/leaderboard/*.png"))

    # The new method runs on both problems, and the old one only on the new problem.
    (folder / "draft.py").write_text("def estimate(task")
    (folder / "second.toml").write_text(problem_text("end-stop"))
    plan = leaderboard(["tail-fit", "draft"], "--dry-run", "--quiet", "reason")
    jobs = dict(re.findall(r"^leaderboard_(\w+) +(\d+)$", plan, re.MULTILINE))
    assert (jobs["few_runs"], jobs["references"], jobs["plain"]) == ("3", "1", "1")
