"""The exact routes, against closed forms and against Monte Carlo where that can see failures."""

import numpy as np
import pytest
from scipy import integrate, stats

from outcross import OutcrossError, load_problem
from outcross.benchmark.exact.cases import CASES, exact_at, exact_at_level
from outcross.benchmark.exact.linear import LinearSampling
from outcross.benchmark.exact.lines import LineIntegration
from outcross.reliability.monte_carlo import monte_carlo

NORMAL = {"distribution": "normal", "mean": 0.0, "std": 1.0}
#: Short problems that fail in a few paths of a hundred.
LIKELY = {
    "linear-oscillator": {"duration": 4.0, "threshold": 0.9},
    "bouc-wen-instant": {"duration": 2.0, "after": 2.0, "threshold": 0.03, "dt": 0.02},
    "degrading-resistance": {"mean_R": 4.8},
    "corroded-beam": {"duration": 5.0, "threshold": 0.65},
    "clough-penzien": {"duration": 1.0, "threshold": 12.0},
    "ornstein-uhlenbeck": {"duration": 2.0, "threshold": 2.5},
    "double-well": {"duration": 2.0, "intensity": 0.6, "threshold": -0.1},
    "breitung-series": {"beta1": 2.0, "beta2": 2.2, "threshold": 0.1},
}


@pytest.mark.parametrize("name", CASES)
def test_each_route_agrees_with_plain_monte_carlo(name):
    found, samples = exact_at(name, LIKELY[name], effort=0.06), 60_000
    counted = monte_carlo(found.problem, samples, threads=1).probability(found.threshold)
    assert 0.01 < counted < 0.2
    assert abs(found.pf - counted) < 3.5 * np.hypot(found.error, np.sqrt(counted / samples))


def test_linear_sampling_reaches_the_tail_of_a_sinusoid_beside_a_random_resistance():
    """Over a whole period, the peak of one sinusoid is its amplitude, which is Rayleigh."""
    keys = {"loads.S.correlation": "cos(tau)", "rate": 0.0, "duration": 6.3, "dt": 0.01}
    route = LinearSampling(load_problem("degrading-resistance", keys))
    pf, error = route.probability(1.8, 8192, seed=0)
    variance = 0.5**2 + 0.3**2
    assert pf == pytest.approx(
        0.5 / variance**0.5 * np.exp(-(3.8**2) / 2 / variance), abs=3 * error
    )
    assert error < 0.02 * pf < 1e-10


def test_line_integration_reaches_the_tail_of_a_curved_limit_state(make_problem):
    problem = make_problem({}, "a + 0.05*b**2", parameters=dict.fromkeys("abc", NORMAL), dt=1.0)
    pf, error = LineIntegration(problem).probability(6.0, 4096, seed=0)
    exact, _ = integrate.quad(lambda b: stats.norm.pdf(b) * stats.norm.sf(6 - 0.05 * b**2), -9, 9)
    assert pf == pytest.approx(exact, abs=3 * error)
    assert error < 0.01 * pf


def test_the_chains_quadrature_is_exact_where_the_steps_are_independent():
    """With theta · dt = 1 the chain forgets each value at once."""
    found = exact_at("ornstein-uhlenbeck", {"theta": 100.0, "threshold": 9.0})
    once = stats.norm.sf(9 / np.sqrt(2))
    assert found.pf == pytest.approx(-np.expm1(500 * np.log1p(-once)), rel=1e-3)


@pytest.mark.parametrize("name", ["degrading-resistance", "breitung-series"])
def test_a_level_gets_a_threshold_near_it(name):
    assert exact_at_level(name, 1e-9, effort=0.01).pf == pytest.approx(1e-9, rel=0.1)


def test_a_problem_without_a_route_is_refused():
    with pytest.raises(OutcrossError, match="no exact route"):
        exact_at_level("quarter-car", 1e-6)
