"""Ranks that methods share unless their seeds tell them apart, and the test of their intervals."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr, fdtri

SIGNIFICANCE = 0.05
#: The coverage that every method's interval promises.
NOMINAL_COVERAGE = 0.95


class Score(NamedTuple):
    """An RMS error of β, the error that the scoring itself adds, and the number of seeds."""

    error: float
    scoring_error: float
    seeds: int

    def beats(self, other: "Score") -> bool:
        """Whether it is lower by more than the scoring errs for either, and than chance explains.

        The latter is a one-sided F-test of the mean squares, each with its own seeds. A test of
        ranks would miss a method that is exact on most seeds and far off on the others.
        """
        if self.error + max(self.scoring_error, other.scoring_error) >= other.error:
            return False
        chance = fdtri(other.seeds, self.seeds, 1 - SIGNIFICANCE)
        return bool(other.error**2 > chance * self.error**2)


def rms(errors: ArrayLike) -> float:
    """The root mean square."""
    return float(np.sqrt(np.mean(np.square(errors))))


def shared_ranks(scores: Mapping[str, Score]) -> dict[str, int]:
    """The methods in the order of their errors, with ranks that never fall along that order.

    A method shares the rank of the one before it, unless a holder of that rank beats it. Counting
    the methods that beat each one would be simpler, but would lift a method above a better one for
    having few seeds or a coarse scoring, since it is then hard to beat.

    Examples
    --------
    >>> shared_ranks({"c": Score(1, 0, 10), "a": Score(0.10, 0, 10), "b": Score(0.11, 0, 10)})
    {'a': 1, 'b': 1, 'c': 3}
    """
    ranks: dict[str, int] = {}
    rank, holders, highest_shown = 1, list[Score](), 0.0
    for place, name in enumerate(sorted(scores, key=scores.__getitem__), start=1):
        score = scores[name]
        # An unresolved score is shown as its scoring error, and no lower one may rank behind that.
        if score.error > highest_shown and any(holder.beats(score) for holder in holders):
            rank, holders = place, []
        holders.append(score)
        highest_shown = max(highest_shown, score.error, score.scoring_error)
        ranks[name] = rank
    return ranks


def chance_of_coverage(hits: int, intervals: int) -> float:
    """The probability that honest 95% intervals hold the reference this seldom, or less.

    Examples
    --------
    >>> round(chance_of_coverage(8, 10), 3), round(chance_of_coverage(7, 10), 3)
    (0.086, 0.012)
    """
    return float(bdtr(hits, intervals, NOMINAL_COVERAGE))
