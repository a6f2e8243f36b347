"""Subset simulation in rounds: a pilot finds the floors, and the rounds keep to them.

Floors and spreads that adapt to a run's own samples bias it, by about its own variance, and pooling
many small runs would keep that bias. With both fixed ahead, a round of any size is unbiased.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from outcross._util.arrays import Array, Indices
from outcross.reliability.auto.families import FamilyCurve
from outcross.reliability.auto.sampler import Request, Sampler, whole_blocks
from outcross.reliability.modes.hidden import hidden_mode, probe_plan
from outcross.reliability.subset.chains import Chains
from outcross.reliability.subset.floors import Floors
from outcross.reliability.subset.levels import Level, SubsetCurve, levels_below
from outcross.reliability.subset.simulation import subset_simulation
from outcross.solver.plan import WIDE

#: Below this budget a pilot is too dear, and one adaptive run spends it all.
LEAST_BUDGET_FOR_ROUNDS = 8000
#: The samples of a chain, its seed included. A tenth of them pass the next floor.
_LENGTH = 10
#: The pilot gives up at a level that is less likely than this, or after this many.
_LEAST_PROBABILITY, _MOST_LEVELS = 3e-14, 20
#: It has a chain for this many runs of the budget at most, so that 14 levels take a third of it.
_RUNS_FOR_A_CHAIN = 400
#: A level is a plateau if fewer samples rise above it than this share of the usual tenth. It is
#: then drawn again, so many times larger, within a patience of so many runs or 2% of the budget.
_PLATEAU, _WIDENING, _PATIENCE = 1 / 8, 4, 150_000
#: By how much the chains' correlation raises a level's variance, at the least. It sizes only the
#: first round. On a normal tail it is about 4.
_CORRELATION = 3
#: A last round with fewer chains than this would add nothing.
_LEAST_CHAINS = 8


class _Stage(NamedTuple):
    """How to draw a level, and what share of the pilot's went on to the next, or failed."""

    floors: Array
    spread: float
    onwards: float

    @property
    def effort(self) -> int:
        """Its size beside an ordinary level's. Neyman's allocation gives more to a plateau."""
        return max(round(np.sqrt(1 / _LENGTH / self.onwards)), 1)


class SubsetSampler(Sampler):
    """Runs the pilot when it is made."""

    name = "subset"

    def __init__(self, request: Request) -> None:
        self._request, self._rng = request, np.random.default_rng(request.seed)
        self._chains = Chains(request.problem, request.truth, self._rng, request.threads)
        self._directions, self._stops = probe_plan(request.problem, request.truth.left)
        self._probes = self._directions * self._stops
        levels, spreads, guarded = self._climb()
        self.curve = self._pilot = SubsetCurve(levels, self._chains.modal.modes, guarded)
        self.curve._paths = self._chains.some_paths(levels)
        self._reached = self._pilot.probability(request.thresholds) > 0
        highest = np.max(request.thresholds, where=self._reached, initial=-np.inf)
        self._stages = _stages(levels_below(levels, highest), spreads, highest)
        self._rounds: list[list[Level]] = []

    def errors(self) -> Array:
        thresholds = self._request.thresholds
        errors = np.full(len(thresholds), np.inf)
        if isinstance(self.curve, FamilyCurve):
            errors[:] = list(map(self.curve.relative_error, thresholds))
        return np.where(self._reached, errors, np.nan)

    def first_work(self) -> float:
        variances = [(1 / each.onwards - 1) / (_LENGTH * each.effort) for each in self._stages]
        chains = (variances[0] + _CORRELATION * sum(variances[1:])) / self._request.precision**2
        return chains * self._runs_for_a_chain

    def add(self, work: float) -> bool:
        affordable = (self._request.truth.left - self._probes) // self._runs_for_a_chain
        chains = min(whole_blocks(work / self._runs_for_a_chain), affordable)
        if chains < _LEAST_CHAINS:
            return False
        first, *later = self._stages
        size, searches = _LENGTH * chains * first.effort, self._pilot.levels[0].searches
        levels = [self._chains.first_level(size, searches)]
        for stage in later:
            if not levels[-1].passes(stage.floors).any():
                break
            count = chains * stage.effort
            levels.append(self._level_above(levels[-1], stage.floors, count, stage.spread))
        self._rounds.append(levels)
        self.work += chains * self._runs_for_a_chain
        self.curve = FamilyCurve(self._rounds, self._chains.modal.modes, self._pilot)
        largest = max(self._rounds, key=lambda levels: len(levels[0].table))
        self.curve._paths = self._chains.some_paths(largest)
        return True

    def cautions(self) -> list[str]:
        request, highest = self._request, max(self._request.thresholds)
        if not 0 < self._probes <= request.truth.left:
            return []
        curve = self.curve if self._reached.all() else self._pilot
        problem, truth, threads = request.problem, request.truth, request.threads
        text = hidden_mode(problem, truth, curve, highest, self._directions, threads, self._stops)
        return [text] if text else []

    @property
    def _runs_for_a_chain(self) -> int:
        """Of a round: every step of every level, and the first level's seeds."""
        return (_LENGTH - 1) * sum(each.effort for each in self._stages) + self._stages[0].effort

    def _climb(self) -> tuple[list[Level], list[float], list[int]]:
        """The pilot's levels, each one's spread, and the searches that kept seeds of their own."""
        truth, thresholds = self._request.truth, self._request.thresholds
        goal, most_chains = max(thresholds), truth.left // _RUNS_FOR_A_CHAIN
        self._patience = min(max(_PATIENCE, truth.left // 50), truth.left // 3)
        level = self._chains.first_level(_LENGTH * min(WIDE, most_chains))
        self._chains.modal.warn_if_hidden(level.table)
        if self._chains.modal.drop_twins(level.searches):
            level = replace(level, table=level.table[:, :1])
        # Half of the seeds guard the modes, and with these each guard has 32.
        chains = min(whole_blocks(WIDE * len(level.searches) / 2), most_chains)
        planner, levels, spreads = Floors(level, thresholds), [level], [1.0]
        while True:
            level = levels[-1]
            floors = np.minimum(planner.next(level), goal)
            passed = np.count_nonzero(level.passes(floors))
            if passed < _PLATEAU * chains and (wider := self._widened(levels)):
                levels[-1], spreads[-1] = wider, self._chains.spread
                continue
            # One more level pays only if most of its seeds have not failed yet.
            arrived = 2 * np.count_nonzero(level.peaks > goal) >= passed
            too_deep = level.weight * passed < _LEAST_PROBABILITY or len(levels) == _MOST_LEVELS
            if arrived or too_deep or truth.left - self._probes < _LENGTH * chains:
                return levels, spreads, planner.guarded
            levels.append(self._level_above(level, floors, chains))
            spreads.append(self._chains.spread)

    def _widened(self, levels: list[Level]) -> Level | None:
        """The last level again but larger, if the patience allows."""
        size = _WIDENING * len(levels[-1].table)
        if size > min(self._patience, self._request.truth.left - self._probes):
            return None
        self._patience -= size
        if len(levels) == 1:
            return self._chains.first_level(size, levels[0].searches)
        return self._level_above(levels[-2], levels[-1].floors, size // _LENGTH)

    def _level_above(
        self, level: Level, floors: Array, chains: int, spread: float | None = None
    ) -> Level:
        seeds = _resampled(level, floors, chains, self._rng)
        return self._chains.next_level(level, floors, seeds, _LENGTH - 1, spread)


class SingleRun(Sampler):
    """Adaptive subset simulation on all of a budget that is too small for a pilot and rounds."""

    name = "subset"

    def __init__(self, request: Request) -> None:
        self._thresholds = request.thresholds
        self.curve = subset_simulation(
            request.problem,
            request.truth.left,
            request.seed,
            model=request.truth,
            thresholds=request.thresholds,
            threads=request.threads,
        )

    def errors(self) -> Array:
        pf, (low, _) = (
            self.curve.probability(self._thresholds),
            self.curve.interval(self._thresholds),
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(pf > 0, np.log(pf / low) / 1.96, np.inf)

    def add(self, work: float) -> bool:
        return False


def _stages(levels: Sequence[Level], spreads: Sequence[float], threshold: float) -> list[_Stage]:
    """How to draw the pilot's levels again, up to a threshold."""
    onwards = [level.passes(upper.floors) for level, upper in pairwise(levels)]
    onwards.append(levels[-1].peaks > threshold)
    return [
        _Stage(level.floors, spread, max(went_on.sum(), 1) / len(went_on))
        for level, spread, went_on in zip(levels, spreads, onwards, strict=False)
    ]


def _resampled(level: Level, floors: Array, count: int, rng: np.random.Generator) -> Indices:
    """So many seeds from the samples above the floors, each with the same chance.

    A fixed number of chains fills whole blocks, and fixes a round's cost. The draw is systematic in
    the order of the peaks, so that it adds next to no variance.
    """
    passed = np.flatnonzero(level.passes(floors))
    passed = passed[np.argsort(level.peaks[passed], kind="stable")]
    return passed[(np.arange(count) * len(passed) + rng.integers(len(passed))) // count]
