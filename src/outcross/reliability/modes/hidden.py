"""A look for a failure mode that no formula shows, and that the search did not follow.

A search follows what raises the response among ordinary inputs, so it can miss a parameter that
matters only far out. Two runs for each parameter, at either end of its range, test for that. If the
parameters are few, so do four runs for each pair of them. Where runs are plenty, each probe also
stops on its way out, and so meets a resonance that the end of the range lies beyond.
"""

import itertools

import numpy as np
from scipy.special import ndtr, ndtri

from outcross._util.arrays import Array
from outcross.errors import warn
from outcross.model.model import Model
from outcross.problem.problem import Problem
from outcross.reliability._normal_space import peaks_of
from outcross.reliability.curve import Curve

#: The share of a budget that the look may take. With more parameters than that pays for, none.
_SHARE = 0.05
#: Plain sampling meets a mode that is more likely than this.
_COMMON = 1e-3
#: The failures that are read to see where the search has been.
_MOST_FAILURES = 256
#: The most stops of a probe. Out to Pf = 1e-14 they are 0.3 standard deviations apart.
_MOST_STOPS = 16
#: The look for hidden modes is that of a budget of this size at most.
_PROBING_BUDGET = 20_000


def probe_runs(problem: Problem, budget: int) -> int:
    """The runs to set aside for `probe_parameters`."""
    count = len(problem.random_parameters)
    return max((runs for runs in (2 * count, 2 * count**2) if runs <= _SHARE * budget), default=0)


def probe_plan(problem: Problem, budget: int) -> tuple[int, int]:
    """The runs of `probe_runs`, and at how many distances the budget pays for them."""
    budget = min(budget, _PROBING_BUDGET)
    runs = probe_runs(problem, budget)
    return runs, int(np.clip(_SHARE * budget // max(runs, 1), 1, _MOST_STOPS))


def _directions(problem: Problem, runs: int) -> Array:
    """Unit vectors along which each parameter rises fastest, both ways, and then each two.

    A parameter takes those that are correlated with it along, as it most likely would.
    """
    count = len(problem.random_parameters)
    axes = problem.copula.correlate(np.eye(problem.dimension, count)).T
    pairs = itertools.combinations(axes, 2) if runs > 2 * count else ()
    half = np.vstack([axes, *(a + sign * b for a, b in pairs for sign in (1, -1))])
    half /= np.linalg.norm(half, axis=1, keepdims=True)
    return np.stack([half, -half], axis=1).reshape(-1, problem.dimension)


def _moved_parameters(problem: Problem, normals: Array) -> list[str]:
    """The values that a probe gives to the parameters that it takes from their medians."""
    both = problem.parameters_at(np.array([normals, 0 * normals]))
    return [f"{name} = {value:.4g}" for name, (value, median) in both.items() if value != median]


def probe_parameters(
    problem: Problem, model: Model, curve: Curve, threshold: float, runs: int, threads: int | None
) -> None:
    """Warn of a `hidden_mode`."""
    if text := hidden_mode(problem, model, curve, threshold, runs, threads):
        warn(text)


def hidden_mode(
    problem: Problem,
    model: Model,
    curve: Curve,
    threshold: float,
    runs: int,
    threads: int | None,
    stops: int = 1,
) -> str:
    """A warning if one or two parameters cause a failure at values more likely than Pf can be.

    A narrow resonance can do that without being likely, so there is no warning for a value that
    the search's own failures have reached. It takes `runs` at each of its `stops`.
    """
    high = float(curve.interval(threshold)[1])
    nearest_first = np.linspace(-ndtri(min(high, _COMMON)), -ndtri(_COMMON), stops)[::-1]
    directions = _directions(problem, runs)
    normals = np.vstack([each * directions for each in nearest_first])
    distance = np.repeat(nearest_first, len(directions))

    def without_noise(part: slice) -> Array:
        return np.pad(normals[part], ((0, 0), (0, problem.noise_dimension)))

    failed = peaks_of(model, problem, len(normals), without_noise, threads) > threshold
    if high > _COMMON or not failed.any() or curve._paths is None:
        return ""
    failures = np.flatnonzero(curve._paths.peaks > threshold)
    seen = curve._paths.inputs(failures[:: 1 + len(failures) // _MOST_FAILURES]).normals
    reached = (seen @ normals.T > distance * (distance - 1)).any(axis=0)
    for probe in np.flatnonzero(failed & ~reached)[:1]:
        values = _moved_parameters(problem, normals[probe])
        return (
            f"Pf at {threshold:g} is probably too low: {' with '.join(values)} alone makes a path "
            f"fail, and is passed with probability {ndtr(-distance[probe]):.2g}, but the search "
            "did not go that way. If one formula joins several ways to fail, make max(...) of them "
            "its outermost operation, so that each is searched; otherwise use monte-carlo."
        )
    return ""
