"""What every load shares: the time grid and the interface."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import ClassVar, NamedTuple

import numpy as np

from outcross._util.arrays import Array
from outcross._util.schema import Strict
from outcross.loads.stretches import Stretches


class Grid(NamedTuple):
    """The output grid: `steps + 1` times, `dt` apart, from 0."""

    dt: float
    steps: int

    def times(self, refine: int = 1) -> Array:
        """The grid's times, with each step cut into `refine` parts."""
        return np.arange(self.steps * refine + 1) * (self.dt / refine)


class Load(Strict, ABC):
    """A pure map from standard normal numbers to a time series.

    A new kind is a subclass in a file of its own, and a line in `loads/table.py`. Its fields are
    the keys of its table in a problem file. It implements `dimension` and `series`; the rest says
    what estimators may assume of it, and the defaults assume nothing.
    """

    #: Each value is a monotone function of a linear form in the normals, so that importance
    #: sampling can condition on an excursion.
    gaussian: ClassVar[bool] = False
    #: Single spikes rule its extremes, more than resonance does.
    heavy_tailed: ClassVar[bool] = False
    #: It is the ground's acceleration, so that its integrals are a velocity and a displacement.
    ground_acceleration: ClassVar[bool] = False
    #: It stands for a process in continuous time, but is made on the output grid, and is linear
    #: between those samples unless it is `held`. See `in_the_limit`.
    made_on_grid: ClassVar[bool] = False
    #: It jumps at the output times, and keeps each value until the next. A step of the solver
    #: then reads it at the step's start in every stage, also in the one at its end.
    held: ClassVar[bool] = False
    #: The keys that may be expressions of the fixed parameters. One that has a variable besides
    #: arrives as a `Formula` of it, and one with None as a number.
    expressions: ClassVar[Mapping[str, str | None]] = {}

    kind: str = ""

    @abstractmethod
    def dimension(self, grid: Grid) -> int:
        """How many standard normal numbers one path takes."""

    @abstractmethod
    def series(self, normals: Array, grid: Grid, refine: int = 1) -> Array:
        """The load at `grid.times(refine)`: from (paths, dimension) to (paths, times).

        The result is Fortran-ordered, so that its transpose has the paths innermost.
        """

    def stretches(self, normals: Array, grid: Grid, refine: int) -> Stretches | None:
        """The same as `series`, a stretch at a time, if the load can be made in that faster way."""
        return None

    def in_the_limit(self, normals: Array, grid: Grid, refine: int = 1) -> Array:
        """Like `series`, with what the grid takes from the load given back, to check the grid."""
        return self.series(normals, grid, refine)

    def check(self, grid: Grid) -> None:
        """Raise `OutcrossError` if the load cannot be made on this grid."""

    def cautions(self, grid: Grid) -> list[str]:
        """The reasons to doubt it on this grid, each with its remedy; they become warnings."""
        return []

    def describe(self) -> str:
        """One line on what was read from its files, for the user to check; empty without files."""
        return ""

    def files(self) -> list[Path]:
        """The files that it reads."""
        return []

    def sample_step(self) -> float | None:
        """The time between its own samples, if that does not follow the problem's grid."""
        return None
