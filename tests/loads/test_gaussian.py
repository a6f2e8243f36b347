"""White noise and Gaussian processes. Both are linear, so unit normals give their covariance."""

from pathlib import Path

import numpy as np
import pytest
from scipy import signal, special, stats

from outcross import Inputs, Problem, Solver, estimate, load_problem
from outcross.errors import OutcrossError, OutcrossWarning
from outcross.loads._stationary.sinusoids import _scipy_series
from outcross.solver.sensitivities import sensitivities

EXAMPLES = sorted((Path(__file__).parents[2] / "examples" / "loads").glob("*.toml"))
WHITE = {"x": {"kind": "white-noise", "intensity": 3.0}}


def process(steps=100, dt=0.1, parameters=None, definitions=None, **keys):
    load = {"kind": "gaussian", **({"std": 1.0} if "correlation" in keys else {}), **keys}
    tables = {"parameters": parameters or {}, "definitions": definitions or {}}
    failure = {"response": "x", "threshold": 3.0}
    grid = {"format": 1, "duration": steps * dt, "dt": dt}
    return Problem.from_dict(grid | tables | {"loads": {"x": load}, "failure": failure})


def basis(problem, refine=1):
    return Inputs.from_normals(problem, np.eye(problem.dimension)).load("x", refine)


def assert_covariance(problem, exact, refine=1, tolerance=3e-7):
    """Between all times and the first, a middle and the last; and the variance at each."""
    paths, times = basis(problem, refine), problem.grid.times(refine)
    some = [0, len(times) // 2 + 1, -1]
    expected, atol = exact(np.abs(times[some, None] - times)), tolerance * exact(0.0)
    np.testing.assert_allclose(paths[:, some].T @ paths, expected, rtol=0, atol=atol)
    np.testing.assert_allclose((paths**2).sum(axis=0), exact(0.0), rtol=0, atol=atol)


@pytest.mark.parametrize(
    ("correlation", "exact", "steps", "refine", "most_normals"),
    [
        ("exp(-tau**2)", lambda tau: np.exp(-(tau**2)), 300, 3, 110),
        ("exp(-tau**2)", lambda tau: np.exp(-(tau**2)), 1900, 2, 600),
        ("exp(-(tau/100)**2)", lambda tau: np.exp(-((tau / 100) ** 2)), 300, 2, 6),
        ("exp(-3*tau)", lambda tau: np.exp(-3 * tau), 800, 1, 900),
        ("exp(-tau/500)", lambda tau: np.exp(-tau / 500), 750, 1, 1550),
        ("exp(-tau/90)*cos(5*tau)", lambda tau: np.exp(-tau / 90) * np.cos(5 * tau), 600, 1, 2400),
        ("cos(tau)", np.cos, 600, 2, 2),
        ("sin(tau)/tau", lambda tau: np.sinc(tau / np.pi), 500, 2, 30),
    ],
)
def test_a_correlation_holds_at_every_lag(correlation, exact, steps, refine, most_normals):
    problem = process(steps, correlation=correlation, std=2.0)
    assert_covariance(problem, lambda tau: 4 * exact(tau), refine)
    assert problem.dimension <= most_normals


def flat(low, high):
    return lambda tau: high * np.sinc(high * tau / np.pi) - low * np.sinc(low * tau / np.pi)


def narrow(tau):
    return np.sqrt(np.pi) * 1e-3 * np.cos(2 * tau) * np.exp(-((1e-3 * tau / 2) ** 2))


def singular(tau):
    tau = np.maximum(tau, 1e-30)
    return np.sqrt(2 * np.pi / tau) * special.fresnel(np.sqrt(2 * 4 * tau / np.pi))[1]


@pytest.mark.parametrize(
    ("keys", "exact", "steps", "most_normals"),
    [
        ({"spectrum": 1, "cutoff": 10.0, "low_cutoff": 3.0}, flat(3, 10), 300, 100),
        ({"spectrum": 1, "cutoff": "10*pi"}, flat(0, 10 * np.pi), 751, 1550),
        ({"spectrum": "(1 + sign(omega - 1.23))/2", "cutoff": 4.0}, flat(1.23, 4), 300, 50),
        ({"spectrum": "exp(-((omega - 2)/1e-3)**2)", "cutoff": 10.0}, narrow, 3000, 10),
        ({"spectrum": "omega**-0.5", "cutoff": 4.0}, singular, 100, 25),
    ],
)
def test_a_spectrum_gives_its_cosine_transform_at_every_lag(keys, exact, steps, most_normals):
    problem = process(steps, **keys)
    assert_covariance(problem, exact, refine=2)
    assert problem.dimension <= most_normals


def test_a_wave_spectrum_that_is_undefined_at_zero_has_its_variance():
    problem = process(spectrum="0.78/omega**5*exp(-0.1/omega**4)", cutoff=3.0)
    variance = 0.78 / 0.4 * np.exp(-0.1 / 3**4)
    np.testing.assert_allclose((basis(problem) ** 2).sum(axis=0), variance, rtol=1e-8)


@pytest.mark.parametrize("steps", [50, 1000])
@pytest.mark.parametrize("keys", [{"correlation": "exp(-tau)"}, {"spectrum": 1, "cutoff": 31.0}])
def test_the_same_normals_give_the_same_path_on_any_grid_and_in_any_block(keys, steps):
    inputs = Inputs.sample(process(steps, **keys), 11)
    np.testing.assert_allclose(inputs.load("x", 3)[:, ::3], inputs.load("x"), atol=1e-7)
    np.testing.assert_allclose(inputs[[10]].load("x")[0], inputs.load("x")[10], atol=1e-7)


@pytest.mark.parametrize("harmonics", [5, 12])
def test_the_transform_for_awkward_lengths_is_the_sum_of_its_sinusoids(harmonics):
    coefficients = np.random.default_rng(0).normal(size=(11, 2 * harmonics))
    angles = 2 * np.pi / 24 * np.outer(np.arange(20), np.arange(1, harmonics + 1))
    expected = np.hstack([np.cos(angles), np.sin(angles)]) @ coefficients.T
    np.testing.assert_allclose(_scipy_series(coefficients, 24, 20), expected, atol=1e-12)


def test_expressions_read_parameters_and_definitions_but_the_variable_comes_first():
    problem = process(
        parameters={"omega": 2.0, "a": 3.0},
        definitions={"four": "a - 1", "ramp": "a*t"},
        spectrum="four*omega",
        cutoff="omega",
        mean="ramp + 1",
        envelope="min(t, omega)",
    ).replace(a=5.0)
    t = problem.grid.times(2)
    mean = Inputs.from_normals(problem, np.zeros((1, problem.dimension))).load("x", 2)[0]
    np.testing.assert_allclose(mean, 5 * t + 1)
    variance = ((basis(problem, 2) - mean) ** 2).sum(axis=0)
    np.testing.assert_allclose(variance, 8 * np.minimum(t, 2) ** 2, rtol=1e-8)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"correlation": "exp(-tau**3)"}, "not positive definite"),
        ({"correlation": "exp(-tau**4)", "steps": 20_000}, "not positive definite"),
        ({"correlation": "4*exp(-tau)"}, "must be 1 at tau = 0, but it is 4"),
        ({"correlation": "exp(tau)"}, "between -1 and 1"),
        ({"correlation": "exp(-t)"}, "correlation: only tau and fixed parameters"),
        (
            {"correlation": "exp(-tau)", "mean": "log(t)"},
            "`mean` is infinite or undefined at t = 0",
        ),
        ({"correlation": "exp(-tau)", "cutoff": 3.0}, "give either"),
        ({"spectrum": 1}, "give either"),
        ({"spectrum": 1, "cutoff": 3.0, "std": 1.0}, "sets the variance itself"),
        ({"spectrum": 1, "cutoff": 40.0}, "set dt = 0.07 or less"),
        ({"spectrum": 1, "cutoff": 3.0, "low_cutoff": 4.0}, "must lie below"),
        ({"spectrum": "1 - omega", "cutoff": 3.0}, "positive or 0, .* at omega = 1"),
        ({"spectrum": "1/omega", "cutoff": 3.0}, "lowest frequency as `low_cutoff`"),
        ({"spectrum": "1/(1 - omega**2)**2", "cutoff": 3.0}, "near omega = 1,"),
        ({"spectrum": 0, "cutoff": 3.0}, "is 0 from"),
        ({"spectrum": "r", "cutoff": 3.0}, "not 'r'. Let it scale"),
    ],
)
def test_a_process_that_cannot_be_is_refused(keys, message):
    with pytest.raises(OutcrossError, match=f"loads.x.*{message}"):
        process(**keys, parameters={"r": {"distribution": "normal", "mean": 1.0, "std": 0.1}})


def test_a_correlation_shorter_than_the_step_gets_a_step_that_is_short_enough():
    coarse = process(correlation="exp(-(tau/0.02)**2)")
    (caution,) = coarse.loads["x"].cautions(coarse.grid)
    fine = coarse.replace(dt=float(caution.split()[-3]))
    assert 0.005 <= fine.dt <= 0.02
    assert not fine.loads["x"].cautions(fine.grid)


@pytest.mark.parametrize("substeps", [1, 3])
@pytest.mark.parametrize(
    "keys", [{}, {"scheme": "euler-maruyama"}, {"noise": {"y": 0}}], ids=["rk4", "euler", "strang"]
)
def test_white_noise_integrates_to_the_random_walk_of_its_normals(make_problem, keys, substeps):
    problem = make_problem({"y": "x"}, loads=WHITE, substeps=substeps, **keys)
    inputs = Inputs.sample(problem, 9)
    walk = np.sqrt(3 * problem.dt) * inputs.normals.cumsum(axis=1)
    for given in (inputs, Inputs.from_loads(problem, inputs.loads)):
        np.testing.assert_allclose(Solver().signals(given)["y"][:, 1:], walk, atol=1e-12)


def test_white_noise_and_its_sensitivity_follow_the_zero_order_hold(make_problem):
    problem = make_problem({"y": "v", "v": "x - 0.4*v - 9*y"}, loads=WHITE, substeps=2)
    inputs = Inputs.sample(problem, 1)
    load = inputs.loads["x"]
    exact = signal.lsim(([1], [1, 0.4, 9]), load[0], problem.times, interp=False)[1]
    result = sensitivities(inputs, {"x": load})
    np.testing.assert_allclose(result.values["y"][0], exact, atol=1e-9)
    np.testing.assert_allclose(result.gradients["y"][0, 0], exact, atol=1e-9)


def test_the_check_of_the_step_sees_what_holding_takes_from_white_noise(make_problem):
    keys = {"loads": WHITE, "duration": 20.0, "dt": 0.2, "substeps": 8, "threshold": 0.75}
    problem = make_problem({"y": "v", "v": "x - v - 25*y"}, **keys)
    with pytest.warns(OutcrossWarning, match="rises .* the load is made on the output grid"):
        estimate(problem, samples=4000)


def test_guided_sampling_reaches_the_tail_of_a_load_with_a_mean():
    """One sinusoid peaks at its amplitude, which is Rayleigh."""
    problem = process(400, 0.02, correlation="cos(tau)", mean=10.0).replace(threshold=15.0)
    (result,) = estimate(problem, method="guided", budget=400).results
    assert result.pf == pytest.approx(stats.rayleigh.sf(5), rel=0.4)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_the_examples_load_has_the_variance_that_its_formula_promises(path):
    short = load_problem(path, {"duration": 4.0, "after": 0.0})
    (name,) = short.loads
    # Less what lies beyond the cutoffs, which is the tolerance.
    variance, tolerance = {
        "jonswap": ((6 / 4) ** 2, 0.01),
        "kanai_tajimi": (0.01 * np.pi * 15.6 * (1 + 4 * 0.6**2) / 1.2, 0.15),
        "road": (256e-6 * 0.1**2 * (1 / 0.011 - 1 / 2.83), 1e-6),
        "wind": (4**2, 0.09),
    }[path.stem]
    paths = Inputs.from_normals(short, np.eye(short.dimension + 1, short.dimension)).loads[name]
    assert ((paths - paths[-1])[:, -1] ** 2).sum() == pytest.approx(variance, rel=tolerance)
    assert np.isfinite(Solver().peaks(Inputs.sample(short, 8))).all()
