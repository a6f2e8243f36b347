import json

import numpy as np
import pandas as pd
import pytest

from outcross.discovery.equation import expanded_drift
from outcross.model.inputs import Inputs
from outcross.problem.files import load_problem
from outcross.reliability.monte_carlo import monte_carlo
from outcross.solver.solver import Solver


@pytest.fixture(scope="module")
def oscillator(make_problem):
    equations = {"x": "v", "v": "-40*x - v"}
    return make_problem(equations, "abs(x)", noise={"v": "1"}, duration=600.0, dt=0.02, substeps=8)


@pytest.fixture(scope="module")
def table(oscillator, tmp_path_factory):
    motion = Solver().signals(Inputs.sample(oscillator, 1, 5))
    noise = 0.005 * np.random.default_rng(5).normal(size=len(oscillator.times))
    columns = {"t": oscillator.times, "disp 1": 3 + motion["x"][0] + noise}
    columns |= {"beta": motion["x"][0], "speed": motion["v"][0]}
    path = tmp_path_factory.mktemp("records") / "ambient.csv"
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def test_from_a_record_to_the_true_probability(cli, table, oscillator, tmp_path):
    out = tmp_path / "found.toml"
    result = cli("discover", table, "--state", "disp 1", "--duration", 10, "--out", out)
    assert (result.exit_code, result.stderr) == (0, "")
    assert "disp_1' = disp_1_dot" in result.stdout
    assert "±" in result.stdout
    assert "largest response" in out.read_text(encoding="utf-8")
    answer = cli("estimate", out, "--threshold", 0.28, "--samples", 4000, "--json")
    true = monte_carlo(oscillator.replace(duration=10.0), 4000, 0).probability(0.28)
    assert json.loads(answer.stdout)["results"][0]["pf"] == pytest.approx(true, rel=0.4)


@pytest.mark.parametrize("method", ["kalman", "mantra"])
def test_the_question_and_the_names_reach_the_file(cli, table, tmp_path, method):
    out = tmp_path / "found.toml"
    question = ("--response", "beta", "--threshold", 0.3, "--duration", 7.77, "--band", 500)
    signals = ("--state", "beta", "--velocity", "speed")
    result = cli("discover", table, *signals, "--method", method, *question, "--out", out)
    problem = load_problem(out)
    assert "from the coefficients' uncertainty" in result.stdout
    assert problem.states == ("beta", "speed")
    assert (problem.response.text, problem.threshold, problem.duration) == ("beta", 0.3, 7.77)
    assert expanded_drift(problem)["speed"]["beta"] == pytest.approx(-40, rel=0.05)


@pytest.mark.parametrize("method", ["kalman", "mantra"])
def test_the_time_is_named_and_a_unit_gives_an_acceleration_away(cli, table, tmp_path, method):
    data, out = tmp_path / "logger.csv", tmp_path / "found.toml"
    pd.read_csv(table)[["beta", "t"]][:3000].to_csv(data, header=["ch1 (g)", "k"], index=False)
    result = cli("discover", data, "--time", "k", "--method", method, "--order", 2, "--out", out)
    assert result.stderr.count("'ch1' seems to be an acceleration") == 1
    assert result.stderr.count("with --acceleration, not as a state, and add --forced") == 1
    assert expanded_drift(load_problem(out))["ch1_dot"]["ch1"] == pytest.approx(-40, rel=0.2)


def test_an_accelerometer_gives_the_displacement_behind_it(cli, table, tmp_path):
    motion, data, out = pd.read_csv(table)[:8000], tmp_path / "deck.csv", tmp_path / "found.toml"
    noise = 0.2 * np.random.default_rng(1).normal(size=len(motion))
    motion["x (g)"] = 1 + (-40 * motion["beta"] - motion["speed"] + noise) / 9.81
    motion.to_csv(data, index=False)
    result = cli(
        "discover", data, "--acceleration", "x", "--duration", 5, "--band", 200, "--out", out
    )
    assert (result.exit_code, result.stderr) == (0, "")
    assert "in units of 9.81 m" in result.stdout
    assert float(result.stdout.split("offset of ")[1][:4]) == pytest.approx(1, abs=0.015)
    reading = cli("estimate", out, "--response", "x", "--threshold", 2, "--samples", 100)
    assert "leaves out the sensor's offset" in " ".join(reading.stderr.split())
    problem = load_problem(out)
    x, v = problem.states
    assert problem.response.text == f"abs({x})"
    assert 9.81 * problem.threshold == pytest.approx(motion["beta"].abs().max(), rel=0.05)
    at = {**problem.parameters, x: motion["beta"].to_numpy(), v: motion["speed"].to_numpy()}
    assert np.std(problem.definitions["x"].evaluate(at) + 40 * at[x] + at[v]) < 0.1


def test_the_input_is_never_overwritten(cli, table):
    before = table.read_bytes()
    for source in (table, table.parent):
        result = cli("discover", source, "--out", table)
        assert (result.exit_code, "is an input" in result.stderr) == (2, True)
    assert table.read_bytes() == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--state", "betta"), "beta"),
        (("--method", "kalmann"), "Did you mean 'kalman'"),
        (("--velocity", "speed"), "one velocity for each"),
        (("--state", "beta", "--state", "beta"), "named twice"),
        (("--state", "beta", "--order", 3), "1 or 2"),
        (("--acceleration", "beta", "--order", 1), "goes with order 2"),
        (("--acceleration", "beta", "--method", "mantra"), "Use kalman"),
        (("--acceleration", "beta", "--state", "beta"), "named twice"),
        (("--forced",), "Name one acceleration with --acceleration"),
        (("--state", "beta", "--duration", -1), "duration"),
    ],
)
def test_mistakes_get_one_plain_message(cli, table, tmp_path, options, message):
    result = cli("discover", table, *options, "--out", tmp_path / "found.toml")
    assert result.exit_code == 2
    assert message in result.stderr
    assert not list(tmp_path.iterdir())


def test_the_fish_school_is_noisiest_when_disordered(cli, shared_data, tmp_path):
    out = tmp_path / "fish.toml"
    result = cli("discover", shared_data / "fish-school.csv", "--dt", 0.12, "--out", out)
    assert "gaps" in result.stderr
    problem = load_problem(out)
    assert problem.states == ("c1", "c2")
    for state in problem.states:
        centre = {**problem.parameters, "c1": 0.0, "c2": 0.0}
        edge = centre | {state: 0.8}
        assert problem.equations[state].evaluate(edge) < 0
        row = problem.noise[state]
        inner, outer = (sum(entry.evaluate(at) ** 2 for entry in row) for at in (centre, edge))
        assert inner > 2 * outer
    assert cli("estimate", out, "--samples", 500).exit_code == 0
