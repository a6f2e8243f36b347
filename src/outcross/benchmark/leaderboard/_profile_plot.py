"""The performance profiles of every track and class."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from outcross.benchmark.leaderboard._panels import (
    Band,
    banded_figure,
    empty_figure,
    looks,
    pf_name,
    set_log_ticks,
)
from outcross.benchmark.leaderboard.scores import CLASSES
from outcross.benchmark.leaderboard.standings import (
    ALL,
    HELD_OUT,
    LARGEST_RATIO,
    performance_ratios,
    scopes,
)

_TITLES = {ALL: "All problems", HELD_OUT: "Held-out problems"}
_MARKERS = 3


def profiles(scores: pd.DataFrame, standings: pd.DataFrame) -> Figure:
    """A band for each track and class, whose legend has the order and areas of the standings."""
    entered = standings[standings["not_entered"] < standings["contests"]]
    entered = entered[(entered["problems"] == ALL) & entered["sees"].isin(CLASSES.values())]
    entered = entered[entered.duplicated(["track", "sees"], keep=False)]
    if entered.empty:
        return empty_figure("No class has two methods to compare.")
    tracks = dict(list(scores.assign(ratio=performance_ratios(scores)).groupby("track")))
    groups, look = list(entered.groupby(["track", "sees"], sort=False)), looks(scores)

    bands = []
    for (track, sees), own in groups:
        levels = ", ".join(map(pf_name, sorted(set(tracks[track]["pf_level"]), reverse=True)))
        legend = [
            look[method] | {"label": f"{area:.2f}  {look[method]['label']}"}
            for method, area in zip(own["method"], own["profile"], strict=True)
        ]
        name = str(track).replace("-", " ").capitalize()
        title = f"{name}, seeing {sees}: {levels.replace(', Pf =', ',')}"
        bands.append(Band(title, 1, legend))
    columns = 1 + bool(scores["held_out"].any())
    figure, grids = banded_figure(bands, columns, (3.3, 1.3))

    for ((track, _), own), (panels,) in zip(groups, grids, strict=True):
        drawn = list(scopes(tracks[track]))
        for axes, (name, rows, contests) in zip(panels, drawn, strict=False):
            _draw(axes, rows, contests, {method: look[method] for method in own["method"]})
            axes.set_title(f"{_TITLES[name]}: {contests} contests", size=9)
        for axes in panels[len(drawn) :]:
            axes.remove()
        panels[0].set_ylabel("Share of contests")
    return figure


def _draw(axes: Axes, rows: pd.DataFrame, contests: int, look: dict[str, dict[str, Any]]) -> None:
    for place, method in enumerate(look):
        ratios = np.sort(rows.loc[rows["method"] == method, "ratio"])
        # Each method's markers stand at other factors, so that they show where curves coincide.
        marked = LARGEST_RATIO ** ((np.arange(_MARKERS) + (place + 0.5) / len(look)) / _MARKERS)
        factors = np.unique([1, LARGEST_RATIO, *marked, *ratios[ratios < LARGEST_RATIO]])
        shares = np.searchsorted(ratios, factors, side="right") / contests
        markers = np.searchsorted(factors, marked).tolist()
        (line,) = axes.step(factors, shares, where="post", **look[method])
        line.set_markevery(markers)
    axes.set(xscale="log", xlim=(1, LARGEST_RATIO), ylim=(-0.04, 1.04))
    axes.set_xlabel("Error within this factor of the best")
    set_log_ticks(axes.xaxis, {factor: str(factor) for factor in (1, 3, 10, 30, LARGEST_RATIO)})
    axes.set_yticks([0, 0.5, 1], ["0", "0.5", "1"], fontsize=8)
    axes.label_outer()
