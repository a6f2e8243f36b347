"""The sensitivity equations, against closed forms and central differences of the solver."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from outcross.errors import OutcrossError
from outcross.model.inputs import Inputs
from outcross.problem.expression import FUNCTIONS, Expression
from outcross.problem.files import load_problem
from outcross.problem.problem import Problem
from outcross.solver.sensitivities import _differential, sensitivities
from outcross.solver.solver import Solver

RANDOM = {"distribution": "lognormal", "mean": 1.5, "cov": 0.05}


def problem_of(**tables):
    base = {"format": 1, "duration": 2.0, "dt": 0.01}
    return Problem.from_dict(base | {"failure": {"response": "y", "threshold": 1.0}} | tables)


def slope(text, **values):
    derivative = _differential(Expression.parse(text), ("y",), "d_")
    return Expression.parse(derivative).evaluate(values | {"d_y": 1.0})


def central(text, y, step=1e-6, **values):
    low, high = (Expression.parse(text).evaluate(values | {"y": y + h}) for h in (-step, step))
    return (high - low) / (2 * step)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_of_the_language_is_differentiated(name):
    text = f"y * {name}(y**2, 0.5 - y)" if FUNCTIONS[name].nin == 2 else f"y * {name}(y / 3)"
    y = np.array([0.2, 0.9, 2.0])
    assert slope(text, y=y) == pytest.approx(central(text, y), rel=1e-7)


def _combine(parts):
    forms = ["({}) + ({})", "({}) - ({})", "({}) * ({})", "({}) / (2 + ({})**2)", "-max({}, {})"]
    forms += ["(2 + sin({}))**tanh({})", "abs({}) * cos({})", "min({}, {})"]
    return st.builds(str.format, st.sampled_from(forms), parts, parts)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.recursive(st.sampled_from(["y", "E", "I", "0.3"]), _combine, max_leaves=6))
def test_any_expression_agrees_with_central_differences(text):
    values = {"y": 0.7310, "E": -1.2345, "I": 0.4321}
    assert slope(text, **values) == pytest.approx(central(text, **values), rel=1e-6, abs=1e-7)


@pytest.mark.parametrize(("n", "expected"), [(1.0, 1.0), (1.5, 0.0), (2.0, 0.0)])
def test_a_bouc_wen_power_has_its_slope_at_rest(n, expected):
    assert slope("abs(y)**(n - 1) * y", y=0.0, n=n) == expected


@pytest.mark.parametrize(
    "text", ["atan2(y, 2*y**2)", "asin(min(y + 2, 1))", "acos(max(y - 2, -1))"]
)
def test_an_angle_has_no_slope_where_it_cannot_move(text):
    assert slope(text, y=0.0) == 0


def test_numbers_keep_every_digit():
    assert slope("pi * y") == np.pi


def test_a_random_rate_and_start_match_the_closed_form():
    """y = d_y² exp(-d_y t); the parameter has the name that y's derivative would take."""
    problem = problem_of(
        parameters={"d_y": RANDOM}, equations={"y": "-d_y*y"}, initial={"y": "d_y**2"}
    )
    inputs = Inputs.sample(problem, 50, seed=1)  # 150 pairs, which is more than one block
    values, gradients = sensitivities(inputs, {"d_y": [1.0, -2.0, 0.0]})
    k, t = inputs.parameters["d_y"][:, None], problem.times
    exact = (2 * k - k**2 * t) * np.exp(-k * t)
    np.testing.assert_allclose(values["y"], k**2 * np.exp(-k * t), atol=1e-8)
    np.testing.assert_allclose(gradients["y"], exact[:, None] * [[1], [-2], [0]], atol=1e-7)


def test_a_hysteretic_system_with_a_stop_matches_central_differences():
    problem = problem_of(
        parameters={"n": RANDOM},
        equations={
            "y": "v",
            "v": "-9*w - 40*max(y - 0.01, 0) - 5*min(y, 0) - sign(v)*v**2 - x",
            "w": "v - 4*abs(v)*abs(w)**(n - 1)*w - 2*v*abs(w)**n",
        },
        loads={"x": {"kind": "translation"}},
    )
    sample = Inputs.sample(problem, 3, seed=2)
    x, n = sample.loads["x"], sample.parameters["n"]
    waves, exponents = np.sin(np.outer([2.0, 5.0], problem.times)), np.array([0.0, 1.0])
    result = sensitivities(
        Inputs.from_loads(problem, {"x": x}, {"n": n}), {"x": waves, "n": exponents}, ["y"]
    )
    assert list(result.gradients) == ["y"]
    for row in range(2):
        low, high = (
            Solver().signals(
                Inputs.from_loads(problem, {"x": x + h * waves[row]}, {"n": n + h * exponents[row]})
            )["y"]
            for h in (-1e-7, 1e-7)
        )
        np.testing.assert_allclose(result.gradients["y"][:, row], (high - low) / 2e-7, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "directions", "states", "message"),
    [
        ("duffing-white-noise", {}, None, "without .noise."),
        ("energy-sink", {}, None, "at least one direction"),
        ("energy-sink", {"xx": [1.0]}, None, "Did you mean 'x'"),
        ("energy-sink", {"x": np.ones((2, 5))}, None, r"need shape \(2, 1001\)"),
        ("energy-sink", {"x": np.ones((1, 1001))}, ["q"], "no state 'q'"),
        ("energy-sink", {"x": np.ones((100, 1001))}, None, "fewer paths"),
    ],
)
def test_mistakes_are_named(name, directions, states, message):
    with pytest.raises(OutcrossError, match=message):
        sensitivities(Inputs.sample(load_problem(name), 1000), directions, states)
