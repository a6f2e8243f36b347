"""What the leaderboard's figures share: names, each method's look, and the layout of panels.

They use no bold or italic type, since each further font costs a PDF about half a second.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import pandas as pd
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from outcross import style
from outcross.benchmark.leaderboard.scores import CASE
from outcross.methods import package_methods

# The room that `banded_figure` leaves, in inches, for text of 8 to 10 points.
_LEFT, _BELOW, _BETWEEN_COLUMNS, _BAND_TITLE, _PANEL_TITLE = 0.8, 0.5, 0.25, 0.3, 0.4
_LEGEND_LINE, _LEGEND_HANDLE, _LETTER = 0.175, 0.55, 0.066


def plain(text: str) -> str:
    """A user's text, which matplotlib must not read as mathematics."""
    return text.replace("$", r"\$")


def pf_name(level: float) -> str:
    """A level, as figures and captions name it.

    Examples
    --------
    >>> pf_name(0.1), pf_name(1e-3), pf_name(2.5e-9)
    ('Pf = 0.1', 'Pf = 1e-3', 'Pf = 2.5e-9')
    """
    mantissa, exponent = f"{level:e}".split("e")
    return f"Pf = {level:g}" if level >= 0.1 else f"Pf = {float(mantissa):g}e{int(exponent)}"


def case_names(rows: pd.DataFrame) -> dict[tuple[str, str], str]:
    """Each case's name, the held-out ones last. A response is named where a problem has several."""
    cases = rows.drop_duplicates(CASE).sort_values("held_out", kind="stable")
    several = cases.duplicated("problem", keep=False)
    return {
        (problem, response): plain(problem + f", {response}" * shared + "\n(held out)" * held_out)
        for problem, response, held_out, shared in zip(
            cases["problem"], cases["response"], cases["held_out"], several, strict=True
        )
    }


def looks(rows: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """Each method's line and label. Those that declare no line get one each, to tell them apart."""
    spare = zip(cycle(style.NEUTRAL), cycle("osD^v"))
    found = {}
    for method, origin in sorted(set(zip(rows["method"], rows["origin"], strict=True))):
        look = style.line(method, marker=style.marker(method), markersize=4.5, linewidth=1.2)
        if method not in package_methods() or not package_methods()[method].line:
            look["color"], look["marker"] = next(spare)
        found[method] = look | {"label": plain(f"{look['label']} ({origin})")}
    return found


def blank_figure(width: float, height: float) -> Figure:
    """A figure in the common style, without axes. Sizes are in inches.

    Its layout is left to plain arithmetic, because a constrained one takes seconds for so many
    panels and labels.
    """
    style.new_figure()  # for the settings
    figure = Figure(figsize=(width, height))
    figure.set_layout_engine("none")
    return figure


def text_width(texts: Iterable[str]) -> float:
    """About the inches that the longest text takes at 8 points."""
    return _LETTER * max(map(len, texts))


def empty_figure(reason: str) -> Figure:
    """What stands in for a figure that has nothing to show."""
    figure = blank_figure(5.5, 0.6)
    figure.text(0.5, 0.5, reason, ha="center", va="center")
    return figure


@dataclass(frozen=True)
class Band:
    """A grid of panels across a figure, with a title above it and a legend on its right."""

    title: str
    rows: int
    legend: Sequence[Mapping[str, Any]]


def banded_figure(
    bands: Sequence[Band], columns: int, panel: tuple[float, float]
) -> tuple[Figure, list[Any]]:
    """A figure, and each band's array of axes. `panel` is in inches, without titles and labels."""
    legend_width = text_width(look["label"] for band in bands for look in band.legend)
    right = _LEFT + columns * panel[0] + (columns - 1) * _BETWEEN_COLUMNS
    width = max(right + _LEGEND_HANDLE + legend_width, 1.35 * text_width(b.title for b in bands))
    grid_heights = [
        max(band.rows * (panel[1] + _PANEL_TITLE) - _PANEL_TITLE, _LEGEND_LINE * len(band.legend))
        for band in bands
    ]
    height = sum(grid_heights) + len(bands) * (_BAND_TITLE + _PANEL_TITLE + _BELOW)
    figure, grids, top = blank_figure(width, height), [], height
    for band, grid_height in zip(bands, grid_heights, strict=True):
        figure.text(0.1 / width, (top - 0.1) / height, band.title, va="top", size=11)
        top -= _BAND_TITLE + _PANEL_TITLE
        place = {
            "left": _LEFT / width,
            "right": right / width,
            "top": top / height,
            "bottom": (top - grid_height) / height,
            "wspace": _BETWEEN_COLUMNS / panel[0],
            "hspace": _PANEL_TITLE / panel[1],
        }
        grids.append(figure.subplots(band.rows, columns, squeeze=False, gridspec_kw=place))
        handles = [Line2D([], [], **look) for look in band.legend]
        labels = [look["label"] for look in band.legend]
        corner = (place["right"], place["top"])
        figure.legend(handles, labels, loc="upper left", bbox_to_anchor=corner, fontsize=8)
        top -= grid_height + _BELOW
    return figure, grids


def set_log_ticks(axis: Axis, ticks: Mapping[float, str]) -> None:
    """These ticks alone: matplotlib's minor ticks and powers of ten are slow to draw."""
    axis.set_ticks(list(ticks), list(ticks.values()), fontsize=8)
    axis.set_minor_locator(NullLocator())
