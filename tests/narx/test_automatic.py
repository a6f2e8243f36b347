import numpy as np
import pytest
from scipy.signal import butter, lfilter

from outcross import OutcrossError, OutcrossWarning, Run, read_runs
from outcross.narx import AutoNARX, PolynomialNARX
from outcross.narx._auto.holdout import hold_out


def resonator(x):
    return lfilter([0, 0.3, 0.2], [1, -1.5, 0.7], x)


def delayed_with_offset(x):
    late = np.roll(x, 25)
    return 300 + lfilter([1], [1, -0.8], late + 0.3 * late**2)


SYSTEMS = {
    "saturating input": lambda x: resonator(np.tanh(2 * x)),
    "clipping sensor": lambda x: np.clip(resonator(x), -1, 1.5),
    "delay and offset": delayed_with_offset,
}


def record(system, seed, noise, rows=1000):
    """A noisy run, and its true output."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=rows + 200)
    y = system(x)[200:]
    return Run({"x": x[200:], "y": y + noise * y.std() * rng.normal(size=rows)}, 1.0), y


def true_error(model, system, noise):
    run, y = record(system, 1, noise)
    return np.sqrt(np.mean((model.free_runs([run])[0]["y"] - y)[50:] ** 2)) / y.std()


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_forecast_is_far_better_than_the_sensor(name):
    model = AutoNARX("y", "x").fit(record(SYSTEMS[name], 0, noise=0.1)[0])
    assert true_error(model, SYSTEMS[name], 0.1) < 0.04
    assert model.held_out_share_["y"] == pytest.approx(0.1, rel=0.25)


def test_rest_of_a_signal_with_an_offset_is_its_steady_state():
    model = AutoNARX("y", "x").fit(record(delayed_with_offset, 0, noise=0)[0])
    steady = model.predict(Run({"x": np.ones(50)}, 1.0))["y"]
    np.testing.assert_allclose(steady, 300 + 1.3 / 0.2)


def test_noise_does_not_bias_the_damping_of_a_finely_sampled_record():
    poles = np.poly(np.exp(0.05 * np.array([-0.05 + 1j, -0.05 - 1j]))).real
    x = lfilter(*butter(4, 0.05), np.random.default_rng(0).normal(size=2000))
    y = lfilter([0, 1], poles, x)
    noisy = y + 0.1 * y.std() * np.random.default_rng(1).normal(size=2000)
    train, test = (Run({"x": x[s], "y": noisy[s]}, 1.0) for s in (slice(1200), slice(1200, None)))
    assert AutoNARX("y", "x").fit(train).error(test) < 0.05
    assert PolynomialNARX("y", "x", input_lags=1).fit(train).error(test) > 0.5


def test_two_inputs_and_two_outputs_exactly():
    u, w, a, b = np.random.default_rng(0).normal(size=(4, 600))
    for t in range(6, 600):
        a[t] = 0.6 * a[t - 1] - 0.2 * b[t - 1] + u[t - 1] + 0.2 * w[t - 3] * u[t - 1]
        b[t] = 0.7 * b[t - 1] + 0.5 * w[t - 6]
    run = Run({"u": u[9:], "w": w[9:], "a": 1e-3 * a[9:], "b": 1e3 * b[9:]}, 1.0)
    model = AutoNARX(["a", "b"], ["u", "w"]).fit(run)
    assert max(model.error(run, "a"), model.error(run, "b")) < 1e-10


def test_an_unrelated_input_gives_a_warning_and_no_false_promise():
    x, y = np.random.default_rng(0).normal(size=(2, 400))
    with pytest.warns(OutcrossWarning, match="input may be missing"):
        assert AutoNARX("y", "x").fit(Run({"x": x, "y": y}, 1.0)).held_out_share_["y"] > 0.85


@pytest.mark.parametrize("lengths", [[1000], [500] * 12, [100_000]])
def test_about_a_quarter_is_held_out(lengths):
    pieces = hold_out([Run({"y": np.arange(n)}, 1.0) for n in lengths], ["y"])
    fitted = np.concatenate([piece.fitted for piece in pieces])
    assert len(fitted) == sum(lengths)
    assert 0.7 <= fitted.mean() <= 0.8


def test_a_spike_is_pointed_out():
    run, _ = record(resonator, 0, 0, rows=120)
    run["y"][60] = -9999
    with pytest.warns(OutcrossWarning) as caught:
        AutoNARX("y", "x").fit(run)
    assert "-9999" in str(caught[0].message)


def test_outputs_of_different_kinds_get_a_model_each():
    run, _ = record(SYSTEMS["clipping sensor"], 0, 0, rows=400)
    run = Run({**run.signals, "z": lfilter([1], [1, -0.5], np.tanh(run["x"]))}, 1.0)
    model = AutoNARX(["y", "z"], "x").fit(run)
    assert model.outputs_ == ("y", "z")
    assert max(model.held_out_share_.values()) < 1e-5


def test_too_few_rows():
    with pytest.raises(OutcrossError, match="Too few rows"):
        AutoNARX("y", "x").fit(record(resonator, 0, 0, rows=60)[0])


def test_silverbox(shared_data):
    train, test = (
        read_runs(shared_data / f"silverbox-{part}.csv", dt=1 / 610.35)[0]
        for part in ("train", "test")
    )
    error = AutoNARX("y", "u").fit(train).predict(test)["y"] - test["y"]
    assert np.sqrt(np.mean(error[50:] ** 2)) <= 0.205e-3
