"""Where a free run starts when nothing says so: not at zero, if a sensor has an offset."""

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from outcross._util.arrays import Array, Mask
from outcross.errors import warn
from outcross.narx._core.equation import Equation, level_term
from outcross.narx._core.recurrence import Recurrence
from outcross.signals.run import Run

if TYPE_CHECKING:
    from outcross.narx.model import NARXModel

#: The steady state is where a free run under constant inputs has come after this many steps.
SETTLING_STEPS = 2_000
#: Values of a signal count as equal within this share of its training range. A start that is off
#: by so little moves a peak of the training runs' size by 4% at most, and only an early one.
_NEGLIGIBLE = 0.02
#: Zero is among a signal's training values if it is within this share of their range.
_NEAR = 0.05


class Steady(NamedTuple):
    """Outputs and hidden signals at rest, as (paths or 1, 1); a guess for an `unsettled` output."""

    values: dict[str, Array]
    unsettled: list[str]


def common_start(runs: Sequence[Run], name: str, width: float) -> float | None:
    """The value at which all runs start, or None if they differ or are too few to tell.

    A record that begins in mid-motion starts at an exact zero, or just like another, only by
    design. With noise, two records may agree by chance, but three hardly.
    """
    firsts = np.array([run[name][0] for run in runs])
    exact = not np.ptp(firsts) and (len(runs) > 1 or not firsts[0])
    if not exact and (len(runs) < 3 or not np.ptp(firsts) <= 2 * _NEGLIGIBLE * width):
        return None
    start = float(firsts.mean())
    return start if abs(start) > _NEGLIGIBLE * width else 0.0


def includes_zero(low: float, high: float) -> bool:
    """Whether a signal with this training range came near zero."""
    return max(low, -high) <= _NEAR * (high - low)


def starting_values(
    model: "NARXModel", given: Mapping[str, ArrayLike], states: Collection[str] = ()
) -> dict[str, Array]:
    """The first value, (paths or 1, 1), of each output that does not start at zero.

    An output starts where all training runs did. Where they differed, it starts at rest, in the
    model's steady state. So does one of the `states` of a problem, unless the runs started at zero:
    the problem has said nothing of a displaced start. Hidden signals start in that steady state
    too, unless the runs started at zero, for which the fit has shifted them.
    """
    values, at_rest = {}, []
    for name in _recorded(model):
        if name not in model.starts_:  # a file without `starts`
            at_rest += [] if includes_zero(*model.ranges_[name]) else [name]
        elif (start := model.starts_[name]) is None or (start and name in states):
            at_rest.append(name)
        elif start:
            values[name] = np.array([[start]])
    hidden = [
        name for name, output in hidden_signals(model).items() if model.starts_.get(output) != 0
    ]
    if at_rest or hidden:
        rest = at_rest_on(model, given)
        values |= {name: x for name, x in _not_zero(model, rest).items() if name in at_rest}
        values |= {name: rest.values[name] for name in hidden if name in rest.values}
    return values


def start_without_record(
    model: "NARXModel", signals: Mapping[str, Array], recorded: Collection[str]
) -> dict[str, Array]:
    """Where `predict` starts the outputs that are not `recorded`, and their hidden signals.

    An output that never came near zero starts in the steady state under the first input.
    """
    absent = [name for name in _recorded(model) if name not in recorded]
    if not absent:
        return {}
    starts = starting_values(model, signals, states=model.outputs_)
    owners = hidden_signals(model)
    if lifted := [name for name in absent if not includes_zero(*model.ranges_[name])]:
        rest = steady_state(model, _held(model, signals, unloaded=False))
        warn_if_unsettled(model, rest, lifted, "Give the first rows of its column.")
        starts |= {name: x for name, x in rest.values.items() if owners.get(name, name) in lifted}
    return {name: x for name, x in starts.items() if owners.get(name, name) in absent}


def offsets(model: "NARXModel", given: Mapping[str, ArrayLike] | None = None) -> dict[str, Array]:
    """The rest of `at_rest_on`, (paths or 1, 1), of each output where that is not zero."""
    return _not_zero(model, at_rest_on(model, given))


def at_rest_on(model: "NARXModel", given: Mapping[str, ArrayLike] | None) -> Steady:
    """The steady state without a load, or under the first one if the model `needs_a_load`.

    An input that never came near zero in training is held at its first value in `given`, like a
    parameter; without `given`, at the middle of its range.
    """
    return steady_state(model, _held(model, given, unloaded=not needs_a_load(model)))


def needs_a_load(model: "NARXModel") -> bool:
    """Whether rest without a load lies outside the training data, as a drained tank's does."""
    owners = hidden_signals(model).values()
    doubtful = [
        name
        for name in _recorded(model)
        if (name in owners and model.starts_.get(name) != 0)
        or (model.starts_.get(name) is None and not includes_zero(*model.ranges_[name]))
    ]
    if not doubtful:
        return False
    rest = steady_state(model, _held(model, None, unloaded=True))
    return any(is_outside(model, name, rest.values[name]).any() for name in doubtful)


def steady_state(model: "NARXModel", held: Mapping[str, ArrayLike]) -> Steady:
    """Where a free run comes to under constant inputs and parameters, each (paths or 1,)."""
    # A plastic or integrating output stays wherever it is put, so zero is tried where it can be.
    ranges = {name: model.ranges_[name] for name in _recorded(model)}
    guesses = {
        name: model.starts_.get(name) or (0.0 if includes_zero(*ends) else sum(ends) / 2)
        for name, ends in ranges.items()
    }
    free = model._forecast(held, guesses, (1, SETTLING_STEPS))
    values, unsettled = {}, []
    for name, output in ({name: name for name in ranges} | hidden_signals(model)).items():
        if output not in ranges:
            continue
        negligible = _NEGLIGIBLE * np.ptp(ranges[output])
        with np.errstate(over="ignore", invalid="ignore"):
            # Means, since a lightly damped model may still be ringing.
            earlier, last = (part.mean(axis=1) for part in np.split(free[name], 4, axis=1)[2:])
            settled = abs(last - earlier) <= negligible
        values[name] = np.where(settled, last, guesses[output])[:, None]
        if not settled.all() and output not in unsettled:
            unsettled.append(output)
    return Steady(values, unsettled)


def warn_if_unsettled(
    model: "NARXModel", rest: Steady, names: Collection[str], remedy: str
) -> None:
    """Say which of the outputs `names` have no rest, and no reason to start at zero either."""
    for name in rest.unsettled:
        if name in names and not includes_zero(*model.ranges_[name]):
            warn(
                f"The model's {name} does not settle within {SETTLING_STEPS:,} steps of a constant "
                f"input, so it cannot start from rest, and its first value is a guess. {remedy}"
            )


def is_outside(model: "NARXModel", name: str, values: Array) -> Mask:
    """Where an output's values lie beyond its training range by more than a negligible share."""
    low, high = model.ranges_[name]
    return np.maximum(low - values, values - high) > _NEAR * (high - low)


def free_levels(model: "NARXModel") -> set[str]:
    """The outputs that integrate, and whose level nothing else reads: none is an extrapolation."""
    equations = equations_of(model)
    stages = [stage for stage in model.fitted_stages() if not isinstance(stage, Recurrence)]
    read = {name for stage in stages for name in stage.reads}
    for equation in equations:
        for feature in equation.features:
            for name in {tap.signal for tap in feature.taps} - {equation.output}:
                if sum(tap.weight for tap in feature.taps if tap.signal == name):
                    read.add(name)
    return {e.output for e in equations if level_term(e) is not None} - read


def hidden_signals(model: "NARXModel") -> dict[str, str]:
    """Each hidden signal's name, and that of the output that it serves."""
    return {e.output: e.starts_as for e in equations_of(model) if e.starts_as}


def equations_of(model: "NARXModel") -> list[Equation]:
    """The equations of all the model's recurrences."""
    stages = [stage for stage in model.fitted_stages() if isinstance(stage, Recurrence)]
    return [equation for stage in stages for equation in stage.equations]


def _held(
    model: "NARXModel", given: Mapping[str, ArrayLike] | None, unloaded: bool
) -> dict[str, Array]:
    held = {}
    for name in model.inputs_ + model.parameters_:
        low, high = model.ranges_.get(name, (0.0, 0.0))
        values = np.asarray((low + high) / 2 if given is None else given[name], dtype=float)
        off = unloaded and name in model.inputs_ and includes_zero(low, high)
        held[name] = np.zeros(1) if off else values[:, 0] if values.ndim > 1 else values
    return held


def _not_zero(model: "NARXModel", rest: Steady) -> dict[str, Array]:
    return {
        name: rest.values[name]
        for name in _recorded(model)
        if np.abs(rest.values[name]).max() > _NEGLIGIBLE * np.ptp(model.ranges_[name])
    }


def _recorded(model: "NARXModel") -> list[str]:
    return [name for name in model.outputs_ if name in model.ranges_]
