"""Experimental designs: which loads to spend solver runs on."""

import numpy as np

from outcross._util.arrays import Array, Indices
from outcross.errors import OutcrossError
from outcross.model.inputs import Inputs
from outcross.problem.problem import Problem
from outcross.solver.plan import block_width

#: The paths among which a biased design chooses.
CANDIDATES = 10_000


def random_design(problem: Problem, size: int, seed: int) -> Inputs:
    """The first `size` paths of a seed."""
    return Inputs.sample(problem, size, seed)


def biased_design(problem: Problem, size: int, seed: int, candidates: int = CANDIDATES) -> Inputs:
    """Paths whose largest loads are spread evenly, so that extreme ones are among them.

    This is Section 4.3 of Marelli, Schär and Sudret (2026). It takes no solver runs.
    """
    amplitudes = candidate_amplitudes(problem, max(candidates, 2 * size), seed)
    return Inputs.sample(problem, pick_biased(amplitudes, size, seed), seed)


def candidate_amplitudes(problem: Problem, candidates: int, seed: int) -> Array:
    """max |x(t)| for the first paths of a seed (Eq. 23).

    With several random loads it is the largest of theirs, each relative to its own mean.
    """
    names = problem.random_loads
    if not names:
        raise OutcrossError(
            f"A biased design ranks random loads, and {problem.name} has none. Use a random design."
        )
    inputs, width = Inputs.sample(problem, candidates, seed), block_width(problem)
    amplitudes = np.empty((len(names), candidates))
    for start in range(0, candidates, width):
        block = inputs[start : start + width]
        for row, name in zip(amplitudes, names, strict=True):
            load = block.load(name)
            row[start : start + width] = np.maximum(load.max(axis=1), -load.min(axis=1))
    if len(names) > 1:
        amplitudes /= amplitudes.mean(axis=1, keepdims=True)
    return amplitudes.max(axis=0)


def pick_biased(amplitudes: Array, size: int, seed: int) -> Indices:
    """For each of `size` uniform target amplitudes, the nearest candidate not yet picked."""
    if size > len(amplitudes):
        raise OutcrossError(f"Cannot pick {size} of {len(amplitudes)} candidates.")
    targets = np.random.default_rng(seed).uniform(amplitudes.min(), amplitudes.max(), size)
    free, picked = np.array(amplitudes, dtype=float), np.empty(size, dtype=np.int64)
    for place, target in enumerate(targets):
        picked[place] = np.abs(free - target).argmin()
        free[picked[place]] = np.inf
    return picked
