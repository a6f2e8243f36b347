"""The stochastic ground motion of Rezaeian and Der Kiureghian (2010)."""

from functools import lru_cache
from typing import Literal

import numpy as np
from pydantic import Field
from scipy.special import gammaincinv, gammaln, xlogy

from outcross._util.arrays import Array, Indices
from outcross.errors import OutcrossError
from outcross.loads._banded import ROWS, filtered_product
from outcross.loads._resample import resample, sharpen
from outcross.loads.load import Grid, Load
from outcross.signals._units import GRAVITY

#: A pulse is dropped once its response has decayed by this factor.
NEGLIGIBLE = 1e-6
#: A falling filter frequency stops here, in Hz, and so never turns negative.
LOWEST_FREQUENCY = 0.3
MAX_WEIGHTS = 50_000_000


class GroundMotion(Load):
    """Ground acceleration in m/s²: filtered white noise, modulated and then high-passed.

    There is one pulse, and so one normal, for each output step, and the load is linear between
    samples. The defaults describe the Northridge record at station LA 00, component 090.

    Parameters
    ----------
    arias_intensity
        In g·s.
    strong_duration, mid_time
        The time from 5% to 95% of the Arias intensity, and the time of 45%, in s.
    frequency, frequency_slope, damping
        The filter: its frequency at `mid_time` in Hz, that frequency's rate in Hz/s, and its
        damping ratio.
    corner
        The corner of the critically damped high-pass filter in Hz; 0 turns it off.
    """

    gaussian = True
    ground_acceleration = True
    made_on_grid = True

    kind: Literal["ground-motion"] = "ground-motion"
    arias_intensity: float = Field(0.109, gt=0)
    strong_duration: float = Field(7.96, gt=0)
    mid_time: float = Field(7.78, gt=0)
    frequency: float = Field(4.66, gt=0)
    frequency_slope: float = -0.09
    damping: float = Field(0.24, gt=0, lt=1)
    corner: float = Field(0.1, ge=0)

    def dimension(self, grid: Grid) -> int:
        return grid.steps

    def check(self, grid: Grid) -> None:
        _weights(self, grid, False)

    def series(self, normals: Array, grid: Grid, refine: int = 1) -> Array:
        return resample(self._samples(normals, grid, restore=False).T, 1, refine)

    def in_the_limit(self, normals: Array, grid: Grid, refine: int = 1) -> Array:
        return resample(sharpen(self._samples(normals, grid, restore=True)).T, 1, refine)

    def _samples(self, normals: Array, grid: Grid, restore: bool) -> Array:
        weights, starts = _weights(self, grid, restore)
        corner_step = 2 * np.pi * self.corner * grid.dt
        return filtered_product(weights, starts, normals.T, corner_step)[: grid.steps + 1]

    def envelope(self, times: Array) -> Array:
        """The standard deviation before the high-pass filter; its square is a gamma density."""
        shapes = np.geomspace(1e5, 1.0, 4000)
        early, middle, late = gammaincinv(shapes, np.array([[0.05], [0.45], [0.95]]))
        spans, span = (late - early) / middle, self.strong_duration / self.mid_time
        if not spans[0] <= span <= spans[-1]:
            raise OutcrossError(
                f"strong_duration / mid_time is {span:.3g}, but a gamma envelope needs it between "
                f"{spans[0]:.3g} and {spans[-1]:.3g}."
            )
        shape = np.interp(span, spans, shapes)
        scale = self.mid_time / gammaincinv(shape, 0.45)
        density = np.exp(xlogy(shape - 1, times / scale) - times / scale - gammaln(shape)) / scale
        return np.sqrt(2 * GRAVITY**2 * self.arias_intensity / np.pi * density)


@lru_cache(maxsize=8)
def _weights(load: GroundMotion, grid: Grid, restore: bool) -> tuple[Array, Indices]:
    """The band of the matrix from pulses to modulated noise, as `filtered_product` takes it.

    `restore` adds the weight that each pulse lacks at its own time. A sum over the sampled impulse
    response falls short of the integral by (ω·dt)²/12, by the Euler-Maclaurin formula.
    """
    index = np.arange((grid.steps // ROWS + 1) * ROWS)
    times = index * grid.dt
    hertz = load.frequency + load.frequency_slope * (times - load.mid_time)
    omega = 2 * np.pi * np.maximum(hertz, LOWEST_FREQUENCY)
    if hertz.max() * grid.dt >= 0.5:
        raise OutcrossError(
            f"dt = {grid.dt:g} cannot hold a ground motion of {hertz.max():.3g} Hz. "
            f"Use dt = {0.1 / hertz.max():.1g} or less."
        )
    fades_at = index + np.log(1 / NEGLIGIBLE) / (load.damping * omega * grid.dt)
    starts = np.searchsorted(np.maximum.accumulate(fades_at), index[::ROWS]) // ROWS * ROWS
    first = np.repeat(starts, ROWS)
    width = int((index - first).max()) + 1
    if width * grid.steps > MAX_WEIGHTS:
        raise OutcrossError(
            f"the ground motion's filter would hold more than {MAX_WEIGHTS:,} numbers. "
            "Use a larger dt with more substeps, or a shorter duration."
        )
    pulse = np.minimum(first[:, None] + np.arange(width), index[:, None])
    angle = omega[pulse] * (index[:, None] - pulse) * grid.dt
    damped = np.sqrt(1 - load.damping**2)
    response = omega[pulse] / damped * np.exp(-load.damping * angle) * np.sin(damped * angle)
    deviation = np.maximum(np.linalg.norm(response, axis=1), np.finfo(float).tiny)
    envelope = load.envelope(times)
    band = response / deviation[:, None] * envelope[:, None]
    if restore:
        lost = omega[1:] ** 2 * grid.dt / 12 / deviation[1:] * envelope[1:]
        band[index[1:], (index - first)[1:]] += lost
    return band.reshape(len(starts), ROWS, width).swapaxes(1, 2).copy(), starts
