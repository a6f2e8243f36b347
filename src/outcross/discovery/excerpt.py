"""As much of a record as it takes to compare an equation with it, and the record's range."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate

import numpy as np

from outcross._util.arrays import Array, Indices
from outcross.discovery.kalman.segments import Records

#: The most samples kept. After thinning they are over 2,000 periods, which fix the large peaks to
#: a few percent; more would cost time and show only misfits that are too small to matter.
MOST_SAMPLES = 2**15
#: In samples. Pieces are solved side by side, which is what makes the solver fast.
LONGEST_PIECE = 2**12
#: The samples from which the time scale is taken.
_PROBED = 50_000


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Pieces of a record, thinned if it is dense, and the state at the start of each.

    Attributes
    ----------
    pieces
        Each is (samples, signals), a step of `dt` apart. There are none if every run is too short.
    starts, slopes
        (pieces, signals): each signal and its time derivative, smoothed over the sensor's noise.
    lag
        The record's shortest time scale in steps of `dt`: about a fourteenth of a period.
    ranges
        The lowest and the highest value of each signal, in the whole record.
    clipped
        The signals whose samples pile up at one end of that range.
    places
        The sample at which each piece starts, counted through all stretches.
    inferred, inferred_starts
        Where the signals do not show the states: a filter's estimate of each, through the record
        and at the start of each piece.
    """

    names: tuple[str, ...]
    pieces: list[Array]
    starts: Array
    slopes: Array
    dt: float
    lag: float
    ranges: dict[str, list[float]]
    clipped: tuple[str, ...] = ()
    places: Sequence[int] = ()
    inferred: Mapping[str, Array] = field(default_factory=dict)
    inferred_starts: Mapping[str, Array] = field(default_factory=dict)

    @classmethod
    def take(cls, stretches: Sequence[Array], names: Sequence[str], dt: float) -> "Excerpt":
        """From unbroken stretches of measurements, each (samples, signals)."""
        lows = np.min([x.min(axis=0) for x in stretches], axis=0).tolist()
        highs = np.max([x.max(axis=0) for x in stretches], axis=0).tolist()
        ranges = {name: [low, high] for name, low, high in zip(names, lows, highs, strict=True)}

        samples, lag = sum(map(len, stretches)), _time_scale(stretches, dt)
        stride = max(1, min(math.ceil(samples / MOST_SAMPLES), int(lag)))
        # A piece starts in the middle of a window, where a polynomial's slope is most accurate.
        half, length = max(2, round(2 * lag)), LONGEST_PIECE * stride
        cuts = [
            (x, at, before + at)
            for x, before in zip(
                stretches, accumulate(map(len, stretches), initial=0), strict=False
            )
            for at in range(half, len(x) - 2 * half, length)
        ]
        held = sum(min(len(x) - at, length) for x, at, _ in cuts) / stride
        if held > MOST_SAMPLES:
            wanted = max(1, int(len(cuts) * MOST_SAMPLES / held))
            cuts = [cuts[i * len(cuts) // wanted] for i in range(wanted)]
        pieces = [x[at : at + length : stride].copy() for x, at, _ in cuts]

        windows = np.array([x[at - half : at + half + 1] for x, at, _ in cuts])
        quartic = np.linalg.pinv(np.vander(np.linspace(-1, 1, 2 * half + 1), 5, increasing=True))
        fitted = quartic @ windows.reshape(len(cuts), 2 * half + 1, len(names))
        starts, slopes = fitted[:, 0], fitted[:, 1] / (half * dt)
        whole = zip(names, np.concatenate(stretches).T, strict=True)
        clipped = tuple(name for name, x in whole if _piles_up(x) or _piles_up(-x))
        places = [place for _, _, place in cuts]
        return cls(
            tuple(names), pieces, starts, slopes, stride * dt, lag / stride, ranges, clipped, places
        )

    def with_states(self, samples: Indices, states: Mapping[str, Array]) -> "Excerpt":
        """With estimates of every state at some `samples`, in rising order."""
        nearest = np.searchsorted(samples, self.places).clip(max=len(samples) - 1)
        starts = {name: values[nearest] for name, values in states.items()}
        return replace(self, inferred=states, inferred_starts=starts)

    def start(self, velocities: Mapping[str, str]) -> dict[str, Array]:
        """The states at the start of each piece, given the velocity of each displacement."""
        if self.inferred:
            return dict(self.inferred_starts)
        states = dict(zip(self.names, self.starts.T, strict=True))
        for displacement, velocity in velocities.items():
            if velocity not in states:
                states[velocity] = self.slopes[:, self.names.index(displacement)]
            elif displacement not in states:  # then it averages zero over the next ten periods
                heads = [
                    x[: round(140 * self.lag) + 2, self.names.index(velocity)] for x in self.pieces
                ]
                states[displacement] = np.array(
                    [-self.dt * np.mean(np.cumsum(v) - (v + v[0]) / 2) for v in heads]
                )
        return states

    def signals(self, velocities: Mapping[str, str]) -> dict[str, Array]:
        """The pieces end to end, with differences for the velocities that were not measured."""
        if self.inferred:
            return dict(self.inferred)
        span = max(1, round(self.lag / 2))  # shorter differences would mostly show the noise
        pieces = [x for x in self.pieces if len(x) > 2 * span]
        if not pieces:
            return {}
        values = np.concatenate([x[span:-span] for x in pieces])
        changes = np.concatenate([x[2 * span :] - x[: -2 * span] for x in pieces])
        rates = zip(self.names, changes.T / (2 * span * self.dt), strict=True)
        derived = {velocities[name]: rate for name, rate in rates if name in velocities}
        return derived | dict(zip(self.names, values.T, strict=True))


def _piles_up(values: Array) -> bool:
    """Whether the highest value is far more frequent than the next, and held for a while.

    A coarse sensor's levels get rarer towards the top, and runs that start there leave it at once.
    """
    at_top = values == values.max()
    if np.count_nonzero(at_top[1:] & at_top[:-1]) < 5 or at_top.all():
        return False
    below = values[~at_top]
    return bool(at_top.sum() > 3 * np.count_nonzero(below == below.max()) + 10)


def _time_scale(stretches: Sequence[Array], dt: float) -> float:
    """The shortest among the signals, in samples; 1 if the stretches are too short to tell."""
    long = [x[:_PROBED] for x in stretches if len(x) > 8]
    if not long:
        return 1.0
    some = long[:: 1 + sum(map(len, long)) // _PROBED]
    with np.errstate(all="ignore"):  # a signal may stand still in the part that is looked at
        lags = Records.summarise(some, dt, [False] * some[0].shape[1]).lags
    return float(min(lags[lags > 0], default=1.0))
