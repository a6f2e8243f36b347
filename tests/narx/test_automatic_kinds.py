"""Kinds of system that a polynomial of the recorded signals cannot follow."""

import numpy as np
import pytest
from scipy.signal import butter, lfilter

import outcross
from outcross import OutcrossWarning, Run
from outcross.narx import AutoNARX, PolynomialNARX
from outcross.narx._auto.judging import Verdict, cancellation, is_as_good
from outcross.narx._auto.starts import stops
from outcross.narx._core.equation import level_term


def rubbing_mass(x):
    position, velocity = np.zeros(len(x)), 0.0
    for t in range(1, len(x)):
        velocity += 0.05 * (x[t] - 0.5 * velocity - 0.1 * np.tanh(velocity / 0.01))
        position[t] = position[t - 1] + velocity
    return position


def overflowing_tank(x):
    level = np.ones(len(x))
    for t in range(1, len(x)):
        level[t] = min(level[t - 1] + 0.2 * (1 + x[t - 1] - level[t - 1] ** 0.5), 1.5)
    return level


def wiener_hammerstein(x):
    inner = lfilter([0, 0.9, 0.6], [1, -1.5, 0.7], x)
    return lfilter([0, 0.2, 0.1], [1, -1.2, 0.5], np.tanh(inner))


def record(system, seed, noise, band):
    """500 noisy rows that start in motion, and their true output."""
    rng = np.random.default_rng(seed)
    x = lfilter(*butter(1, band), rng.normal(size=600))
    x *= 0.3 / x.std()
    y = system(x)[100:]
    return Run({"x": x[100:], "y": y + noise * y.std() * rng.normal(size=500)}, 1.0), y


@pytest.mark.parametrize(
    ("system", "noise", "band"),
    [(rubbing_mass, 0.001, 0.05), (overflowing_tank, 0.02, 0.1), (wiener_hammerstein, 0.03, 0.9)],
)
def test_a_new_record_is_forecast(system, noise, band):
    model = AutoNARX("y", "x").fit(record(system, 0, noise, band)[0])
    run, y = record(system, 1, noise, band)
    assert np.sqrt(np.mean((model.free_runs([run])[0]["y"] - y) ** 2)) < 0.03 * y.std()


def test_a_free_mass_gets_no_spring():
    run, _ = record(lambda x: lfilter([0.1], [1, -1.8, 0.8], x), 0, 0.01, 0.3)
    with pytest.warns(OutcrossWarning, match="integrates, so its errors add up"):
        model = AutoNARX("y", "x").fit(run)
    far = model.forecast({"x": np.zeros((1, 2000))}, {"y": 100.0})["y"]
    assert level_term(model.stages_[0].equations[0]) is not None
    assert far[0, -1] == pytest.approx(100, abs=0.5)


def test_an_overflow_is_a_stop_and_a_rectifier_is_none():
    x = np.random.default_rng(0).normal(size=5000)
    found = [stops([Run({"y": y}, 1.0)], "y") for y in (x, np.minimum(x, 1.8), np.abs(x))]
    assert found == [(False, False), (False, True), (False, False)]


def test_a_rival_is_as_good_only_if_the_stretches_cannot_tell():
    errors = np.array([[1.0, 4, 2, 8, 1, 3, 2, 5]])
    best = Verdict(None, {}, errors)
    assert is_as_good(Verdict(None, {}, 1.1 * errors[:, ::-1]), best)
    assert not is_as_good(Verdict(None, {}, errors + 0.3), best)
    assert not is_as_good(Verdict(None, {}, errors + 100 * (errors == 8)), best)


def test_products_that_cancel_are_noticed():
    x = np.sin(np.arange(300) / 100)
    runs = [Run({"x": x, "y": y}, 1.0) for y in (x**2, np.diff(x**2, prepend=0))]
    settings = {"output_lags": [], "input_lags": [0, 1], "degree": 2, "solver": "least-squares"}
    plain, cancelling = (
        cancellation(PolynomialNARX("y", "x", **settings).fit(run).stages_[0], run) for run in runs
    )
    assert plain == pytest.approx(1, abs=0.01)
    assert cancelling > 20


@pytest.mark.parametrize("name", ["drives1", "drives2"])
def test_coupled_drives(shared_data, name):
    model = outcross.fit(shared_data / f"{name}-train.csv", inputs="u", outputs="y", dt=0.02).model
    assert outcross.predict(model, shared_data / f"{name}-test.csv").rmse["y"] < 0.10
