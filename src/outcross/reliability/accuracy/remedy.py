"""Which settings take away the errors that a comparison shows."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from outcross.errors import OutcrossError
from outcross.problem.problem import Problem
from outcross.reliability.accuracy.comparison import Comparison
from outcross.schemes.table import MOST_ACCURATE
from outcross.solver.resolution import jumps_with_state

#: A remedy that takes this many times the steps turns seconds into minutes, so it says so.
_COSTLY = 30


@dataclass
class Remedy:
    """The causes of an error, and the keys of the problem that mend it.

    Attributes
    ----------
    confirmed
        False if the finest step that was tried is not known to be fine enough.
    overshoot
        How far a rough response goes beyond its samples. Its error shrinks so slowly with `dt` that
        moving the threshold by this much is often the better remedy (a continuity correction).
    substeps
        Those that mend the solver's own error, with `dt` and `scheme` as they are; 0 if none do.
    """

    problem: Problem
    confirmed: bool
    causes: list[str] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    overshoot: float = 0.0
    substeps: int = 0

    def __str__(self) -> str:
        keys = " and ".join(f"{key} = {value!r}" for key, value in self.settings.items())
        advice = "Set " + keys.replace("'", '"') + ("." if self.confirmed else ", and try again.")
        try:
            finer = self.problem.replace(**self.settings)
        except OutcrossError:
            advice += " That is beyond the limits on a path's length, so shorten the duration too."
        else:
            cost = finer.steps * finer.substeps / (self.problem.steps * self.problem.substeps)
            if cost >= _COSTLY:
                advice += f" That takes {cost:,.0f} times as many steps."
        if self.overshoot and len(self.causes) == 1:
            advice += f" Or take this Pf as that of a threshold about {self.overshoot:.2g} higher."
        if "substeps" in self.settings and (jump := jumps_with_state(self.problem)):
            advice += f" The {jump} jumps, so the error shrinks only as fast as the step"
            if jump.startswith("sign"):
                advice += (
                    ", and a body that friction should hold creeps. A Bouc-Wen state sticks at a "
                    "longer step"
                )
            advice += "."
        return f"The cause: {'; '.join(self.causes)}. {advice}"


def find_remedy(
    paths: Comparison, factor: int, cause: str, confirmed: bool, outputs: bool = True
) -> Remedy:
    """The remedy, given into how many parts the step is already known to need cutting, and why.

    Without `outputs`, the output grid is taken as wanted.
    """
    problem, remedy = paths.problem, Remedy(paths.problem, confirmed)
    step = problem.dt / problem.substeps
    # The median, since a change of the load stirs up paths that the step has made unstable.
    of_load = outputs * abs(float(np.median(paths.restored - paths.coarse)))
    of_step = abs(float(np.mean(paths.stepped - paths.restored)))
    of_outputs = outputs * float(np.mean((paths.fine - paths.stepped)[paths.nearest]))
    # Whatever has moved Pf most is to blame, however small it is beside the spread of the peaks.
    largest = max(of_load, of_step, of_outputs)
    slack = min(paths.slack, largest / 4)

    def matters(move: float) -> bool:
        return move > slack and (move == largest or paths.could_cross(move))

    dt = problem.dt
    if matters(of_outputs):
        remedy.causes.append("peaks fall between the output times")
        remedy.overshoot = of_outputs if paths.order < 1 else 0.0
        # Each spacing's gap says what spacing would do. One may hit the peaks by luck.
        gaps = np.r_[paths.gaps(), of_outputs]
        spacings = np.r_[step / paths.factor * 2.0 ** np.arange(len(gaps) - 1), problem.dt]
        enough = spacings * (slack / np.maximum(gaps, 1e-9 * slack)) ** (1 / paths.order)
        dt = min(dt / 2, enough.min())
    if matters(of_load):
        remedy.causes.append("the load is made on the output grid, which loses some of it")
        dt = min(dt, problem.dt * math.sqrt(slack / of_load))
    if not problem.equations:  # no scheme and no substep changes a response without states
        remedy.causes = remedy.causes or [cause or "peaks fall between the output times"]
        remedy.settings["dt"] = _round_down(min(dt, problem.dt / max(factor, 2)))
        return remedy
    if problem.scheme != MOST_ACCURATE and (of_step > slack or factor > 1):
        remedy.causes.append(f"{problem.scheme} is not accurate at a step of {step:g}")
        remedy.settings["scheme"] = MOST_ACCURATE
    elif factor > 1 or not remedy.causes:
        remedy.causes.append(cause or f"the solver's step of {step:g} is too long")
        factor = factor if factor > 1 else paths.factor
        remedy.substeps = problem.substeps * factor if problem.scheme == MOST_ACCURATE else 0

    if dt < problem.dt:
        dt = remedy.settings["dt"] = _round_down(dt)
    if (substeps := math.ceil(dt / step * factor - 1e-9)) != problem.substeps:
        remedy.settings["substeps"] = substeps
    return remedy


def _round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    exponent = math.floor(math.log10(value) + 1e-9)
    return max(float(f"{k}e{exponent}") for k in (1, 2, 5) if k * 10.0**exponent < 1.001 * value)
