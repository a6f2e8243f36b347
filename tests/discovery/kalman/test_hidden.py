"""Systems that the sensor does not show whole: accelerometers, coloured loads and hysteresis."""

from dataclasses import replace

import numpy as np
import pytest

from outcross.discovery.cautions import remarks_on_record, warn_of_record
from outcross.discovery.expansion import expand
from outcross.discovery.kalman.intake import gather
from outcross.discovery.kalman.method import Kalman
from outcross.discovery.posterior import credible_band
from outcross.discovery.verdict import other_load
from outcross.errors import OutcrossError, OutcrossWarning, collect_warnings
from outcross.model.inputs import Inputs
from outcross.problem.expression import Expression
from outcross.signals.run import Run
from outcross.solver.solver import Solver


@pytest.fixture(scope="module")
def record(make_problem):
    """Expressions of a system's states, through sensors with 5% noise."""

    def make(equations, noise, samples=5000, dt=0.04, **signals):
        problem = make_problem(
            equations, "0", noise=noise, dt=dt, duration=samples * dt, substeps=8
        )
        motion, rng = Solver().signals(Inputs.sample(problem, 1, 7)), np.random.default_rng(7)
        clean = {k: Expression.parse(text).evaluate(motion)[0] for k, text in signals.items()}
        noisy = {k: x + 0.05 * x.std() * rng.normal(size=len(x)) for k, x in clean.items()}
        return [Run(noisy, dt)]

    return make


def assert_found(equation, equations):
    """The true terms, each within 3.5 standard errors, and no misfit."""
    found = equation.expanded()
    moved = [equation.shifted(row).expanded() for row in equation.principal_deviations()]
    assert found.keys() == equations.keys(), str(equation)
    for state, text in equations.items():
        terms = expand(text, {})
        assert found[state].keys() == terms.keys(), str(equation)
        for term, true in terms.items():
            error = np.linalg.norm([other[state][term] - found[state][term] for other in moved])
            assert abs(found[state][term] - true) <= 3.5 * error, str(equation)
    assert equation.evidence.misfit == []


@pytest.mark.parametrize(("dt", "samples"), [(0.04, 5000), (0.002, 30_000)])
def test_a_stiffening_spring_on_a_shaking_base(record, dt, samples):
    equations = {"x": "v", "v": "-40*x - v - 60*x**3"}
    runs = record(equations, {"v": "3"}, samples, dt, a=f"9.81 + {equations['v']}")
    equation = Kalman().fit(runs, [], accelerations=["a"]).equation_
    assert_found(equation, equations)
    assert equation.parameters["b1"] == pytest.approx(3, rel=0.1)
    assert "add the option `forced`" in other_load(equation)
    recorded = equation.to_problem(1.0).discovered
    # The record cannot tell an offset from the mean of the load, whose standard error is 3/√T.
    assert recorded.offset == pytest.approx({"a": 9.81}, abs=3 * 3 / (samples * dt) ** 0.5)
    highest = runs[0]["a"].max() - recorded.offset["a"]
    assert recorded.range["a"][1] == pytest.approx(highest, abs=0.1)


def test_a_chain_on_a_shaking_base_shares_one_load(record):
    link = "(60*(x2 - x1) + (v2 - v1))"
    equations = {"x1": "v1", "v1": f"-80*x1 - 2*v1 + {link}", "x2": "v2", "v2": f"-{link}"}
    runs = record(equations, {"v1": ["2"], "v2": ["2"]}, dt=0.02, x1="x1", a=equations["v2"])
    equation = Kalman().fit(runs, ["x1"], accelerations=["a"]).equation_
    assert_found(equation, equations)
    entries = [entry["1"] for entry in equation.expanded_noise().values()]
    assert entries == pytest.approx([4] * 3, rel=0.15)
    assert not other_load(equation)
    problem = equation.to_problem(1.0)
    formulas = [*problem.equations.values(), *problem.noise["v1"], *problem.noise["v2"]]
    assert problem.parameters.keys() <= {name for one in formulas for name in one.names}


@pytest.mark.parametrize(("unit", "factor"), [("g", 9.81), ("mm", 1000)])
def test_different_units_of_length_are_refused(unit, factor):
    run = Run({"a": np.arange(9.0), "b": np.arange(9.0)}, 0.1, units={"a": "m/s2", "b": unit})
    states, accelerations = ([], ["a", "b"]) if unit == "g" else (["b"], ["a"])
    with pytest.raises(OutcrossError, match=f"'b' is in {unit}.* one unit of length") as refusal:
        Kalman().fit([run], states, accelerations=accelerations)
    assert f"by {factor}," in str(refusal.value)


@pytest.mark.filterwarnings("ignore::outcross.errors.OutcrossWarning")
@pytest.mark.parametrize(
    ("response", "threshold", "offset", "advice"),
    [
        ("a", 1.3, 1.0, "(a + 1)"),
        ("abs(a)", 1.3, -1.0, "(a - 1)"),
        ("a", -0.7, -1.0, "(a - 1)"),
        ("abs(a)", 0.6, 1.0, None),
        ("a + 1", 1.6, 1.0, None),
        ("a", 0.6, 0.001, None),
        ("x", 1.3, 1.0, None),
    ],
)
def test_a_threshold_that_may_include_the_offset(make_problem, response, threshold, offset, advice):
    recorded = {"range": {"x": [-1, 1], "a": [-0.5, 0.5]}, "offset": {"a": offset}}
    problem = make_problem({"x": "-x"}, response, definitions={"a": "-x"}, discovered=recorded)
    with collect_warnings() as warnings:
        warn_of_record(problem, [threshold])
    assert advice in warnings[0] if advice else not warnings


def test_a_force_that_reaches_the_accelerometer(record):
    equations = {"x": "v", "v": "q - 40*x - v", "q": "-30*q"}
    runs = record(equations, {"q": "90"}, 3000, a=equations["v"])
    equation = Kalman().fit(runs, [], accelerations=["a"], forced=True).equation_
    assert_found(equation, equations)
    assert "leave out the option `forced`" in other_load(equation)
    problem, largest = equation.to_problem(1.0, response="abs(a)"), np.abs(runs[0]["a"]).max()
    assert "q" in problem.response.names
    assert "1.5 times as far" in remarks_on_record(problem, [1.5 * largest])[0]


def test_a_coloured_ground_motion_does_not_reach_it(record):
    equations = {"x": "v", "v": "q - 40*x - v", "q": "-3*q"}
    runs = record(equations, {"q": "9"}, 3000, a="-40*x - v")
    equation = Kalman().fit(runs, [], accelerations=["a"]).equation_
    assert_found(equation, equations)
    assert "q" not in equation.to_problem(1.0).definitions["a"].names


def test_hysteresis(record):
    equations = {"x": "v", "v": "-0.8*v - 10*x - 50*z", "z": "v - 2*abs(v)*z - 2*v*abs(z)"}
    runs = record(equations, {"v": "2"}, 8000, x="x")
    assert_found(Kalman().fit(runs, ["x"]).equation_, equations)


def test_a_linear_structure_cannot_be_told_from_a_narrow_band_load(record):
    equations = {"x": "v", "v": "q - 30*x - 0.4*v", "q": "-16*p - 1.5*q", "p": "q"}
    with pytest.warns(OutcrossWarning, match="cannot tell the load from the structure"):
        found = Kalman().fit(record(equations, {"q": "4"}, x="x"), ["x"]).equation_.expanded()
    assert (found["v"]["x"], found["q"]["p"]) == pytest.approx((-30, -16), rel=0.1)


def test_the_band_covers_a_rival_term(record):
    equations = {"x": "v", "v": "q - 40*x - 0.5*v - 0.5*v*abs(v)", "q": "-3*q"}
    equation = Kalman().fit(record(equations, {"q": "18"}, x="x"), ["x"]).equation_
    forms = [equation, *(rival for rival, _ in equation.evidence.rivals)]
    assert {"v*abs(v)", "v**3"} <= {term.expression for one in forms for term in one.terms}
    assert sum("a band covers" in remark for remark in equation.evidence.remarks) == 1
    problem = equation.to_problem(5.0, threshold=0.9)
    louder = forms[1].shifted(np.where([t.diffusion is None for t in forms[1].terms], 0, 5))

    def high(excess):
        evidence = replace(equation.evidence, rivals=[(louder, excess)])
        return credible_band(replace(equation, evidence=evidence), problem, 500, threads=1).high[-1]

    assert high(0.0) > high(3.0) > 2 * high(4.0)  # The last fits too poorly for a 95% band.


def test_the_sharp_peaks_of_an_acceleration_are_not_taken_for_wild_values():
    values = np.sin(np.arange(3000.0))
    values[1000:1007] = [0.2, 1.0, 3.5, 5.5, 3.5, 1.0, 0.2]
    assert len(gather([Run({"a": values}, 0.04)], ["a"], [True]).stretches) == 1
