"""What a release wrote still opens, whole. Never regenerate the files in these folders.

`models/` has one file of each `fit` method, one with a hidden signal and a smoothed start, and one
with every other kind of link. `forecasts/` is what that release's `predict` made of `record.csv`
with them. `problems/` came from `discover`, and `peaks.json` holds the first three peaks of seed 5
for those problems and the catalogue's.
"""

import json
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from outcross import Inputs, Solver, load_problem, save_problem
from outcross.benchmark.history import read_history, write_history
from outcross.narx import load_model, save_model

HERE = Path(__file__).parent


def stored(pattern):
    paths = sorted(HERE.glob(f"*/{pattern}"))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda path: str(path.relative_to(HERE)))


def lost(old, new, where="file"):
    """The entries of a stored document that are missing or different in another."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [fault for key in old for fault in lost(old[key], new.get(key), f"{where}.{key}")]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [fault for pair in zip(old, new, strict=True) for fault in lost(*pair, f"{where}[]")]
    return [] if old == new else [where]


@stored("models/*.json")
def test_a_stored_model_gives_its_stored_forecast(path, cli, tmp_path):
    release = path.parents[1]
    assert cli("predict", path, release / "record.csv", "--out", tmp_path / "y.csv").exit_code == 0
    expected = pd.read_csv(release / "forecasts" / f"{path.stem}.csv")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "y.csv"), expected, rtol=1e-6, atol=1e-8)


@stored("models/*.json")
def test_a_stored_model_is_saved_again_whole(path, tmp_path):
    save_model(load_model(path), again := tmp_path / "again.json")
    assert lost(json.loads(path.read_text()), json.loads(again.read_text())) == []


@stored("problems/*.toml")
def test_a_discovered_problem_is_saved_again_whole(path, tmp_path):
    save_problem(load_problem(path), again := tmp_path / "again.toml")
    old, new = (tomllib.loads(each.read_text(encoding="utf-8")) for each in (path, again))
    assert lost(old, new) == []


@stored("peaks.json")
def test_the_same_seed_gives_the_released_peaks(path):
    for name, peaks in json.loads(path.read_text()).items():
        file = path.with_name("problems") / f"{name}.toml"
        inputs = Inputs.sample(load_problem(file if file.exists() else name), 3, seed=5)
        np.testing.assert_allclose(Solver().peaks(inputs), peaks, rtol=1e-8, err_msg=name)


@stored("history.json")
def test_a_stored_history_is_saved_again_whole(path, tmp_path):
    write_history(read_history(path), again := tmp_path / "again.json")
    assert lost(json.loads(path.read_text()), json.loads(again.read_text())) == []
