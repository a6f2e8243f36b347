import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter


def table(seed, rows=400, size=1.0):
    x = np.r_[np.zeros(5), size * np.random.default_rng(seed).normal(size=rows - 5)]
    y = lfilter([0, 1], [1, -0.5], x + 0.2 * x**2)
    return pd.DataFrame({"t": np.arange(rows) / 10, "x": x, "y": y})


def saved(frame, path):
    frame.to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def fitted(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    data, model = saved(table(0), folder / "train.csv"), folder / "model.json"
    return cli("fit", data, "--input", "x", "--output", "y", "--out", model), data, model


@pytest.fixture
def predict(cli, fitted, tmp_path):
    def run(frame, *options):
        data, out = saved(frame, tmp_path / "data.csv"), tmp_path / "out.csv"
        result = cli("predict", fitted[2], data, "--out", out, *options)
        return result, pd.read_csv(out) if out.exists() else None

    return run


def test_fit_prints_the_equation_and_its_held_out_error(fitted):
    result = fitted[0]
    assert result.exit_code == 0
    assert all(line.startswith("Fitting: ") for line in result.stderr.splitlines())
    for text in ("0.5*y[t-1]", "0.2*x[t-1]**2", "on held-out data: RMSE", "in 8 held-out parts"):
        assert text in result.stdout


def test_a_log_gets_lines_of_progress(cli, fitted, tmp_path, monkeypatch):
    monkeypatch.setattr("outcross.cli.progress.LINE_INTERVAL", 0)
    result = cli("fit", fitted[1], "--input", "x", "--output", "y", "--out", tmp_path / "m.json")
    shares = [int(share) for share in re.findall(r"^Fitting: (\d+)% done$", result.stderr, re.M)]
    assert len(set(shares)) > 2
    assert shares == sorted(shares)


@pytest.mark.parametrize("dropped", [[], ["y"], ["t"]])
def test_predict_from_the_first_rows_or_from_rest(predict, dropped):
    result, forecast = predict(table(1).drop(columns=dropped))
    assert (result.exit_code, result.stderr) == (0, "")
    pd.testing.assert_frame_equal(forecast, table(1), atol=1e-7)


def test_a_gap_keeps_its_rows_and_restarts_the_forecast(predict):
    frame = table(1)
    frame.loc[100:102, "x"] = np.nan
    result, forecast = predict(frame)
    assert "missing in 3 rows" in result.stderr
    np.testing.assert_allclose(forecast["y"], frame["y"].where(frame["x"].notna()), atol=1e-7)


def test_predict_warns_outside_the_training_range_and_plots(predict, tmp_path):
    result, _ = predict(table(1, size=5), "--plot", tmp_path / "forecast.png")
    assert result.exit_code == 0
    assert "'y' reaches" in result.stderr
    assert (tmp_path / "forecast.png").read_bytes().startswith(b"\x89PNG")


def test_another_time_step_is_a_plain_error(predict):
    result, forecast = predict(table(1).assign(t=np.arange(400) / 5))
    assert (result.exit_code, forecast) == (2, None)
    assert "step" in result.stderr


def test_no_input_is_overwritten(cli, fitted):
    _, data, model = fitted
    before = data.read_bytes(), model.read_bytes()
    for result in (
        cli("fit", data.parent, "--input", "x", "--output", "y", "--out", data),
        cli("predict", model, data, "--out", data),
        cli("predict", model, data, "--out", model),
    ):
        assert result.exit_code == 2
        assert "is an input" in result.stderr
    assert (data.read_bytes(), model.read_bytes()) == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--input", "xx"], "Did you mean 'x'"),
        (["--input", "y"], "named twice"),
        (["--input", "x", "--method", "mnrax"], "Did you mean 'mnarx'"),
    ],
)
def test_mistakes(cli, fitted, tmp_path, options, message):
    result = cli("fit", fitted[1], "--output", "y", "--out", tmp_path / "m.json", *options)
    assert result.exit_code == 2
    assert message in result.stderr


@pytest.mark.parametrize("method", ["narx", "coupled-narx"])
def test_a_fitted_file_estimates_as_the_solver_does(cli, tmp_path, method):
    problem, runs, model = "duffing-heavy-tail", tmp_path / "runs.csv", tmp_path / "model.json"
    cli("simulate", problem, "--samples", 10, "--out", runs)
    cli("fit", runs, "--input", "x", "--output", "y", "--method", method, "--out", model)
    command = ("estimate", problem, "--samples", 1000, "--threshold", 0.4, "--json")
    true, surrogate = (
        json.loads(cli(*command, *more).stdout)["results"][0] for more in ([], ["--model", model])
    )
    assert true["low"] < surrogate["pf"] < true["high"]
