"""White noise as a load: one normal for each output step."""

import math
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from outcross._util.arrays import Array
from outcross.loads._resample import resample
from outcross.loads.load import Grid, Load


class WhiteNoise(Load):
    """Gaussian noise with E[w(t) w(s)] = `intensity` · δ(t - s), averaged over each output step.

    Its two-sided spectral density is `intensity` / 2π. At the last time it keeps the last step's
    value.
    """

    gaussian = True
    made_on_grid = True
    held = True
    expressions: ClassVar = {"intensity": None}

    kind: Literal["white-noise"] = "white-noise"
    intensity: float = Field(gt=0)

    def dimension(self, grid: Grid) -> int:
        return grid.steps

    def series(self, normals: Array, grid: Grid, refine: int = 1) -> Array:
        samples = np.empty((grid.steps + 1, len(normals)))
        np.multiply(normals.T, math.sqrt(self.intensity / grid.dt), out=samples[:-1])
        samples[-1] = samples[-2]
        return resample(samples.T, 1, refine, held=True)

    def in_the_limit(self, normals: Array, grid: Grid, refine: int = 1) -> Array:
        # Holding damps each frequency by sinc, whose inverse is 1 - δ²/24 + ... in central
        # differences.
        restored = normals.copy(order="K")
        restored[:, 1:-1] -= np.diff(normals, 2, axis=1) / 24
        return self.series(restored, grid, refine)
