"""What the leaderboard runs: its seeds, its black boxes, and a researcher's own problems."""

import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import yaml
from scipy.stats import norm

from outcross import Inputs, OutcrossError, Solver, load_problem
from outcross.benchmark.leaderboard.black_box import BlackBox
from outcross.benchmark.leaderboard.curves import Levels, score_curve
from outcross.benchmark.leaderboard.measured import release
from outcross.benchmark.leaderboard.schedule import Schedule
from outcross.benchmark.leaderboard.trials import Trial
from outcross.benchmark.leaderboard.weighted_reference import WeightedReference
from outcross.benchmark.references import CASES
from outcross.methods import TRACKS, package_methods
from outcross.problem.files import problem_text
from outcross.reliability.monte_carlo import MonteCarlo

FOLDER = Path(__file__).parents[2] / "workflow" / "leaderboard"
SETTINGS, COSTS = (yaml.safe_load((FOLDER / f"{n}.yaml").read_text()) for n in ("paper", "costs"))
STATIC = """format = 1
duration = 1.0
dt = 1.0
parameters.a = { distribution = "normal", mean = 0.0, std = 1.0 }
failure = { response = "a", threshold = 3.0 }
"""
NOISY = problem_text("duffing-white-noise")


def write(folder, **files):
    for name, text in files.items():
        (folder / f"{name}.toml").write_text(text)
    return folder


def test_the_settings_name_real_cases_and_methods():
    cases = {case for track in Schedule(SETTINGS, COSTS).cases.values() for case in track}
    assert {*SETTINGS["held_out"], *SETTINGS["few_runs"]["response_only"]} <= cases <= CASES.keys()
    for track, costs in COSTS.items():
        assert all(track in package_methods()[name].tracks for name in costs)


def test_no_method_was_developed_on_a_problem_that_is_held_out():
    developed = {name for method in package_methods().values() for name in method.developed_on}
    assert developed.isdisjoint(SETTINGS["held_out"])


def test_the_manual_says_what_our_methods_were_developed_on():
    page = (FOLDER.parents[1] / "docs" / "leaderboard-problems.md").read_text(encoding="utf-8")
    for name, method in package_methods().items():
        if method.origin == "ours" and method.tracks:
            (row,) = (line for line in page.splitlines() if line.startswith(f"| `{name}`"))
            assert set(re.findall("`(.+?)`", row.split("|")[2])) == set(method.developed_on)


def test_a_dear_method_gets_the_seeds_that_fit():
    track = {"seeds": 10, "fewest_seeds": 3, "row_seconds": 2}
    costs = {
        "few-runs": {"narx": {10: 0.1, 100: 0.4, 1000: 5, "friction": 0.5, "ship-roll": {10: 0.3}}}
    }
    seeds = Schedule(SETTINGS | {"few_runs": SETTINGS["few_runs"] | track}, costs).seeds
    assert [seeds("few-runs", "narx", "end-stop", size) for size in (10, 100, 1000)] == [10, 5, 3]
    assert seeds("few-runs", "narx", "friction", 10) == 4
    assert seeds("few-runs", "narx", "ship-roll", 10) == 6
    assert seeds("few-runs", "guided", "friction", 10) == 10


def test_installing_a_library_changes_the_job_of_the_method_that_needs_it(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text("REQUIRES = ('late_library',)")
    schedule = Schedule(SETTINGS, COSTS, tmp_path)
    before = schedule.settings("few-runs", "mine", "catalogue")
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "late_library.py").touch()
    monkeypatch.syspath_prepend(tmp_path / "site")
    assert schedule.settings("few-runs", "mine", "catalogue") != before


def test_a_misspelt_track_is_refused(tmp_path):
    (tmp_path / "mine.py").write_text("TRACKS = ('rare-event',)")
    with pytest.raises(OutcrossError, match="Did you mean 'rare-events'"):
        Schedule(SETTINGS, COSTS, tmp_path)


def test_a_black_box_gives_the_true_response_and_nothing_else():
    random = {"distribution": "lognormal", "mean": 3.0, "cov": 0.1}
    secret = load_problem("energy-sink", {"nu": random, "response": "abs(y1)/c1"})
    box = BlackBox(secret)
    assert (box.problem.equations, box.problem.parameters) == ({}, {"c1": 1.0})
    assert not any(word in repr(vars(box.problem)) for word in ("y2", "lambda", "sink"))
    seen, true = (Inputs.sample(problem, 3, seed=1) for problem in (box.problem, secret))
    assert list(signals := box.signals(seen)) == ["y1"]
    assert signals["y1"].base is None
    assert np.array_equal(signals["y1"], Solver().signals(true)["y1"])
    assert np.array_equal(box.peaks(seen), Solver().peaks(true))
    with pytest.raises(OutcrossError):
        Solver().peaks(seen)
    with pytest.raises(OutcrossError, match="black box"):
        box.peaks(Inputs.sample(box.problem.replace(duration=10.0), 1))


def test_own_problems_enter_the_tracks_that_can_score_them(tmp_path):
    moving = NOISY.replace("[noise]", "[initial]\nx = 0.01\n[noise]")
    write(tmp_path, static=STATIC, noisy=NOISY, moving=moving, _draft="not toml")
    cases = Schedule(SETTINGS, COSTS, problems=tmp_path).cases
    assert [[Path(case).stem for case in cases[track].values()] for track in TRACKS] == [
        ["moving", "noisy", "static"],
        ["noisy"],
        [],
    ]


def test_an_own_problem_is_new_when_its_values_or_its_record_change(tmp_path):
    def digest(text, record="0,0\n1,1"):
        (tmp_path / "r.csv").write_text(f"t,x\n{record}")
        text += 'loads.x = { kind = "record", file = "r.csv" }'
        return Schedule(SETTINGS, COSTS, problems=write(tmp_path, a=text)).digests["own.a"]

    assert digest(STATIC) == digest(f"# A remark\n{STATIC}")
    assert digest(STATIC) != digest(STATIC.replace("std = 1.0", "std = 2.0"))
    assert digest(STATIC) != digest(STATIC, "0,0\n1,2")


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        ({}, [], "holds no problem file"),
        ({"a": STATIC, "b": "format = "}, [], "b.toml: not valid TOML"),
        ({"Friction": STATIC}, [], "a problem of the catalogue has this name"),
        ({"{a}": STATIC}, [], "rename it"),
        ({"a": STATIC.replace('response = "a"', 'response = "y"')}, [], "reads y"),
        ({"a": NOISY.replace('[noise]\nv = "sigma"', "")}, [], "nothing in it is random"),
        ({"a": STATIC}, ["--only", "kalman"], "None of the chosen methods"),
    ],
)
def test_a_bad_folder_of_problems_is_one_plain_message(files, options, message, cli, tmp_path):
    result = cli("leaderboard", "--problems", write(tmp_path, **files), "--out", tmp_path, *options)
    assert result.exit_code == 2
    assert message in result.stderr
    assert not (tmp_path / "build").exists()


def test_the_reference_of_a_problem_with_noise_is_right(make_problem):
    """After one step, Brownian motion is a standard normal number."""
    problem = make_problem({"y": "0"}, noise={"y": "1"}, dt=1.0, scheme="euler-maruyama")
    found = WeightedReference.compute(problem, 100_000, 64, seed=0)
    assert np.all(np.abs(found.thresholds - norm.isf(found.pf)) < 3 * found.beta_error)
    assert found.beta_error[0] == pytest.approx(0.0118, rel=0.02)


def test_a_response_without_a_tail_has_no_reference(tmp_path):
    problem = load_problem(write(tmp_path, a=STATIC) / "a.toml", {"response": "min(a, 2.5)"})
    with pytest.raises(OutcrossError, match=r"Pf = 0\.001, since many paths have the same peak"):
        WeightedReference.compute(problem, 1000, 64, seed=0)


def test_the_reference_is_right_where_the_pool_misses_the_way_to_fail(make_problem):
    """The pool steers oscillators. This is a random walk, whose end is a standard normal number."""
    load = {"w": {"kind": "white-noise", "intensity": 1.0}}
    failure = {"response": "y", "threshold": 1.0, "after": 1.0}
    problem = make_problem({"y": "w"}, loads=load, dt=0.02, failure=failure)
    for seed in range(3):
        found = WeightedReference.compute(problem, 10_000, 8, seed)
        assert np.all(np.abs(found.thresholds - norm.isf(found.pf)) < 3 * found.beta_error)
        assert found.beta_error[0] < 0.02


def test_an_own_problem_is_released_from_a_large_displacement(make_problem):
    """Its stationary standard deviation is 1."""
    problem = make_problem({"x": "v", "v": "-x - 2*v"}, noise={"v": "2"}, duration=50.0)
    assert 2.5 < abs(release(problem)["x"]) < 5


def test_a_misspelt_black_box_is_refused(tmp_path):
    settings = SETTINGS | {"few_runs": SETTINGS["few_runs"] | {"response_only": ["knik"]}}
    with pytest.raises(OutcrossError, match="Did you mean 'kink'"):
        Schedule(settings, COSTS, problems=write(tmp_path, kink=STATIC))


@pytest.mark.parametrize(("error", "covered"), [(0.0, 0), (0.1, 1)])
def test_coverage_allows_for_the_error_of_the_reference(error, covered):
    """The interval is 0.0094 to 0.0106, and an error of 0.1 in β is one of 0.003 in Pf."""
    curve = MonteCarlo(np.arange(100_000.0), np.zeros(1), [], np.zeros((0, 1)))
    reference = Levels(np.array([98_999.5]), np.array([0.012]), np.array([error]))
    method = SimpleNamespace(estimate=lambda task: curve)
    _, scored = score_curve(method, None, reference, Trial("few-runs", "case", "entry", 10))
    assert scored.covered == [covered]
