"""Records: one signal from a strong-motion file or a table, in SI units."""

import math
import re
from dataclasses import dataclass

import numpy as np

from outcross._util.arrays import Array
from outcross._util.files import PathLike, read_bytes
from outcross.errors import OutcrossError, warn
from outcross.signals._record.samples import Request, Samples, read_samples
from outcross.signals._record.scaling import Scaling, find_scaling
from outcross.signals._table import limits
from outcross.signals._table.title import stated_steps
from outcross.signals._units import NO_UNIT, find_unit

_FACTOR = re.compile(
    r"(?im)\b(?:multiply|divide)\b.{0,30}\bby +[-+.]?\d\S*|(?<=[a-z]) *[x×*] *10(?:0+|\^-?\d+)\b"
)


@dataclass(frozen=True)
class Reading:
    """The `values` of a record in SI units, and how they were got. `remarks` are for the user."""

    values: Array
    dt: float
    scaling: Scaling
    remarks: list[str]


def read_record(
    path: PathLike,
    dt: float | None = None,
    column: str | None = None,
    units: str | None = None,
    *,
    wrapped: bool | None = None,
) -> tuple[Array, float]:
    """Read a ground acceleration in m/s², or another signal in its SI unit, and its time step.

    Parameters
    ----------
    path
        A record of PEER, K-NET, KiK-net or ESM, one signal wrapped over lines, or any table that
        `read_runs` reads.
    dt
        The time step, for a file that does not give it.
    column
        Which column of a table, if there is a choice.
    units
        The unit of the numbers, such as ``g``, ``cm/s2``, ``mm`` or ``kN``, whatever the file
        says; ``none`` leaves them as they stand. Where neither gives a unit, a PEER record is in
        g and any other in m/s². A velocity or a displacement is read only if this asks for it.
    wrapped
        Whether the numbers are one signal, line after line, rather than columns. If None, the
        header and the numbers decide.

    Returns
    -------
    acceleration : ndarray
        The signal, with one value for each time.
    dt : float
        The time step.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "quake.AT2")
    ...     _ = path.write_text("ACCELERATION IN UNITS OF G\\nNPTS= 3, DT= .02 SEC\\n0. 1. -.5\\n")
    ...     read_record(path)
    (array([ 0.   ,  9.81 , -4.905]), 0.02)
    """
    reading = open_record(Request(str(path), dt, column, wrapped), units, refuse_motion=True)
    return reading.values, reading.dt


def open_record(request: Request, units: str | None, refuse_motion: bool = False) -> Reading:
    """Like `read_record`, with all that was found out on the way."""
    try:
        samples = read_samples(read_bytes(request.path, limits.MAX_BYTES), request)
    except OutcrossError as error:
        raise OutcrossError(in_record_terms(str(error))) from None
    _check_length(samples)
    _check_step(samples, request)
    values, header = samples.values, samples.header
    remarks = [text for text in (header.format, samples.layout) if text]
    if header.format == "K-NET" and units != NO_UNIT.name:
        # The network leaves the sensor's offset in, and takes the mean off for its own peaks.
        values = values - values.mean()
        remarks.append("mean removed")
    # Among many columns, the one that was chosen is more likely meant than mistaken.
    refuse_motion &= not samples.one_of_many
    scaling = find_scaling(header, samples.heading, values, units, refuse_motion)
    if not units and scaling.factor == 1:
        _check_factor(samples)
    if scaling.factor != 1:
        remarks.append(f"scale factor {scaling.factor:.4g}")
    return Reading(values * (scaling.factor * scaling.unit.factor), samples.dt, scaling, remarks)


def in_record_terms(message: str) -> str:
    """A message about a table, with the record's `dt` in place of the commands' option."""
    return re.sub(r"(?<= )--dt\b", "the record's key `dt`", message)


def _check_step(samples: Samples, request: Request) -> None:
    """A header may give several steps, of which only one is the samples'."""
    steps = stated_steps(samples.header.text)
    others = [step for step in steps if not math.isclose(step, samples.dt, rel_tol=0.01)]
    if others and len(others) < len(steps) and not request.dt and not samples.header.format:
        warn(
            f"{request.path}: the header gives steps of {samples.dt:g} s and of {others[0]:g} s, "
            "and the first is taken. If that is wrong, delete it from the header."
        )


def _check_factor(samples: Samples) -> None:
    """Words that ask for a conversion, in a form that is not read as a scale factor."""
    found = _FACTOR.search(f"{samples.heading.text}\n{samples.header.text}")
    unit = find_unit(samples.heading.unit)
    in_volts = unit and unit.si == "V" and re.search(r"(?i)acc|/g\b", samples.heading.text)
    if found or in_volts:
        words = found[0].strip() if found else samples.heading.text
        warn(
            f"{samples.header.path}: '{words}' suggests that the numbers need converting, but no "
            'factor is applied. Set units = "none", and give the factor to SI units as `scale`.'
        )


def _check_length(samples: Samples) -> None:
    """Look for signs that samples are missing, or that part of the header is among them."""
    path, values, count = samples.header.path, samples.values, samples.header.count
    if len(values) < 2:
        raise OutcrossError(f"{path} has too few rows. A record needs at least two.")
    if re.search(r"(?m)^DATA_TYPE:.*SPECTR", samples.header.text):
        raise OutcrossError(f"{path} is a response spectrum. Use the time series of that motion.")
    if count and count != len(values):
        warn(
            f"{path} holds {len(values):,} samples, but its header says {count:,}. Fetch the file "
            "again, or correct the header."
        )
    duration = re.search(r"(?m)^Duration Time\(s\) +(\d{1,9})", samples.header.text)
    if duration and len(values) * samples.dt < int(duration[1]) - 1:
        warn(f"{path} ends before the {duration[1]} s that its header gives. Fetch it again.")
    first, rest = np.abs(values[:2]).max(), np.abs(values[2:]).max(initial=0)
    near_the_count = first % 1 == 0 and len(values) > 20 and 0.5 < first / len(values) < 4
    if near_the_count and first > 1.5 * rest > 0:
        warn(
            f"{path} starts with {first:g}, which is read as a sample but looks like their count. "
            "If it is, remove it."
        )
