"""A process from its spectrum, as sinusoids at the nodes of a Gauss rule.

The covariance is ∫ S(ω) cos ωτ dω, and a sum of sinusoids is a quadrature of it. Evenly spaced
frequencies make a process that repeats, and miss a narrow peak or a sharp edge. The Gauss rule with
the weight S is right to about seven digits at every lag within the duration, whatever S's shape.

References
----------
Golub and Welsch (1969), Calculation of Gauss quadrature rules, Mathematics of Computation 23,
221-230.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal

from outcross._util.arrays import Array
from outcross.errors import OutcrossError
from outcross.loads._stationary.cholesky import fewer_normals
from outcross.loads._stationary.expansion import Expansion, worth_keeping
from outcross.loads._stationary.sinusoids import Sinusoids
from outcross.loads.formula import Formula
from outcross.loads.load import Grid

#: Each band of frequencies gets a rule of this many nodes, and is at most this wide, in radians
#: over the duration. The rule's error is then below 4 J₁₂₈(100), which is 2e-7.
_NODES, _BAND = 64, 200.0
#: The spectrum is first integrated on this many cells a band, and this many at least. That finds
#: a peak as narrow as 1e-5 of the cutoff.
_CELLS_A_BAND, _LEAST_CELLS = 16, 1024
#: A cell is halved until that changes the variance by less than this share.
_SETTLED = 1e-11
#: Enough halvings for an integrable singularity at 0, such as omega**-0.8.
_MOST_HALVINGS = 200
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(16)


class Lines(NamedTuple):
    """A spectrum of single frequencies, in rising order."""

    frequencies: Array
    variances: Array

    def covariance(self, step: float, count: int) -> Array:
        """At `count` even lags. As sums of a long and a short lag, they take few cosines."""
        side = math.isqrt(count) + 1
        angles = np.outer(np.arange(side) * step, self.frequencies)
        products = (self.variances * np.exp(1j * side * angles)) @ np.exp(1j * angles).T
        return products.real.ravel()[:count]


@lru_cache(maxsize=16)
def expand(spectrum: Formula, low: float, high: float, grid: Grid) -> Expansion:
    """The process that has this spectrum between two frequencies."""
    found = lines(spectrum, low, high, grid)

    def covariance(refine: int) -> Array:
        return found.covariance(grid.dt / refine, grid.steps * refine + 1)

    summed = Sinusoids.at_any_frequencies(*found, grid)
    # A band needs its width times the duration over π normals, and its rule takes twice as many,
    # or up to one rule more.
    return fewer_normals(summed, covariance, grid, rank=len(found.variances) - _NODES)


@lru_cache(maxsize=16)
def lines(spectrum: Formula, low: float, high: float, grid: Grid) -> Lines:
    """Few frequencies that have the spectrum's covariance at every lag within the duration."""
    bands = math.ceil((high - low) * grid.dt * grid.steps / _BAND)
    cells = bands * max(_CELLS_A_BAND, math.ceil(_LEAST_CELLS / bands))
    fine = _integrate(spectrum, np.linspace(low, high, cells + 1))
    splits = np.searchsorted(fine.frequencies, np.linspace(low, high, bands + 1)[1:-1])
    rules = map(_gauss_rule, np.split(fine.frequencies, splits), np.split(fine.variances, splits))
    frequencies, variances = map(np.concatenate, zip(*rules, strict=True))
    kept = worth_keeping(variances)
    return Lines(frequencies[kept], variances[kept])


def _integrate(spectrum: Formula, edges: Array) -> Lines:
    """The points and the parts of the variance of an adaptive Gauss-Legendre quadrature."""
    starts, widths = edges[:-1], np.diff(edges)
    coarse = _sample(spectrum, starts, widths).variances.sum(axis=1)
    parts, total = [], 0.0
    for _ in range(_MOST_HALVINGS):
        starts, widths = np.c_[starts, starts + widths / 2].ravel(), np.repeat(widths / 2, 2)
        points, variances = _sample(spectrum, starts, widths)
        halves = variances.sum(axis=1)
        change = np.abs(halves[::2] + halves[1::2] - coarse)
        settled = np.repeat(change <= _SETTLED * (total + halves.sum()), 2)
        parts.append((points[settled].ravel(), variances[settled].ravel()))
        total += halves[settled].sum()
        starts, widths, coarse = starts[~settled], widths[~settled], halves[~settled]
        # Near a pole the cells shrink to the rounding of omega, or multiply because of it.
        if not len(starts) or (widths < 1e-14 * starts).any() or len(starts) > 64 * len(edges):
            break
    if len(starts):
        raise _singular(starts[coarse.argmax()], edges[-1])
    if not total > 0:
        raise OutcrossError(
            f"the spectrum is 0 from omega = {edges[0]:g} to {edges[-1]:g}. Set `low_cutoff` and "
            "`cutoff` around its peak, in rad/s."
        )
    points, variances = map(np.concatenate, zip(*parts, strict=True))
    order = np.flatnonzero(variances)[np.argsort(points[variances > 0], kind="stable")]
    return Lines(points[order], variances[order])


def _sample(spectrum: Formula, starts: Array, widths: Array) -> Lines:
    """Each cell's points, and their parts of the variance. No point lies on an edge, such as 0."""
    points = starts[:, None] + widths[:, None] * (_POINTS + 1) / 2
    density = spectrum(points)
    if np.isposinf(density).any():
        raise _singular(points[np.isposinf(density)][0], 1.0)
    if not (sound := density >= -1e-14 * np.abs(np.nan_to_num(density)).max()).all():
        value = "undefined" if np.isnan(first := density[~sound][0]) else f"{first:.3g}"
        raise OutcrossError(
            f"a spectrum is positive or 0, but this is {value} at omega = {points[~sound][0]:.4g}. "
            "Check its signs, or leave those frequencies out with `low_cutoff` or `cutoff`."
        )
    return Lines(points, np.maximum(density, 0) * widths[:, None] * _WEIGHTS / 2)


def _singular(frequency: float, scale: float) -> OutcrossError:
    if frequency < 1e-12 * scale:
        return OutcrossError(
            "the spectrum grows so fast towards omega = 0 that the variance is infinite, or "
            "nearly. Give the lowest frequency as `low_cutoff`."
        )
    return OutcrossError(
        f"the spectrum cannot be integrated near omega = {frequency:.4g}, where it seems to be "
        "infinite. Give a resonance some damping, or leave it out with `low_cutoff` or `cutoff`."
    )


def _gauss_rule(points: Array, weights: Array) -> tuple[Array, Array]:
    """The nodes and weights that integrate polynomials as these many do, by Lanczos' method."""
    if len(points) <= _NODES:
        return points, weights
    middle, radius = (points[-1] + points[0]) / 2, (points[-1] - points[0]) / 2
    scaled, total = (points - middle) / radius, weights.sum()
    basis = np.empty((_NODES, len(points)))
    diagonal, beside, vector = [], [], np.sqrt(weights / total)
    for count in range(1, _NODES + 1):
        basis[count - 1], vector = vector, scaled * vector
        diagonal.append(basis[count - 1] @ vector)
        for _ in range(2):  # once is not enough to stay orthogonal
            vector -= (basis[:count] @ vector) @ basis[:count]
        beside.append(math.sqrt(vector @ vector))
        if beside[-1] < 1e-12:  # the weight lies on this few points
            break
        vector /= beside[-1]
    nodes, vectors = eigh_tridiagonal(diagonal, beside[:-1])
    return middle + radius * nodes, total * vectors[0] ** 2
