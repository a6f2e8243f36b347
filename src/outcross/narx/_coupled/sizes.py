"""How many of its ranked terms each equation keeps, by the free run of all of them together."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from outcross._util.arrays import Array
from outcross.narx._core.lanes import WIDTH
from outcross.narx._core.recurrence import Recurrence
from outcross.narx._core.scoring import rival_errors, survive_overload
from outcross.narx._coupled.search import Path
from outcross.signals.run import Run

#: A score within this factor of the best is as good, and the shorter equations win.
_AS_GOOD = 1.05
#: How many levels of overload are tried, and the factor on the error for each one that is failed.
_OVERLOADS, _FRAGILITY = 4, 5.0


class Choice(NamedTuple):
    """A model, its error, and that error with penalties."""

    score: float
    error: float
    recurrence: Recurrence


class Judge(Protocol):
    """Says which of some rival models is best."""

    def choose(self, recurrence: Recurrence, coefficients: Array) -> tuple[int, float, float]:
        """The best row of `coefficients`, its score and its error."""


def best_sizes(paths: Sequence[Path], judge: Judge) -> Choice:
    """Cut all equations to one length, and then each in turn."""
    longest = Recurrence(tuple(path.equation for path in paths))
    lengths = np.array([len(path.fits) for path in paths])
    ladder = np.unique(np.linspace(1, lengths.max(), WIDTH - 1).round().astype(int))
    sizes = lengths
    for varied in [slice(None), *range(len(paths) if len(paths) > 1 else 0)]:
        rivals = np.tile(sizes, (len(ladder), 1))
        rivals.T[varied] = ladder
        rivals = np.unique(np.minimum(np.vstack([rivals, sizes]), lengths), axis=0)
        coefficients = np.hstack([path.fits[rivals[:, i] - 1] for i, path in enumerate(paths)])
        best, score, error = judge.choose(longest, coefficients)
        sizes = rivals[best]
    return Choice(score, error, longest.with_numbers(longest.rivals(coefficients)[best]).tidy())


def first_window(runs: Sequence[Run], outputs: Sequence[str]) -> int | None:
    """A surrogate is given only the initial state, so runs from rest are forecast from that."""
    return None if any(run[name][0] for run in runs for name in outputs) else 1


@dataclass(frozen=True)
class TrainingError:
    """The judge of a plain fit: the forecast error (Eq. 24) on `runs`, the largest first."""

    runs: Sequence[Run]
    overload: float

    def choose(self, recurrence: Recurrence, coefficients: Array) -> tuple[int, float, float]:
        """The first row that is as good as the best, its score and its error."""
        window = first_window(self.runs, recurrence.outputs)
        errors = rival_errors(recurrence, self.runs, coefficients, window)
        scores, numbers = errors + 1e-20, recurrence.rivals(coefficients)
        for factor in np.geomspace(1, self.overload, _OVERLOADS + 1)[1:]:
            scores[~survive_overload(recurrence, self.runs[:2], numbers, factor)] *= _FRAGILITY
        best = int(np.argmax(scores <= _AS_GOOD * scores.min()))
        return best, float(scores[best]), float(errors[best])
