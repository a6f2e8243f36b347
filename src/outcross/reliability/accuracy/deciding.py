"""Choosing the few paths that decide an estimate, with weights that stand in for all the rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from outcross._util.arrays import Array
from outcross.model.inputs import Inputs
from outcross.reliability.curve import WeightedPaths
from outcross.reliability.subsample import systematic_sample
from outcross.solver.solver import Solver

#: Of more paths than this, the highest are kept and the others thinned, to bound time and memory.
_MOST_CANDIDATES = 2**14


@dataclass(frozen=True)
class Sample:
    """Some paths, their Horvitz-Thompson weights, each one's chance of being chosen, its peak."""

    inputs: Inputs
    weights: Array
    inclusion: Array
    peaks: Array
    #: Whether the peaks are known to be the solver's. A curve's may be a surrogate's.
    from_solver: bool = False
    #: As in `WeightedPaths`.
    redrawn: bool = False

    @classmethod
    def plain(cls, inputs: Inputs) -> "Sample":
        """Equally likely paths, all of them."""
        ones = np.ones(len(inputs))
        return cls(inputs, ones / len(inputs), ones, Solver().peaks(inputs), from_solver=True)

    @cached_property
    def solved(self) -> Array:
        """The peaks at the problem's own step, solved once however often they are compared."""
        return self.peaks if self.from_solver else Solver().peaks(self.inputs)


class DecidingPaths:
    """Draws half of a sample around the thresholds, and half evenly over the decades of Pf.

    The first half sees failures that a finer step undoes, and small moves across a threshold. The
    second sees large moves, by paths that seemed far from failing.
    """

    def __init__(self, paths: WeightedPaths, thresholds: Sequence[float]) -> None:
        self._inputs, self._peaks, peaks = paths.inputs, paths.peaks, paths.peaks
        self._redrawn = paths.redrawn
        places, kept = np.arange(len(peaks)), np.ones(len(peaks))
        if (stride := len(peaks) // _MOST_CANDIDATES) > 1 and paths.weights is None:
            # About as many lie above this peak as there are in every stride-th path.
            high = peaks > np.quantile(peaks[::stride], 1 - 1 / stride, method="higher")
            chosen = high.copy()
            chosen[::stride] = True
            places = np.flatnonzero(chosen)
            kept = np.where(high[places], 1, 1 / stride)
        order = np.argsort(-peaks[places])
        self._places, self._kept = places[order], kept[order]
        self._weights = 1 / len(peaks) if paths.weights is None else paths.weights[self._places]

        weights = self._weights / self._kept
        ranked = -peaks[self._places]
        last_of_equals = np.searchsorted(ranked, ranked, side="right") - 1
        exceedance = np.cumsum(weights)[last_of_equals]
        failures = [weights @ (-ranked > level) + weights[0] for level in thresholds]
        near = np.sum([_shares(weights / (exceedance + pf) ** 2) for pf in failures], axis=0)
        self._importance = _shares(near) + _shares(weights / (exceedance + min(failures)))

    def __len__(self) -> int:
        return len(self._places)

    def sample(self, size: int, plainly: bool = False) -> Sample:
        """That many paths, or all there are. If `plainly`, most are drawn whatever their peak."""
        importance = self._importance + 4 * plainly * _shares(self._weights / self._kept)
        rng = np.random.default_rng(size)
        chosen, inclusion = systematic_sample(importance, min(size, len(self)), rng)
        weights = (self._weights / self._kept)[chosen] / inclusion
        places, inclusion = self._places[chosen], inclusion * self._kept[chosen]
        inputs, peaks = self._inputs(places), self._peaks[places]
        return Sample(inputs, weights, inclusion, peaks, redrawn=self._redrawn)


def _shares(values: Array) -> Array:
    return values / values.sum()
