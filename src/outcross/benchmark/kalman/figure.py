"""The figure of our discovery method: Pf against the truth, with its credible band."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from outcross import style
from outcross._util.jobs import Job
from outcross.benchmark.kalman.table import COVERED_SYSTEM, PF_LEVELS, load_trials, ratios
from outcross.reliability.curve import binomial_interval

TITLES = {"duffing-white-noise": "Duffing", "three-dof": "3-DOF", "tmd": "TMD"}
SHOWN_LEVEL = 1e-2
COLOUR = style.line("kalman")["color"]

CAPTION = (
    "Equations found by the Kalman likelihood from displacements alone, with 5% sensor noise. "
    "Top: Pf(t) of the first seed's equation and its 95% credible band, at the threshold where the "
    "true Pf reaches 0.01. Bottom: each seed's Pf over the true one, and each Duffing seed's "
    "band at the paper's threshold. All are solved on the reference's own random numbers."
)


def draw(job: Job) -> None:
    """Draw the figure."""
    trials = load_trials(job)
    figure, (top, bottom) = style.new_figure(2, 3, panel=(3.2, 2.6))
    for axes, system in zip(top, TITLES, strict=True):
        _history(axes, trials[system], TITLES[system])
    for axes, level in zip(bottom, PF_LEVELS, strict=False):
        for place, system in enumerate(TITLES):
            found = ratios(trials[system], level)
            places = place + np.linspace(-0.25, 0.25, len(found) + 2)[1:-1]
            axes.plot(places, found, style.marker("kalman"), color=COLOUR, ms=4, label="One seed")
        axes.axhline(1, color="black", linewidth=1)
        axes.set_xticks(range(len(TITLES)), list(TITLES.values()))
        axes.set(title=f"Where the true $P_f$ is {level:g}", ylabel="$P_f$ over the true $P_f$")
    _coverage(bottom[2], trials[COVERED_SYSTEM])
    style.legend(figure, columns=2)
    style.save(figure, job.output["figure"], CAPTION)


def _history(axes: Axes, trial: Mapping[str, Any], title: str) -> None:
    row, shown = list(trial["levels"]).index(SHOWN_LEVEL), slice(None, None, 25)
    times, true, paths = trial["times"][shown], trial["true"][row, shown], trial["reference_paths"]
    style.band(axes, times, *binomial_interval(np.rint(true * paths), paths))
    low, high = trial["first_band"][:, row, shown]
    style.band(axes, times, low, high, "kalman", "Kalman likelihood, 95% credible band")
    axes.plot(times, true, **style.line("reference"))
    axes.plot(times, trial["first_found"][row, shown], **style.line("kalman"))
    title += f", over {trial['thresholds'][row]:.3g} m"
    axes.set(title=title, xlabel="Time (s)", ylabel="$P_f(t)$")


def _coverage(axes: Axes, trial: Mapping[str, Any]) -> None:
    low, high = trial["bands"][:, :, -1].T
    seeds = np.arange(len(low))
    axes.vlines(seeds, low, high, color=COLOUR, alpha=0.3, linewidth=4)
    axes.plot(seeds, trial["found"][seeds, -1], style.marker("kalman"), color=COLOUR, ms=4)
    axes.axhline(trial["true"][-1, -1], color="black", linewidth=1)
    axes.set_xticks(seeds[:: max(1, len(seeds) // 4)])
    title = f"Duffing, over {trial['thresholds'][-1]:.3g} m"
    axes.set(title=title, xlabel="Seed", ylabel="$P_f$ at 30 s")
