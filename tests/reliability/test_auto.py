"""`auto` against closed forms: what it chooses, where it stops, and what it says."""

import json
import math

import numpy as np
import pytest
from scipy.stats import norm

from outcross import Inputs, OutcrossError, OutcrossWarning, Problem, estimate
from outcross.cli import progress
from outcross.reliability.auto.families import FamilyCurve
from outcross.reliability.subset.levels import Level

NORMAL = {"distribution": "normal", "mean": 0.0, "std": 1.0}


def static(response, threshold):
    """A limit state of two standard normal numbers, without equations."""
    failure = {"response": response, "threshold": float(threshold)}
    keys = {"duration": 1.0, "dt": 1.0, "parameters": {"a": NORMAL, "b": NORMAL}}
    return Problem.from_dict({"format": 1, "failure": failure, **keys})


def auto(problem, **options):
    return estimate(problem, "auto", **{"threads": 1} | options)


def test_a_common_failure_is_left_to_plain_monte_carlo_with_as_many_paths_as_it_needs():
    problem = static("a", norm.isf(0.02))
    found = auto(problem, precision=0.05)
    assert found.estimator == "monte-carlo"
    assert 0.8 < found.solves / (0.98 / 0.02 / 0.05**2) < 1.4
    assert found.results == estimate(problem, samples=found.solves).results
    assert found.curve.probability_over_time()[0][-1] == found.results[0].pf


def test_every_threshold_gets_the_precision_and_the_threads_change_nothing():
    exact = np.array([1e-7, 0.3, 1e-3])
    problem, thresholds = static("(a + b)/sqrt(2)", 0), norm.isf(exact)
    one, three = (auto(problem, thresholds=thresholds, precision=0.15, threads=n) for n in (1, 3))
    assert one.estimator == "subset"
    assert 0.1 < max(one.relative_errors) <= 0.15
    assert np.all(abs([x.pf for x in one.results] / exact - 1) < 3 * np.array(one.relative_errors))
    assert one.results == three.results


def test_stopping_leaves_no_bias_and_the_interval_covers():
    problem = static("a", norm.isf(1e-3))
    found = [auto(problem, precision=0.2, seed=seed).results[0] for seed in range(50)]
    errors = np.array([each.pf / 1e-3 - 1 for each in found])
    assert abs(errors.mean()) < 0.07
    assert np.sqrt(np.mean(errors**2)) < 0.2
    assert sum(each.low < 1e-3 < each.high for each in found) >= 45


def test_the_error_counts_families_and_not_samples():
    """100 of 1,000 pass the floor. 500 of the next level fail, but from only five ancestors."""
    place = np.arange(1000)
    first = Level.first(np.where(place < 100, 2.0, 0.0)[:, None])
    second = Level(np.ones(1), 0.1, np.where(place % 2, 4.0, 2.0)[:, None], place, place % 10)
    once, twice = (FamilyCurve([[first, second]] * n, (), None) for n in (1, 2))
    assert once.probability(3.0) == pytest.approx(0.05) == twice.probability(3.0)
    assert once.relative_error(3.0) == pytest.approx(math.sqrt(1 / 5 - 1 / 1000 + 1 / 5**2))
    assert twice.relative_error(3.0) == pytest.approx(math.sqrt(1 / 10 - 1 / 2000 + 1 / 10**2))


@pytest.mark.parametrize(
    ("response", "threshold", "exact"),
    [
        ("-min(5 - a, 1/(1 + exp(-2*(b + 4))) - 0.5)", 0, norm.sf(5) + norm.sf(4)),
        ("max(0.8 + 0.04*a, 0.2*b)", 1, 2 * norm.sf(5)),
        ("floor(a)", 3.5, norm.sf(4)),
        ("sign(a - 3)", -1, norm.sf(3)),
    ],
    ids=["Breitung", "a mode far out", "stairs", "flat at the threshold"],
)
def test_modes_and_plateaus(response, threshold, exact):
    result = auto(static(response, threshold), precision=0.2)
    assert result.relative_errors[0] <= 0.2
    assert abs(math.log(result.results[0].pf / exact)) < 3 * result.relative_errors[0]


@pytest.mark.parametrize(
    ("response", "most_runs", "bound"), [("tanh(a)", 40_000, 1e-12), ("min(a, 1)", 160_000, 1e-3)]
)
def test_a_threshold_out_of_reach_ends_early_with_a_bound(response, most_runs, bound):
    with pytest.warns(OutcrossWarning, match="No path reached 2, so Pf is below .* unless"):
        result = auto(static(response, 2), thresholds=[2, 0.9], precision=0.2)
    beyond, within = result.results
    assert beyond.pf == 0 < beyond.high < bound
    assert result.solves < most_runs
    assert math.isnan(result.relative_errors[0])
    assert within.pf > 0.01
    assert result.relative_errors[1] <= 0.2


def test_a_certain_outcome_takes_only_the_first_look(make_problem):
    certain = auto(static("a", -50))
    with pytest.warns(OutcrossWarning, match="Nothing in problem is random"):
        fixed = auto(make_problem({"y": "0.5"}))
    assert (certain.results[0].pf, fixed.results[0].pf) == (1, 0)
    assert certain.solves == fixed.solves == 1024


@pytest.mark.parametrize("budget", [1, 60, 3000, 20_000])
def test_it_says_when_the_budget_ends_first(budget):
    with pytest.warns(OutcrossWarning, match="The budget ended first"):
        result = auto(static("a", 4.5), budget=budget)
    assert 0.9 * budget < result.solves <= budget
    assert result.results[0].low < norm.sf(4.5) < result.results[0].high


def test_noise_is_split_alike_on_any_number_of_threads():
    """The Ornstein-Uhlenbeck chain's Pf is known by quadrature."""
    one, three = (auto("ornstein-uhlenbeck", thresholds=[6.5, 3], threads=n) for n in (1, 3))
    assert (one.estimator, one.warnings) == ("splitting", [])
    assert one.solves < 20_000
    assert one.results == three.results
    _, low, high = one.curve.probability_over_time()
    assert (low[-1], high[-1]) == pytest.approx((one.results[0].low, one.results[0].high), 1e-6, 0)
    for found, error, exact in zip(
        one.results, one.relative_errors, [3.604e-9, 3.935e-2], strict=True
    ):
        assert abs(found.pf / exact - 1) < 3 * error <= 0.3


@pytest.mark.parametrize(
    ("response", "threshold", "reason"),
    [
        ("max(y, -y - 99)", 4, "splitting could miss one of the response's modes"),
        ("abs(y + 1)", 5, "splitting could miss one of the response's modes"),
        ("floor(y/4)", 0.5, "splitting did not reach 0.5"),
    ],
)
def test_noise_is_left_to_subset_simulation_if_it_cannot_be_split(
    make_problem, response, threshold, reason
):
    """Only the last time counts, when y is a standard normal number."""
    problem = make_problem({"y": "0"}, response, threshold, noise={"y": "1"}, dt=0.25)
    result = auto(problem.replace(after=1.0), precision=0.2)
    assert reason in result.notes[0]
    assert abs(math.log(result.results[0].pf / norm.sf(4))) < 3 * result.relative_errors[0]


@pytest.mark.parametrize("noise", [{}, {"noise": {"y": "1"}}])
def test_it_warns_of_a_resonance_that_no_path_came_near(make_problem, noise):
    """It fails at a = -5 ± 0.25, with probability 1e-6. The way through tanh has 1e-9 or less."""
    normal = {"distribution": "normal", "mean": 0.0, "std": 1.0}
    keys = {"parameters": {"a": normal, "b": normal}, "dt": 0.02, **noise}
    response = "tanh(y + b) + 9*floor(1.0625/(1 + (a + 5)**2))"
    with pytest.warns(OutcrossWarning) as caught:
        auto(make_problem({"y": "0"}, response, 0.9999999, **keys), precision=0.2, budget=40_000)
    assert any("a = -" in str(each.message) for each in caught)


def test_a_black_box_takes_the_place_of_the_solver():
    def doubled(given):
        return {"a": np.outer(2 * given["a"], [1, 1])}

    (found,) = auto(static("a", 7), model=doubled, precision=0.2).results
    assert found.low < norm.sf(3.5) < found.high


def test_it_adds_substeps_but_keeps_the_grid_and_the_scheme(make_problem):
    """An undamped oscillator with ω·dt = π, whose amplitude RK4 gets wrong."""
    start = {"distribution": "lognormal", "mean": 1.0, "cov": 0.2}
    equations = {"y": "v", "v": "-(10*pi)**2*y"}
    keys = {"parameters": {"y0": start}, "initial": {"y": "y0"}, "dt": 0.1}
    problem = make_problem(equations, "-y", 1.4, **keys)
    result = auto(problem)
    amplitudes = Inputs.sample(problem, len(result.curve.peaks)).parameters["y0"]
    assert result.results[0].pf == pytest.approx(np.mean(amplitudes > 1.4), rel=0.05)
    assert result.problem.dt == 0.1
    assert f"Raised substeps from 1 to {result.problem.substeps}" in result.notes[0]
    for stated, remedy in (
        ({"dt": 0.07, "substeps": 20, "duration": 0.15}, "dt"),
        ({"scheme": "euler-maruyama"}, "scheme"),
    ):
        with pytest.warns(OutcrossWarning, match=f"Set .*{remedy} = "):
            kept = auto(changed := problem.replace(**stated), thresholds=[0.8])
        assert kept.problem is changed


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "subset", "precision": 0.1}, "Only the method auto"),
        ({"method": "auto", "precision": 10}, "such as 0.1 for 10%"),
        ({"method": "auto", "precision": math.nan}, "between 0 and 1"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(OutcrossError, match=message):
        estimate(static("a", 1), **options)


def test_the_command_says_what_it_chose_and_logs_its_progress(cli, monkeypatch):
    monkeypatch.setattr(progress, "DELAY", 0)
    arguments = "estimate", "degrading-resistance", "--threshold", 0.6
    done = cli(*arguments, "--method", "auto", "--precision", 0.2, "--json")
    report = json.loads(done.stdout)
    assert (report["method"], report["estimator"]) == ("auto", "subset")
    assert 0 < report["relative_errors"][0] <= 0.2
    assert report["notes"][0].startswith("Chose subset simulation, since")
    assert "Estimating: a first look, 128 of about" in done.stderr
    assert "--method auto" in cli(*arguments, "--samples", 1000).stdout
    assert "auto" not in cli(*arguments[:2], "--samples", 5000).stdout
