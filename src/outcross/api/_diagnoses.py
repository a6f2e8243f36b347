"""What `estimate` checks once it has an answer: the start, the paths that diverged, the step."""

from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from outcross._util.arrays import Array
from outcross.errors import warn
from outcross.methods._task import Task
from outcross.model.inputs import Inputs
from outcross.model.model import Model, finds_own_peaks
from outcross.problem.problem import Problem
from outcross.reliability.accuracy.check import Inaccuracy, check_estimates
from outcross.reliability.accuracy.surrogate import disagreement
from outcross.reliability.curve import Curve, Estimate
from outcross.reliability.monte_carlo import MonteCarlo
from outcross.solver.solver import REFINEMENT
from outcross.solver.undefined import undefined_expression

#: For a method that does not follow its paths in time, the start is looked at on this many, and
#: reported from this share on.
_STARTS, _LEAST_SHARE = 4096, 0.01


class Diagnosis(NamedTuple):
    """What is wrong with the paths behind a curve: some warnings, and any fault of the step."""

    cautions: list[str]
    inaccuracy: Inaccuracy | None

    def warn(self) -> None:
        for text in filter(None, [*self.cautions, self.inaccuracy]):
            warn(str(text))


def diagnose(
    task: Task, curve: Curve, estimates: Sequence[Estimate], surrogate: bool = False
) -> Diagnosis:
    """Look for paths that diverged, and for a step or a method's `surrogate` that moves Pf."""
    cautions, solved, undefined = [], task.solver.is_solver, ""
    if refined := task.solver.refined:
        again = f"solved again with 1/{REFINEMENT} of the step"
        cautions.append(f"{_diverged(refined, 'was', 'were')} {again}.")
    if curve.diverged:
        if solved and (paths := curve._paths):
            undefined = undefined_expression(paths.inputs(np.flatnonzero(paths.peaks == np.inf)))
        counted = f"{_diverged(curve.diverged, 'is', 'are')} counted as failed."
        cautions.append(f"{counted} {undefined}".strip())
    if beyond := [one.threshold for one in estimates if one.pf == 0 and np.isnan(one.high)]:
        cautions.append(
            f"None of the method's paths reached {min(beyond):g}, so Pf there is unknown rather "
            "than 0. Use --method auto."
        )
    if solved and surrogate:
        cautions.append(disagreement(curve, estimates))
    # A finer step would make fewer paths NaN, but it is the expression that needs mending.
    if not solved or undefined:
        return Diagnosis(cautions, None)
    return Diagnosis(cautions, check_estimates(task.problem, curve, estimates, task.threads))


def failed_at_start(task: Task, curve: Curve, stand_in: Model | None = None) -> list[float]:
    """The share of the paths that exceed each threshold at t = 0, with a warning if most do."""
    problem = task.problem
    if problem.first_counted:  # the start does not count
        return [0.0] * len(task.thresholds)
    if isinstance(curve, MonteCarlo) and len(curve.thresholds) == len(task.thresholds):
        shares = (curve.first_passages[:, 0] / len(curve.peaks)).tolist()
    else:
        start = _response_at_start(problem, task.seed)
        shares = [float(np.mean(start > level)) for level in task.thresholds]
        shares = [share if share > _LEAST_SHARE else 0.0 for share in shares]
        # A model may start elsewhere than the problem says. Its runs can be dear, so it is asked
        # only where that would explain the result, and one that gives only peaks cannot say.
        if stand_in and (max(shares) > 0.5 or curve.probability(task.thresholds).max() > 0.99):
            # Only a model that finds its own peaks has got this far without working signals.
            with suppress(Exception) if finds_own_peaks(stand_in) else nullcontext():
                start = stand_in.response(Inputs.sample(problem, 2, task.seed))[:, 0]
                shares = [float(np.mean(start > level)) for level in task.thresholds]
    for level, share in zip(task.thresholds, shares, strict=True):
        # A limit state without time has nothing but a start. There only a margin's 0 is suspect.
        if share > 0.5 and (problem.response_varies or level == 0):
            remedy = (
                f'if yours fails below it, as a margin does, use response = "-({problem.response})"'
                f" and threshold = {0 - level:g}"
            )
            if problem.response.text.startswith("abs("):
                remedy = "check its unit, and any offset of the response at rest"
            warn(
                f"At t = 0, {problem.response} already exceeds {level:g} on {share:.0%} of the "
                f"paths. A path fails above the threshold: {remedy}."
            )
    return shares


def _response_at_start(problem: Problem, seed: int) -> Array:
    """From the initial states; NaN if it reads the outputs of a model from outside."""
    if problem.response.names & problem.loads.keys():  # whole loads are dear, so take fewer
        inputs = Inputs.sample(problem, _STARTS // 32, seed)
    else:
        inputs = Inputs.sample(replace(problem, loads={}), _STARTS, seed)
    values = {"t": 0.0, **problem.parameters, **inputs.parameters}
    values |= {name: load[:, 0] for name, load in inputs.loads.items()}
    values |= {state: start.evaluate(values) for state, start in problem.initial.items()}
    return problem.response.evaluate(dict.fromkeys(problem.response.names, np.nan) | values)


def _diverged(count: int, one: str, many: str) -> str:
    return f"1 path diverged, and {one}" if count == 1 else f"{count:,} paths diverged, and {many}"
