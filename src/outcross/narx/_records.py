"""Forecasts of measured records, which may have gaps, and how they compare with the record."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from outcross._util.arrays import Array, Mask
from outcross.errors import OutcrossError, warn
from outcross.narx._auto.holdout import stretches_of
from outcross.narx._core.initial_state import StatePrior, order_of
from outcross.narx._core.recurrence import Recurrence
from outcross.narx._core.start import signal_of
from outcross.narx.model import NARXModel
from outcross.signals.run import Run

#: The start of at most this many runs is checked, since each check costs 35 short forecasts.
_CHECKED_RUNS = 32
#: A doubt below this share of an output's training range is not worth a warning.
_NEGLIGIBLE = 0.005
_ELSEWHERE = "Distrust the first part of the forecast, or start the record at another row"


def predict_across_gaps(model: NARXModel, runs: Sequence[Run]) -> list[Run]:
    """One row for each row of `runs`: NaN where an input is missing, and a new start after it."""
    usable = [_has_inputs(model, run) for run in runs]
    stretches = [stretches_of(run, rows) for run, rows in zip(runs, usable, strict=True)]
    unbroken = [stretch for some in stretches for stretch in some]
    if max(map(len, unbroken), default=0) <= model.memory_:
        raise OutcrossError(
            f"Too few rows: the model looks back {model.memory_} steps, and no unbroken run is "
            "longer than that. Use a longer record."
        )
    if missing := sum(int((~rows).sum()) for rows in usable):
        warn(
            f"An input is missing in {missing:,} row{'s' * (missing > 1)}. Nothing is filled in: "
            "the forecast is NaN there, and starts again after each gap."
        )
    _warn_of_start(model, unbroken)
    forecasts = iter(model.predict(unbroken))
    predicted = []
    for run, rows, some in zip(runs, usable, stretches, strict=True):
        parts = [next(forecasts) for _ in some]
        outputs = {name: np.full(len(run), np.nan) for name in model.outputs_}
        for name, values in outputs.items():
            values[rows] = np.concatenate([np.empty(0), *(part[name] for part in parts)])
        predicted.append(replace(run, signals={**run.signals, **outputs}))
    return predicted


def _warn_of_start(model: NARXModel, runs: Sequence[Run]) -> None:
    """Warn if the first rows of the outputs do not settle the state that the forecast starts in."""
    started = [run for run in runs if any(_first_rows(run, name, 1) for name in model.outputs_)]
    if not started:
        return
    if model._prior:
        _warn_of_estimate(model, model._prior, started[:: math.ceil(len(started) / _CHECKED_RUNS)])
        return
    for stage in model.fitted_stages():
        if not isinstance(stage, Recurrence):
            continue
        if hidden := [name for name in stage.outputs if name not in stage.recorded]:
            warn(
                f"The start is in doubt: the hidden signal '{hidden[0]}' is taken to begin like "
                "its output, so the first part of the forecast may be wrong. If the model file is "
                "an old one, fit again: the hidden state is then estimated."
            )
        needed = order_of(stage)
        for name in stage.recorded:
            if short := [
                n for run in started if 0 < (n := _first_rows(run, name, needed)) < needed
            ]:
                warn(
                    f"The start is in doubt: the model needs the first {needed} rows of '{name}' "
                    f"and has {min(short)}, so it starts from a standstill. Give more rows."
                )


def _warn_of_estimate(model: NARXModel, prior: StatePrior, runs: Sequence[Run]) -> None:
    doubts = []
    for run in runs:
        given = [name for name in model.outputs_ if name in run.signals]
        names = [*model.inputs_, *model.parameters_, *given]
        records = {name: signal_of(run, name)[None] for name in names}
        doubts.append(prior.doubts(model._recurrence(), records))
    for name, error in prior.errors.items():
        doubt = max(found[name] for found in doubts)
        if doubt > max(error, _NEGLIGIBLE * np.ptp(model.ranges_.get(name, (0.0, 0.0)))):
            fewest = min(_first_rows(run, name, prior.rows) for run in runs)
            remedy = f"Give its first {prior.rows} rows" if fewest < prior.rows else _ELSEWHERE
            warn(
                f"The start is in doubt: states that fit the first rows of '{name}' equally well "
                f"give forecasts that differ by {doubt:.2g} (RMS), more than the model's own error "
                f"of {error:.2g}. {remedy}."
            )


def _first_rows(run: Run, name: str, most: int) -> int:
    """How many rows of a signal there are before the first that is missing, up to `most`."""
    values = run.signals.get(name, np.empty(0))[:most]
    return int(np.logical_and.accumulate(np.isfinite(values)).sum())


def rms_errors(
    model: NARXModel, recorded: Sequence[Run], predicted: Sequence[Run]
) -> dict[str, tuple[float, float]]:
    """Each recorded output's RMS error after the initial window, and its share of the deviation.

    A diverged forecast has an infinite error.
    """
    errors = {}
    for name in model.outputs_:
        truth: list[Array] = [np.empty(0)]
        forecast: list[Array] = [np.empty(0)]
        for run, other in zip(recorded, predicted, strict=True):
            if name in run.signals:
                rows = _has_inputs(model, run) & np.isfinite(run[name])
                rows[: model.start_rows_] = False
                truth.append(run[name][rows])
                forecast.append(other[name][rows])
        if len(values := np.concatenate(truth)) > 1 and values.std() > 0:
            with np.errstate(over="ignore"):
                rms = np.sqrt(np.mean((np.concatenate(forecast) - values) ** 2))
            rms = np.inf if np.isnan(rms) else rms
            errors[name] = (float(rms), float(rms / values.std()))
    return errors


def _has_inputs(model: NARXModel, run: Run) -> Mask:
    values = np.array([np.zeros(len(run)), *(run[name] for name in model.inputs_)])
    return np.logical_and.reduce(np.isfinite(values))
