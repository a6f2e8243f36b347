import re

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from outcross import Inputs, Solver, load_problem
from outcross.solver.fine import solve_finely
from outcross.solver.resolution import least_refinement
from outcross.solver.undefined import undefined_expression


@pytest.mark.parametrize("noise", [{"x": "1"}, {"x": [0.6, 0.8]}, {"x": [0.6, 0.0, 0.8]}])
def test_a_finer_step_follows_the_same_brownian_path(make_problem, noise):
    inputs = Inputs.sample(make_problem({"x": "0"}, noise=noise, dt=0.25, substeps=3), 4000)
    fine = solve_finely(inputs, 5, "rk4")
    assert fine.at_outputs == pytest.approx(Solver().peaks(inputs), abs=1e-12)
    # Spitzer's formula for the mean maximum of a random walk of 60 steps.
    spitzer = np.sum(np.arange(1, 61) ** -0.5) / np.sqrt(2 * np.pi * 60)
    assert fine.by_stride[0].mean() == pytest.approx(spitzer, abs=0.03)
    assert np.mean(fine.by_stride[0] - fine.at_outputs) > 0.15


@pytest.mark.parametrize("row", [[1.0], [0.6, 0.8], [0.6, 0.0, 0.8]])
def test_given_brownian_normals_drive_the_solver_and_its_finer_solves(make_problem, row):
    start = {"a": {"distribution": "normal", "mean": 0.0, "std": 1.0}}
    keys = {"parameters": start, "initial": {"x": "a"}, "dt": 0.25, "substeps": 3}
    problem = make_problem({"x": "0"}, noise={"x": row}, response="x", **keys)
    assert (problem.dimension, problem.noise_dimension) == (1, 12 * len(row))
    normals = np.random.default_rng(0).standard_normal((300, 1 + 12 * len(row)))
    walk = np.cumsum(normals[:, 1:].reshape(300, 12, -1) @ row, axis=1) / np.sqrt(12)
    peaks = normals[:, 0] + np.maximum(walk[:, 2::3].max(axis=1), 0)
    inputs = Inputs.from_normals(problem, normals)
    assert Solver().peaks(inputs) == pytest.approx(peaks, abs=1e-12)
    assert solve_finely(inputs[::2], 5, "rk4").at_outputs == pytest.approx(peaks[::2], abs=1e-12)

    drawn = Inputs.sample(problem, 9, seed=3)
    again = Inputs.from_normals(problem, np.hstack([drawn.normals, drawn.brownian_normals]))
    assert Solver().peaks(again) == pytest.approx(Solver().peaks(drawn), abs=1e-12)


def test_the_peak_between_the_outputs_is_found(make_problem):
    problem = make_problem({"y": "v", "v": "-100*y + sin(3*t)"}, dt=0.25, substeps=4)
    times = np.linspace(0, 1, 257)
    exact = solve_ivp(
        lambda t, y: [y[1], np.sin(3 * t) - 100 * y[0]], (0, 1), [0, 0], t_eval=times, rtol=1e-10,
        atol=1e-14,
    ).y[0]  # fmt: skip
    fine = solve_finely(Inputs.sample(problem, 1), 16, "rk4")
    assert fine.by_stride[:, 0] == pytest.approx([exact[:: 2**k].max() for k in range(7)], rel=1e-6)


def test_a_ground_motion_in_the_limit_has_the_spectrum_of_a_fine_grid():
    """An oscillator's variance: the sum of its squared responses to each pulse."""

    def deviation(dt, limit):
        keys = {"dt": dt, "duration": 4.0, "loads.x.frequency": 8.0, "loads.x.mid_time": 4.0}
        problem = load_problem("bouc-wen-seismic", keys | {"loads.x.frequency_slope": 0.0})
        load, refine = problem.loads["x"], round(dt / 0.002)
        series = (load.in_the_limit if limit else load.series)(
            np.eye(problem.steps), problem.grid, refine
        )
        lags = 4 - problem.grid.times(refine)
        return np.linalg.norm(series @ (np.exp(-lags) * np.sin(20 * lags)))

    fine = deviation(0.004, limit=True)
    assert deviation(0.02, limit=False) < 0.93 * fine
    assert deviation(0.02, limit=True) == pytest.approx(fine, rel=0.01)


@pytest.mark.parametrize(
    ("rate", "factor"),
    [
        ("-y + sin(t)", 1),
        ("-2*sign(y)", 1),
        ("-1000*y", 4),  # RK4 is stable up to λh = 2.785
        ("1000*y", 1),
    ],
)
def test_the_equations_say_how_much_finer_the_step_must_be(make_problem, rate, factor):
    assert least_refinement(make_problem({"y": rate})).factor == factor


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"equations": {"y": "sqrt(0.504 - t)"}}, "t = 0.505, equations.y .* square root"),
        ({"equations": {"y": "-1", "z": "log(y)"}}, r"equations.z .* log\(max\(y"),
        ({"equations": {"y": "-1"}, "response": "y**1.5"}, "t = 0.01, failure.response .* power"),
        ({"equations": {"y": "1/y"}}, "by zero"),
        (
            {"equations": {"y": "0"}, "parameters": {"k": -1}, "initial": {"y": "sqrt(k)"}},
            "initial",
        ),
        (
            {"equations": {"y": "0"}, "noise": {"y": "9*sqrt(y)"}, "initial": {"y": 1}},
            r"noise.y .* sqrt\(max\(y, 0\)\)",
        ),
        ({"equations": {"y": "exp(900*t)/(1 + exp(900*t))"}}, "t = 0.79, exp overflows"),
        ({"equations": {"y": "exp(y)/2 + 100"}}, "^$"),
    ],
)
def test_a_path_that_ends_in_nan_names_the_expression(make_problem, keys, words):
    inputs = Inputs.sample(make_problem(**keys), 8)
    assert re.search(words, undefined_expression(inputs))
