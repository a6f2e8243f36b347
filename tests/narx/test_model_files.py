import json
from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from outcross import OutcrossError, Run
from outcross.narx import (
    Auxiliary,
    FunctionalNARX,
    ManifoldNARX,
    PCACompression,
    load_model,
    save_model,
)

EQUATION = ("stages", 2, "equations", 0)
TAP = (*EQUATION, "features", 0, "taps", 0)


@pytest.fixture(scope="module")
def runs():
    rng = np.random.default_rng(0)
    signals = [dict(zip(["a", "b", "θ (°)"], rng.normal(size=(3, 80)), strict=True)) for _ in "12"]
    return [Run(values, 0.1, {"k": k}) for k, values in enumerate(signals)]


@pytest.fixture(scope="module")
def model(runs):
    last = FunctionalNARX("θ (°)", "size", memory=3, parameters="k", solver="least-squares")
    links = [PCACompression(["a", "b"], "m", 1), Auxiliary("size", "abs(m1)"), last]
    return ManifoldNARX(links).fit(runs)


@pytest.fixture(scope="module")
def saved(model, tmp_path_factory):
    save_model(model, path := tmp_path_factory.mktemp("models") / "model.json")
    return path


def altered(saved, place, value):
    document = json.loads(saved.read_text())
    reduce(lambda node, key: node[key], place[:-1], document)[place[-1]] = value
    path = saved.with_name("altered.json")
    path.write_text(json.dumps(document))
    return path


def places(node, prefix=()):
    keys = node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
    for key in keys:
        yield (*prefix, key)
        yield from places(node[key], (*prefix, key))


def test_round_trip_is_exact(model, saved, runs, tmp_path):
    loaded = load_model(saved)
    np.testing.assert_array_equal(loaded.predict(runs[1])["θ (°)"], model.predict(runs[1])["θ (°)"])
    assert str(loaded) == str(model)
    save_model(loaded, tmp_path / "again.json")
    assert (tmp_path / "again.json").read_bytes() == saved.read_bytes()


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (("format",), 4, "has format 4.*Upgrade"),
        (("dt",), 0, "greater than 0"),
        (("inputs",), ["a"], "not those that the stages read"),
        (("stages", 1, "expression"), "__import__('os').getcwd()", "altered.json"),
        ((*TAP, 1), -1, "Lags must lie"),
        ((*TAP, 1), 10**12, "Lags must lie"),
        ((*TAP, 1), 0, "before it is computed"),
        ((*TAP, 2), float("nan"), "finite"),
        ((*EQUATION, "terms", 0, "factors"), [99], "does not exist"),
        ((*EQUATION, "terms", 0, "factors"), [0] * 1000, "at most 15"),
        ((*EQUATION, "features"), [{"taps": [["size", 1, 1.0]] * 5000}] * 30, "operations"),
    ],
)
def test_bad_files_are_refused(saved, place, value, message):
    with pytest.raises(OutcrossError, match=message):
        load_model(altered(saved, place, value))


@pytest.mark.parametrize("content", [b"", b"\x80\x04pickle", b"[" * 100_000, b'{"kind": "outc'])
def test_other_files_are_not_models(tmp_path, content):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(OutcrossError, match="not a whole model file"):
        load_model(tmp_path / "file")


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.data(), st.sampled_from([None, -1, 0, 3, 1e308, 10**30, "", "a", "size", [], {}, [[]]]))
def test_any_altered_file_runs_or_is_refused(saved, runs, data, value):
    place = data.draw(st.sampled_from(list(places(json.loads(saved.read_text())))))
    try:
        (result,) = load_model(altered(saved, place, value)).free_runs(runs[:1])
    except OutcrossError:
        return
    assert len(result) == 80


def test_a_python_function_cannot_be_saved(runs, tmp_path):
    with pytest.raises(OutcrossError, match="holds no code"):
        save_model(Auxiliary("size", np.abs, "a").fit(runs), tmp_path / "model.json")
    assert not list(tmp_path.iterdir())
