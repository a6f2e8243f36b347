"""Measure `discover` on simulated accelerometers, a narrow-band load and hysteresis.

    python scripts/measure_discovery.py [--records 10] [--first-seed 1000] [CASE ...]

Each record is 20 minutes at 25 Hz with 5% sensor noise. Each threshold is the one that the true
system passes within 30 s with a probability of 1e-3. The table is that of docs/guides/discovery.md.
"""

import argparse
import time
import warnings
from typing import Any, NamedTuple

import numpy as np

import outcross
from outcross import Inputs, Problem, Run, Solver
from outcross.discovery import credible_band

PF, DURATION = 1e-3, 30.0
RECORD, SAMPLING, SENSOR_NOISE = 1200.0, 0.04, 0.05
#: These know a Pf of 1e-3 to 5% and 13%.
TRUE_PATHS, PATHS = 400_000, 60_000


class Case(NamedTuple):
    """A true system, its solver's step, and its acceleration `a` if that is what is measured."""

    equations: dict[str, str]
    noise: dict[str, str]
    dt: float = 0.01
    acceleration: str | None = None
    forced: bool = False

    def problem(self, response: str, **grid: Any) -> Problem:
        """The system on a grid of times."""
        tables = {"equations": self.equations, "noise": self.noise}
        failure = {"response": response, "threshold": 1.0}
        definitions = {"a": self.acceleration or "0"}
        return Problem.from_dict(
            {"format": 1, **grid, **tables, "definitions": definitions, "failure": failure}
        )


STIFFENING, FORCED = "-40*x - 0.5*v - 40*x**3", "-40*x - 0.5*v + p"
CASES = {
    "shaken": Case({"x": "v", "v": STIFFENING}, {"v": "3"}, 0.01, STIFFENING),
    # White noise of strength 3 through a two-pole Butterworth filter at 8 Hz.
    "forced": Case(
        {"x": "v", "v": FORCED, "p": "q", "q": "-2527*p - 71.1*q"},
        {"q": "3*2527"},
        0.0025,
        FORCED,
        True,
    ),
    "narrow-band": Case(
        {"x": "v", "v": "-40*x - 0.3*v - 0.1*v*abs(v) + q", "p": "q", "q": "-25.6*p - 1.5*q"},
        {"q": "6"},
    ),
    "hysteresis": Case(
        {"x": "v", "v": "-8*x - 0.4*v - 32*z", "z": "v - abs(v)*z - v*abs(z)"}, {"v": "1.5"}
    ),
}


def record(case: Case, seed: int) -> Run:
    """What the sensor gives."""
    name = "a" if case.acceleration else "x"
    truth = case.problem(name, duration=RECORD, dt=SAMPLING, substeps=2 * round(SAMPLING / case.dt))
    clean = truth.response.evaluate(Solver().signals(Inputs.sample(truth, 1, seed)))[0]
    noise = np.random.default_rng(seed).normal(size=len(clean))
    return Run({name: clean + SENSOR_NOISE * clean.std() * noise}, SAMPLING)


def true_threshold(case: Case, response: str) -> float:
    """The level that the response passes with the probability `PF`."""
    truth = case.problem(response, duration=DURATION, dt=case.dt)
    return float(np.quantile(Solver().peaks(Inputs.sample(truth, TRUE_PATHS, 0)), 1 - PF))


def measure(name: str, seeds: range) -> None:
    """Print a line for each record, and one for each response."""
    case = CASES[name]
    responses = ["abs(x)", "abs(a)"] if case.acceleration else ["abs(x)"]
    thresholds = {response: true_threshold(case, response) for response in responses}
    options = {"accelerations": "a", "forced": case.forced} if case.acceleration else {}
    bands: dict[str, list[tuple[float, ...]]] = {response: [] for response in responses}
    seconds = []
    for seed in seeds:
        run, began = record(case, seed), time.process_time()
        found = outcross.discover(run, duration=DURATION, **options)
        seconds.append(time.process_time() - began)
        print(f"{name} {seed}: {found.equation}".replace("\n", "; "), *found.warnings, sep="\n  ")
        for response, threshold in thresholds.items():
            problem = found.problem.replace(response=response, threshold=threshold)
            band = credible_band(found.equation, problem, PATHS, seed, threads=1)
            bands[response].append((band.low[-1], band.pf[-1], band.high[-1]))
            print(
                "  {}: {:.2g} < {:.2g} < {:.2g}".format(response, *bands[response][-1]), flush=True
            )
    for response, rows in bands.items():
        low, pf, high = np.transpose(rows) / PF
        print(
            f"| {name} | {response} > {thresholds[response]:.4g} | {np.median(pf):.2f} | "
            f"{pf.min():.2f} to {pf.max():.2f} | {np.sum((low <= 1) & (high >= 1))} of {len(pf)} | "
            f"{np.median(seconds):.1f} s |"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--records", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=1000)
    given = parser.parse_args()
    warnings.simplefilter("ignore", outcross.OutcrossWarning)
    for name in given.cases:
        measure(name, range(given.first_seed, given.first_seed + given.records))
