"""A sample of paths solved as their problem asks, and again more finely."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from outcross._util.arrays import Array, Mask
from outcross.reliability.accuracy.deciding import Sample
from outcross.schemes.table import MOST_ACCURATE
from outcross.solver.fine import solve_finely

#: A move of the peaks by this share of their standard deviation is negligible. At β = 3 it moves
#: the Pf of normal peaks by 5%, and that of longer tails by less.
_NEGLIGIBLE = 0.015
#: Errors that go both ways raise a small Pf. At β = 3, a scatter of this many negligible moves
#: raises it by 4%.
_SCATTER = 6
#: A mean move counts as real at this many standard errors. Chaos scatters peaks without a trend,
#: and a few heavy weights make the standard error itself unsure.
_SIGNIFICANT = 4.0


class Comparison:
    """The peaks of a sample as each error is taken away in turn.

    A peak that is far above every threshold, or has diverged, is cut down to a ceiling.

    Attributes
    ----------
    coarse
        As the problem asks.
    stepped
        With the step cut into `factor` parts and the loads restored, at the same output times.
    fine
        Also between the outputs, in the limit of continuous time.
    nearest
        The third of the sample whose fine peaks are nearest to a threshold.
    order
        The power of the outputs' spacing by which peaks that fall between them are too low.
    """

    def __init__(
        self, sample: Sample, factor: int, thresholds: Sequence[float], threads: int | None
    ) -> None:
        self.sample, self.factor, self.thresholds = sample, factor, thresholds
        self.problem, self.threads = sample.inputs.problem, threads
        coarse = sample.solved
        at_outputs, by_stride = solve_finely(sample.inputs, factor, MOST_ACCURATE, threads)
        self._ceiling = _ceiling(by_stride[0], thresholds)
        self.coarse, self.stepped, self._by_stride = map(self._cut, (coarse, at_outputs, by_stride))
        distances = [np.abs(self._by_stride[0] - level) for level in thresholds]
        distance = np.min(distances, axis=0) if distances else -self._by_stride[0]
        self.nearest = distance <= np.quantile(distance, 1 / 3)

        # Noise that drives the response directly makes it as rough as a Brownian motion.
        self.order = 0.5 if self.problem.response.names & self.problem.noise.keys() else 2.0
        # Richardson's extrapolation. A rough gap is so irregular that it takes two doublings.
        doublings = 2 if self.order < 1 and factor >= 4 else 1
        gap = np.mean((self._by_stride[0] - self._by_stride[doublings])[self.nearest])
        self.unresolved = float(gap / (2 ** (doublings * self.order) - 1))
        self.fine = self._by_stride[0] + (self.unresolved if self.order < 1 else 0)

    def _cut(self, peaks: Array) -> Array:
        return np.minimum(peaks, self._ceiling)

    @cached_property
    def restored(self) -> Array:
        """With the loads restored and nothing else changed."""
        if not any(load.made_on_grid for load in self.problem.loads.values()):
            return self.coarse
        peaks = solve_finely(self.sample.inputs, 1, self.problem.scheme, self.threads).at_outputs
        return np.where(np.isfinite(peaks), self._cut(peaks), self.coarse)

    @cached_property
    def slack(self) -> float:
        """How far peaks may move without moving Pf much."""
        variance = self.mean((self.fine - self.mean(self.fine)) ** 2)
        return max(_NEGLIGIBLE * np.sqrt(variance), 1e-4 * abs(self.mean(self.fine)))

    def mean(self, values: Array | Mask) -> float:
        """Over all paths, for which the sample stands."""
        return float(np.average(values, weights=self.sample.weights))

    def gaps(self) -> Array:
        """How much too low the nearest peaks are, if read at every 2^k-th fine step."""
        return self.unresolved + (self._by_stride[0] - self._by_stride)[:, self.nearest].mean(1)

    def trend(self, moves: Array) -> float:
        """The mean move over all paths; 0 if it may be chance."""
        mean, weights = self.mean(moves), self.sample.weights
        error = np.linalg.norm(weights * (moves - mean)) / weights.sum()
        return mean if abs(mean) > _SIGNIFICANT * error else 0.0

    def differ(self, before: Array, after: Array) -> bool:
        """Whether the sample's peaks move one way, and far enough to pass a threshold."""
        moves = self._cut(after) - self._cut(before)
        # The sample is rich in high peaks. Under chaos those fall, but others rise as far.
        farthest = sorted([moves.max(), -moves.min()])
        one_sided = farthest[0] < farthest[1] / 4 and abs(moves.mean()) > self.slack
        one_way = one_sided or abs(self.trend(moves)) > self.slack
        return one_way and self.could_cross(moves)

    def scatter(self, before: Array, after: Array) -> float:
        """The root mean square move, if that could bias Pf; else 0. With noise it never does."""
        moves = self._cut(after) - self._cut(before)
        size = np.sqrt(self.mean(moves**2))
        matters = size > _SCATTER * self.slack and self.could_cross(moves)
        return size if matters and not self.problem.noise else 0.0

    def is_reordered(self) -> bool:
        """Whether the moves differ so much that a coarse peak says little about the fine one."""
        return bool(np.std(self.fine - self.coarse) > np.std(self.fine) / 2)

    def could_cross(self, moves: Array | float) -> bool:
        """Whether a fine peak lies within twice such a move of a threshold, if there is one."""
        near = [np.abs(self.fine - level) < 2 * np.abs(moves) for level in self.thresholds]
        return bool(not near or np.any(near))


def _ceiling(peaks: Array, thresholds: Sequence[float]) -> float:
    """Well above the thresholds and most of the peaks, but not so far that a few rule a mean."""
    finite = peaks[np.isfinite(peaks)]
    marks = [*thresholds, *(np.quantile(finite, [0.25, 0.75]) if len(finite) else [0.0])]
    return max(marks) + 3 * np.ptp(marks) + 0.1 * (abs(max(marks)) or 1e-9)
