"""Systems that the sensor does not show whole: accelerometers, coloured loads and hysteresis."""

from dataclasses import replace

import numpy as np
import pytest

from outcross.discovery.expansion import expand
from outcross.discovery.kalman.intake import gather
from outcross.discovery.kalman.method import Kalman
from outcross.discovery.posterior import credible_band
from outcross.errors import OutcrossWarning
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


def test_a_chain_on_a_shaking_base_shares_one_load(record):
    link = "(60*(x2 - x1) + (v2 - v1))"
    equations = {"x1": "v1", "v1": f"-80*x1 - 2*v1 + {link}", "x2": "v2", "v2": f"-{link}"}
    runs = record(equations, {"v1": ["2"], "v2": ["2"]}, dt=0.02, x1="x1", a=equations["v2"])
    equation = Kalman().fit(runs, ["x1"], accelerations=["a"]).equation_
    assert_found(equation, equations)
    entries = [entry["1"] for entry in equation.expanded_noise().values()]
    assert entries == pytest.approx([4] * 3, rel=0.15)


def test_a_force_that_reaches_the_accelerometer(record):
    equations = {"x": "v", "v": "q - 40*x - v", "q": "-30*q"}
    runs = record(equations, {"q": "90"}, 3000, a=equations["v"])
    assert_found(Kalman().fit(runs, [], accelerations=["a"], forced=True).equation_, equations)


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
