"""Earthquake records."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from outcross.errors import OutcrossError
from outcross.signals.records import read_record

TITLE = "PEER NGA STRONG MOTION DATABASE RECORD\nSomewhere, 1/2/2000, Station (M), 90\n"
IN_G = TITLE + "ACCELERATION TIME SERIES IN UNITS OF G\n"
BODY = "NPTS=  3, DT= .0200 SEC\n .1E+00 -.2E+00\n .5D+00\n"
TABLE = "0,0.1\n0.02,-0.2\n0.04,0.5\n"


@pytest.fixture
def read(tmp_path):
    def save_and_read(text, **options):
        (tmp_path / "quake.txt").write_text(text, encoding="utf-8")
        return read_record(tmp_path / "quake.txt", **options)

    return save_and_read


@pytest.mark.parametrize(
    ("text", "options", "scale"),
    [
        (IN_G + BODY, {}, 9.81),
        (IN_G + BODY + "*** End ***\n", {"dt": 0.02, "units": "g"}, 9.81),
        (IN_G.replace("OF G", "OF G. FILTER POINTS: HP=0.1 Hz") + BODY, {}, 9.81),
        (IN_G + "3  0.0200  NPTS, DT\n.1E+00-.2E+00 .5 0. 0.\n", {}, 9.81),
        (IN_G.replace("OF G", "OF CM/SEC/SEC") + BODY, {}, 0.01),
        (BODY, {}, 9.81),
        (TABLE, {}, 1),
        (TABLE, {"units": "g"}, 9.81),
        ("t,a (g)\n" + TABLE, {}, 9.81),
        ("t,acc_g\n" + TABLE, {}, 9.81),
        ("t,a\ns,cm/s²\n" + TABLE, {}, 0.01),
        ("t,a [m/s^2]\n" + TABLE, {}, 1),
        ("# Acceleration in g\n" + TABLE, {}, 9.81),
        ("0.1\n-0.2\n0.5\n", {"dt": 0.02}, 1),
        ("vel,acc\n1,0.1\n2,-0.2\n3,0.5\n", {"dt": 0.02}, 1),
        ("ns,ew\n1,0.1\n2,-0.2\n3,0.5\n", {"dt": 0.02, "column": "ew"}, 1),
    ],
)
def test_forms_and_units(read, text, options, scale):
    values, dt = read(text, **options)
    assert (values, dt) == (pytest.approx(scale * np.array([0.1, -0.2, 0.5])), 0.02)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TITLE + "VELOCITY TIME SERIES IN UNITS OF CM/S\n" + BODY, {}, "velocity"),
        (TITLE + "VELOCITY TIME SERIES IN UNITS OF G\n" + BODY, {}, "velocity"),
        (TITLE + "DISPLACEMENT TIME SERIES IN UNITS OF CM\n" + BODY, {"units": "g"}, "displacem"),
        (TITLE + "VELOCITY TIME SERIES\n" + BODY, {}, "velocity"),
        (IN_G.replace("OF G", "OF FURLONGS") + BODY, {}, "no unit of acceleration"),
        ("t,x (cm/s)\n" + TABLE, {}, "velocity"),
        ("t,Displacement\n" + TABLE, {}, "displacement"),
        ("# Ground velocity\n" + TABLE, {}, "velocity"),
        (IN_G + BODY + " .1\n", {}, "4 values.*NPTS = 3"),
        (IN_G + BODY.replace(" .5D+00", ""), {}, "2 values.*NPTS = 3"),
        (IN_G + BODY.replace("-.2E+00", "*****"), {}, "line 5"),
        (IN_G + BODY.replace(".0200", "0.0"), {}, "positive"),
        (IN_G + BODY.replace("3,", "99999999999,"), {}, "limit"),
        (IN_G + BODY, {"dt": 0.01}, "step is 0.02"),
        (IN_G + BODY, {"units": "m/s2"}, "says that it is in g"),
        (IN_G + " .1 .2\n", {}, "NPTS"),
        (TABLE, {"units": "stone"}, "no unit of acceleration"),
        (TABLE + "0.06,nan\n0.08,1\n", {}, "gap at line 4"),
        ("0.1\n0.2\n", {}, "no time column"),
        ("ns,ew\n1,2\n3,4\n", {"dt": 1}, "several signals"),
    ],
)
def test_a_fault_is_named(read, text, options, message):
    with pytest.raises(OutcrossError, match=f"quake.txt.*{message}"):
        read(text, **options)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(values=st.lists(st.floats(-3, 3), min_size=2, max_size=30), across=st.integers(1, 9))
def test_any_number_of_values_a_line(tmp_path_factory, values, across):
    cells = [f"{value:16.7E}" for value in values]
    lines = ["".join(cells[i : i + across]) for i in range(0, len(cells), across)]
    path = tmp_path_factory.getbasetemp() / "any.AT2"
    path.write_text(f"{IN_G}NPTS= {len(values)}, DT= .005 SEC\n" + "\n".join(lines))
    assert read_record(path)[0] == pytest.approx(9.81 * np.array(values))


@pytest.mark.parametrize(
    ("name", "points", "step", "peak"),
    [
        ("RSN1633_MANJIL_ABBAR--L.AT2", 2676, 0.02, 0.5146),
        ("RSN175_IMPVALL.H_H-E12140.AT2", 7814, 0.005, 0.1449),
        ("NIS090.AT2", 4096, 0.01, 0.5027),
        ("elCentro.at2", 1559, 0.02, 0.3188),
    ],
)
def test_public_records(shared_data, name, points, step, peak):
    values, dt = read_record(shared_data / "ground-motions" / name)
    assert (len(values), dt, round(np.abs(values).max() / 9.81, 4)) == (points, step, peak)


def test_a_public_velocity_record_under_another_name(shared_data, read):
    with pytest.raises(OutcrossError, match="velocity"):
        read((shared_data / "ground-motions/rsn942_northr_alh090.vt2").read_text())


def test_importing_the_reader_loads_no_heavy_library():
    code = "import sys, outcross.signals.records; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "scipy", "openpyxl", "numba"} & set(loaded)
