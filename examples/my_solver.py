"""Stands for your own program: adds the column `roof` to each run in a folder.

Usage: python my_solver.py LOADS_FOLDER RESULTS_FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.integrate import odeint


def roof(times, quake):
    """A hardening oscillator under a ground acceleration."""

    def rates(state, t):
        y, v = state
        return v, -0.8 * v - 64 * y - 3000 * y**3 - np.interp(t, times, quake)

    return odeint(rates, [0, 0], times, rtol=1e-6, hmax=times[1])[:, 0]


def solve_folder(solve):
    loads, results = map(Path, sys.argv[1:])
    results.mkdir(exist_ok=True)
    for path in sorted(loads.glob("*.csv")):
        run = pd.read_csv(path)
        run["roof"] = solve(run["t"].to_numpy(copy=True), run["quake"].to_numpy(copy=True))
        run.to_csv(results / path.name, index=False)


if __name__ == "__main__":
    solve_folder(roof)
