"""The start of a forecast in the middle of a motion, with signals that no sensor shows."""

import json

import numpy as np
import pytest
from scipy.signal import lfilter

import outcross
from outcross import OutcrossError, OutcrossWarning, Run
from outcross.narx import AutoNARX, load_model, save_model

NOISE = 0.02


def rectified(x):
    return np.abs(lfilter([0, 0.1, 0.08], [1, -1.8, 0.93], x))


def record(seed, rows=100):
    """A noisy run that starts in motion, and its true output."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=rows + 100)
    y = rectified(x)[100:]
    return Run({"x": x[100:], "y": y + NOISE * rng.normal(size=rows)}, 1.0), y


def blanked(run, first):
    return Run({"x": run["x"], "y": np.where(np.arange(len(run)) < first, run["y"], np.nan)}, 1.0)


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.fixture(scope="module")
def model():
    return AutoNARX("y", "x").fit(record(0, rows=400)[0])


@pytest.fixture
def saved(model, tmp_path):
    save_model(model, path := tmp_path / "model.json")
    return path


def test_the_hidden_sign_and_velocity_are_found(model):
    runs, truths = zip(*map(record, range(1, 9)), strict=True)
    errors = [rms(run["y"] - y) for run, y in zip(model.free_runs(runs), truths, strict=True)]
    assert max(errors) < NOISE


def test_no_later_row_is_read(model):
    run, _ = record(1)
    assert model.start_rows_ == 10
    np.testing.assert_array_equal(model.predict(blanked(run, 10))["y"], model.predict(run)["y"])


def test_a_single_row_leaves_the_start_in_doubt(model):
    with pytest.warns(OutcrossWarning, match="start is in doubt.*Give its first 10 rows"):
        outcross.predict(model, blanked(record(1)[0], 1))


def test_without_an_output_the_hidden_signals_start_at_rest(model):
    x = np.r_[0, np.random.default_rng(1).normal(size=50)]
    assert rms(model.predict(Run({"x": x}, 1.0))["y"] - rectified(x)) < NOISE


def test_the_file_keeps_the_prior_in_format_3(model, saved):
    run, _ = record(1)
    assert json.loads(saved.read_text())["format"] == 3
    np.testing.assert_array_equal(load_model(saved).predict(run)["y"], model.predict(run)["y"])


def test_a_file_without_a_prior_says_that_its_start_is_a_guess(saved):
    document = json.loads(saved.read_text())
    del document["prior"]
    saved.write_text(json.dumps(document))
    with pytest.warns(OutcrossWarning) as caught:
        outcross.predict(saved, record(1)[0])
    assert "hidden signal" in str(caught[0].message)


@pytest.mark.parametrize(
    "change", [{"rows": 0}, {"noise": {}}, {"errors": {"y": 0}}, {"states": {"y": [[1.0]] * 31}}]
)
def test_a_damaged_prior_is_refused(saved, change):
    document = json.loads(saved.read_text())
    document["prior"] |= change
    saved.write_text(json.dumps(document))
    with pytest.raises(OutcrossError, match="prior"):
        load_model(saved)
