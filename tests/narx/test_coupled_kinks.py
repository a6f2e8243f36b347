"""Coupled NARX on systems that no polynomial holds, and its check on runs that it did not fit."""

import numpy as np
import pytest

from outcross import OutcrossWarning, Run, Solver, fit, load_problem
from outcross.narx import CoupledNARX, Surrogate, load_model, save_model
from outcross.narx._coupled.validation import Validation
from outcross.reliability.design import biased_design

FORCES = {
    "hinge": lambda y, x: np.maximum(y - 0.7, 0),
    "dead zone": lambda y, x: y - np.clip(y, -0.4, 1.1),
    "saturation": lambda y, x: np.tanh(y / 0.3),
    "contact with the input": lambda y, x: np.maximum(y - x - 0.5, 0),
}


def runs_of(force, seed, loudness=1.0, count=8):
    x = loudness * np.random.default_rng(seed).normal(size=(count, 200))
    y = np.zeros_like(x)
    for t in range(1, x.shape[1]):
        y[:, t] = 0.7 * y[:, t - 1] - 0.4 * force(y[:, t - 1], x[:, t - 1]) + x[:, t]
    return [Run({"x": a, "y": b}, dt=1.0) for a, b in zip(x, y, strict=True)]


@pytest.mark.parametrize("kind", FORCES)
def test_a_bend_is_found_and_holds_far_beyond_the_training_range(kind):
    model = CoupledNARX("y", "x").fit(runs_of(FORCES[kind], seed=0))
    assert model.error(runs_of(FORCES[kind], seed=1, loudness=10)) < 1e-8
    assert len(model.recurrence_.coefficients) <= 5


def test_the_knot_follows_the_units_and_an_offset():
    def measured(runs):
        return [Run({"x": 1e-3 * run["x"], "y": 500 + 40 * run["y"]}, run.dt) for run in runs]

    model = CoupledNARX("y", "x").fit(measured(runs_of(FORCES["dead zone"], seed=0)))
    assert model.error(measured(runs_of(FORCES["dead zone"], seed=1))) < 1e-8


@pytest.mark.parametrize("name", ["end-stop", "friction"])
def test_kinks_that_are_crossed_within_a_step(name, tmp_path):
    problem = load_problem(name)
    runs = Solver().runs(biased_design(problem, 12, seed=50, candidates=1000))
    save_model(CoupledNARX(problem.states, "x").fit(runs), path := tmp_path / "model.json")
    fresh, model = biased_design(problem, 20, seed=51, candidates=500), load_model(path)
    peaks = Surrogate(model).peaks(fresh)  # by the generated kernel
    assert np.median(np.abs(peaks / Solver().peaks(fresh) - 1)) < 0.005
    by_tables = np.abs(model.forecast(fresh.loads)["y"]).max(axis=1)
    np.testing.assert_allclose(peaks, by_tables, rtol=1e-6)


def test_a_poor_model_says_how_far_off_it_is_on_runs_that_it_did_not_fit():
    runs = runs_of(FORCES["hinge"], seed=0)
    unseen = np.random.default_rng(1).normal(size=(len(runs), 200))
    runs = [Run({"x": run["x"] + unseen[i], "y": run["y"]}, 1.0) for i, run in enumerate(runs)]
    with pytest.warns(OutcrossWarning, match="2 runs that it did not fit") as caught:
        model = CoupledNARX("y", "x", lags=[1]).fit(runs)
    held = [runs[i] for i in model.held_out_]
    true, free = (np.array([run["y"] for run in some]) for some in (held, model.free_runs(held, 1)))
    missed = sum(np.abs(end(free, axis=1) - end(true, axis=1)).sum() for end in (np.min, np.max))
    share = missed / np.ptp(true, axis=1).sum()
    assert model.peak_errors_["y"] == pytest.approx(share)
    assert f"the peaks of y are off by {share:.0%}" in str(caught[0].message)


def test_a_held_out_run_does_not_enter_the_coefficients():
    runs = runs_of(FORCES["hinge"], seed=0)
    spoilt = CoupledNARX("y", "x").fit(runs).held_out_[0]
    runs[spoilt] = Run({"x": 0.99 * runs[spoilt]["x"], "y": runs[spoilt]["y"]}, 1.0)
    fitted = fit(runs, inputs="x", outputs="y", method="coupled-narx")
    assert fitted.model.error(runs_of(FORCES["hinge"], seed=1)) < 1e-10
    assert fitted.held_out
    assert 0.005 < fitted.relative_rmse["y"] < 0.01  # 1% on one of two runs


def test_more_runs_do_not_crowd_out_the_largest():
    sizes = np.random.default_rng(0).pareto(3, 1000)
    runs = [Run({"y": size * np.sin(np.arange(600))}, 1.0) for size in sizes]
    judge = Validation(runs, ["y"], memory=1, scored=10, overload=4.0)
    read = [*judge.fitted, *(runs[i] for i in judge.held_out)]
    assert len(read) == 100
    assert all(any(runs[i] is run for run in read) for i in np.argsort(sizes)[-20:])
    assert judge.fitted[0] is runs[sizes.argmax()]
