"""The curve of several rounds of subset simulation, with an interval from their families.

A family is all that descends from one run of a first level. With the floors fixed ahead, Pf is a
sum over families that are as good as independent (Botev and Kroese, 2012). Their scatter holds
every correlation, along the chains and between the levels, so none has to be assumed.
"""

from collections.abc import Sequence

import numpy as np

from outcross._util.arrays import Array
from outcross.reliability._normal_space import WeightedCurve
from outcross.reliability.curve import Curve, binomial_interval, gamma_quantile
from outcross.reliability.subset.levels import (
    Level,
    levels_below,
    outside_the_next,
    weighted_table,
)


class FamilyCurve(WeightedCurve):
    """Pools rounds in proportion to the size of their first levels.

    Parameters
    ----------
    rounds
        The levels of each.
    pilot
        It may have climbed further than the rounds, and bounds Pf where none of them failed.
    """

    def __init__(self, rounds: Sequence[list[Level]], modes: Sequence[str], pilot: Curve) -> None:
        self._rounds, self._pilot = list(rounds), pilot
        sizes = np.array([len(levels[0].table) for levels in rounds])
        self._roots, self._shares = int(sizes.sum()), sizes / sizes.sum()
        tables, weights = zip(*map(weighted_table, rounds), strict=True)
        pooled = np.concatenate([w * share for w, share in zip(weights, self._shares, strict=True)])
        super().__init__(np.vstack(tables), pooled, modes)

    def relative_error(self, threshold: float) -> float:
        """The relative standard error, with one more family as heavy as the heaviest.

        Where a few families carry Pf, their scatter is usually too small. The allowance keeps a
        run from stopping on such luck.
        """
        families = self._families(threshold)
        if not len(families):
            return np.inf
        return float(np.sqrt(self._variance(families) + families.max() ** 2) / families.sum())

    def _bounds(self, threshold: float) -> tuple[float, float]:
        families = self._families(threshold)
        if not len(families):
            return 0.0, float(self._pilot.interval(threshold)[1])
        if all(len(levels_below(levels, threshold)) == 1 for levels in self._rounds):
            low, high = binomial_interval(len(families), self._roots)
            return float(low), float(high)
        # Fay and Feuer's interval for a weighted count, with the same allowance at its upper end.
        pf, variance, heaviest = families.sum(), self._variance(families), families.max()
        upper = gamma_quantile(pf + heaviest, variance + heaviest**2, 0.975)
        return gamma_quantile(pf, variance, 0.025), upper

    def _variance(self, families: Array) -> float:
        return max(float(np.sum(families**2) - families.sum() ** 2 / self._roots), 0.0)

    def _families(self, threshold: float) -> Array:
        """What each family that has failed adds to Pf."""
        parts = []
        for whole, share in zip(self._rounds, self._shares, strict=True):
            levels = levels_below(whole, threshold)
            totals = np.zeros(len(levels[0].table))
            for level, own in zip(levels, outside_the_next(levels), strict=True):
                failed = level.ancestors[own & (level.peaks > threshold)]
                totals += share * level.weight * np.bincount(failed, minlength=len(totals))
            parts.append(totals[totals > 0])
        return np.concatenate(parts)
