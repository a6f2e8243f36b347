"""The leaderboard's figures, drawn from its tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from outcross import style
from outcross.benchmark.leaderboard.trials import FEW_RUNS, MEASUREMENTS, WORST
from outcross.jobs import Job

_CASE = ["problem", "response"]
_CAP = f"An estimate of 0 or 1 counts as an error of {WORST:g}."


def _pooled(scores: pd.DataFrame, track: str) -> pd.DataFrame:
    """The rows of a track that have a score, with the errors of their levels pooled."""
    rows = scores[(scores["track"] == track) & scores["beta_rmse"].notna()].fillna({"data": ""})
    groups = rows.groupby([*_CASE, "method", "data", "budget"], sort=False)
    pooled = groups.agg(
        error=("beta_rmse", _rms), solves=("solves", "max"), seconds=("seconds", "max")
    )
    return pooled.reset_index()


def _rms(values: pd.Series) -> float:
    return float(np.sqrt((values**2).mean()))


def _panels(rows: pd.DataFrame, label: str) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    """A figure with logarithmic axes for each case, and the rows of each."""
    cases = list(rows.groupby(_CASE, sort=False))
    columns = min(max(len(cases), 1), 3)
    figure, grid = style.new_figure(
        max(-(-len(cases) // columns), 1), columns, panel=(3.2, 2.9), squeeze=False, sharey=True
    )
    for axes, ((problem, response), _) in zip(grid.flat, cases, strict=False):
        axes.set(xscale="log", yscale="log", xlabel=label, title=f"{problem}, {response}")
    for axes in grid.flat[len(cases) :]:
        axes.set_axis_off()
    for axes in grid[:, 0]:
        axes.set_ylabel("RMS error of β")
    return figure, [(axes, own) for axes, (_, own) in zip(grid.flat, cases, strict=False)]


def _methods(rows: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    for method, own in rows.groupby("method"):
        look = style.line(str(method), marker=style.marker(str(method)), markersize=5.5)
        yield own, look | {"label": look["label"].replace("$", r"\$")}


def against(column: str, label: str, scores: pd.DataFrame, references: pd.DataFrame) -> Figure:
    """The few-runs track's error against its solves or its seconds."""
    figure, panels = _panels(_pooled(scores, FEW_RUNS), label)
    for axes, rows in panels:
        for own, look in _methods(rows):
            axes.plot(own[column], own["error"], **look)
        reference = references.merge(rows[_CASE].head(1))
        axes.axhline(
            _rms(reference["beta_error"]),
            **style.line("reference", linewidth=0.8, label="Error of the reference"),
        )
        if column == "seconds":
            scale = np.array([1e5, 1e7]) / reference["plain_samples"].iloc[0]
            axes.plot(
                scale * reference["plain_seconds"].iloc[0],
                _rms(reference["plain_beta_error"]) / np.sqrt(scale),
                **style.line("monte-carlo", linestyle=":", label="Monte Carlo, 10⁵ to 10⁷ solves"),
            )
    style.legend(figure)
    return figure


def measurements(scores: pd.DataFrame) -> Figure:
    """The measurements track's error against its seconds."""
    figure, panels = _panels(_pooled(scores, MEASUREMENTS), "Time to fit (s)")
    for axes, rows in panels:
        for own, look in _methods(rows):
            for row in own.itertuples():
                face = look["color"] if row.data == "noisy" else "none"
                shown = {"label": f"{look['label']}, {row.data}", "linestyle": "", "markersize": 8}
                axes.plot(row.seconds, row.error, markerfacecolor=face, **look | shown)
    style.legend(figure)
    return figure


def run(job: Job) -> None:
    """Draw all three figures."""
    scores, references = (pd.read_csv(job.input[name]) for name in ("scores", "references"))
    style.save(
        against("solves", "Solver runs", scores, references),
        job.output["solves"],
        "Few solver runs: the RMS error of β over the seeds and over Pf = 1e-2, 1e-3 and 1e-4, "
        f"against the solver runs that a method spent. {_CAP}",
    )
    style.save(
        against("seconds", "Time on one core (s)", scores, references),
        job.output["seconds"],
        "The same errors against computing time, one marker for each budget. The dotted line is "
        "what plain Monte Carlo achieves without a budget, from the binomial error and the "
        "reference's speed. Surrogates are timed on a few thousand weighted paths, which flatters "
        "them: see seconds_per_million in the table.",
    )
    style.save(
        measurements(scores),
        job.output["measurements"],
        "Measurements only: the RMS error of β of the discovered equation, over the seeds and over "
        f"Pf = 0.1 and 1e-3, against the time to find it, without and with 5% sensor noise. {_CAP}",
    )
