"""Known systems are simulated, measured badly, and found again."""

import numpy as np
import pytest
from scipy.signal import lfilter

from outcross.benchmark.kalman.trials import has_structure_of, sigma_error
from outcross.benchmark.measurements import measure
from outcross.discovery.equation import expanded_drift
from outcross.discovery.kalman.method import Kalman
from outcross.errors import OutcrossError, OutcrossWarning
from outcross.model.inputs import Inputs
from outcross.problem.files import load_problem
from outcross.signals.run import Run
from outcross.solver.solver import Solver

DUFFING = {"x": "v", "v": "-40*x - 1.2*v - 100*x**3"}


@pytest.fixture(scope="module")
def record(make_problem):
    """A problem, and one long record of some of its states through noisy sensors."""

    def make(equations, noise, dt, states="x", sensor=0.05, samples=8000):
        problem = make_problem(equations, noise=noise, dt=dt, duration=samples * dt, substeps=8)
        motion, rng = Solver().signals(Inputs.sample(problem, 1, 7)), np.random.default_rng(7)
        clean = {state: motion[state][0] for state in states}
        signals = {k: x + sensor * x.std() * rng.normal(size=len(x)) for k, x in clean.items()}
        return problem, Run(signals, dt)

    return make


def assert_found(problem, equation, precision=0.2):
    """The true terms, each within 3.5 standard errors, which are at most `precision` of it."""
    assert has_structure_of(problem, equation), str(equation)
    found = equation.expanded()
    moved = [equation.shifted(row).expanded() for row in equation.principal_deviations()]
    for state, terms in expanded_drift(problem).items():
        for term, true in terms.items():
            error = np.linalg.norm([other[state][term] - found[state][term] for other in moved])
            assert abs(found[state][term] - true) <= 3.5 * error <= 3.5 * precision * abs(true)


def test_duffing_from_noisy_displacements():
    problem = load_problem("duffing-white-noise")
    runs = measure(problem, 100, noise=0.05)
    model = Kalman().fit(runs, ["x"])
    found = model.equation_
    assert_found(problem, found, 0.015)
    assert np.all(np.abs(found.coefficients - [-1e3, -2, -1e5, 1]) < 3.5 * found.standard_errors)
    assert model.sensor_noise_["x"] == pytest.approx(0.05 * np.std([r["x"] for r in runs]), 0.02)


@pytest.mark.parametrize("sensor", [0.05, 0.0])
def test_a_chain_gets_links_and_a_mass_without_noise_gets_none(make_problem, sensor):
    link = "(600*(x2 - x1) + 1.5*(v2 - v1) + 40000*(x2 - x1)**3)"
    equations = {"x1": "v1", "v1": f"-1000*x1 - 2*v1 + {link}", "x2": "v2", "v2": f"-{link}"}
    problem = make_problem(equations, noise={"v1": "1"}, initial={"x1": 0.1})
    found = Kalman().fit(measure(problem, 100, runs=64, noise=sensor), ["x1", "x2"], 2).equation_
    assert_found(problem, found, 0.1)
    assert sum(len(term.drift) == 2 for term in found.terms) == 3
    assert sigma_error(problem, found) < 0.05


def test_unequal_masses_on_shaking_ground(record):
    link = "(30*(x2 - x1) + 0.5*(v2 - v1))"
    equations = {"x1": "v1", "v1": f"-100*x1 - v1 + {link}", "x2": "v2", "v2": f"-3*{link}"}
    noise = {"v1": ["1"], "v2": ["1"]}
    problem, run = record(equations, noise, 0.03, ("x1", "x2"), samples=15_000)
    found = Kalman().fit([run], ["x1", "x2"]).equation_
    assert_found(problem, found)
    assert found.expanded_noise()["v1", "v2"]["1"] == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize(("dt", "sensor"), [(0.08, 0.05), (0.04, 0.0), (0.03, 0.25)])
def test_one_ambient_record(record, dt, sensor):
    problem, run = record(DUFFING, {"v": "3"}, dt, sensor=sensor)
    found = Kalman().fit([run], ["x"]).equation_
    assert_found(problem, found)
    assert sigma_error(problem, found) < 0.06


@pytest.mark.parametrize("measured", ["xv", "v"])
def test_measured_velocities_are_used(record, measured):
    problem, run = record(DUFFING, {"v": "3"}, 0.04, measured)
    assert_found(problem, Kalman().fit([run], ["x"], velocities=["v"]).equation_)


@pytest.mark.parametrize("unit", [1e-8, 1e5])
def test_units_offsets_gaps_and_unequal_runs(record, unit):
    _, run = record(DUFFING, {"v": "3"}, 0.04)
    x = unit * (run["x"] + 250)
    x[[100, 103, 4000]] = np.nan
    runs = [Run({"x": piece}, run.dt) for piece in np.split(x, [2, 40, 1000])]
    found = Kalman().fit(runs, ["x"]).equation_
    assert [t.expression for t in found.terms[:3]] == ["(x - x_rest)", "v", "(x - x_rest)**3"]
    assert found.coefficients[2] * unit**2 == pytest.approx(-100, rel=0.2)
    assert found.parameters["x_rest"] / unit == pytest.approx(250, abs=0.02)
    assert found.to_problem(1.0).initial["x"].text == "x_rest"


def test_an_exactly_sampled_ornstein_uhlenbeck_process():
    decay = np.exp(-2 * 0.2)
    kicks = 0.5 * np.sqrt((1 - decay**2) / 4) * np.random.default_rng(1).normal(size=20_000)
    model = Kalman().fit([Run({"beta": lfilter([1], [1, -decay], kicks)}, 0.2)], ["beta"])
    assert model.order_ == 1
    np.testing.assert_allclose(model.equation_.coefficients, [-2, 0.5], rtol=0.06)


def test_a_double_well(record):
    problem, run = record({"x": "x - x**3"}, {"x": "0.5"}, 0.1)
    assert_found(problem, Kalman().fit([run], ["x"]).equation_)


def test_noise_that_depends_on_the_state(record):
    _, run = record({"x": "-x"}, {"x": "sqrt(0.25 + 0.3*x**2)"}, 0.02, samples=20_000)
    variance = Kalman().fit([run], ["x"]).equation_.expanded_noise()["x", "x"]
    assert variance == pytest.approx({"1": 0.25, "x**2": 0.3}, rel=0.15)


def test_a_first_order_system_under_a_load_that_is_not_white_gives_a_warning(record):
    _, run = record({"x": "-4*x + f", "f": "-20*f"}, {"f": "5"}, 0.04, sensor=0.01, samples=2000)
    with pytest.warns(OutcrossWarning, match="correlated in time"):
        Kalman().fit([run], ["x"], order=1)


def test_wild_values_become_gaps(record):
    problem, run = record(DUFFING, {"v": "3"}, 0.04)
    run["x"][[0, 500, 501, 7000]] = -999
    with pytest.warns(OutcrossWarning, match="4 isolated wild values"):
        assert_found(problem, Kalman().fit([run], ["x"]).equation_)


def test_a_record_too_short_to_show_damping_gives_a_warning(record):
    _, run = record({"x": "v", "v": "-40*x"}, {"v": "1"}, 0.04, samples=300)
    with pytest.warns(OutcrossWarning, match="never decays"):
        Kalman().fit([run], ["x"])


WAVE = np.sin(np.arange(200.0))


@pytest.mark.parametrize(
    ("runs", "options", "message"),
    [
        ([], {}, "At least 50 samples"),
        ([Run({"x": WAVE[:20]}, 1.0)], {}, "At least 50 samples"),
        ([Run({"x": 0 * WAVE}, 1.0)], {}, "never changes"),
        ([Run({"x": 1e40 * WAVE}, 1.0)], {}, "ordinary units"),
        ([Run({"x": WAVE}, 1.0), Run({"x": WAVE}, 2.0)], {}, "one time step"),
        ([Run({"y": WAVE}, 1.0)], {}, "no signal 'x'"),
        ([Run({"x": WAVE}, 1.0)], {"order": 3}, "1 or 2"),
        ([Run({"x": WAVE}, 1.0)], {"order": 1, "velocities": ["v"]}, "order 2"),
    ],
)
def test_bad_input_is_refused(runs, options, message):
    with pytest.raises(OutcrossError, match=message):
        Kalman().fit(runs, ["x"], **options)
