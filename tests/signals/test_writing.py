"""What is written reads back exactly, and holds no formula."""

import csv
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from outcross.errors import OutcrossError, OutcrossWarning
from outcross.signals.run import Run
from outcross.signals.tables import read_runs
from outcross.signals.writing import write_runs


def test_several_runs_from_a_generator(tmp_path):
    write_runs((Run({"y": [k, 0.1]}, 0.1, {"k": k}) for k in (2, 3)), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text() == (
        "t,run,y,k\n0.0,1,2.0,2.0\n0.1,1,0.1,2.0\n0.0,2,3.0,3.0\n0.1,2,0.1,3.0\n"
    )


@pytest.mark.parametrize(
    "text",
    [
        "t,y\n0.1,1.0\n0.2,2.0\n0.3,3.0\n0.7,4.0\n0.8,5.0\n",
        "t,run,y\n0.0,a,1.0\n0.1,a,2.0\n0.2,a,3.0\n0.6,a,4.0\n0.0,07,5.0\n0.1,07,6.0\n",
    ],
)
def test_times_and_labels_survive_a_gap(tmp_path, text):
    (tmp_path / "in.csv").write_text(text)
    with pytest.warns(OutcrossWarning, match="gap"):
        write_runs(read_runs(tmp_path / "in.csv"), tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == text


def test_an_interruption_leaves_the_earlier_file(tmp_path):
    def runs():
        yield from [Run({"y": [1.0]}, 1.0)] * 3
        raise KeyboardInterrupt

    path = tmp_path / "a.csv"
    path.write_text("earlier")
    with pytest.raises(KeyboardInterrupt):
        write_runs(runs(), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    ("runs", "message"),
    [
        ([], "no runs"),
        ([Run({"t": [1.0]}, 1)], "'t' is taken"),
        ([Run({"\t=1": [1.0]}, 1)], "control characters"),
        ([Run({"x": [1.0]}, 1), Run({"y": [1.0]}, 1)], "other columns"),
        ([Run({"x": [1.0]}, 1, label="a")] * 2, "two runs are labelled 'a'"),
    ],
)
def test_what_cannot_be_written(tmp_path, runs, message):
    with pytest.raises(OutcrossError, match=message):
        write_runs(runs, tmp_path / "a.csv")
    assert not list(tmp_path.iterdir())


NAMES = st.one_of(
    st.sampled_from(["=SUM(A1)", "@x", "-y", "'=1", "a;=1", "y (mm)", "2", "nan", "time", "T"]),
    st.text("=+-@'\",;|# ()aµ1.%", min_size=1, max_size=8).filter(lambda s: s == s.strip()),
)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    name=NAMES,
    label=NAMES,
    values=st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=2, max_size=9),
    dt=st.floats(1e-7, 1e4),
)
def test_round_trip(tmp_path_factory, name, label, values, dt):
    path = tmp_path_factory.getbasetemp() / "trip.csv"
    write_runs([Run({name: values}, dt, label=one) for one in (label, "other")], path)
    run, _ = read_runs(path, [name])
    assert (run.label, run.dt) == (label, pytest.approx(dt, rel=1e-12))
    assert run[name].tobytes() == np.array(values).tobytes()
    header, row, *_ = csv.reader(path.read_text("utf-8-sig").splitlines())
    for cell in (header[2], row[1]):
        assert not re.search(r'(^|;)[\s"]*[=+\-@]', cell)
    if name[0] in "=+-@":
        assert list(read_runs(path)[0].signals) == [name]
