"""A model's training runs, replayed from the start that `estimate` would give them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from outcross._util.arrays import Array
from outcross.narx._core.start import signal_of
from outcross.narx._rest import starting_values
from outcross.narx.model import NARXModel
from outcross.signals.run import Run

#: A surrogate is warned of if its peaks are typically off by more than this factor. That much moves
#: a Pf of 1e-3 about fivefold under a Gaussian load. It is not tuned to any problem.
TOLERANCE = 1.1
#: Stands for the swing of a forecast that diverged, as a multiple of the true one.
DIVERGED = 1e6


class Replay(NamedTuple):
    """The median swing of an output's free runs, as a multiple of that of the training runs."""

    as_estimated: float
    from_the_record: float


def swing_ratio(forecasts: Sequence[Array] | Array, records: Sequence[Array] | Array) -> float:
    """The median ratio of the ranges, which are blind to an offset and to a drift in phase."""
    with np.errstate(all="ignore"):
        pairs = [(np.ptp(one), np.ptp(true)) for one, true in zip(forecasts, records, strict=True)]
        ratios = [one / true for one, true in pairs if 0 < true < np.inf]
    return float(np.median(np.fmin(ratios, DIVERGED))) if ratios else 1.0


def is_off(ratio: float) -> bool:
    """Whether a `swing_ratio` is beyond the tolerance."""
    return not 1 / TOLERANCE <= ratio <= TOLERANCE


def in_words(ratio: float) -> str:
    """What a model's free runs do, for a `swing_ratio` that is off."""
    return "diverge" if ratio >= DIVERGED / 2 else f"swing {ratio:.2f} times as far"


def failed_replays(model: NARXModel) -> Mapping[str, Replay]:
    """The outputs whose replay is off. A loaded model has no runs, and gives what its file kept."""
    if not (runs := model._runs):
        return model._failed_replays
    recorded = model.free_runs(runs)
    # Runs that begin in mid-motion cannot be replayed from any start but their own.
    alike = None not in model.starts_.values()
    estimated = [_from_the_start(model, run) for run in runs] if alike else recorded
    replays = {
        name: Replay(
            *(
                swing_ratio([run[name] for run in free], [run[name] for run in runs])
                for free in (estimated, recorded)
            )
        )
        for name in model.starts_
    }
    return {name: replay for name, replay in replays.items() if is_off(replay.as_estimated)}


def _from_the_start(model: NARXModel, run: Run) -> Run:
    given = {name: signal_of(run, name)[None] for name in model.inputs_ + model.parameters_}
    outputs = model._forecast(given, starting_values(model, given), (1, len(run)))
    return replace(run, signals={name: outputs[name][0] for name in model.outputs_})
