"""Simple oscillators: the cheap stand-ins by which guided sampling judges a load."""

from typing import NamedTuple

import numpy as np

from outcross._util.arrays import Array
from outcross._util.jit import kernel, wide_vectors

_WIDTH = 64


class Oscillator(NamedTuple):
    """A damped oscillator, linear or bilinear hysteretic.

    `frequency` is in radians per time step. Beyond the displacement `yields_at`, it loses the
    share `softening` of its stiffness. Its peak is taken from the step `first` on.
    """

    frequency: float
    damping: float
    softening: float = 0.0
    yields_at: float = np.inf
    first: int = 0

    @property
    def feedback(self) -> tuple[float, float]:
        """(a, b) of y[n] = a y[n-1] + b y[n-2] + x[n], which has the oscillator's poles."""
        decay = np.exp(-self.damping * self.frequency)
        turn = self.frequency * np.sqrt(1 - self.damping**2)
        return 2 * decay * np.cos(turn), -(decay**2)

    def response(self, loads: Array) -> Array:
        """The elastic response from rest to a block of loads, up to a constant factor."""
        return _response(np.ascontiguousarray(loads.T), *self.feedback).T


def elastic_bank(steps: int, first_counted: int = 0) -> list[Oscillator]:
    """Oscillators with periods from five steps to twice the duration, at three dampings.

    If early times do not count, each comes with and without them: a vibration forgets an early
    peak, but a drift remembers it.
    """
    frequencies = np.geomspace(np.pi / max(steps, 3), 2 * np.pi / 5, 36)
    return [
        Oscillator(float(frequency), damping, first=first)
        for first in sorted({0, first_counted})
        for frequency in frequencies
        for damping in (0.03, 0.12, 0.5)
    ]


def tuning_bank(like: Oscillator, fineness: int) -> list[Oscillator]:
    """`like`, and oscillators up to its neighbours in the elastic bank, or a fraction as far."""
    return [
        like._replace(
            frequency=min(like.frequency * 1.2**up, np.pi / 2),
            damping=min(like.damping * 4.0**more, 0.9),
        )
        for up in np.linspace(-1, 1, 9) / fineness
        for more in np.linspace(-1, 1, 5) / fineness
    ]


def yielding_bank(like: Oscillator, loads: Array) -> list[Oscillator]:
    """Hysteretic oscillators of which `like` could be the equivalent linear one under `loads`."""
    typical = float(np.median(response_spectrum(loads, [like])))
    return [
        Oscillator(
            min(like.frequency * stiffer, np.pi / 2),
            0.03,
            softening,
            typical / ductility,
            like.first,
        )
        for stiffer in (0.8, 0.9, 1.0, 1.15, 1.3, 1.5, 1.75)
        for softening in (0.3, 0.5, 0.7, 0.9)
        for ductility in (1.5, 2.5, 4.0, 7.0)
    ]


def response_spectrum(loads: Array, oscillators: list[Oscillator]) -> Array:
    """The peak absolute response of each oscillator to each load, (paths, oscillators)."""
    rows = [(*each.feedback, each.softening, each.yields_at, each.first) for each in oscillators]
    return _peaks(np.ascontiguousarray(loads.T), np.reshape(rows, (-1, 5))).T


@kernel
def _response(loads: Array, a: float, b: float) -> Array:
    y = np.zeros((loads.shape[0] + 2, loads.shape[1]))
    for n in range(loads.shape[0]):
        for path in range(loads.shape[1]):
            y[n + 2, path] = a * y[n + 1, path] + b * y[n, path] + loads[n, path]
    return y[2:]


@kernel
def _peaks(loads: Array, oscillators: Array) -> Array:
    wide_vectors()
    times, paths = loads.shape
    peaks = np.empty((len(oscillators), paths))
    x = np.zeros((times, _WIDTH))
    for start in range(0, paths, _WIDTH):
        width = min(_WIDTH, paths - start)
        for n in range(times):
            row = loads[n, start : start + width]
            for path in range(width):
                x[n, path] = row[path]
        for k in range(len(oscillators)):
            a, b, softening, yields_at, first = oscillators[k]
            relief = softening * (1 - a - b)
            state = np.zeros(4 * _WIDTH)  # one array, so that LLVM sees that its parts are apart
            for n in range(times):
                if n == first:
                    for path in range(_WIDTH):
                        state[2 * _WIDTH + path] = 0.0
                for path in range(_WIDTH):
                    last = state[path]
                    slip = min(max(state[3 * _WIDTH + path], last - yields_at), last + yields_at)
                    y = a * last + b * state[_WIDTH + path] + relief * slip + x[n, path]
                    state[3 * _WIDTH + path] = slip
                    state[path] = y
                    state[_WIDTH + path] = last
                    state[2 * _WIDTH + path] = max(state[2 * _WIDTH + path], abs(y))
            for path in range(width):
                peaks[k, start + path] = state[2 * _WIDTH + path]
    return peaks
