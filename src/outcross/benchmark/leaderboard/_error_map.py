"""Every score of a track as a coloured cell: a row for each method, and a panel for each level."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from outcross.benchmark.leaderboard._panels import (
    blank_figure,
    case_names,
    empty_figure,
    looks,
    pf_name,
    set_log_ticks,
    text_width,
)
from outcross.benchmark.leaderboard.scores import CASE, CLASSES, CONTEST, classes
from outcross.benchmark.leaderboard.trials import ABSENT, RARE_EVENTS, WORST

#: The scoring seldom resolves less than the lower end.
_SCALE = LogNorm(0.003, WORST)
_COLOURS, _UNSCORED, _MISS = "YlGnBu", "#E4E4E4", "#D40000"
#: Cells hold their numbers if there are at most this many across.
_MOST_WRITTEN = 20
#: The angle of the cases' names, in degrees.
_SLANT = 25
_MARK: dict[str, Any] = {"markerfacecolor": "white", "markeredgewidth": 0.8}
_BUDGETS_LABEL: dict[str, Any] = {"ha": "right", "va": "top", "size": 7}
_WORDS = {"over time": "time", "over memory": "memory"}
#: What the marks mean, with and without numbers in the cells.
_KEYS = {
    True: "≤ below what the scoring resolves; capped: a seed is off by 3 or more",
    False: "× a seed is off by 3 or more; – no estimate",
}


def error_map(scores: pd.DataFrame, standings: pd.DataFrame, track: str) -> Figure:
    """A track's scores, with the methods in the order of the standings."""
    rows = scores[scores["track"] == track]
    entered = rows[~rows["status"].isin(ABSENT)]
    if entered.empty:
        return empty_figure(f"No method entered the {track} track.")
    order = standings.loc[standings["track"] == track, "method"].drop_duplicates()
    sees = dict(zip(entered["method"], classes(entered), strict=True))
    methods = {method: sees[method] for method in order if method in sees}
    names, givens = case_names(rows), list(dict.fromkeys(_givens(rows.sort_values("budget"))))
    places = zip(entered[CASE].itertuples(index=False), _givens(entered), strict=True)
    entered = entered.assign(
        x=[list(names).index(case) * len(givens) + givens.index(given) for case, given in places],
        y=entered["method"].map(_lines(methods)),
        # To be first takes a rival.
        first=(entered["rank"] == 1) & entered.duplicated([*CONTEST, "needs_states"], keep=False),
    )

    shape = max(_lines(methods).values()) + 1, len(names) * len(givens)
    written, with_coverage = shape[1] <= _MOST_WRITTEN, track == RARE_EVENTS
    cell = (0.6, 0.32 if with_coverage else 0.24) if written else (0.18, 0.16)
    levels = sorted(set(rows["pf_level"]), reverse=True)
    look = looks(rows)
    labels = {line: look[method]["label"] for method, line in _lines(methods).items()}
    size = max(shape[1] * cell[0], 3.5), shape[0] * cell[1]
    figure, panels = _figure(
        len(levels), size, text_width(labels.values()), text_width(names.values())
    )
    for axes, level in zip(panels, levels, strict=True):
        own = entered[entered["pf_level"] == level]
        _colour(axes, own, shape)
        if written:
            _write(axes, own, with_coverage)
        else:
            _mark(axes, own)
        _label_methods(axes, methods, labels)
        axes.vlines(np.arange(1, len(names)) * len(givens) - 0.5, -0.5, shape[0], "white", lw=3)
        axes.set(xticks=[], ylim=(shape[0] - 0.5, -0.5))
        title = pf_name(level) + ": error of β, and coverage below it" * (written and with_coverage)
        axes.set_title(title, loc="left", size=11, y=1, pad=2)
    _label_cases(panels[-1], list(names.values()), givens, written)
    key = (
        "○ first among rivals, or statistically tied with the first; blank: did not enter\n"
        + _KEYS[written]
        + "; red box: intervals miss" * (written and with_coverage)
    )
    figure.text(0.01, 0.06 / figure.get_figheight(), key, size=7, color="#595959")
    return figure


def _figure(
    count: int, panel: tuple[float, float], method_width: float, case_width: float
) -> tuple[Figure, list[Axes]]:
    """Panels one above the other, with room for their labels, and the colour bar. In inches."""
    slant = np.radians(_SLANT)
    left = max(method_width, case_width * np.cos(slant) - 0.25) + 0.2
    bottom, title, right = case_width * np.sin(slant) + 0.85, 0.32, 0.95
    width, height = left + panel[0] + right, bottom + count * (panel[1] + title)
    figure = blank_figure(width, height)

    def add_axes(x: float, y: float, wide: float, high: float) -> Axes:
        return figure.add_axes((x / width, y / height, wide / width, high / height))

    bar = add_axes(left + panel[0] + 0.15, bottom, 0.14, min(height - bottom - title, 2.5))
    figure.colorbar(ScalarMappable(_SCALE, _COLOURS), cax=bar, label="RMS error of β")
    set_log_ticks(bar.yaxis, {0.01: "0.01", 0.1: "0.1", 1: "1"})
    heights = [bottom + number * (panel[1] + title) for number in reversed(range(count))]
    return figure, [add_axes(left, y, *panel) for y in heights]


def _givens(rows: pd.DataFrame) -> list[str]:
    """What tells apart the contests of one case and level: the kind of data, or the budget."""
    return [data or f"{runs:,}" for data, runs in zip(rows["data"], rows["budget"], strict=True)]


def _lines(methods: dict[str, str]) -> dict[str, int]:
    """Each method's line in a panel. One more, above each class, holds its heading."""
    headings = list(dict.fromkeys(methods.values()))
    return {name: n + 1 + headings.index(sees) for n, (name, sees) in enumerate(methods.items())}


def _colour(axes: Axes, rows: pd.DataFrame, shape: tuple[int, int]) -> None:
    errors, entered = np.full((2, *shape), np.nan)
    errors[rows["y"], rows["x"]] = _resolved(rows).clip(lower=_SCALE.vmin)
    entered[rows["y"], rows["x"]] = 1
    edges = np.arange(shape[1] + 1) - 0.5, np.arange(shape[0] + 1) - 0.5
    axes.set_frame_on(False)
    axes.grid(False)
    axes.tick_params(length=0, which="both")
    axes.pcolormesh(*edges, entered, cmap=ListedColormap([_UNSCORED]))
    axes.pcolormesh(*edges, errors, cmap=_COLOURS, norm=_SCALE)


def _resolved(rows: pd.DataFrame) -> pd.Series:
    return rows["beta_rmse"].clip(lower=rows["scoring_error"].fillna(0))


def _write(axes: Axes, rows: pd.DataFrame, with_coverage: bool) -> None:
    """Each cell's score, or a word for why it has none. First place has a dot in its corner."""
    for row in rows.assign(shown=_resolved(rows)).to_dict("records"):
        text = _WORDS.get(row["status"], row["status"])
        if row["status"] == "ok":
            text = "≤" * (row["beta_rmse"] < row["shown"]) + f"{row['shown']:.2g}"
        if with_coverage and row["intervals"] > 0:
            text += f"\n{row['coverage']:.0%}"
            if row["intervals_miss"]:
                corner = row["x"] - 0.44, row["y"] - 0.45
                axes.add_artist(
                    Rectangle(corner, 0.88, 0.9, fill=False, ec=_MISS, lw=1.5, zorder=3)
                )
        colour = "white" if row["shown"] > 0.2 else "black"
        axes.text(row["x"], row["y"], text, ha="center", va="center", color=colour, size=7)
    first = rows[rows["first"]]
    axes.plot(first["x"] - 0.37, first["y"] - 0.27, "o", color="black", ms=3.5, **_MARK)


def _mark(axes: Axes, rows: pd.DataFrame) -> None:
    """Where numbers would not fit: a dot for first place, and a cross or bar for no score."""
    marks = [
        (rows["first"], "o", "black"),
        (rows["status"] == "capped", "x", "#777777"),
        (~rows["status"].isin(["ok", "capped"]), "_", "black"),
    ]
    for chosen, marker, colour in marks:
        x, y = rows.loc[chosen, "x"], rows.loc[chosen, "y"]
        axes.plot(x, y, marker, color=colour, ms=4, **_MARK)


def _label_methods(axes: Axes, methods: dict[str, str], labels: dict[int, str]) -> None:
    lines = _lines(methods)
    axes.set_yticks(list(labels), list(labels.values()), fontsize=8)
    for method, sees in methods.items():
        if lines[method] - 1 not in labels:
            heading = f"Seeing {sees}" if sees in CLASSES.values() else "Could not be loaded"
            axes.text(-0.5, lines[method] - 1, heading, size=8, color="#595959", va="center")


def _label_cases(axes: Axes, names: list[str], givens: list[str], written: bool) -> None:
    centres = (np.arange(len(names)) + 0.5) * len(givens) - 0.5
    labels = [name.replace("\n", " ") for name in names]
    axes.set_xticks(
        centres, labels, fontsize=8, rotation=_SLANT, ha="right", rotation_mode="anchor"
    )
    if written:
        axes.xaxis.remove_overlapping_locs = False
        axes.set_xticks(range(len(names) * len(givens)), givens * len(names), minor=True, size=7)
        axes.tick_params("x", pad=16)
        if givens[0][0].isdigit():
            axes.annotate(
                "Solves ", (0, 0), (0, -4), "axes fraction", "offset points", **_BUDGETS_LABEL
            )
    else:
        axes.set_xlabel(f"In each problem, from the left: {'; '.join(givens)} solves", size=8)
