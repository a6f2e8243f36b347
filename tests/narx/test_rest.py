"""The start without a record, for a tank whose level never came near zero."""

import json

import numpy as np
import pytest

from outcross import OutcrossError, OutcrossWarning, Problem, Run
from outcross.model.inputs import Inputs
from outcross.narx import Surrogate, load_model


def equation(output, constant, *parts, **more):
    """A constant plus weighted lags, each given as (signal, lag, coefficient)."""
    features = [{"taps": [[signal, lag, 1.0]]} for signal, lag, _ in parts]
    terms = [{"coefficient": part[2], "factors": [i]} for i, part in enumerate(parts)]
    terms.append({"coefficient": constant, "factors": []})
    return {"output": output, "features": features, "terms": terms, **more}


#: At rest, flow = 10*pump - 40 and level = 3*pump - 2, which is -2 without a load.
FLOW = equation("flow", -4.0, ("flow", 1, 0.9), ("pump", 0, 1.0), starts_as="level")
TANK = [FLOW, equation("level", 5.0, ("level", 1, 0.5), ("flow", 2, 0.15))]
INTEGRATOR = [equation("level", 0.0, ("level", 1, 1.0), ("pump", 0, 0.1))]


@pytest.fixture
def load(tmp_path):
    def load(equations):
        document = {
            **{"format": 3, "kind": "outcross-narx", "dt": 1.0, "smoothing": 0},
            **{"inputs": ["pump"], "parameters": [], "starts": {"level": None}},
            "ranges": {"pump": [0.0, 5.0], "level": [2.0, 10.0]},
            "stages": [{"kind": "recurrence", "equations": equations}],
        }
        (path := tmp_path / "tank.json").write_text(json.dumps(document))
        return load_model(path)

    return load


def problem(mean=2.5, response="level", **tables):
    pump = {"kind": "gaussian", "mean": mean, "std": 0.1, "correlation": "exp(-(tau/5)**2)"}
    failure = {"response": response, "threshold": 9.0}
    grid = {"format": 1, "duration": 9.0, "dt": 1.0}
    return Problem.from_dict({**grid, "loads": {"pump": pump}, "failure": failure, **tables})


def levels(surrogate, problem, *pumps):
    loads = {"pump": np.outer(pumps, np.ones(10))}
    return surrogate.signals(Inputs.from_loads(problem, loads))["level"]


def test_predict_stays_in_the_steady_state_of_a_constant_input(load):
    runs = load(TANK).predict([Run({"pump": np.full(30, pump)}, 1.0) for pump in (2.0, 3.5)])
    np.testing.assert_allclose([run["level"] for run in runs], np.outer([4, 8.5], np.ones(30)))


@pytest.mark.parametrize("generated", [True, False])
def test_each_path_starts_in_the_steady_state_of_its_first_load(load, monkeypatch, generated):
    if not generated:
        monkeypatch.setattr("outcross.narx._start.generate", lambda *_: None)
    surrogate, tank = Surrogate(load(TANK)), problem()
    surrogate.check(tank)
    np.testing.assert_allclose(levels(surrogate, tank, 2, 3.5), np.outer([4, 8.5], np.ones(10)))


def test_initial_names_an_output_without_equations(load):
    surrogate, tank = Surrogate(load(TANK)), problem(initial={"level": 8})
    np.testing.assert_allclose(levels(surrogate, tank, 2)[0], 4 + 4 * 0.5 ** np.arange(10))
    with pytest.raises(OutcrossError, match=r"initial\.levl: not an output.*level"):
        surrogate.check(problem(initial={"levl": 8}))
    with pytest.raises(OutcrossError, match=r"initial\.level: not a state"):
        problem(response="pump", initial={"level": 8})


def test_a_hidden_signal_that_the_output_only_shows_starts_with_it(load):
    inner = equation("inner", -1.0, ("inner", 1, 0.5), ("pump", 0, 1.5), starts_as="level")
    surrogate = Surrogate(load([inner, equation("level", 0.0, ("inner", 0, 1.0))]))
    found = levels(surrogate, problem(initial={"level": 8}), 2)[0]
    np.testing.assert_allclose(found, 4 + 4 * 0.5 ** np.arange(10))


def test_a_rest_outside_the_training_range_is_warned_of(load):
    with pytest.warns(OutcrossWarning, match=r"starts at rest at -0\.\d+, outside.*\[initial\]"):
        Surrogate(load(TANK)).check(problem(mean=0.5))


def test_a_model_without_a_steady_state_says_so(load):
    with pytest.warns(OutcrossWarning, match="level does not settle.*first rows of its column"):
        run = load(INTEGRATOR).predict(Run({"pump": np.ones(5)}, 1.0))
    np.testing.assert_allclose(run["level"], 6 + 0.1 * np.arange(5))


def test_only_a_level_that_the_equations_read_is_an_extrapolation(load):
    run = Run({"pump": np.ones(30), "level": np.full(30, 50.0)}, 1.0)
    assert load(INTEGRATOR).predict(run)["level"][-1] == pytest.approx(52.9)
    reader = equation("flow", 0.0, ("level", 0, 1.0), starts_as="level")
    with pytest.warns(OutcrossWarning, match="'level' reaches 52.9"):
        load([*INTEGRATOR, reader]).predict(run)
