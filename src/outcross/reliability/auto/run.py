"""`auto` itself: a look at some plain paths, the choice of an estimator, and the rule to stop."""

import logging
import math
from dataclasses import dataclass, replace

import numpy as np

from outcross._util.arrays import Array
from outcross._util.threads import Progress
from outcross.reliability.auto.sampler import PlainSampler, Request, Sampler
from outcross.reliability.auto.subset import LEAST_BUDGET_FOR_ROUNDS, SingleRun, SubsetSampler
from outcross.reliability.curve import Curve
from outcross.reliability.subset.simulation import subset_obstacle
from outcross.solver.budget import CountedModel

#: A looser precision is tightened to this. It takes 25 failures, or as many families; fewer say too
#: little about their own error, and stopping on them would bias Pf by over 4%.
_LOOSEST = 0.2
#: The plain paths of the first look, and the failures among them that keep it to Monte Carlo. At
#: that Pf, 0.005, subset simulation would save half of the runs, and lose Pf against time.
_LOOK, _COMMON = 1024, 5
#: A round multiplies the work by at least and at most these. Each look at the error is a chance to
#: stop on luck, so the rounds are few; but an early error is too rough to plan far ahead on.
_LEAST_GROWTH, _MOST_GROWTH = 1.2, 4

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


def run_to_precision(request: Request, progress: Progress | None = None) -> Attempt:
    """Add rounds until every threshold's error is within the precision, or the budget ends.

    Stopping when the error is small favours runs that are too high, but only by about the square of
    the precision: 1% at 0.1.

    Parameters
    ----------
    progress
        Called with the runs made, and those that will have been made after this round.
    """
    spent_before, planned = request.truth.solves, 0

    def report(solves: int, _: int) -> None:
        if progress:
            progress(spent_before + solves, spent_before + max(planned, solves + 1))

    truth = CountedModel(request.truth.left, request.truth, report)
    asked, solved = request.precision, request.truth.is_solver
    request = replace(request, truth=truth, precision=min(asked, _LOOSEST))
    planned = min(truth.left, 20 * _LOOK)  # about what a pilot takes
    sampler, reason = _choose(request, solved)
    while (worst := np.fmax.reduce(errors := sampler.errors())) > request.precision:
        growth = np.clip((worst / request.precision) ** 2, _LEAST_GROWTH, _MOST_GROWTH)
        work = sampler.work * (growth - 1) or sampler.first_work()
        planned = min(truth.solves + math.ceil(work), truth.budget)
        log.info(sampler.name + (f", relative error {worst:.2g}" if worst < np.inf else ""))
        if not sampler.add(work):
            break
    cautions = [*_shortfalls(request, sampler.curve, errors, asked), *sampler.cautions()]
    known = [float(error) if np.isfinite(error) else math.nan for error in errors]
    return Attempt(sampler.curve, sampler.name, reason, known, cautions)


def _choose(request: Request, solved: bool) -> tuple[Sampler, str]:
    """The sampler, with its pilot done, and why it was chosen."""
    problem, truth = request.problem, request.truth
    log.info("a first look")
    plain = PlainSampler(request, min(_LOOK, max(truth.left // 10, 1)))
    rarest, failures = max(request.thresholds), int(plain.failures().min())
    seen = f"{failures:,} of the first {plain.work:,} paths passed {rarest:g}"
    if failures >= _COMMON:
        return plain, f"Chose plain Monte Carlo, since {seen}."
    if not request.is_random:
        return plain, "Chose plain Monte Carlo, since nothing is random."
    if obstacle := subset_obstacle(problem, min(truth.left, LEAST_BUDGET_FOR_ROUNDS)):
        return plain, f"Chose plain Monte Carlo, since subset simulation {obstacle.split(';')[0]}."
    reason = f"Chose subset simulation, since {seen}, too few for plain Monte Carlo."
    log.info("subset, finding the levels")
    if truth.left < LEAST_BUDGET_FOR_ROUNDS:
        return SingleRun(request), reason
    return SubsetSampler(request), reason


def _shortfalls(request: Request, curve: Curve, errors: Array, asked: float) -> list[str]:
    """A warning for each threshold that has not got the precision asked for."""
    texts = []
    for found, error in zip(curve.estimates(request.thresholds), errors, strict=True):
        at, spent = f"{found.threshold:g}", request.truth.solves
        bound = f"so Pf is only known to be below {found.high:.2g}"
        if np.isnan(error):
            texts.append(
                f"No path reached {at}, {bound}. Either the response cannot get there, or it is "
                "flat on the way and gives the search nothing to climb."
            )
        elif np.isinf(error):
            state = "Pf rests on a pilot alone" if found.pf else f"no path failed, {bound}"
            texts.append(f"The budget ended first: at {at}, {state}. Raise the budget.")
        elif error > asked:
            needed = float(f"{spent * (error / asked) ** 2:.2g}")
            texts.append(
                f"The budget ended first: Pf at {at} has a relative standard error of {error:.2g}, "
                f"not {asked:g}. That would take about {needed:,.0f} runs."
            )
    return texts
