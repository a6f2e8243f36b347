"""Records made ready for the filter: averaged over short blocks, and cut into segments.

Averaging costs almost no information where the sampling is much faster than the motion, and the
filter then takes that many fewer steps.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from outcross._util.arrays import Array, Indices, Mask
from outcross.discovery.kalman.averaging import block_means
from outcross.discovery.kalman.parts import Hidden
from outcross.errors import OutcrossError

#: The filter advances a multiple of this many segments together.
LANES = 32
#: In samples. `block_means` builds a matrix of this size squared.
LONGEST_BLOCK = 500
#: In steps. Short segments lose more to their overlap, and long ones leave lanes empty.
SHORTEST_SEGMENT, LONGEST_SEGMENT = 100, 500
#: Steps that a segment shares with the one before it, in which the filter settles.
OVERLAP = 25
#: The variogram, over the variance, that defines a record's time scale. A sinusoid gets there in
#: 0.45 radians, a first-order process in a tenth of its relaxation time.
DECORRELATED, LAG_RADIANS = 0.1, 0.45


@dataclass(frozen=True, eq=False)
class Records:
    """Unbroken stretches of measurements, each (samples, sensors), and their rough statistics.

    Attributes
    ----------
    origin
        What was subtracted from each sensor: the middle of its range if it is far from zero.
    spread, noise_bound
        Each sensor's standard deviation, and an upper estimate of its noise's.
    lags
        The time scale of each sensor, in samples.
    accelerometers
        The numbered velocities whose sensor reads their rate of change.
    forced
        Whether the load is a force, which an accelerometer feels, and not the base's shaking.
    """

    stretches: list[Array]
    dt: float
    origin: Array
    spread: Array
    noise_bound: Array
    lags: Array
    accelerometers: frozenset[int] = frozenset()
    forced: bool = False

    @classmethod
    def summarise(cls, stretches: Sequence[Array], dt: float, movable: Sequence[bool]) -> "Records":
        """Take the statistics; only the `movable` sensors may have an origin."""
        joined = np.concatenate(stretches)
        spread = joined.std(axis=0)
        far = np.abs(joined.mean(axis=0)) > spread
        origin = np.where(far & movable, np.quantile(joined[::7], (0.01, 0.99), axis=0).mean(0), 0)
        # About 50,000 samples are enough for these statistics; the longest stretch comes last.
        some = stretches[:: max(1, len(joined) // 50_000)]
        some = sorted([max(stretches, key=len), *some], key=len)
        # Fourth differences remove smooth motion, and multiply white noise's variance by C(8, 4).
        fourth = np.concatenate([np.diff(x, 4, axis=0) for x in some])
        noise = np.minimum(np.mean(fourth**2, axis=0) / 70, 0.9 * spread**2)
        noise = np.maximum(noise, 1e-12 * spread**2)
        lags = _time_scales(some, noise, spread**2 - noise)
        return cls([x - origin for x in stretches], dt, origin, spread, np.sqrt(noise), lags)

    @property
    def samples(self) -> int:
        """The number of rows."""
        return sum(map(len, self.stretches))

    @property
    def frequencies(self) -> Array:
        """The circular frequency of a sinusoid with each sensor's time scale."""
        return LAG_RADIANS / (self.lags * self.dt)


def _time_scales(stretches: Sequence[Array], noise: Array, signal: Array) -> Array:
    """The lag at which each sensor's variogram, less its noise, reaches `DECORRELATED`."""
    longest = len(stretches[-1]) // 2
    lags, levels = [0], [np.zeros_like(noise)]
    while lags[-1] < longest and levels[-1].min() < DECORRELATED:
        lag = min(max(lags[-1] + 1, round(1.5 * lags[-1])), longest)
        changes = np.concatenate([x[lag:] - x[:-lag] for x in stretches])
        level = (np.mean(changes**2, axis=0) / 2 - noise) / signal
        lags.append(lag)
        levels.append(np.maximum(level, levels[-1]))
    return np.array([np.interp(DECORRELATED**0.5, np.sqrt(y), lags) for y in np.transpose(levels)])


@dataclass(frozen=True, eq=False)
class Segments:
    """Segments side by side in groups, the longest first.

    Attributes
    ----------
    measured
        (group, step, sensor, lane) means over blocks of `block` samples, which last `h`.
    start
        (group, state, lane) a first guess of each segment's starting state.
    span
        (group, 2, lane) the first step that counts in the likelihood, and the number of steps.
    clock
        (group, lane) the sample at which each segment begins, counted through all stretches.
    scales
        The typical size of each state.
    sensed
        The state that each sensor measures, or, for the `accelerometers`, whose rate it does.
    hidden
        The states after the velocities; see `parts`.
    halvings
        How often a step is halved for the prediction, to follow a fast load.
    """

    measured: Array
    start: Array
    span: Indices
    clock: Indices
    scales: Array
    sensed: tuple[int, ...]
    block: int
    h: float
    size: int
    order: int
    accelerometers: frozenset[int]
    forced: bool
    hidden: tuple[Hidden, ...] = ()
    halvings: int = 0

    @classmethod
    def cut(
        cls, records: Records, sensed: Sequence[int], size: int, order: int, block: int
    ) -> "Segments":
        """Average over `block` samples and cut, for `size` coordinates of the given order."""
        window = int(np.clip(2 * records.lags.min() / block, 3, 20))
        # A displacement without a sensor shows only slowly, through the force that it causes.
        settling = window - 1 if set(range(size)) <= set(sensed) else 2 * OVERLAP
        # After a start at a large motion, a nonlinear reading takes about a period to lock on.
        shortest = max(window, OVERLAP // 2) if records.accelerometers else window
        pieces = _pieces(records.stretches, block, shortest, settling)
        # Wide groups spread the cost of each call; narrow ones keep large matrices in the cache.
        lanes = LANES * max(1, min(len(pieces) // 100, 8 // (order * size), 4))
        measured = np.zeros((-(-len(pieces) // lanes) * lanes, len(pieces[0][0]), len(sensed)))
        span = np.zeros((len(measured), 2), dtype=np.int64)
        clock = np.zeros(len(measured), dtype=np.int64)
        for i, (piece, first, begin) in enumerate(pieces):
            measured[i, : len(piece)] = piece
            span[i], clock[i] = (first, len(piece)), begin

        h = block * records.dt
        # Guess each starting state from a polynomial through the segment's first means.
        times = (np.arange(window) + (block + 1) / (2 * block)) * h
        fit = np.linalg.pinv(np.vander(times / h, 2 * order - 1, increasing=True))
        local = np.einsum("kt,ptc->kcp", fit, measured[:, :window])
        start = np.zeros((order * size + 1, len(measured)))
        scales = np.zeros(order * size)
        for c, state in enumerate(sensed):
            start[state], scales[state] = local[0, c], records.spread[c]
            partner, frequency = (state + size) % (order * size), records.frequencies[c]
            if state in records.accelerometers:  # as if a linear spring were all that it felt
                both = [partner, state]
                scales[both] = records.spread[c] / frequency ** np.array([2, 1])
                guess = local[:2, c] / [[1], [h]] / -(frequency**2) * (not records.forced)
                # A stiffening spring makes large accelerations of moderate motions.
                start[both] = np.clip(guess, -2 * scales[both, None], 2 * scales[both, None])
            elif partner not in sensed:  # the velocity of a measured displacement, or the reverse
                factor = frequency if partner > state else 1 / frequency
                slope = local[1, c] / h
                start[partner] = slope if partner > state else -slope * factor**2
                scales[partner] = factor * records.spread[c]

        measured, start, span, clock = (
            _grouped(x, lanes) for x in (measured, start.T, span, clock)
        )
        layout = (tuple(sensed), block, h, size, order, records.accelerometers, records.forced)
        return cls(measured, start, span, clock, scales, *layout)

    def with_hidden(self, scales: Mapping[Hidden, float]) -> "Segments":
        """With further hidden states of the given typical sizes, each guessed to start at zero."""
        return replace(
            self,
            start=np.pad(self.start, ((0, 0), (0, len(scales)), (0, 0))),
            scales=np.r_[self.scales, list(scales.values())],
            hidden=(*self.hidden, *scales),
        )

    @property
    def one_load(self) -> bool:
        """Whether several masses stand on a shaking base, so that they all share one noise."""
        return self.size > 1 and bool(self.accelerometers)

    @property
    def counted(self) -> Mask:
        """(group, step, lane) whether a step counts in the likelihood."""
        steps = np.arange(self.measured.shape[1])[:, None]
        return (self.span[:, :1] <= steps) & (steps < self.span[:, 1:])

    @property
    def steps(self) -> int:
        """The number of steps that count."""
        return int(np.sum(self.span[:, 1] - self.span[:, 0]))

    @property
    def prior(self) -> Array:
        """The variance of each starting state, vague enough to leave it to the data."""
        return (3 * self.scales) ** 2

    def sample(self, steps: int) -> "Segments":
        """Evenly spaced groups with about `steps` steps in all, or everything if that is little."""
        groups = len(self.span)
        wanted = max(1, round(groups * steps / self.steps))
        if 2 * wanted > groups:
            return self
        keep = np.arange(wanted) * groups // wanted
        grouped = ("measured", "start", "span", "clock")
        return replace(self, **{name: getattr(self, name)[keep] for name in grouped})

    def shortened(self, steps: int) -> "Segments":
        """The beginnings of the segments, with about `steps` steps in all if that leaves enough."""
        each = max(SHORTEST_SEGMENT, steps // int(np.count_nonzero(self.span[:, 1])))
        length = int(self.span[:, 0].max()) + each
        measured = np.ascontiguousarray(self.measured[:, :length])
        return replace(self, measured=measured, span=np.minimum(self.span, length))

    def starts(self, offset: Array) -> Array:
        """`start`, for sensors with the given offsets."""
        start = self.start.copy()
        for state, value in zip(self.sensed, offset, strict=True):
            if state not in self.accelerometers:
                start[:, state] -= value
        return start

    def packed(self, offset: Array) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
        """The first two arguments of `run_filter`, for sensors with the given offsets."""
        arrays = (self.measured, self.starts(offset), self.span, self.prior)
        first = (self.order - 1) * self.size
        kinds = np.array([state in self.accelerometers for state in self.sensed], dtype=np.int64)
        means = block_means(self.size, self.order, len(self.hidden), self.block, self.h)
        return (*arrays, self.h, self.halvings, self.size, first), (
            np.array(self.sensed),
            kinds,
            *means,
        )


def _pieces(
    stretches: Sequence[Array], block: int, window: int, settling: int
) -> list[tuple[Array, int, int]]:
    """Each segment's block means, its first step that counts, and its first sample."""
    means = {
        at: x[: len(x) // block * block].reshape(-1, block, x.shape[1]).mean(axis=1)
        for at, x in zip(accumulate(map(len, stretches), initial=0), stretches, strict=False)
        if len(x) // block > window
    }
    if not means:
        raise OutcrossError(
            "Every run is too short for the motion in it. Record at least a few periods in one go."
        )
    lengths = [len(x) for x in means.values()]
    longest = min(sum(lengths) // LANES, int(2 * np.median(lengths)), LONGEST_SEGMENT)
    longest = max(longest, SHORTEST_SEGMENT, 8 * window)
    pieces = []
    for at, x in means.items():
        edges = np.linspace(0, len(x), max(1, round(len(x) / longest)) + 1).astype(int)
        for begin, end in pairwise(edges):
            shared = min(begin, OVERLAP + 2 * settling)
            first = shared or min(settling, max(end // 3, window - 1))
            pieces.append((x[begin - shared : end], first, at + (begin - shared) * block))
    return sorted(pieces, key=lambda piece: -len(piece[0]))


def _grouped(array: Any, lanes: int) -> Any:
    return np.ascontiguousarray(np.moveaxis(array.reshape(-1, lanes, *array.shape[1:]), 1, -1))
