"""The check itself: a first look at a few paths, and a closer one only if they move."""

import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from outcross.model.inputs import Inputs
from outcross.problem.files import problem_text
from outcross.problem.problem import Problem
from outcross.reliability.accuracy.comparison import Comparison
from outcross.reliability.accuracy.deciding import DecidingPaths, Sample
from outcross.reliability.accuracy.remedy import Remedy
from outcross.reliability.accuracy.search import StepSearch
from outcross.reliability.accuracy.shift import Shift, could_shift, find_shift
from outcross.reliability.curve import Curve, Estimate
from outcross.reliability.monte_carlo import monte_carlo
from outcross.schemes.table import MOST_ACCURATE, find_scheme
from outcross.solver.plan import WIDE, scheme_of

#: The closer look takes the steps of this many paths. With the first, and with the reading of the
#: response at every step, that stays under a tenth of an estimate from 100,000.
_CLOSER_LOOK = 2560
#: Where that leaves few paths, or the wrong ones, a last look sizes the shift on up to these.
_LAST_LOOK = 1024
#: A curve that does not say which paths made it is checked on this many ordinary ones.
_OWN_PATHS = 2048
#: Their sources define these problems on a coarse grid, and their pages in the docs give its
#: effect. With each stand the keys that its published variants change.
_COARSE_BY_DEFINITION = {
    "bouc-wen-seismic": (),
    "clough-penzien": (),
    "double-well": ("duration",),
    "linear-oscillator": (),
    "ornstein-uhlenbeck": (),
}


@dataclass(frozen=True)
class Inaccuracy:
    """What the step does to a result, and what to do about it. Its text is the warning."""

    effect: str
    remedy: Remedy

    def __str__(self) -> str:
        return (
            f"The step is too coarse for {self.remedy.problem.name}: {self.effect}. {self.remedy}"
        )


def check_estimates(
    problem: Problem, curve: Curve, estimates: Sequence[Estimate], threads: int | None = 1
) -> Inaccuracy | None:
    """Whether a finer step, with peaks between the outputs, would move any of these estimates."""
    if not problem.response_varies or _is_published(problem):
        return None
    thresholds = [estimate.threshold for estimate in estimates]
    paths = curve._paths or monte_carlo(problem, _OWN_PATHS, threads=threads)._paths
    assert paths is not None
    deciding = DecidingPaths(paths, thresholds)
    search = StepSearch(deciding.sample(WIDE), thresholds, threads, curve.diverged > 0)
    found = search.comparison
    if search.at_fault or any(could_shift(found, curve, one) for one in estimates):
        stages = find_scheme(MOST_ACCURATE, bool(problem.noise)).stages * found.factor
        found = _look_again(found, deciding, _CLOSER_LOOK * scheme_of(problem).stages // stages)
        shifts = [find_shift(found, curve, one, search.converges) for one in estimates]
        if any(shifts) and (search.at_fault or found.is_reordered()):
            # Pf is known to be wrong, and it is worth some more time to say by how much.
            size = min(_LAST_LOOK, search.affordable_paths())
            last = _look_again(found, deciding, size, plainly=found.is_reordered())
            sized = [find_shift(last, curve, one, search.converges) for one in estimates]
            shifts = [better or shift for better, shift in zip(sized, shifts, strict=True)]
        if any(shifts) and not search.unseen:
            return Inaccuracy(_effect(filter(None, shifts), found), search.remedy(found))
    if search.unseen:
        effect = (
            "Pf may be far off either way, since even the finest step that was tried is too long"
        )
        return Inaccuracy(effect, search.remedy(found))
    return None


def _look_again(
    found: Comparison, deciding: DecidingPaths, size: int, plainly: bool = False
) -> Comparison:
    """The same comparison on whole blocks of up to `size` paths, if those are more."""
    size = min(size // WIDE * WIDE, len(deciding))
    if size <= len(found.fine):
        return found
    sample = deciding.sample(size, plainly)
    return Comparison(sample, found.factor, found.thresholds, found.threads)


def check_runs(problem: Problem) -> Inaccuracy | None:
    """Whether a finer step would move the peaks of ordinary runs, at their output times."""
    if not problem.equations or not problem.response_varies or _is_published(problem):
        return None
    sample = Sample.plain(Inputs.sample(problem, WIDE))
    search = StepSearch(sample, (), 1, bool(np.isinf(sample.peaks).any()))
    found = search.comparison
    move = np.median(np.abs(found.stepped - found.restored))
    # With noise, a finer step scatters the peaks however small the step is. Only a trend counts.
    if move <= 0.01 * np.median(np.abs(found.stepped)) or (problem.noise and not search.at_fault):
        return None
    effect = f"a finer one moves a typical peak of {np.median(found.stepped):.3g} by {move:.2g}"
    return Inaccuracy(effect, search.remedy(found, outputs=False))


def _is_published(problem: Problem) -> bool:
    """Whether it is a problem that is coarse by definition, at any threshold, under any name."""
    return any(
        _content(problem.document, free) == _content(_published(name), free)
        for name, free in _COARSE_BY_DEFINITION.items()
    )


@cache
def _published(name: str) -> dict[str, Any]:
    return tomllib.loads(problem_text(name))


def _content(document: Mapping[str, Any], free: Iterable[str]) -> dict[str, Any]:
    ignored = dict.fromkeys(["title", *free])
    return {**document, **ignored, "failure": document["failure"]["response"]}


def _effect(shifts: Iterable[Shift], found: Comparison) -> str:
    parts = []
    for threshold, before, after in shifts:
        if np.isnan(after):
            low, high = found.mean(found.coarse), found.mean(found.fine)
            change = f"may be far above 0, since the mean peak rises from {low:.3g} to {high:.3g}"
        else:
            way = "rises" if after > before else "falls"
            change = f"{way} from {before:.3g} to {f'about {after:.2g}' if after else 'nearly 0'}"
        parts.append(f"Pf at {threshold:g} {change}")
    return f"solved more finely, {', and '.join(parts)}"
