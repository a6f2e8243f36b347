"""`auto` itself: a look at some plain paths, the choice of an estimator, and the rule to stop."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from outcross._util.arrays import Array
from outcross._util.threads import Progress
from outcross.reliability.auto.sampler import PlainSampler, Request, Sampler
from outcross.reliability.auto.splitting import SplittingSampler, against_splitting
from outcross.reliability.auto.subset import LEAST_BUDGET_FOR_ROUNDS, SingleRun, SubsetSampler
from outcross.reliability.curve import Curve, Estimate
from outcross.reliability.splitting.sampler import splitting_obstacle
from outcross.reliability.subset.simulation import SMALLEST_BUDGET, subset_obstacle

#: A looser precision is tightened to this. It takes 25 failures, or as many families; fewer say too
#: little about their own error, and stopping on them would bias Pf by over 4%.
_LOOSEST = 0.2
#: The plain paths of the first look, and the failures among them that keep it to Monte Carlo. At
#: that Pf, 0.005, subset simulation would save half of the runs, and lose Pf against time.
_LOOK, _COMMON = 1024, 5
#: Splitting takes about 5,000 runs' worth at any Pf, as Monte Carlo does at 0.02.
_LOOK_BEFORE_SPLITTING = 256
#: About what a look and a pilot take, which is all that progress can be measured by at first.
_PILOT_RUNS = 20_000
#: A round multiplies the work by at least and at most these. Each look at the error is a chance to
#: stop on luck, so the rounds are few; but an early error is too rough to plan far ahead on.
_LEAST_GROWTH, _MOST_GROWTH = 1.2, 4
#: A check of the step costs up to a tenth of this many runs.
_WORTH_A_REVIEW = 30_000

Review: TypeAlias = Callable[[Curve], None]

#: Says what is being done, for a display of progress.
log = logging.getLogger("outcross.auto")


@dataclass(frozen=True)
class Attempt:
    """An estimate at one step of the solver.

    Attributes
    ----------
    estimator, reason
        The method that was chosen, and the sentence that says why.
    errors
        Each threshold's relative standard error; NaN where no run failed.
    cautions
        The warnings, which are left to the caller, since it may try again with a finer step.
    """

    curve: Curve
    estimator: str
    reason: str
    errors: list[float]
    cautions: list[str]


def run_to_precision(
    request: Request, progress: Progress | None = None, review: Review | None = None
) -> Attempt:
    """Add rounds until every threshold's error is within the precision, or the budget ends.

    Stopping when the error is small favours runs that are too high, but only by about the square of
    the precision: 1% at 0.1.

    Parameters
    ----------
    progress
        Called with the runs made, and those that will have been made after this round.
    review
        Sees a pilot's curve before dear rounds are spent on it, and may raise to prevent them.
    """
    truth, asked, before = request.truth, request.precision, request.truth.solves
    request = replace(request, precision=min(asked, _LOOSEST))
    planned = min(before + _PILOT_RUNS, truth.budget)
    if progress:
        truth.progress = lambda solves, _: progress(solves, max(planned, solves))
    sampler, reason = _choose(request)
    while True:
        if (why := sampler.gives_up()) and _affords_rounds(request):
            sampler, reason = _subset(request), f"Chose subset simulation, since {why}."
        # An error is NaN where more rounds would not help, and that is passed over.
        if not (worst := np.fmax.reduce(errors := sampler.errors())) > request.precision:
            break
        growth = np.clip((worst / request.precision) ** 2, _LEAST_GROWTH, _MOST_GROWTH)
        work = sampler.work * (growth - 1) or sampler.first_work()
        if review and not sampler.work and work > _WORTH_A_REVIEW:
            review(sampler.curve)
        planned = min(truth.solves + math.ceil(work), truth.budget)
        log.info(sampler.name + (f", relative error {worst:.2g}" if worst < np.inf else ""))
        if not sampler.add(work):
            break
    estimates = sampler.curve.estimates(request.thresholds)
    cautions = _shortfalls(estimates, errors, asked, truth.solves - before) + sampler.cautions()
    known = [float(error) if np.isfinite(error) else math.nan for error in errors]
    return Attempt(sampler.curve, sampler.name, reason, known, cautions)


def _choose(request: Request) -> tuple[Sampler, str]:
    """The sampler, with its pilot done, and why it was chosen."""
    log.info("a first look")
    against, left = against_splitting(request), request.truth.left
    look = min(_LOOK if against else _LOOK_BEFORE_SPLITTING, max(left // 10, 1))
    if not against and splitting_obstacle(request.problem, left - look):
        return SplittingSampler(request), "Chose splitting, since noise drives the paths."
    plain = PlainSampler(request, look)
    rarest, failures = max(request.thresholds), int(plain.failures().min())
    seen = f"{failures:,} of the first {plain.work:,} paths passed {rarest:g}"
    if failures >= _COMMON:
        return plain, f"Chose plain Monte Carlo, since {seen}."
    if not request.is_random:
        return plain, "Chose plain Monte Carlo, since nothing is random."
    seen += ", too few for plain Monte Carlo"
    if not against:
        log.info("splitting, finding the score")
        return SplittingSampler(request), f"Chose splitting, since {seen}, and noise drives them."
    if obstacle := subset_obstacle(request.problem, min(request.truth.left, SMALLEST_BUDGET)):
        return plain, f"Chose plain Monte Carlo, since subset simulation {obstacle.split(';')[0]}."
    return _subset(request), f"Chose subset simulation, since {seen}, and {against}."


def _affords_rounds(request: Request) -> bool:
    """Whether subset simulation could run a pilot and some rounds."""
    fits = not subset_obstacle(request.problem, SMALLEST_BUDGET)
    return fits and request.truth.left >= LEAST_BUDGET_FOR_ROUNDS


def _subset(request: Request) -> Sampler:
    log.info("subset, finding the levels")
    return SubsetSampler(request) if _affords_rounds(request) else SingleRun(request)


def _shortfalls(estimates: list[Estimate], errors: Array, asked: float, spent: int) -> list[str]:
    """A warning for each threshold that has not got the precision asked for."""
    texts = []
    for found, error in zip(estimates, errors, strict=True):
        at = f"{found.threshold:g}"
        bound = f"so Pf is below {found.high:.2g} unless the search missed a way to fail"
        if np.isnan(error):
            texts.append(
                f"No path reached {at}, {bound}. The response may not get there, or be flat on the "
                "way, or get there only by a route that no path came near, such as a resonance."
            )
        elif np.isinf(error):
            state = "Pf rests on a pilot alone" if found.pf else f"no path failed, {bound}"
            texts.append(f"The budget ended first: at {at}, {state}. Raise the budget.")
        elif error > asked:
            needed = float(f"{spent * (error / asked) ** 2:.2g}")
            texts.append(
                f"The budget ended first: Pf at {at} has a relative standard error of {error:.2g}, "
                f"not {asked:g}. That would take about {needed:,.0f} solves."
            )
    return texts
