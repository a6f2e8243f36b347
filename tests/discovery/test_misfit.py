"""A discovered equation is held against its record, and its problem remembers the outcome."""

import json
import re
import warnings
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest

import outcross
from outcross.discovery.equation import DiscoveredEquation, Term
from outcross.discovery.evidence import Evidence
from outcross.discovery.excerpt import Excerpt
from outcross.discovery.kalman import likelihood
from outcross.discovery.kalman.intake import gather
from outcross.discovery.kalman.method import Kalman
from outcross.discovery.kalman.parts import NONE, Factor, Part
from outcross.discovery.kalman.stages import linear_stage
from outcross.discovery.mantra.model import Mantra
from outcross.discovery.posterior import credible_band
from outcross.errors import OutcrossError, OutcrossWarning
from outcross.model.inputs import Inputs
from outcross.signals.run import Run
from outcross.solver.solver import Solver

DT = 0.04
LINEAR = {"x": "v", "v": "-40*x - v"}
HYSTERETIC = {"x": "v", "v": "-0.4*v - 6*x - 54*z", "z": "v - abs(v)*z - v*abs(z)"}
NARROW_BAND = {"x": "v", "v": "-30*x - 0.4*v + q", "p": "q", "q": "-16*p - q"}


@pytest.fixture(scope="module")
def record(make_problem):
    """One signal of a system under noise, through a sensor with 5% noise."""

    def make(equations, noise, signal="x", samples=8000, dt=DT):
        problem = make_problem(
            equations, signal, noise=noise, dt=dt, duration=samples * dt, substeps=2
        )
        x = problem.response.evaluate(Solver().signals(Inputs.sample(problem, 1, 3)))[0]
        return x + 0.05 * x.std() * np.random.default_rng(3).normal(size=len(x))

    return make


def judged(stretches, stiffness=40.0, damping=1.0, strength=2.0, dt=DT):
    """The evidence of a record on a linear oscillator that was not fitted to it."""
    terms = (Term("x", {"v": -1}), Term("v", {"v": -1}), Term("1", diffusion=("v", "v")))
    values = np.array([stiffness, damping, strength])
    equation = DiscoveredEquation(("x", "v"), terms, values, np.zeros((3, 3)), {"x": "v"}, dt / 2)
    excerpt = Excerpt.take([x[:, None] for x in stretches], ["x"], dt)
    return Evidence(equation, excerpt, {"x": 0.05 * np.concatenate(stretches).std()})


@pytest.mark.parametrize("layout", ["long", "short", "gaps", "dense"])
def test_the_true_equation_passes(record, layout):
    dt, samples = (0.002, 100_000) if layout == "dense" else (DT, 30_000)
    x = record(LINEAR, {"v": "2"}, samples=samples, dt=dt)
    stretches = {"short": [x[500:900]], "gaps": np.array_split(x, 700)}.get(layout, [x])
    evidence = judged(stretches, dt=dt)
    assert evidence.misfit == []
    assert "reproduces the record" in evidence.remarks[0]
    assert sum(map(len, evidence.excerpt.pieces)) > 0.2 * sum(map(len, stretches))


def test_free_decays_are_replayed_from_their_own_starts(make_problem):
    problem = make_problem(LINEAR, noise={"v": "0.1"}, initial={"x": 1.0}, duration=4.0, dt=DT)
    runs = list(Solver().signals(Inputs.sample(problem, 20, 0))["x"])
    assert judged(runs, strength=0.1).check.signals["x"].peaks == pytest.approx(1, abs=0.03)
    assert judged(runs, strength=0.1, damping=2.0).check.signals["x"].differs


def test_a_known_error_of_amplitude_is_measured_and_bracketed(record):
    """A linear oscillator's peaks are proportional to the strength of its noise."""
    evidence = judged([record(LINEAR, {"v": "2.5"}, samples=30_000)], strength=2.0)
    found = evidence.check.signals["x"]
    assert found.peaks_differ
    assert found.peaks == pytest.approx(1.25, rel=0.08)
    assert 1 < found.low < 1.25 < found.high
    assert f"estimate at {1 / found.high:.2f} and {1 / found.low:.2f}" in evidence.misfit[0]


def test_a_wrong_frequency_shows_at_the_true_period(record):
    found = judged([record(LINEAR, {"v": "2"})], stiffness=80.0, strength=2.83).check.signals["x"]
    band = max(found.bands, key=lambda band: band.ratio)
    assert not found.peaks_differ
    assert band.shortest < 2 * np.pi / 40**0.5 < band.longest


@pytest.mark.parametrize(
    ("equations", "noise", "stiffness", "cause"),
    [(HYSTERETIC, {"v": "2"}, 50.0, "is hysteresis"), (NARROW_BAND, {"q": "4"}, 30.0, "not white")],
)
def test_a_missing_state_is_told_by_where_the_spectra_differ(
    record, equations, noise, stiffness, cause
):
    x = record(equations, noise)
    (verdict,) = judged([x], stiffness, strength=x.std() * (2 * stiffness) ** 0.5).misfit
    assert cause in verdict


@pytest.mark.parametrize(
    ("equations", "noise", "signal", "cause"),
    [
        (LINEAR | {"v": "-25*x - v + f", "f": "-40*f"}, {"f": "99"}, "-25*x - v + f", "accelerat"),
        (LINEAR | {"v": "-30*x - v - 30*x**3"}, {"v": "3"}, "-30*x - v - 30*x**3", "accelerat"),
    ],
    ids=["forced", "shaken"],
)
def test_the_cause_is_named_and_estimate_repeats_it(
    record, tmp_path, equations, noise, signal, cause
):
    run = Run({"y": record(equations, noise, signal, samples=5000)}, DT)
    with pytest.warns(OutcrossWarning) as issued:
        found = outcross.discover(run, duration=2)
    assert [str(one.message) for one in issued] == found.warnings  # once each, and none of numpy's
    (verdict,) = (text for text in found.warnings if "tenfold" in text)
    assert cause in verdict
    assert "--" not in found.report + verdict
    found.save(tmp_path / "found.toml")
    with pytest.warns(OutcrossWarning):
        result = outcross.estimate(tmp_path / "found.toml", samples=50, threads=1)
    assert verdict in result.warnings


def test_a_column_called_acceleration_is_never_read_in_silence(record):
    with pytest.warns(OutcrossWarning, match="'acc_z' seems to be an acceleration"):
        model = Kalman().fit([Run({"acc_z": record(LINEAR, {"v": "2"})}, DT)], ["acc_z"])
    assert "acceleration" in model.equation_.to_problem(1.0).discovered.misfit[0]


def test_mantra_s_equation_and_its_draws_and_band_keep_the_misfit(record):
    x = record(LINEAR, {"v": "2"})
    equation = Mantra().fit([Run({"x": x}, DT)], ["x"]).equation_
    problem = equation.to_problem(1.0)
    (verdict,) = problem.discovered.misfit
    assert "first-order equation cannot oscillate" in verdict
    assert problem.discovered.range["x"] == pytest.approx([x.min(), x.max()], abs=1e-3)
    drawn = equation.draw(np.random.default_rng(0))
    assert drawn.to_problem(1.0).discovered == problem.discovered
    with pytest.warns(OutcrossWarning, match="tenfold"):
        credible_band(equation, problem, 100, threads=1)


@pytest.fixture
def remembering(make_problem):
    """Its standard deviation is 0.22 about 5."""
    return make_problem(
        {"x": "v", "v": "-40*(x - rest) - v"},
        "abs(x - rest)",
        0.7,
        duration=5.0,
        parameters={"rest": 5.0, "b": 2.0},
        noise={"v": "b"},
        initial={"x": "rest"},
        discovered={"range": {"x": [4.2, 5.8]}},
    )


def test_a_threshold_beyond_the_record_is_remarked_and_one_far_beyond_warned_of(
    cli, remembering, tmp_path
):
    outcross.save_problem(remembering, path := tmp_path / "found.toml")
    levels = ("--threshold", 0.7, "--threshold", 1.2, "--threshold", 2.0)
    result = cli("estimate", path, "--samples", 50, *levels)
    assert result.stdout.count("times as far") == result.stderr.count("times as far") == 1
    assert "1.2 lies 1.5 times as far" in result.stdout
    assert "2 lies 2.5 times as far" in result.stderr
    other = cli("estimate", path, "--samples", 50, "--response", "x", "--threshold", 7.4)
    assert "7.4 lies 3.0 times as far" in other.stderr


def test_motion_far_beyond_the_record_is_warned_of(remembering):
    with pytest.warns(OutcrossWarning, match="Most paths take x over 2 times"):
        outcross.estimate(remembering.replace(b=10.0), samples=50, threads=1)


def test_the_range_of_a_difference_is_recorded_as_such():
    x = np.sin(np.arange(500.0))
    terms = tuple(Term(s, {s: -1}) for s in "xy")
    bare = DiscoveredEquation(("x", "y"), terms, np.ones(2), np.zeros((2, 2)), {}, DT)
    evidence = Evidence(bare, Excerpt.take([np.c_[x, 0.9 * x]], ["x", "y"], DT))
    problem = replace(bare, evidence=evidence).to_problem(
        1.0, response="x - y", threshold=float(x.max())
    )
    with warnings.catch_warnings(action="ignore"):
        result = outcross.estimate(problem, samples=10, threads=1)
    assert any(re.search(r"lies (9|10)\.\d times", text) for text in result.warnings)


def test_the_table_survives_changes_and_can_be_dropped(cli, remembering, tmp_path):
    problem = remembering.replace(**{"discovered.misfit": ["It is\x1b[2J wrong."]})
    outcross.save_problem(problem.replace(duration=1.0), path := tmp_path / "found.toml")
    answer = cli("estimate", path, "--samples", 50, "--set", "b=1", "--json")
    assert json.loads(answer.stdout)["warnings"] == ["It is [2J wrong."]
    assert problem.replace(discovered={}).discovered.misfit == []
    older = remembering.replace(parameters={"rest": 5.0, "b": 2.0, "discovered": 1.0})
    assert older.replace(discovered=3.0).parameters["discovered"] == 3


@pytest.mark.parametrize("table", [{"range": {"x": [1, 0]}}, {"range": {"x": [1]}}, {"misft": []}])
def test_a_faulty_table_is_refused_by_its_key(remembering, table):
    with pytest.raises(OutcrossError, match=r"^discovered\.(range\.x: should be the low|misft)"):
        remembering.replace(discovered=table)


def test_a_model_on_which_the_filter_breaks_down_is_not_iterated(record, monkeypatch):
    records = gather([Run({"x": record(LINEAR, {"v": "2"}, samples=500)}, DT)], ["x"], [True])
    model, _, data = linear_stage(records, [0], 1, 2)
    explosive = model | {Part("drift", 1, NONE, (Factor(0),) * 5): 1e12}
    passes = Mock(wraps=likelihood.differentiate)
    monkeypatch.setattr(likelihood, "differentiate", passes)
    with np.errstate(all="ignore"):
        assert likelihood.maximise(explosive, data).deviance == np.inf
    assert passes.call_count == 1
