"""What the estimators that choose their own standard normals have in common."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from outcross._util.arrays import Array
from outcross._util.threads import thread_map
from outcross.errors import OutcrossError
from outcross.model.inputs import Inputs
from outcross.model.streams import check_seed
from outcross.problem.problem import Problem
from outcross.reliability.curve import SampleCurve
from outcross.reliability.modes.model import RESPONSE, mode_shares
from outcross.solver.plan import block_width


class Ranking(Protocol):
    """Whatever orders inputs, roughly or exactly, by their peak response. Every `Model` is one."""

    thread_safe: bool

    def peaks(self, inputs: Inputs) -> Array:
        """A score for each path, or a row of them."""


class WeightedCurve(SampleCurve):
    """A curve of weighted peaks, whose interval follows from how they were drawn.

    Parameters
    ----------
    table
        The peaks of the runs, as `ModalModel` gives them.
    modes
        The names of its columns after the first.
    """

    def __init__(self, table: Array, weights: Array, modes: Sequence[str]) -> None:
        super().__init__(table[:, RESPONSE], weights)
        self._table, self._run_weights = table, weights
        self._modes = modes if table.shape[1] > 1 else ()

    def mode_shares(self, thresholds: ArrayLike) -> dict[str, list[float]]:
        if not self._modes:
            return {}
        levels = np.ravel(thresholds)
        shares = np.array([mode_shares(self._table, self._run_weights, at) for at in levels])
        names = np.array(self._modes)  # a mode that is written twice is named once
        return {mode: shares[:, names == mode].sum(axis=1).tolist() for mode in self._modes}

    @property
    def _reach(self) -> float:
        return float(self._beyond[-2])

    def interval(self, thresholds: ArrayLike) -> tuple[Array, Array]:
        bounds = np.array([self._bounds(threshold) for threshold in np.ravel(thresholds)])
        low, high = np.clip(bounds.reshape(-1, 2).T, 0, 1)
        return low.reshape(np.shape(thresholds)), high.reshape(np.shape(thresholds))

    @abstractmethod
    def _bounds(self, threshold: float) -> tuple[float, float]:
        """The 95% interval at one threshold."""


def search_obstacle(problem: Problem, budget: int, smallest: int) -> str | None:
    """Why a search among the problem's standard normals is impossible, if it is."""
    if problem.noise:
        return "cannot steer white noise; use auto or subset"
    if not problem.dimension:
        return "needs a random load or parameter"
    if budget < smallest:
        return f"needs a budget of at least {smallest} runs"
    return None


def start_search(
    method: str, problem: Problem, budget: int, smallest: int, seed: int
) -> np.random.Generator:
    """Check an estimator's arguments, and return its random numbers."""
    if reason := search_obstacle(problem, budget, smallest):
        raise OutcrossError(f"{method} {reason}.")
    check_seed(seed)
    return np.random.default_rng(seed)


def peaks_of(
    model: Ranking,
    problem: Problem,
    count: int,
    normals: Callable[[slice], Array],
    threads: int | None = None,
) -> Array:
    """A model's peaks for `count` paths, whose normals are asked for a block at a time."""
    width = getattr(model, "paths_per_block", None) or block_width(problem)

    def solve(start: int) -> Array:
        block = normals(slice(start, min(start + width, count)))
        return model.peaks(Inputs.from_normals(problem, block))

    if count <= width:
        peaks = solve(0)
    else:
        blocks = thread_map(solve, range(0, count, width), threads if model.thread_safe else 1)
        peaks = np.concatenate(list(blocks))
    return np.where(np.isnan(peaks), np.inf, peaks)
