"""The levels of a subset simulation, and the curve and interval that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from outcross._util.arrays import Array, Indices, Mask
from outcross.reliability._normal_space import WeightedCurve
from outcross.reliability.curve import binomial_interval
from outcross.reliability.modes.model import RESPONSE, Search, searched_peaks

#: The correlation assumed between the errors of neighbouring levels: midway between the usual
#: bounds, which take them as independent or as fully correlated.
_LEVEL_CORRELATION = 0.5
#: The most that the upper end is raised for skewness, in log Pf. On normal tails down to 1e-9 that
#: sufficed at a budget of 1,000, since a large variance tends to be overestimated.
_MOST_SKEW = 1.0


@dataclass(frozen=True)
class Level:
    """Samples in which some search has a peak above its floor, an event of `probability`.

    Each sample knows its Markov chain, and the first-level sample from which it descends.

    Attributes
    ----------
    floors
        One for each of `searches`.
    table
        The peaks of the samples, as `ModalModel` gives them.
    draws
        The samples' numbers in their `Lineage`.
    """

    floors: Array
    probability: float
    table: Array
    chains: Indices
    ancestors: Indices
    searches: Sequence[Search] = field(default_factory=lambda: [[RESPONSE]])
    draws: Indices = field(default_factory=lambda: np.empty(0, dtype=np.int64))

    @classmethod
    def first(cls, table: Array, searches: Sequence[Search] = ([RESPONSE],)) -> "Level":
        """Plain Monte Carlo, in which each sample is its own chain and ancestor."""
        own = np.arange(len(table))
        return cls(np.full(len(searches), -np.inf), 1.0, table, own, own, searches)

    @property
    def peaks(self) -> Array:
        """Of the whole response."""
        return self.table[:, RESPONSE]

    @property
    def weight(self) -> float:
        """The probability that each sample stands for."""
        return self.probability / len(self.table)

    @property
    def chain_count(self) -> int:
        return int(self.chains.max()) + 1

    @property
    def floor(self) -> float:
        """The lowest of the floors, which every peak exceeds."""
        return float(self.floors.min())

    @property
    def searched(self) -> Array:
        """The peaks that the searches climb, (samples, searches)."""
        return searched_peaks(self.table, self.searches)

    def passes(self, floors: Array) -> Mask:
        """Which samples are above any of these floors."""
        return np.any(self.searched > floors, axis=1)

    def above(self, floors: Array, table: Array, seeds: Indices) -> "Level":
        """The next level, from the peaks, step after step, of chains that start at `seeds`.

        Those are the samples above `floors`, or a draw that gives each of them the same chance.
        """
        chains = np.arange(len(table)) % len(seeds)
        probability = self.weight * np.count_nonzero(self.passes(floors))
        ancestors = self.ancestors[seeds][chains]
        return Level(floors, probability, table, chains, ancestors, self.searches)


def outside_the_next(levels: Sequence[Level]) -> list[Mask]:
    """For each level, the samples that no later level stands for."""
    stays = [~level.passes(upper.floors) for level, upper in pairwise(levels)]
    return [*stays, np.ones(len(levels[-1].table), dtype=bool)]


def weighted_table(levels: Sequence[Level]) -> tuple[Array, Array]:
    """The peaks of those samples, and their weights, which sum to 1."""
    stays = outside_the_next(levels)
    tables = [level.table[own] for level, own in zip(levels, stays, strict=True)]
    return np.vstack(tables), np.repeat([level.weight for level in levels], list(map(len, tables)))


def levels_below(levels: Sequence[Level], threshold: float) -> list[Level]:
    """A level whose floors are all above a threshold only divides up what has failed."""
    return [levels[0], *(level for level in levels[1:] if level.floor < threshold)]


class SubsetCurve(WeightedCurve):
    """The exceedance curve of a subset simulation.

    Each level stands for what lies outside the next, so a path counts once however many modes it
    fails in. The usual interval takes the levels as independent, and is too narrow. Here the
    variance of log Pf is the larger of two estimates: one from the independent families that
    descend from the first level, which is right when many survive, and one that takes each level's
    error from its chains and lets it correlate with its neighbours'.

    Parameters
    ----------
    modes
        The names of the columns of the levels' tables, after the first.
    guarded
        The searches that kept seeds of their own.
    """

    def __init__(
        self, levels: list[Level], modes: Sequence[str] = (), guarded: Sequence[int] = ()
    ) -> None:
        self.levels = levels
        # A seed is worth what its own mode adds to Pf. Modes that compete for seeds count as one.
        others = [search for search in range(len(levels[0].floors)) if search not in guarded]
        self._groups = [[search] for search in guarded] + ([others] if others else [])
        self._stays = outside_the_next(levels)
        super().__init__(*weighted_table(levels), modes)

    def _bounds(self, threshold: float) -> tuple[float, float]:
        levels = levels_below(self.levels, threshold)
        last = levels[-1]
        if len(levels) == 1:
            low, high = binomial_interval(np.count_nonzero(last.peaks > threshold), len(last.peaks))
            return float(low), float(high)
        if pf := float(self.probability(threshold)):
            down, up = self._factors(levels, np.full(len(last.floors), threshold))
            return pf * down, pf * up
        most = float(binomial_interval(0, last.chain_count)[1])
        return 0.0, last.probability * most * self._factors(levels[:-1], last.floors)[1]

    def _factors(self, levels: list[Level], tops: Array) -> tuple[float, float]:
        """The 95% interval of the probability that a search passes its top, over its estimate."""
        worths = self._worths(levels, tops)
        families = np.zeros(len(levels[0].table))
        errors = []
        for level, worth in zip(levels, worths, strict=True):
            # What each sample adds to the error. Within a level, each group is judged among its
            # own members: how many those are is an error of the level before.
            total = worth.sum(axis=1)
            families += np.bincount(level.ancestors, total - total.mean(), len(families))
            members = self._by_group(level, level.floors) | (worth > 0)
            influence = total - members @ (worth.sum(axis=0) / np.maximum(members.sum(axis=0), 1))
            by_chain = np.linalg.norm(np.bincount(level.chains, influence))
            if_independent = np.linalg.norm(influence)
            errors.append(max(by_chain, if_independent))
        steps = np.arange(len(levels))
        correlated = errors @ _LEVEL_CORRELATION ** np.abs(steps[:, None] - steps) @ errors
        variance = float(max(families @ families, correlated))
        # An estimate that is right on average has a logarithm too low by half of its variance.
        spread, skew = 1.96 * np.sqrt(variance), min(variance / 2, _MOST_SKEW)
        return float(np.exp(-spread)), float(np.exp(spread + skew))

    def _worths(self, levels: list[Level], tops: Array) -> list[Array]:
        """For each level, the share of that probability owed to each sample, (samples, groups)."""
        later = np.zeros(len(self._groups))  # what each group adds to it in the later levels
        worths: list[Array] = []
        for index, level in reversed(list(enumerate(levels))):
            failed, as_seed = self._by_group(level, tops), np.zeros(1)
            if worths:
                seeds = self._by_group(level, levels[index + 1].floors)
                # Chains can wander into a mode that had no seed. All seeds share the credit then.
                seeds[:, ~seeds.any(axis=0)] = ~self._stays[index][:, None]
                as_seed = seeds * later / seeds.sum(axis=0)
                failed &= self._stays[index][:, None]
            as_failure = level.weight * failed / np.maximum(failed.sum(axis=1, keepdims=True), 1)
            worths.append(as_seed + as_failure)
            later += as_failure.sum(axis=0)
        return [worth / (later.sum() or 1) for worth in reversed(worths)]

    def _by_group(self, level: Level, floors: Array) -> Mask:
        above = level.searched > floors
        return np.column_stack([above[:, group].any(axis=1) for group in self._groups])
