"""A Gaussian process, given by its correlation function or its spectrum."""

import math
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field, InstanceOf

from outcross._util.arrays import Array
from outcross.errors import OutcrossError
from outcross.loads._stationary import correlation, spectrum
from outcross.loads._stationary.expansion import Expansion
from outcross.loads.formula import Formula
from outcross.loads.load import Grid, Load

#: With more of the variance than this at frequencies that the grid cannot hold, it is too coarse.
#: An exponential correlation gets there at a step of a twentieth of its length.
_MOST_UNRESOLVED = 0.01


class Gaussian(Load):
    """mean(t) + envelope(t) · G(t), with G a stationary Gaussian process of mean 0.

    Parameters
    ----------
    std, correlation
        G's standard deviation, and its correlation at the lag `tau` ≥ 0.
    spectrum, cutoff, low_cutoff
        In place of those: G's one-sided spectral density at `omega` in rad/s, between the two
        cutoffs. Its integral is the variance.
    """

    gaussian = True
    expressions: ClassVar = {
        **{"mean": "t", "envelope": "t", "correlation": "tau", "spectrum": "omega"},
        **dict.fromkeys(["std", "cutoff", "low_cutoff"]),
    }

    kind: Literal["gaussian"] = "gaussian"
    mean: InstanceOf[Formula] | None = None
    envelope: InstanceOf[Formula] | None = None
    std: float | None = Field(None, gt=0)
    correlation: InstanceOf[Formula] | None = None
    spectrum: InstanceOf[Formula] | None = None
    cutoff: float | None = Field(None, gt=0)
    low_cutoff: float = Field(0.0, ge=0)

    def dimension(self, grid: Grid) -> int:
        return self._expansion(grid).dimension

    def series(self, normals: Array, grid: Grid, refine: int = 1) -> Array:
        out = self._expansion(grid).paths(normals.T, refine)
        if self.std:
            out *= self.std
        if self.envelope:
            out *= self.envelope(grid.times(refine))[:, None]
        if self.mean:
            out += self.mean(grid.times(refine))[:, None]
        return out.T

    def check(self, grid: Grid) -> None:
        self._check_keys()
        times = grid.times(2)
        for key, formula in (("mean", self.mean), ("envelope", self.envelope)):
            if formula and not (finite := np.isfinite(formula(times))).all():
                raise OutcrossError(
                    f"`{key}` is infinite or undefined at t = {times[finite.argmin()]:g}. Keep its "
                    "arguments in range with min or max."
                )
        if self.spectrum and self.cutoff:
            self._check_band(self.cutoff, grid)
            spectrum.lines(self.spectrum, self.low_cutoff, self.cutoff, grid)
        else:
            self._expansion(grid)

    def cautions(self, grid: Grid) -> list[str]:
        if not self.correlation:
            return []
        shares = [correlation.unresolved(self.correlation, grid.dt)]
        while shares[-1] > _MOST_UNRESOLVED and len(shares) <= 30:
            shares.append(correlation.unresolved(self.correlation, grid.dt / 2 ** len(shares)))
        if len(shares) == 1:
            return []
        remedy = f"Set dt = {_short_step(grid.dt / 2 ** (len(shares) - 1))} or less."
        if shares[-1] > _MOST_UNRESOLVED:
            remedy = 'No step is short enough: give that part as a load of kind "white-noise".'
        return [
            f"the correlation changes too fast for dt = {grid.dt:g}. The load is right at the "
            f"output times, but {shares[0]:.0%} or more of its variance belongs to faster changes "
            f"between them, so Pf may be far off. {remedy}"
        ]

    def _expansion(self, grid: Grid) -> Expansion:
        if self.correlation:
            return correlation.expand(self.correlation, grid)
        return spectrum.expand(self.spectrum, self.low_cutoff, self.cutoff, grid)

    def _check_keys(self) -> None:
        keys = ("std", "correlation", "spectrum", "cutoff", "low_cutoff")
        given = [key for key in keys if getattr(self, key)]
        if given not in (list(keys[:2]), list(keys[2:4]), list(keys[2:])):
            raise OutcrossError(
                "give either `std` and `correlation`, or `spectrum` and `cutoff`, but it has "
                f"{' and '.join(f'`{key}`' for key in given) or 'none of them'}."
                + " A spectrum sets the variance itself; `envelope` scales it."
                * ("std" in given and "spectrum" in given)
            )

    def _check_band(self, cutoff: float, grid: Grid) -> None:
        if self.low_cutoff >= cutoff:
            raise OutcrossError(
                f"low_cutoff = {self.low_cutoff:g} must lie below cutoff = {cutoff:g}."
            )
        if cutoff * grid.dt > math.pi * (1 + 1e-4):  # π / dt may have been rounded up
            raise OutcrossError(
                f"dt = {grid.dt:g} holds frequencies up to π / dt = {math.pi / grid.dt:.5g} rad/s, "
                f"but cutoff is {cutoff:g}. Lower it, or set dt = {_short_step(math.pi / cutoff)} "
                "or less."
            )


def _short_step(step: float) -> str:
    """Rounded down to one digit."""
    unit = 10.0 ** math.floor(math.log10(step))
    return f"{math.floor(step / unit + 1e-9) * unit:.1g}"
