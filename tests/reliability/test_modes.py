"""Failure modes: reading them off a response, and both estimators against exact answers."""

import json

import numpy as np
import pytest
from scipy.stats import chi2, norm

from outcross import Inputs, Solver, estimate
from outcross.errors import OutcrossWarning
from outcross.model.model import Model
from outcross.problem.expression import Expression
from outcross.reliability import guided_sampling, subset_simulation
from outcross.reliability.guided.curve import GuidedCurve
from outcross.reliability.guided.pool import Pool
from outcross.reliability.guided.shifts import Shifts
from outcross.reliability.modes.formula import split_modes
from outcross.reliability.modes.model import ModalModel
from outcross.solver.budget import CountedModel

STANDARD = {"distribution": "normal", "mean": 0.0, "std": 1.0}
CAPACITY = {"distribution": "lognormal", "mean": 2.0, "cov": 0.1}
BOTH = pytest.mark.parametrize(("method", "budget"), [("guided", 300), ("subset", 20_000)])


@pytest.fixture(scope="module")
def static(make_problem):
    """A response of the standard normal numbers a and b, or of those named."""

    def make(response, threshold=0.0, names="ab"):
        parameters = dict.fromkeys(names, STANDARD)
        return make_problem({"y": "0"}, response, threshold, parameters=parameters, dt=1.0)

    return make


@pytest.mark.parametrize(
    ("response", "modes"),
    [
        ("2*abs(a)", "2*a; 2*(-a)"),
        ("max(abs(y)/c, abs(a)/R) - 1", "y/c - 1; -y/c - 1; a/R - 1; -a/R - 1"),
        ("-min(R - y, 3 - a, b)", "-(R - y); -(3 - a); -b"),
        ("1 - min(a, b)/c", "1 - a/c; 1 - b/c"),
        ("minus*min(a, b)", "minus*a; minus*b"),
        ("c/min(R, exp(a))", "c/R; c/exp(a)"),
        ("sqrt(max(a, b)/(2 - t))", "sqrt(a/(2 - t)); sqrt(b/(2 - t))"),
        ("abs(a) + abs(y)", "a + y; a + (-y); -a + y; -a + (-y)"),
        ("max(a, b, 0)", "a; b"),
        *((whole, whole) for whole in ("min(a, b)", "-abs(a)", "y*max(a, b)", "minus*max(a, b)")),
    ],
)
def test_the_modes_of_a_response(make_problem, response, modes):
    parameters = {"a": STANDARD, "b": STANDARD, "R": CAPACITY, "c": 2.0, "minus": -2.0}
    found = split_modes(Expression.parse(response), make_problem({"y": "0"}, parameters=parameters))
    assert "; ".join(mode.text for mode in found) == modes


@BOTH
def test_a_mode_is_found_that_ordinary_runs_put_last(static, method, budget):
    """The second mode is in other units, and has nine tenths of Pf."""
    problem = static("max(0.01*(a - 4.5), 5000*(b - 4))")
    result = estimate(problem, method, budget=budget, threads=1)
    (found,), exact = result.results, norm.sf(4.5) + norm.sf(4)
    assert found.low < exact < found.high < 4 * found.low
    assert result.modes["5000*(b - 4)"] == pytest.approx([norm.sf(4) / exact], abs=0.06)
    assert result.solves <= budget


@BOTH
def test_an_overlap_counts_once(static, method, budget):
    """Whatever fails in the first mode fails in the second too, and is shared between them."""
    result = estimate(static("max(10*(a - 3.2), a - 3)"), method, budget=budget, threads=1)
    (found,) = result.results
    assert found.low < norm.sf(3) < found.high < norm.sf(3) + norm.sf(3.2)
    assert result.modes["10*(a - 3.2)"] == pytest.approx([norm.sf(3.2) / norm.sf(3) / 2], abs=0.05)


def test_subset_climbs_a_mode_that_is_flat_at_first(static):
    """The series system of Breitung (arXiv:1705.04453)."""
    problem = static("-min(5 - a, 1/(1 + exp(-2*(b + 4))) - 0.5)")
    (found,) = estimate(problem, "subset", budget=40_000, threads=1).results
    assert found.low < norm.sf(5) + norm.sf(4) < found.high < 2e-4
    assert found.pf == pytest.approx(norm.sf(4), rel=0.5)


def test_the_interval_of_subset_covers_two_modes(static):
    problem = static("max(0.8 + 0.05*a, 0.25*b)")
    curves = [subset_simulation(problem, 700, seed, threads=1) for seed in range(30)]
    low, high = np.transpose([curve.interval(1.0) for curve in curves])
    assert np.count_nonzero((low < 2 * norm.sf(4)) & (2 * norm.sf(4) < high)) >= 27


def test_subset_takes_twenty_modes(static):
    names = [f"u{i}" for i in range(20)]
    modes = ["100*(u0 - 3.5)", *(f"{name} - 6" for name in names[1:])]
    result = estimate(static(f"max({', '.join(modes)})", names=names), "subset", threads=1)
    assert result.results[0].low < norm.sf(3.5) < result.results[0].high < 0.01
    assert result.modes[modes[0]] == pytest.approx([1], abs=0.01)


def test_guided_needs_no_formula_for_a_failure_in_every_direction(static):
    problem = static("a**2 + b**2 + c**2", 25.0, "abc")
    (found,) = estimate(problem, "guided", budget=400, threads=1).results
    assert found.low < chi2.sf(25, 3) < found.high < 2 * found.low


def test_a_mode_hidden_in_a_smooth_formula_warns_and_the_remedy_works(static):
    hidden = static("log(exp(200*(0.8 + 0.035*a)) + exp(200*0.22*b))/200", 1.0)
    with pytest.warns(OutcrossWarning, match=r"too low: b = \d.* alone .* max"):
        subset_simulation(hidden, 5000, 0, thresholds=[1.0])
    split = static("max(0.8 + 0.035*a, 0.22*b)", 1.0)
    (found,) = estimate(split, "subset", budget=5000).results
    assert found.low < norm.sf(1 / 0.22) + norm.sf(0.2 / 0.035) < found.high


def test_a_dominant_weight_and_a_contradicting_pilot_warn():
    def curve(weights):
        pool = Pool(None, 0, None, weights, np.zeros(100))
        return GuidedCurve(pool, np.arange(100), np.ones(100), np.ones(100))

    even = np.full(100, 1e-8)
    curve(even)._warn_of_doubts(0.0, [curve(1.02 * even)])
    with pytest.warns(OutcrossWarning, match="pilot runs gave 1e-05"):
        curve(even)._warn_of_doubts(0.0, [curve(10 * even)])
    with pytest.warns(OutcrossWarning, match="carries 50% of Pf"):
        curve(np.r_[99e-8, even[1:]])._warn_of_doubts(0.0, [])


@pytest.mark.parametrize("estimator", [guided_sampling, subset_simulation])
def test_a_black_box_is_split_only_if_it_gives_the_signals(make_problem, estimator):
    parameters = dict.fromkeys("ab", STANDARD)
    problem = make_problem({}, "max(p, q)", parameters=parameters, dt=1.0)

    def signals(values):
        return {"p": np.outer(values["a"], [1, 1]), "q": np.outer(values["b"], [1, 1])}

    class OwnPeaks(Model):
        def signals(self, inputs):
            raise NotImplementedError

        def peaks(self, inputs):
            return inputs.normals.max(axis=1)

    assert list(estimator(problem, 100, 0, model=signals).mode_shares(1.0)) == ["p", "q"]
    for box in (lambda values: np.maximum(*signals(values).values()), OwnPeaks()):
        with pytest.warns(OutcrossWarning, match="gives only the largest"):
            assert estimator(problem, 100, 0, model=box).mode_shares(1.0) == {}


def test_a_given_ranking_is_split_too(static):
    problem = static("max(0.01*(a - 4), 5000*(b - 4))")
    curve = guided_sampling(problem, 200, 0, ranking=Solver(), thresholds=[0.0], threads=1)
    assert curve.probability(0.0) == pytest.approx(2 * norm.sf(4), rel=0.25)


@pytest.mark.parametrize(
    ("response", "searches"),
    [("abs(y)", [[0]]), ("abs(y + 9)", [[1], [2]]), ("max(abs(y), abs(v))", [[1, 2], [3, 4]])],
)
def test_the_signs_of_a_vibration_about_zero_share_a_search(make_problem, response, searches):
    equations, loads = {"y": "v", "v": "x - v - 40*y"}, {"x": {"kind": "harmonics"}}
    problem, counted = make_problem(equations, response, loads=loads), CountedModel(64)
    model, inputs = ModalModel(counted, problem), Inputs.sample(problem, 64)
    table = model.peaks(inputs)
    assert (model.searches(table), counted.solves) == (searches, 64)
    assert table[:, 1:].max(axis=1) == pytest.approx(Solver().peaks(inputs))


def test_the_weights_of_shifts_restore_the_plain_distribution():
    rng = np.random.default_rng(0)
    sides = rng.normal(size=(200, 2)) + np.repeat([[3, 3], [-3, -3]], 100, axis=0)
    for shifts in (
        Shifts(2, 1e-4).extended(sides, np.ones(200)),
        Shifts.around(2, [(sides, np.ones(200))]),
    ):
        assert np.sort(shifts.stages[0], axis=0) == pytest.approx(
            np.array([[-3, -3], [3, 3]]), abs=0.3
        )
        normals = rng.normal(size=(100_000, 2))
        shifts.move(normals, rng.random(100_000))
        far = np.abs(normals.sum(axis=1)) > 4 * np.sqrt(2)
        assert np.mean(far / shifts.ratio(normals)) == pytest.approx(2 * norm.sf(4), rel=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_guided_gives_one_when_every_run_fails(static, seed):
    (found,) = guided_sampling(static("a"), 200, seed, thresholds=[-50.0]).estimates(-50.0)
    assert found.pf == pytest.approx(1)
    assert 0.9 < found.low < found.high == 1


@pytest.mark.parametrize(("method", "budget"), [("guided", 300), ("subset", 20_000)])
def test_the_step_is_checked_on_the_rare_paths(make_problem, method, budget):
    """Only the paths beyond 4.8 deviations have a ripple, and its peaks lie between the outputs."""
    response = "a + 3*min(max(a - 4.8, 0), 0.3)*sin(pi*y/0.1)**2"
    problem = make_problem({"y": "1"}, response, 5.3, parameters={"a": STANDARD}, dt=0.1)
    with pytest.warns(OutcrossWarning, match="step is too coarse.*Pf at 5.3 rises"):
        estimate(problem, method, budget=budget, threads=1)


def test_the_command_prints_the_shares(cli, tmp_path):
    file = tmp_path / "two.toml"
    file.write_text(
        'format = 1\nduration = 1.0\ndt = 1.0\n[equations]\ny = "0"\n[parameters]\n'
        'a = { distribution = "uniform", low = -1.0, high = 3.0 }\n'
        '[failure]\nresponse = "abs(a)"\nthreshold = 2.0\n'
    )
    command = ("estimate", file, "--method", "subset", "--threshold", 2, "--threshold", 4)
    assert json.loads(cli(*command, "--json").stdout)["modes"] == {"a": [1, None], "-a": [0, None]}
    assert "share of Pf at 2:\n    100.0%  a\n      0.0%  -a" in cli(*command).stdout
