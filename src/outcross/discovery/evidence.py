"""What a discovered equation keeps of its record, and what that says about the equation."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from outcross.discovery.comparison import Check, compare
from outcross.discovery.excerpt import Excerpt
from outcross.discovery.verdict import acceleration_warnings, agreement, rivalry, verdict
from outcross.problem.problem import Problem
from outcross.signals.run import Run

if TYPE_CHECKING:
    from outcross.discovery.equation import DiscoveredEquation

#: With fewer samples than this, a record's spectrum and peaks say nothing.
_FEWEST_SAMPLES = 100
#: Fewer replicas than this do not show their own scatter.
_FEWEST_REPLICAS = 12


@dataclass(frozen=True, eq=False)
class Evidence:
    """The record behind an equation. They are compared only when a problem is first asked for.

    Attributes
    ----------
    fitted
        The equation as it was fitted, itself without evidence. Posterior draws share its misfit.
    sensor_noise
        Each sensor's standard deviation; None if the method takes the sensors to be exact.
    doubts
        The method's own warnings about the fit.
    unexplained
        Whether the method's own test of its errors has failed.
    scheme
        The scheme that the method means the equation to be solved with.
    rivals
        Equations with other terms that fit about as well, and the excess of each one's deviance.
    offsets
        What each accelerometer reads at rest, such as gravity. The equation leaves that out.
    """

    fitted: "DiscoveredEquation"
    excerpt: Excerpt
    sensor_noise: Mapping[str, float] | None = None
    doubts: Sequence[str] = ()
    unexplained: bool = False
    scheme: str = "rk4"
    rivals: Sequence[tuple["DiscoveredEquation", float]] = ()
    offsets: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def check(self) -> Check:
        """Each signal against the equation's replicas of it."""
        # Fitting an equation does not need the solver, whose import is slow.
        from outcross.discovery.replicas import replicas

        excerpt = self.excerpt
        if sum(map(len, excerpt.pieces)) < _FEWEST_SAMPLES:
            return Check({}, 0.0)
        noise = self.sensor_noise or {}
        with np.errstate(all="ignore"):
            simulated = replicas(self.fitted, self.scheme, excerpt, noise)
            # One that strays by a hundred times the record's range is on its way to infinity.
            reach = 100 * np.ptp(list(excerpt.ranges.values()), axis=1)[:, None]
            finite = (np.ptp(simulated, axis=2) <= reach).all(axis=0)
        signals = {
            name: compare(excerpt, i, simulated[i, finite], noise.get(name, 0.0))
            for i, name in enumerate(excerpt.names)
            if finite.sum() >= _FEWEST_REPLICAS
        }
        return Check(signals, float(1 - finite.mean()))

    @cached_property
    def misfit(self) -> list[str]:
        """Every reason that the record gives to doubt the equation's Pf."""
        exact_sensors = self.sensor_noise is None
        judged = verdict(
            self.fitted,
            self.excerpt.names,
            self.check,
            unexplained=self.unexplained,
            exact_sensors=exact_sensors,
        )
        clipped = [
            f"'{name}' is clipped: its samples pile up at an end of its range. The peaks that "
            "decide Pf are missing, so it may be far off. Record again with a wider range."
            for name in self.excerpt.clipped
        ]
        return [*clipped, *self.doubts, *filter(None, [judged])]

    @property
    def remarks(self) -> list[str]:
        """If there is no misfit, a sentence on what that is worth; and one on the rivals."""
        remarks = [agreement(self.check)] if self.check.signals and not self.misfit else []
        rivals = [rival for rival, _ in self.rivals]
        return [*remarks, rivalry(self.fitted, rivals)] if rivals else remarks

    def table(self, problem: Problem) -> dict[str, Any]:
        """The table `[discovered]` for one of the equation's problems."""
        signals = self.excerpt.signals(self.fitted.known)
        # The states' own ranges say little about that of a response such as x2 - x1.
        states = problem.response.names - problem.parameters.keys()
        if len(states) > 1 and states <= signals.keys():
            response = problem.response.evaluate({**problem.parameters, **signals})
            signals[problem.response.text] = response
        if self.fitted.fixed:  # A hidden state's estimate is smoother, so smaller, than the state.
            hidden = set(self.fitted.states).difference(*self.fitted.known.items())
            signals = {name: x for name, x in signals.items() if name not in hidden}
        ranges = {name: [float(x.min()), float(x.max())] for name, x in signals.items()}
        ranges = {name: ends for name, ends in ranges.items() if np.isfinite(ends).all()}
        for name, ends in self.excerpt.ranges.items():
            ranges[name] = [end - self.offsets.get(name, 0.0) for end in ends]
        table = {"misfit": self.misfit, "range": {k: _rounded(*v) for k, v in ranges.items()}}
        offsets = {name: float(f"{offset:.6g}") for name, offset in self.offsets.items()}
        return table | {"offset": offsets} if offsets else table


def with_exact_record(
    equation: "DiscoveredEquation", runs: Sequence[Run], names: Sequence[str]
) -> "DiscoveredEquation":
    """Add the evidence of a method that reads each step of noise-free runs as an Euler step.

    Only the runs with the longest one's time step are kept.
    """
    dt = max(runs, key=len).dt
    alike = [run for run in runs if len(run) > 1 and math.isclose(run.dt, dt, rel_tol=1e-6)]
    stretches = [np.array([run[name] for name in names]).T for run in alike]
    stretches = [x for x in stretches if np.isfinite(x).all()]  # a run too short to fit may not be
    # A second-order equation is not solved by Euler steps, which feed an oscillator energy.
    scheme = "rk4" if equation.known else "euler-maruyama"
    doubts = acceleration_warnings(names, runs[0].units)
    evidence = Evidence(equation, Excerpt.take(stretches, names, dt), None, doubts, scheme=scheme)
    return replace(equation, evidence=evidence)


def _rounded(low: float, high: float) -> list[float]:
    """To the fourth digit of the range's width, however far from zero it lies."""
    digits = 3 - int(np.floor(np.log10(high - low or 1.0)))
    return [round(low, digits), round(high, digits)]
