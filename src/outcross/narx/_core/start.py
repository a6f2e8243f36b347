"""How every free run starts: its initial windows, and their smoothing in a noisy record."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.polynomial import Polynomial

from outcross._util.arrays import Array
from outcross.signals.run import Run

#: The most rows that a model file may ask to be smoothed.
MAX_SMOOTHING = 40


def signal_of(run: Run, name: str) -> Array:
    """A signal of the run, or a static parameter repeated at every step."""
    if name in run.parameters and name not in run.signals:
        return np.broadcast_to(float(run.parameters[name]), len(run))
    return run[name]


def initial_windows(
    outputs: Iterable[str], known: Mapping[str, Array], window: int, smoothing: int = 0
) -> dict[str, Array]:
    """The start of a free run: the first `window` samples of each output, as (paths, samples).

    `known` holds records or initial states, as (paths, samples), or (samples,) for one path. An
    output that it lacks is left out, and `Recurrence.run` starts that one at zero.

    In a finely sampled record, a little noise on two neighbouring samples is a large error in the
    velocity, and a lightly damped model rings with it for hundreds of steps. `smoothing` is the
    number of rows over which that noise is averaged.
    """
    given = {name: np.atleast_2d(known[name]) for name in outputs if name in known}
    if smoothing:
        return {n: np.array([_smoothed(x, window, smoothing) for x in given[n]]) for n in given}
    return {name: values[:, :window] for name, values in given.items()}


def _smoothed(values: Array, window: int, smoothing: int) -> Array:
    """The first `window` samples, the last of them read off a parabola through `smoothing` rows.

    >>> _smoothed(np.array([0.1, -0.1] * 10), window=2, smoothing=20).round(2)
    array([0.01, 0.01])
    """
    first = max(window - smoothing // 2, 0)
    stretch = values[first : first + smoothing]
    samples = values[:window].copy()
    if len(stretch) == smoothing and np.isfinite(stretch).all():
        samples[first:] = Polynomial.fit(range(smoothing), stretch, 2)(np.arange(window - first))
    return samples
