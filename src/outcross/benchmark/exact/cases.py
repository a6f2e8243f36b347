"""The catalogue's problems that have an exact route, and their thresholds at a level of Pf."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from outcross.benchmark.exact.chains import ChainQuadrature, DensityOnGrid
from outcross.benchmark.exact.closed_form import BreitungSeries
from outcross.benchmark.exact.linear import LinearSampling
from outcross.benchmark.exact.lines import LineIntegration
from outcross.benchmark.exact.route import Route
from outcross.errors import OutcrossError, suggest
from outcross.problem.files import load_problem
from outcross.problem.problem import Problem

#: That of the workflow's references, which no method may use.
SEED = 1000003
#: Samples in the search for a threshold. It is the same at every scale, and so is the threshold.
_SEARCH = 1024


class Case(NamedTuple):
    """A problem's route, and what that needs.

    Attributes
    ----------
    samples
        Enough for an error of half a per cent or less; 0 if the route draws nothing.
    bracket
        Thresholds with Pf above 1e-2 and below 1e-10. Without them, the duration sets the level.
    variants
        Other overrides that the table of references holds, such as its source's other thresholds.
    """

    route: type[Route]
    samples: int
    bracket: tuple[float, float] | None
    variants: tuple[Mapping[str, float], ...] = ()


def _at(key: str, *values: float) -> tuple[Mapping[str, float], ...]:
    return tuple({key: value} for value in values)


CASES = {
    "linear-oscillator": Case(LinearSampling, 2**16, (1.5, 3.2), _at("threshold", 1.6, 2.4, 2.8)),
    "bouc-wen-instant": Case(LineIntegration, 2**15, (0.04, 0.12), _at("threshold", 0.05, 0.07)),
    "degrading-resistance": Case(LinearSampling, 2**17, (0.0, 2.6), _at("mean_R", 6.4, 7.1)),
    "corroded-beam": Case(LinearSampling, 2**17, (0.8, 2.8)),
    "clough-penzien": Case(LinearSampling, 2**13, (15.0, 29.0)),
    "ornstein-uhlenbeck": Case(ChainQuadrature, 0, (3.0, 7.5), _at("threshold", 3.0, 6.0, 6.5)),
    "double-well": Case(DensityOnGrid, 0, None, _at("duration", 3.0, 1.5, 1.0)),
    "breitung-series": Case(BreitungSeries, 0, (-0.49, 1.5)),
}


@dataclass(frozen=True)
class Exact:
    """A reference. `problem` has the `overrides`, of which the threshold may be one."""

    problem: Problem
    overrides: Mapping[str, Any]
    pf: float
    #: The standard error of `pf`, or a quadrature's change on a coarser grid.
    error: float
    route: str
    samples: int

    @property
    def threshold(self) -> float:
        return self.problem.threshold


def exact_at_level(name: str, level: float, effort: float = 1.0, seed: int = SEED) -> Exact:
    """The reference of a catalogue problem where Pf is near `level`, between 1e-10 and 1e-2.

    The threshold is round, or the duration is whole steps, so `pf` is not quite `level`.

    Examples
    --------
    >>> found = exact_at_level("ornstein-uhlenbeck", 1e-6)
    >>> found.threshold, f"{found.pf:.2e}"
    (5.556, '1.00e-06')
    """
    return exact_at(name, overrides_at_level(name, level), effort, seed)


def exact_at(
    name: str, overrides: Mapping[str, Any] | None = None, effort: float = 1.0, seed: int = SEED
) -> Exact:
    """The reference of a catalogue problem, with overrides that keep its form.

    `effort` multiplies the number of samples, to the nearest power of two.
    """
    case, overrides = _case(name), dict(overrides or {})
    problem = load_problem(name, overrides)
    route = _route(name, *(item for item in overrides.items() if item[0] != "threshold"))
    samples = case.samples and max(2 ** round(np.log2(effort * case.samples)), _SEARCH)
    pf, error = route.probability(problem.threshold, samples, seed)
    return Exact(problem, overrides, pf, error, route.name, samples)


@cache
def overrides_at_level(name: str, level: float) -> Mapping[str, float]:
    """The threshold, or else the duration, at which Pf is near a level."""
    bracket = _case(name).bracket
    if not 1e-10 <= level <= 1e-2:
        raise OutcrossError(f"The level must lie between 1e-10 and 1e-2, not {level:g}.")
    if bracket is None:
        return {"duration": _duration_at(name, level)}

    def excess(threshold: float) -> float:
        return ndtri(_route(name).probability(threshold, _SEARCH, SEED + 1).pf) - ndtri(level)

    return {"threshold": float(f"{brentq(excess, *bracket, xtol=1e-4 * np.ptp(bracket)):.4g}")}


def _duration_at(name: str, level: float) -> float:
    for duration in (5.0, 15.0):  # most levels are reached in the shorter, which costs less
        route = _route(name, ("duration", duration))
        assert isinstance(route, DensityOnGrid)
        curve = np.array([each.pf for each in route.over_time(route.problem.threshold)])
        if curve[-1] > level:
            break
    steps = 1 + np.abs(np.log(np.maximum(curve, 1e-300) / level)).argmin()
    return round(float(steps * route.problem.dt), 9)


def _case(name: str) -> Case:
    if name not in CASES:
        raise OutcrossError(f"'{name}' has no exact route. {suggest(name, CASES)}")
    return CASES[name]


@lru_cache(maxsize=8)
def _route(name: str, *overrides: tuple[str, Any]) -> Route:
    return CASES[name].route(load_problem(name, dict(overrides)))
