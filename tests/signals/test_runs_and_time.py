"""Time steps, gaps, and several runs."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from outcross.errors import OutcrossError, OutcrossWarning
from outcross.signals._table.title import stated_step
from outcross.signals._time.stamps import find_sampling
from outcross.signals.tables import read_runs


def save(path, times, header="t,y"):
    path.write_text(header + "\n" + "".join(f"{t},{i % 7}\n" for i, t in enumerate(times)))
    return path


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data.csv"


@pytest.mark.parametrize("dt", [0.0016384, 1 / 256, 1 / 30, 0.025])
@pytest.mark.parametrize("style", [".3f", ".4f", ".6f", ".6g", ".5e", ""])
def test_stamps_rounded_in_print(path, dt, style):
    save(path, [format(i * dt, style) for i in range(5000)])
    for known in (None, dt):
        (run,) = read_runs(path, dt=known)
        assert (len(run), run.dt) == (5000, pytest.approx(dt, rel=1e-5))


def test_stamps_that_were_summed_or_kept_in_single_precision():
    assert find_sampling(np.cumsum(np.full(100_000, 0.01))).step == pytest.approx(0.01, rel=1e-10)
    grid = find_sampling((np.arange(100_000) * 0.01).astype(np.float32).astype(float))
    assert (grid.step, grid.ticks[-1]) == (0.01, 99_999)


def test_stamps_so_coarse_that_rounding_looks_like_gaps(path):
    save(path, [f"{i * 0.0012:.3f}" for i in range(500)])
    with pytest.warns(OutcrossWarning, match="too coarse"):
        assert read_runs(path)[0].dt == 0.0012
    assert len(read_runs(path, dt=0.0012)) == 1


def test_stamps_coarser_than_the_step_need_the_step(path):
    save(path, [f"{i / 1024:.3f}" for i in range(500)])
    with pytest.raises(OutcrossError, match=r"repeated.*--dt"):
        read_runs(path)
    assert len(read_runs(path, dt=1 / 1024)[0]) == 500


@settings(derandomize=True, deadline=None, max_examples=200)
@given(
    dt=st.sampled_from([0.01, 0.02, 0.12, 1.0, 0.0016384, 1 / 30, 1 / 128]),
    start=st.sampled_from([0, 17, -40, 100_000]),
    decimals=st.sampled_from([4, 6, 12]),
    missing=st.sets(st.integers(1, 198), max_size=8),
    known=st.booleans(),
)
def test_every_missing_row_is_found(dt, start, decimals, missing, known):
    ticks = np.delete(np.arange(200), list(missing))
    grid = find_sampling(np.round((start + ticks) * dt, decimals), dt if known else None)
    assert grid.ticks.tolist() == ticks.tolist()
    assert grid.step == pytest.approx(dt, abs=10.0**-decimals / 50 + 1e-12)


@pytest.mark.parametrize(
    ("stamp", "message"),
    [
        (2.05, "line 22.*uneven"),
        (2.01, "line 22.*uneven"),
        (1.9, "line 22.*repeated"),
        (0.5, "line 22.*goes back"),
    ],
)
@pytest.mark.parametrize("dt", [None, 0.1])
def test_one_wrong_stamp(path, stamp, message, dt):
    save(path, [stamp if i == 20 else i / 10 for i in range(50)])
    with pytest.raises(OutcrossError, match=message):
        read_runs(path, dt=dt)


@pytest.mark.parametrize(
    "steps",
    [[0.01] * 60 + [0.015] * 40, [0.02] * 50 + [0.03] + [0.02] * 50, [0.01, 0.013, 0.02] * 9],
)
def test_uneven_steps(path, steps):
    with pytest.raises(OutcrossError, match="uneven"):
        read_runs(save(path, np.cumsum(steps).round(6)))


@pytest.mark.parametrize("adds_up", [False, True])
@pytest.mark.parametrize("dt", [None, 0.01])
def test_a_clock_that_jitters(path, adds_up, dt):
    errors = np.random.default_rng(0).normal(0, 0.002, 2000)
    ticks = np.arange(3, 2003) + (errors.cumsum() if adds_up else errors)
    (run,) = read_runs(save(path, 0.01 * ticks), dt=dt)
    assert (len(run), run.dt) == (2000, 0.01)
    with pytest.warns(OutcrossWarning, match=r"1 gap \(line 702"):
        read_runs(save(path, 0.01 * np.delete(ticks, 700)), dt=dt)


def test_wide_jitter_is_reported_and_a_change_of_rate_is_refused(path):
    errors = np.random.default_rng(0).uniform(-1, 1, 1000)
    with pytest.warns(OutcrossWarning, match="vary by up to (19|20)%"):
        assert read_runs(save(path, 0.01 * (np.arange(1000) + errors / 10)))[0].dt == 0.01
    with pytest.raises(OutcrossError, match="uneven"):
        read_runs(save(path, np.repeat([0.01, 0.0102], 500).cumsum() + errors * 1e-5))


@pytest.mark.parametrize(
    ("title", "step"),
    [
        ("Sample Interval,4e-09", 4e-9),
        ("Time step (ms): 2,5", 0.0025),
        ("# dt = 1/200 s", 0.005),
        ("Delta_X 5\nsampled at 2 kHz", 0.0005),
        ("#SamplingFrequency(Hz)\n#100", 0.01),
        ("1559 points at equal spacing of 0.02 sec", 0.02),
        ("4000 samples, 200 sps, 2020-01-01", 0.005),
        ("INTERVALO DE MUESTREO, C1-C6 (s) : /0.005/0.005/0.005", 0.005),
        ("Sample time: 12:30:00\nSampling period: 2020-01-01", None),
        ("Step 3\nFS = 2 g\nspacing 5 mm\nFrequency: 2 Hz\nwidth 4", None),
    ],
)
def test_the_step_in_a_title(title, step):
    assert stated_step(title) == step


def test_a_stray_spelling_of_a_run_joins_it(path):
    labels = ["north"] * 5 + ["NORTH"] + ["north"] * 6 + ["south"] * 12
    path.write_text("t,run,y\n" + "".join(f"{i % 12},{n},{i}\n" for i, n in enumerate(labels)))
    with pytest.warns(OutcrossWarning, match="line 7: the run 'NORTH' is read as part of 'north'"):
        assert read_runs(path)[0]["y"].tolist() == list(range(12))
    path.write_text(path.read_text().replace("south", "North").replace("5,NORTH", "5,north"))
    with pytest.warns(OutcrossWarning, match="another run than"):
        assert [run.label for run in read_runs(path)] == ["north", "North"]
    path.write_text("run,y\n" + "north,1\n" * 6 + "nroth,2\n" + "north,3\n" * 6)
    with pytest.warns(OutcrossWarning, match="line 8: the run 'nroth' has only this row"):
        read_runs(path, dt=1)


def test_a_known_step_must_agree_with_the_times(path):
    save(path, np.arange(30) / 50)
    assert read_runs(path, default_dt=0.02)[0].dt == 0.02
    for step in (0.01, 0.04, 0.0201):
        with pytest.raises(OutcrossError, match=f"is 0.02, but the model's step is {step}"):
            read_runs(path, default_dt=step)
    with pytest.raises(OutcrossError, match="--dt"):
        read_runs(path, dt=0.01)
    for step in (0.0, -1.0, np.nan):
        with pytest.raises(OutcrossError, match="positive"):
            read_runs(path, dt=step)


@pytest.mark.parametrize("stamp", ["2024-05-01T10:00:0{}", "2024-05-01 10:00:0{}Z", "10:00:0{}"])
def test_dates_and_times_of_day(path, stamp):
    save(path, [stamp.format(i / 4) for i in range(9)], "Timestamp,y")
    assert read_runs(path)[0].times.tolist() == [i / 4 for i in range(9)]


def test_a_clock_slower_than_the_samples_yields_to_the_step(path):
    save(path, [f"10:00:0{i // 100}" for i in range(300)], "time,y")
    assert len(read_runs(path, dt=0.01)[0]) == 300


def test_an_unnamed_sample_counter_is_no_signal(path):
    (run,) = read_runs(save(path, range(1, 9), header=""), dt=0.5)
    assert (list(run.signals), run.dt, run.start) == (["c2"], 0.5, 0.0)


def test_gaps_split_a_run_and_are_reported(path):
    path.write_text("t,y\n0,1\n1,2\n2,NaN\n3,4\n4,5\n7,6\n8,7\n9,\n")
    with pytest.warns(OutcrossWarning, match=r"3 gaps \(line 4, line 7, line 9\).*2 incomplete"):
        runs = read_runs(path)
    assert [(r.start, r["y"].tolist()) for r in runs] == [(0, [1, 2]), (3, [4, 5]), (7, [6, 7])]
    with pytest.warns(OutcrossWarning, match="1 gap "):
        assert [len(run) for run in read_runs(path, keep_gaps=True)] == [5, 3]


def test_a_run_column_with_parameters(path):
    path.write_text("t,Run,y,k\n0,007,1,5\n0,b,2,6\n1,007,3,5\n1,b,4,6\n")
    runs = read_runs(path, ["y"], parameters=["k"])
    assert [(run.label, run["y"].tolist(), run.parameters) for run in runs] == [
        ("007", [1, 3], {"k": 5}),
        ("b", [2, 4], {"k": 6}),
    ]
    with pytest.raises(OutcrossError, match=r"line 4.*one value"):
        read_runs(path, ["k"], parameters=["y"])


def test_a_folder_is_read_in_natural_order(tmp_path):
    for name in ("run10.csv", "run2.csv", ".hidden.csv", "README.txt", "model.json"):
        save(tmp_path / name, [0, 0.5, 1])
    assert [run.label for run in read_runs(tmp_path)] == ["run2", "run10"]
    save(tmp_path / "run3.csv", [0, 0.25])
    with pytest.raises(OutcrossError, match=r"run3.csv: the time step is 0.25, but.*run2.csv"):
        read_runs(tmp_path)


def test_missing_and_empty_places(tmp_path):
    with pytest.raises(OutcrossError, match="holds no table"):
        read_runs(tmp_path)
    with pytest.raises(OutcrossError, match="Cannot read"):
        read_runs(tmp_path / "absent.csv")


def test_constant_columns_and_short_records_are_faults_only_on_request(path):
    path.write_text("t,u,y\n0,1,2\n1,1,3\n")
    assert read_runs(path, varying=["y"])[0]["u"].tolist() == [1, 1]
    with pytest.raises(OutcrossError, match="'u' is constant"):
        read_runs(path, varying=["u"])
    with pytest.raises(OutcrossError, match="has 2, but at least 10"):
        read_runs(path, min_rows=10)


def test_public_records(shared_data):
    silverbox = shared_data / "silverbox-train.csv"
    (run,) = read_runs(silverbox, ["u", "y"], dt=0.0016384)
    assert np.array_equal(run["y"], np.loadtxt(silverbox, delimiter=",", skiprows=1)[:, 1])
    with pytest.warns(OutcrossWarning, match="3 gaps"):
        runs = read_runs(shared_data / "fish-school.csv", dt=0.12)
    assert sum(map(len, runs)) == 24_635 - 16
