"""Checking the runs, and splitting them at their gaps and wild values."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from outcross._util.arrays import Array, Mask
from outcross.discovery._checks import check_changes, check_names
from outcross.discovery.equation import velocity_names
from outcross.discovery.kalman.segments import Records
from outcross.errors import OutcrossError, warn
from outcross.problem.expression import unused_name
from outcross.signals.run import Run

MAX_COORDINATES = 10
MAX_VALUES = 20_000_000
MIN_SAMPLES, MIN_RUN = 50, 5
#: The least noise of a sensor on one of several masses, as a fraction of its signal. Set on the
#: tuned mass damper, where exact displacements left the top floor's noise 16% low.
DITHER = 0.01


def name_states(
    runs: Sequence[Run],
    states: Sequence[str],
    velocities: Sequence[str] | None,
    accelerations: Sequence[str],
) -> tuple[list[str], dict[int, str]]:
    """The names of the displacements and then the velocities, and the signal on each with a sensor.

    An accelerometer counts as a sensor on its mass's velocity, whose rate it reads.
    """
    given, size = len(states), len(states) + len(accelerations)
    if not 1 <= size <= MAX_COORDINATES:
        raise OutcrossError(f"Choose from 1 to {MAX_COORDINATES} signals as states, not {size}.")
    taken = [*states, *(velocities or ()), *accelerations]
    names = [
        *states,
        *(unused_name(f"x{i + 1}" if size > 1 else "x", taken) for i in range(given, size)),
    ]
    rates = [unused_name(name, taken) for name in velocity_names(names)]
    names += [*(velocities or rates[:given]), *rates[given:]]
    check_names([*names, *accelerations])
    held = runs[0].signals if runs and velocities is not None else {}
    moving = [i for i in range(size, size + given) if names[i] in held]
    sensed = [i for i in range(given) if names[i] in held or i + size not in moving] + moving
    return names, {i: names[i] for i in sensed} | dict(enumerate(accelerations, size + given))


def gather(runs: Sequence[Run], names: Sequence[str], movable: Sequence[bool]) -> Records:
    """The named signals of the runs, in unbroken stretches."""
    if sum(map(len, runs)) * len(names) > MAX_VALUES:
        raise OutcrossError(f"The runs hold over {MAX_VALUES:,} values. Use a part of them.")
    stretches = []
    for run in runs:
        if not math.isclose(run.dt, runs[0].dt, rel_tol=1e-6):
            raise OutcrossError(f"The runs need one time step, not {runs[0].dt:g} and {run.dt:g}.")
        values = np.column_stack([run[name] for name in names])
        stretches += _unbroken(values, np.isfinite(values.sum(axis=1)))
    if stretches:
        stretches = _without_spikes(stretches, names)
    if sum(map(len, stretches)) < MIN_SAMPLES * len(names):
        raise OutcrossError(
            f"At least {MIN_SAMPLES * len(names)} samples are needed, in unbroken runs of "
            f"{MIN_RUN} or more. Give more data."
        )
    for name, extent in zip(names, np.ptp(np.concatenate(stretches), axis=0), strict=True):
        check_changes(name, extent)
        if not 1e-20 < extent < 1e20:
            raise OutcrossError(f"'{name}' spans {extent:.3g}. Give it in more ordinary units.")
    return Records.summarise(stretches, runs[0].dt, movable)


def dithered(records: Records) -> tuple[Records, Array]:
    """Top up very clean sensors with seeded noise; also give the variance added to each.

    The filter takes what happens within a step to be independent between sensors. Nearly exact
    sensors on coupled masses show that it is not, which biases the strength of the excitation.
    """
    added = np.maximum((DITHER * records.spread) ** 2 - records.noise_bound**2, 0)
    if not added.any():
        return records, added
    generator = np.random.default_rng(0)
    stretches: list[Array] = [
        x + np.sqrt(added) * generator.normal(size=x.shape) for x in records.stretches
    ]
    noise_bound = np.sqrt(records.noise_bound**2 + added)
    return replace(records, stretches=stretches, noise_bound=noise_bound), added


def _unbroken(values: Array, sound: Mask) -> list[Array]:
    edges = np.flatnonzero(np.diff(np.r_[False, sound, False]))
    return [values[a:b] for a, b in edges.reshape(-1, 2) if b - a >= MIN_RUN]


def _without_spikes(stretches: list[Array], names: Sequence[str]) -> list[Array]:
    """Make a gap of each sample that leaves its neighbours by more than the signal's range."""
    joined = np.concatenate(stretches)
    low, high = np.quantile(joined[:: 1 + len(joined) // 100_000], (0.01, 0.99), axis=0)
    suspect = (np.abs(joined - (low + high) / 2) > 1.5 * (high - low)) & (high > low)
    wild, ends = np.zeros_like(suspect), np.cumsum([0, *map(len, stretches)])
    for row, column in np.argwhere(suspect):
        run = np.searchsorted(ends, row, side="right")
        around = joined[max(row - 3, ends[run - 1]) : min(row + 4, ends[run]), column]
        value, middle = joined[row, column], (low + high)[column] / 2
        # A stiffening spring's acceleration has sharp peaks too, but takes several steps to them.
        # A spike at the least height here, on the crest of the signal, jumps two thirds of it.
        sudden = np.abs(np.diff(around)).max() > 0.6 * np.abs(around - middle).max()
        wild[row, column] = sudden and abs(value - np.median(around)) > (high - low)[column]
    if not wild.any():
        return stretches
    for name, column, spikes in zip(names, joined.T, wild.T, strict=True):
        if count := spikes.sum():
            warn(
                f"'{name}' has {count} isolated wild value{'s' * int(count > 1)}, such as "
                f"{column[spikes][0]:g}. Each is left out, as a gap."
            )
    sound = np.split(~wild.any(axis=1), ends[1:-1])
    return [x for pair in zip(stretches, sound, strict=True) for x in _unbroken(*pair)]
