import numpy as np
import pytest

from outcross import OutcrossError, OutcrossWarning, read_runs


@pytest.fixture
def files(tmp_path):
    def write(**texts):
        for stem, text in texts.items():
            (tmp_path / f"{stem}.csv").write_text(text.replace(" | ", "\n") + "\n")
        return [tmp_path / f"{stem}.csv" for stem in texts]

    return write


def test_a_named_time_column_wins_over_a_usual_one(files):
    paths = files(a="t,Uhr (ms),y | 7,0,1 | 3,20,2 | 9,40,4")
    (run,) = read_runs(paths, time="uhr")
    assert run.dt == 0.02
    assert list(run.signals) == ["t", "y"]


@pytest.mark.parametrize(("name", "message"), [("clok", "clock"), ("note", "holds no times")])
def test_a_wrong_time_column_is_refused(files, name, message):
    with pytest.raises(OutcrossError, match=message):
        read_runs(files(a="clock,note,y | 0,a,1 | 1,b,2"), ["y"], time=name)


@pytest.mark.parametrize("stamp", ["{}", "2020-01-01T10:00:0{}"])
def test_files_are_joined_by_their_times(files, stamp):
    u = " | ".join(f"{stamp.format(t)},{t}" for t in range(5))
    y = " | ".join(f"{stamp.format(t)},{10 * t}" for t in range(2, 8))
    with pytest.warns(OutcrossWarning, match="1 gap"):
        (run,) = read_runs(files(b=f"t,y | {y}", a=f"t,u | {u}"), ["u", "y"])
    assert (run["u"].tolist(), run["y"].tolist()) == ([2, 3, 4], [20, 30, 40])


def test_files_without_headers_answer_to_their_names(files):
    (run,) = read_runs(files(u="1 | 5 | 2", y="3 | 4 | 9"), ["u", "y"], dt=0.5)
    assert (run["u"].tolist(), run["y"].tolist()) == ([1, 5, 2], [3, 4, 9])


def test_several_records_pair_up_in_order_and_share_one_clock(files):
    paths = files(a="u | 1 | 2", b="u | 3 | 4", c="s,y | 0,5 | 2,6", d="s,y | 0,7 | 2,8")
    runs = read_runs(paths, ["u", "y"], time="s")
    assert [(run.dt, run["u"][0], run["y"][0]) for run in runs] == [(2, 1, 5), (2, 3, 7)]


def test_an_optional_signal_may_cover_only_the_start(files):
    paths = files(a="t,u | 0,1 | 1,2 | 2,3", b="t,y | 0,5 | 1,6")
    (run,) = read_runs(paths, ["u"], optional=["y"])
    np.testing.assert_array_equal(run["y"], [5, 6, np.nan])


@pytest.mark.parametrize(
    ("others", "message"),
    [
        ({"b": "y | 1 | 2"}, "3 rows but"),
        ({"b": "t,y | 0.5,1 | 1.5,2 | 2.5,3"}, "50% of a step"),
        ({"b": "t,y | 10,1 | 11,2"}, "no time in common"),
        ({"b": "t,y | 0,1 | 2,2 | 4,3"}, "time step is 2"),
        ({"b": "t,run,y | 0,a,1 | 1,a,2"}, "same runs"),
        ({"b": "y | 1 | 2 | 3", "c": "y | 1 | 2 | 3"}, "do not pair up"),
        ({"b": "t,u,y | 0,1,1 | 1,2,2"}, "no column 'y'"),
    ],
)
def test_files_that_do_not_match_are_refused(files, others, message):
    with pytest.raises(OutcrossError, match=message):
        read_runs(files(a="t,u | 0,1 | 1,2 | 2,4", **others), ["u", "y"])


def test_a_column_that_both_files_have_is_suggested_as_the_time(files):
    paths = files(a="clock (ms),u | 0,1 | 2,2 | 4,3", b="y,clock (ms) | 5,2 | 6,4")
    with pytest.raises(OutcrossError, match=r"3 rows but.*--time clock"):
        read_runs(paths, ["u", "y"])
