"""Free runs against recorded runs, and their error (Eq. 24)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from outcross._util.arrays import Array, Mask
from outcross.model.divergence import has_diverged
from outcross.narx._core.recurrence import Recurrence
from outcross.narx._core.start import initial_windows, signal_of
from outcross.signals.run import Run

#: The γ of Eq. 24, as a share of the runs' mean variance so that units do not matter.
_REGULARISATION = 1e-6


def forecast_error(recorded: Sequence[Array], predicted: Sequence[Array]) -> Array:
    """The mean over runs of the mean square error divided by the run's variance (Eq. 24).

    Each item of `predicted` may hold rival forecasts, as (rivals, times). A diverged one scores
    infinity.

    >>> float(forecast_error([np.array([1.0, -1.0])], [np.array([0.5, -0.5])]).round(4))
    0.25
    """
    variances = np.array([values.var() for values in recorded])
    variances += _REGULARISATION * variances.mean() or 1.0
    with np.errstate(over="ignore", invalid="ignore"):
        errors = np.mean(
            [
                np.mean((forecast - values) ** 2, axis=-1) / variance
                for values, forecast, variance in zip(recorded, predicted, variances, strict=True)
            ],
            axis=0,
        )
    return np.where(np.isfinite(errors), errors, np.inf)


def first_of_the_best(errors: ArrayLike) -> int:
    """The position of the first error that is the least but for rounding."""
    return int(np.argmax(np.asarray(errors) <= np.min(errors) * (1 + 1e-6) + 1e-20))


def replay(
    recurrence: Recurrence, run: Run, numbers: Array, window: int | None = None
) -> dict[str, Array]:
    """Free runs of rival `numbers` (rivals, numbers) from the first `window` samples of a run."""
    window = max(recurrence.memory, 1) if window is None else window
    signals = {name: signal_of(run, name) for name in recurrence.reads}
    initial = initial_windows(recurrence.outputs, run.signals, window)
    return recurrence.run(signals, initial, (len(numbers), len(run)), numbers)


def rival_errors(
    recurrence: Recurrence, runs: Sequence[Run], coefficients: Array, window: int | None = None
) -> Array:
    """The forecast error of each row of `coefficients`, averaged over the outputs."""
    numbers = recurrence.rivals(coefficients)
    forecasts = [replay(recurrence, run, numbers, window) for run in runs]
    errors = [
        forecast_error([run[name] for run in runs], [forecast[name] for forecast in forecasts])
        for name in recurrence.outputs
    ]
    return np.mean(errors, axis=0)


def survive_overload(
    recurrence: Recurrence, runs: Sequence[Run], numbers: Array, factor: float
) -> Mask:
    """Which rivals stay bounded when the inputs' swings about their means grow by `factor`."""
    bounded = np.ones(len(numbers), dtype=bool)
    for run in runs:
        inputs = {name: run[name] for name in recurrence.reads if name in run.signals}
        louder = {name: x.mean() + factor * (x - x.mean()) for name, x in inputs.items()}
        forecast = replay(recurrence, replace(run, signals={**run.signals, **louder}), numbers)
        for name in recurrence.recorded:
            # Ten times what a response that grows with the cube of the input would reach.
            bound = 10 * factor**3 * max(np.abs(other[name]).max() for other in runs)
            bounded &= ~has_diverged(forecast[name], limit=bound)
    return bounded


def peak_sizes(runs: Sequence[Run], names: Sequence[str]) -> Array:
    """For each run, the sum of the signals' peaks, each as a share of its largest in any run."""
    peaks = np.array([[np.abs(run[name]).max() for name in names] for run in runs])
    return (peaks / np.where(peaks.any(axis=0), peaks.max(axis=0), 1)).sum(axis=1)


def rank_by_peak(runs: Sequence[Run], names: Sequence[str]) -> list[Run]:
    """The runs in order of the signals' peaks, the largest first."""
    return [runs[i] for i in np.argsort(-peak_sizes(runs, names), kind="stable")]


def spread_of(runs: Sequence[Run], names: Sequence[str], count: int | None) -> list[Run]:
    """At most `count` runs, evenly spaced in the order of `rank_by_peak`."""
    ranked = rank_by_peak(runs, names)
    if count is None or len(ranked) <= count:
        return ranked
    return [ranked[i] for i in np.linspace(0, len(ranked) - 1, count).round().astype(int)]
