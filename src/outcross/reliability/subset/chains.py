"""The Markov chains of subset simulation, which make each level from the one below.

They use conditional sampling: proposals that leave the standard normal density alone, so that one
is accepted whenever it stays above the floor. A block of chains runs by itself from start to end,
and only that block's normals are in memory.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from outcross._util.arrays import Array, Indices, Mask
from outcross._util.threads import available_threads, thread_map
from outcross.model.inputs import Inputs
from outcross.problem.problem import Problem
from outcross.reliability.curve import WeightedPaths
from outcross.reliability.modes.model import RESPONSE, ModalModel, Search, searched_peaks
from outcross.reliability.subsample import systematic_sample
from outcross.reliability.subset.levels import Level, outside_the_next
from outcross.reliability.subset.lineage import NO_PARENT, Lineage, Walk
from outcross.solver.budget import CountedModel
from outcross.solver.plan import block_width

#: The rate of acceptance that the chains adapt to, and their first spread (Papaioannou et al.).
_ACCEPTANCE, _FIRST_SPREAD = 0.44, 0.6
#: Fewer chains than this give a noisy rate of acceptance, so they adapt more slowly.
_STEADY_CHAINS = 20
#: The normals that all threads together may hold, 1.2 GB. A block has three copies of its own, and
#: the solver one that is filled up to its full width.
_MOST_NUMBERS, _COPIES = 150_000_000, 3
#: Of each level, this many paths are kept for the check of the step, or 16 MB of normals.
_KEPT_PATHS, _KEPT_NUMBERS = 400, 2_000_000


def chains_in_a_block(problem: Problem) -> int:
    """As many as the solver takes at once, if they fit in memory; 0 if not even one does."""
    width = block_width(problem)
    room = _MOST_NUMBERS - width * problem.noise_dimension
    return max(min(width, room // (_COPIES * (problem.dimension + problem.noise_dimension))), 0)


class Chains:
    """Draws levels, within what is left of a model's budget.

    Attributes
    ----------
    spread
        Of the proposals, as the chains of the last level that adapted it left it.
    """

    def __init__(
        self, problem: Problem, truth: CountedModel, rng: np.random.Generator, threads: int | None
    ) -> None:
        self.problem, self.modal, self.spread = problem, ModalModel(truth, problem), _FIRST_SPREAD
        dimension = problem.dimension + problem.noise_dimension
        self._lineage = Lineage(dimension, truth.left, int(rng.integers(2**63)))
        self._width = chains_in_a_block(problem)
        held = _COPIES * self._width * dimension + block_width(problem) * problem.noise_dimension
        wanted = available_threads() if threads is None else threads
        self._threads = min(wanted, max(_MOST_NUMBERS // held, 1)) if truth.thread_safe else 1

    def first_level(self, size: int, searches: Sequence[Search] | None = None) -> Level:
        """Plain Monte Carlo. Unless they are given, its runs decide which searches to make."""
        draws = self._lineage.reserve(size)
        self._lineage.define(draws, NO_PARENT, 1.0)
        tables = self._by_block(lambda part: self._solve(self._lineage.normals(draws[part])), size)
        table = np.vstack(list(tables))
        return replace(Level.first(table, searches or self.modal.searches(table)), draws=draws)

    def next_level(
        self, level: Level, floors: Array, seeds: Indices, steps: int, spread: float | None = None
    ) -> Level:
        """The level above `floors`, from chains that start at `seeds` and take some steps.

        Without a `spread`, it adapts.
        """
        draws, table = self._run(level, floors, seeds, steps, spread)
        draws, table = np.r_[level.draws[seeds], draws], np.vstack([level.table[seeds], table])
        return replace(level.above(floors, table, seeds), draws=draws)

    def lengthened(self, level: Level, steps: int) -> Level:
        """A level whose chains have gone on for some more steps."""
        size = len(level.table)
        ends = np.arange(size - level.chain_count, size)
        draws, table = self._run(level, level.floors, ends, steps, None)
        chains = np.resize(level.chains, size + len(table))
        return replace(
            level,
            table=np.vstack([level.table, table]),
            chains=chains,
            ancestors=level.ancestors[chains],
            draws=np.r_[level.draws, draws],
        )

    def some_paths(self, levels: Sequence[Level]) -> WeightedPaths:
        """A few of each level's paths, which stand in for them all."""
        size = max(min(_KEPT_PATHS, _KEPT_NUMBERS // self._lineage.dimension), 4)
        parts = map(_some_members, levels, outside_the_next(levels), [size] * len(levels))
        peaks, weights, draws = (np.concatenate(part) for part in zip(*parts, strict=True))
        return WeightedPaths(
            peaks, weights, partial(_inputs_at, self.problem, self._lineage, draws)
        )

    def _run(
        self, level: Level, floors: Array, starts: Indices, steps: int, spread: float | None
    ) -> tuple[Indices, Array]:
        """Where the chains stand after each step, step after step: the draws and their peaks."""
        lineage, count = self._lineage, len(starts)
        proposals = lineage.reserve(steps * count).reshape(steps, count)
        draws, tables = np.empty_like(proposals), np.empty((steps, count, level.table.shape[1]))

        def run_block(part: slice) -> float:
            at, table = level.draws[starts[part]], level.table[starts[part]]
            walk, own_spread = Walk(lineage, at), spread or self.spread
            gain = 0 if spread else min(1, len(at) / _STEADY_CHAINS)
            for step, proposed in enumerate(proposals[:, part]):
                lineage.define(proposed, at, own_spread)
                solved = self._solve(walk.propose(proposed))
                accepted = np.any(searched_peaks(solved, level.searches) > floors, axis=1)
                walk.accept(accepted)
                draws[step, part] = at = np.where(accepted, proposed, at)
                tables[step, part] = table = np.where(accepted[:, None], solved, table)
                own_spread = min(own_spread * np.exp(gain * (accepted.mean() - _ACCEPTANCE)), 1)
            return own_spread * len(at) / count

        mean_spread = sum(self._by_block(run_block, count))
        if not spread:
            self.spread = min(mean_spread, 1.0)
        return draws.ravel(), tables.reshape(steps * count, level.table.shape[1])

    def _by_block(self, function: Callable[[slice], Any], count: int) -> Iterable[Any]:
        parts = [slice(start, start + self._width) for start in range(0, count, self._width)]
        if len(parts) == 1:
            return [function(parts[0])]
        return thread_map(function, parts, self._threads)

    def _solve(self, normals: Array) -> Array:
        table = self.modal.peaks(Inputs.from_normals(self.problem, normals))
        return np.where(np.isnan(table), np.inf, table)


def _inputs_at(problem: Problem, lineage: Lineage, draws: Indices, places: Indices) -> Inputs:
    normals, width = (
        np.empty((len(places), lineage.dimension), order="F"),
        chains_in_a_block(problem),
    )
    for start in range(0, len(places), width):
        normals[start : start + width] = lineage.normals(draws[places[start : start + width]])
    return Inputs.from_normals(problem, normals)


def _some_members(level: Level, among: Mask, size: int) -> tuple[Array, Array, Indices]:
    """The peaks, weights and draws of up to `size` of some samples, which stand in for those."""
    members = np.flatnonzero(among)
    members = members[np.argsort(-level.table[members, RESPONSE])]
    weights = np.full(len(members), level.weight)
    if len(members) > size:
        favouring_the_highest = 1 / np.sqrt(1 + np.arange(len(members)))
        chosen, inclusion = systematic_sample(favouring_the_highest, size, np.random.default_rng(0))
        members, weights = members[chosen], weights[chosen] / inclusion
    return level.peaks[members], weights, level.draws[members]
