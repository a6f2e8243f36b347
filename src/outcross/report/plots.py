"""The figures that the commands draw: an estimate, a run, or a forecast.

Python callers reach them too, so each is drawn in an `rc_context`, which undoes our settings.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes

from outcross import style
from outcross._util.arrays import Array
from outcross._util.files import PathLike
from outcross.errors import OutcrossError
from outcross.problem.problem import Problem
from outcross.reliability.curve import Curve, Estimate
from outcross.reliability.monte_carlo import MonteCarlo
from outcross.reliability.splitting.curve import SplittingCurve
from outcross.signals.run import Run

FORMATS = (".png", ".svg", ".pdf")
MAX_PANELS = 12
FORECAST_PANELS, FORECAST_ROWS = 6, 1_000
_OVER_TIME = MonteCarlo, SplittingCurve


def check_format(path: PathLike) -> None:
    """Refuse a figure's name that does not tell its format."""
    if Path(path).suffix.lower() not in FORMATS:
        raise OutcrossError(f"Cannot draw to {path}: end the name in {', '.join(FORMATS)}.")


@rc_context()
def plot_estimate(
    problem: Problem, method: str, curve: Curve, estimates: Sequence[Estimate], path: PathLike
) -> None:
    """Draw Pf against the threshold and, for Monte Carlo and splitting, against time."""
    check_format(path)
    figure, axes = style.new_figure(1, 1 + isinstance(curve, _OVER_TIME), squeeze=False)
    figure.suptitle(problem.title or problem.name, parse_math=False)
    _against_threshold(axes[0, 0], method, curve, estimates)
    axes[0, 0].set(
        xlabel=f"Threshold on {problem.response.text[:40]}",
        ylabel=f"Probability of failure {problem.when}",
    )
    axes[0, 0].ticklabel_format(axis="x", scilimits=(-3, 4))  # longer labels run together
    if isinstance(curve, _OVER_TIME):
        pf, low, high = curve.probability_over_time()
        high[curve.times < problem.times[problem.first_counted]] = 0  # no path can fail yet
        axes[0, 1].plot(curve.times, pf, **style.line(method))
        style.band(axes[0, 1], curve.times, low, high, method, "95% interval")
        axes[0, 1].set(xlabel="Time", ylabel=f"Probability of passing {curve.thresholds[0]:g}")
    style.legend(figure)
    style.save(figure, path, f"The probability of failure of {problem.name}, by {method}.")


def _against_threshold(
    axes: Axes, method: str, curve: Curve, estimates: Sequence[Estimate]
) -> None:
    asked = np.array([estimate.threshold for estimate in estimates])
    levels = _levels(curve, asked)
    if pointwise := np.isnan(curve.probability(levels)).any():  # known only where it was asked
        levels = np.sort(asked)
    pf, (low, high) = curve.probability(levels), curve.interval(levels)
    axes.set(yscale="log", ylim=(min(pf[pf > 0].min(initial=1.0), 0.1) / 3, 1.5))
    axes.plot(levels, np.where(pf > 0, pf, np.nan), **style.line(method))
    if pointwise:
        color = style.line(method)["color"]
        axes.errorbar(levels, pf, [pf - low, high - pf], fmt="o", color=color, label="95% interval")
    elif np.isfinite(high).any():
        style.band(axes, levels, low, high, method, "95% interval")
    for threshold in asked:
        axes.axvline(threshold, color=style.NEUTRAL[1], linewidth=0.8, label="Threshold")


def _levels(curve: Curve, asked: Array) -> Array:
    """Thresholds that span the curve's fall and those asked about, in any units."""
    sizes = np.geomspace(1e-15, 1e15, 3000)
    probes = np.concatenate([-sizes[::-1], sizes])
    pf = curve.probability(probes)
    falling = probes[(pf < 0.99 * pf.max()) & (pf > pf.min() + 1e-8)]
    ends = np.concatenate([falling[:1], falling[-1:], asked])
    margin = 0.05 * (np.ptp(ends) or abs(ends[0]) or 1.0)
    return np.linspace(ends.min() - margin, ends.max() + margin, 400)


@rc_context()
def plot_run(run: Run, title: str, path: PathLike) -> None:
    """Draw a run's first signals against time, one above the other."""
    check_format(path)
    names = list(run.signals)[:MAX_PANELS]
    figure, axes = style.new_figure(len(names), panel=(7.0, 1.3), sharex=True, squeeze=False)
    figure.suptitle(title, parse_math=False)
    for panel, name in zip(axes[:, 0], names, strict=True):
        panel.plot(run.times, run[name], linewidth=0.8)
        panel.set_ylabel(name)
    axes[-1, 0].set_xlabel("Time")
    style.save(figure, path, title)


@rc_context()
def plot_forecast(recorded: Run, predicted: Run, outputs: Sequence[str], path: PathLike) -> None:
    """Draw the first rows of each output's forecast and, where they exist, record and error."""
    check_format(path)
    outputs, rows = outputs[-FORECAST_PANELS:], slice(FORECAST_ROWS)
    figure, panels = style.new_figure(len(outputs), panel=(7.5, 2.2), sharex=True, squeeze=False)
    times = predicted.times[rows]
    for axes, name in zip(panels[:, 0], outputs, strict=True):
        forecast = predicted[name][rows]
        axes.plot(times, forecast, color=style.NEUTRAL[0], lw=0.9, label="Free run", zorder=3)
        if name in recorded.signals:
            record = recorded[name][rows]
            axes.plot(times, record, color="#BBBBBB", lw=2, label="Record")
            axes.plot(
                times, forecast - record, color=style.NEUTRAL[1], lw=0.9, label="Error", zorder=4
            )
        axes.set_ylabel(name, parse_math=False)
    panels[-1, 0].set_xlabel("Time")
    style.legend(figure)
    style.save(figure, path, f"The free run of {', '.join(outputs)}, in the units of the record.")
