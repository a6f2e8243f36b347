"""The few-runs track's error at one level against its cost, in a panel for each class and case."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from outcross.benchmark.leaderboard._panels import (
    Band,
    banded_figure,
    case_names,
    empty_figure,
    looks,
    pf_name,
    set_log_ticks,
)
from outcross.benchmark.leaderboard.curves import normal_density
from outcross.benchmark.leaderboard.scores import CASE, CLASSES, MILLION, classes
from outcross.benchmark.leaderboard.standings import FINEST_ERROR
from outcross.benchmark.leaderboard.trials import FEW_RUNS, WORST

#: The level that is drawn. The map of errors and the standings have all of them.
LEVEL = 1e-3
#: A capped row has no error to draw. Its marker stands this high, on a strip above the scale.
_CAPPED = 3 * WORST
_ERROR_TICKS = {0.001: "0.001", 0.01: "0.01", 0.1: "0.1", 1: "1", _CAPPED: "capped"}
_COLUMNS = 5
_UNLIMITED: dict[str, Any] = {
    "color": "black",
    "linestyle": ":",
    "label": "Monte Carlo, 10⁵ to 10⁷ solves",
}

Panels = list[tuple[Axes, tuple[str, str]]]


def against_solves(scores: pd.DataFrame) -> Figure:
    """The error against the solver runs that a method spent."""
    rows = _drawn(scores)
    return _plot(rows.assign(cost=rows["solves"].clip(lower=1)), looks(scores), "Solves")[0]


def against_seconds(scores: pd.DataFrame, references: pd.DataFrame) -> Figure:
    """The same against time, with each surrogate charged for a million plain evaluations."""
    rows = _drawn(scores)
    sampling_error = np.sqrt(LEVEL * (1 - LEVEL) / MILLION) / normal_density(np.array(LEVEL))
    evaluation = rows["seconds_per_million"].fillna(0)
    rows["error"] = np.hypot(rows["error"], sampling_error * (evaluation > 0))
    rows["cost"] = (rows["seconds"] + evaluation).clip(lower=0.01)
    figure, panels = _plot(
        rows, looks(scores), "Seconds, scaled to 10⁶\nsurrogate paths", _UNLIMITED
    )

    plain = references.dropna(subset="plain_seconds").drop_duplicates(CASE).set_index(CASE)
    seconds_per_million = (MILLION * plain["plain_seconds"] / plain["plain_samples"]).to_dict()
    millions = np.array([0.1, 10])
    for axes, case in panels:
        if case in seconds_per_million:
            errors = sampling_error / np.sqrt(millions)
            axes.plot(millions * seconds_per_million[case], errors, **_UNLIMITED)
    return figure


def _drawn(scores: pd.DataFrame) -> pd.DataFrame:
    """The rows that are drawn, with an `error` that is no lower than the scoring resolves."""
    rows = scores[(scores["track"] == FEW_RUNS) & (scores["pf_level"] == LEVEL)]
    rows = rows[rows["status"].isin(["ok", "capped"])]
    floor = np.fmax(rows["scoring_error"], FINEST_ERROR)
    return rows.assign(error=np.maximum(rows["beta_rmse"], floor), sees=classes(rows))


def _plot(
    rows: pd.DataFrame, look: dict[str, dict[str, Any]], cost: str, *further_legend: dict[str, Any]
) -> tuple[Figure, Panels]:
    if rows.empty:
        return empty_figure("No method has a result on the few-runs track."), []
    names = case_names(rows)
    groups = {sees: own for sees in CLASSES.values() if len(own := rows[rows["sees"] == sees])}
    height = math.ceil(len(names) / _COLUMNS)
    columns = math.ceil(len(names) / height)
    bands = [
        Band(
            f"RMS error of β at {pf_name(LEVEL)}, seeing {sees}",
            height,
            [*(look[method] for method in sorted(set(own["method"]))), *further_legend],
        )
        for sees, own in groups.items()
    ]
    figure, grids = banded_figure(bands, columns, (max(1.5, 3.5 / columns), 1.35))

    panels: Panels = []
    for own, grid in zip(groups.values(), grids, strict=True):
        for number, (axes, case) in enumerate(zip(grid.flat, names, strict=False)):
            _draw(axes, own[(own["problem"] == case[0]) & (own["response"] == case[1])], look)
            _scale(axes, rows["cost"].min(), rows["cost"].max())
            axes.set_title(names[case], size=8, y=1, pad=3)
            lowest, leftmost = number + columns >= len(names), number % columns == 0
            axes.tick_params(labelbottom=lowest, labelleft=leftmost)
            axes.set_xlabel(cost * lowest, size=8)
            panels.append((axes, case))
        for axes in grid.flat[len(names) :]:
            axes.remove()
    return figure, panels


def _draw(axes: Axes, rows: pd.DataFrame, look: dict[str, dict[str, Any]]) -> None:
    """A line for each method through its budgets, broken where it is capped."""
    axes.axhspan(1.5 * WORST, 2 * _CAPPED, color="#EEEEEE", linewidth=0, zorder=0)
    for method, own in rows.sort_values("budget").groupby("method"):
        costs, errors = own["cost"].to_numpy(), own["error"].to_numpy()
        axes.plot(costs, errors, **look[str(method)])
        if (capped := costs[np.isnan(errors)]).size:
            alone: dict[str, Any] = look[str(method)] | {"linestyle": "", "markerfacecolor": "none"}
            axes.plot(capped, np.full(capped.size, _CAPPED), **alone)


def _scale(axes: Axes, lowest: float, highest: float) -> None:
    low, high = lowest / 1.6, highest * 1.6
    powers = range(math.ceil(math.log10(low)), math.floor(math.log10(high)) + 1)
    ticks = [10.0**power for power in powers[:: 1 + len(powers) // 5]] or [lowest]
    axes.set(xscale="log", yscale="log", xlim=(low, high), ylim=(FINEST_ERROR / 1.3, 2 * _CAPPED))
    set_log_ticks(axes.xaxis, {tick: f"{tick:g}" for tick in ticks})
    set_log_ticks(axes.yaxis, _ERROR_TICKS)
