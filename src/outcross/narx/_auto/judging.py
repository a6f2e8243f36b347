"""What decides between rival models: their held-out errors, and whether they can be trusted."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from outcross._util.arrays import Array
from outcross.narx._core.recurrence import Recurrence
from outcross.narx._core.scoring import replay, survive_overload
from outcross.narx._regression.dictionary import Rows
from outcross.signals.run import Run

#: A mean square error within this factor of the best is as good, however sure the difference.
_AS_GOOD = 1.02
#: A model should stay bounded on inputs this many times as large as the recorded ones.
_OVERLOAD = 1.25
#: Products cancel if one is this many times as large as their sum. Such a model leans on a relation
#: between its signals that held in training, and fails on an input that breaks it. The ratio is
#: near 1 for the Silverbox, and above 50 where a polynomial mimics a positioning stage's friction.
_CANCELLING = 20


class Verdict(NamedTuple):
    """A model, and each output's mean square error on each held-out stretch.

    `scores` are the same as (outputs, stretches), with a penalty if the model is fragile.
    """

    recurrence: Recurrence
    errors: Mapping[str, Array]
    scores: Array

    @property
    def log_score(self) -> float:
        """Less is better."""
        return float(np.log(self.scores.mean(axis=1)).sum())


def is_as_good(rival: Verdict, best: Verdict) -> bool:
    """Whether the rival is within two standard errors of the best, stretch by stretch.

    In those paired differences the hard stretches cancel. But a rival that fails badly in a single
    stretch would pass, so it must also be within one standard error of the best model's own mean.
    """
    if not rival.log_score - best.log_score < 10 * len(best.scores):  # or squares overflow
        return False
    means = best.scores.mean(axis=1, keepdims=True)
    ours, theirs = (best.scores / means).mean(axis=0), (rival.scores / means).mean(axis=0)
    deviation = min(2 * np.std(theirs - ours, ddof=1), np.std(ours, ddof=1))
    margin = max(_AS_GOOD, 1 + deviation / np.sqrt(len(ours)))
    return bool(rival.log_score - best.log_score <= len(means) * np.log(margin))


def is_sturdy(model: Recurrence, runs: Sequence[Run], inputs: Sequence[str]) -> bool:
    """Whether it stays bounded on larger inputs and on reversed ones, and no products cancel."""
    backwards = [
        replace(run, signals={**run.signals, **{name: run[name][::-1] for name in inputs}})
        for run in runs
    ]
    trials = (runs, _OVERLOAD), (backwards, 1.0)
    numbers = model.numbers[None]
    bounded = all(survive_overload(model, some, numbers, factor)[0] for some, factor in trials)
    return bounded and cancellation(model, runs[0]) < _CANCELLING


def cancellation(model: Recurrence, run: Run) -> float:
    """The largest deviation of a product in a free run, over that of its equation's products."""
    free = {name: values[0] for name, values in replay(model, run, model.numbers[None]).items()}
    if len(run) < model.memory + 2 or not all(np.abs(x).max() < 1e6 for x in free.values()):
        return np.inf
    rows = Rows([replace(run, signals={**run.signals, **free})], model.memory, limit=2_000)
    worst = 1.0
    for equation in model.equations:
        pairs = zip(equation.terms, equation.coefficients, strict=True)
        if products := [(term, value) for term, value in pairs if len(term) > 1]:
            values = rows.values(equation.features)
            parts = np.array([value * values[list(term)].prod(axis=0) for term, value in products])
            worst = max(worst, parts.std(axis=1).max() / (parts.sum(axis=0).std() or 1.0))
    return float(worst)
