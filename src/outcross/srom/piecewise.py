"""A first-order expansion in each Voronoi cell (Eq. 14), of any function of a random vector."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from outcross._util.arrays import Array, Indices
from outcross._util.settings import FrozenSettings
from outcross.errors import OutcrossError
from outcross.srom.samples import as_samples, check_memory
from outcross.srom.srom import SROM

#: The step of a finite difference, in standard deviations of the coordinate.
STEP = 1e-6

#: Outputs per matrix product: enough to keep BLAS busy, few enough to stay in the cache.
BLOCK_VALUES = 2**18


class Statistics(NamedTuple):
    """Each point's largest absolute output, and two moments of the output over the points."""

    peaks: Array
    mean: Array
    mean_square: Array


@dataclass(frozen=True, eq=False)
class PiecewiseLinear(FrozenSettings):
    """The ESROM of a plain function: its tangent at the nearest of m centres.

    Attributes
    ----------
    centres
        Shape (m, d).
    values
        The function at the centres: shape (m, ...), where ... is the shape of one output.
    gradients
        Its derivatives there: shape (m, d, ...).

    References
    ----------
    A. Radu, Stochastic reduced-order models for stable nonlinear ordinary differential equations,
    Nonlinear Dynamics (2019), Eq. 14 and Fig. 8.

    Examples
    --------
    >>> samples = np.random.default_rng(0).normal(size=(2000, 2))
    >>> model = PiecewiseLinear.fit(lambda z: 3 * z[:, 0] - z[:, 1], samples, size=5)
    >>> model.predict([[1.0, 1.0]]).round(6), model.solves
    (array([2.]), 15)
    """

    centres: Array
    values: Array
    gradients: Array

    @classmethod
    def fit(
        cls,
        function: Callable[[Array], ArrayLike],
        samples: ArrayLike,
        size: int,
        *,
        seed: int = 0,
    ) -> "PiecewiseLinear":
        """Expand a function about the samples of an SROM, by forward differences.

        Parameters
        ----------
        function
            It maps rows of points to rows of outputs.
        samples
            The points from which the centres are chosen, as (samples, d).
        size
            The number of centres, m.
        seed
            It chooses the centres.

        Returns
        -------
        PiecewiseLinear
            The surrogate, which cost m(d + 1) evaluations of the function.
        """
        points = as_samples(samples).astype(float)
        centres = SROM.fit(points, size, seed=seed).samples
        return cls.from_differences(function, centres, points.std(axis=0))

    @classmethod
    def from_differences(
        cls,
        function: Callable[[Array], ArrayLike],
        centres: Array,
        scales: Array,
        step: float = STEP,
    ) -> "PiecewiseLinear":
        """Take forward differences of `step * scales`, which costs m(d + 1) evaluations."""
        if not 0 < step < np.inf:
            raise OutcrossError(f"The step must be a positive number, not {step}.")
        steps = step * np.where(scales > 0, scales, 1.0)
        offsets = np.vstack([np.zeros_like(steps), np.diag(steps)])
        values, gradients = [], []
        for centre in centres:
            outputs = np.asarray(function(centre + offsets), dtype=float)
            if outputs.shape[:1] != (len(offsets),):
                raise OutcrossError(
                    f"The function returned shape {outputs.shape} for {len(offsets)} points. "
                    "It must return one row per point."
                )
            check_memory(len(centres) * outputs.size, "The gradients", "Use fewer centres.")
            values.append(outputs[0].copy())
            with np.errstate(invalid="ignore", over="ignore"):
                gradients.append(((outputs[1:] - outputs[0]).T / steps).T)
        return cls(centres, np.array(values), np.array(gradients))

    @property
    def solves(self) -> int:
        """m(d + 1): the function and its d derivatives at each centre."""
        size, dimension = self.centres.shape
        return size * (dimension + 1)

    def cells(self, points: ArrayLike) -> Indices:
        """The index of the centre nearest to each point."""
        values = as_samples(points, self.centres.shape[1])
        origin = self.centres.mean(axis=0)
        centres = self.centres - origin
        limits = 0.5 * np.sum(centres**2, axis=1)
        rows = max(1, BLOCK_VALUES // len(centres))
        parts = (values[start : start + rows] - origin for start in range(0, len(values), rows))
        return np.concatenate([np.argmax(part @ centres.T - limits, axis=1) for part in parts])

    def predict(self, points: ArrayLike) -> Array:
        """The surrogate's output at each point.

        Parameters
        ----------
        points
            The points, as (points, d).

        Returns
        -------
        ndarray
            One row of outputs for each point.
        """
        values = as_samples(points)
        result = np.empty((len(values), self.values[0].size), values.dtype)
        for rows, outputs in self._blocks(values):
            result[rows] = outputs
        return result.reshape(len(values), *self.values.shape[1:])

    def statistics(self, points: ArrayLike) -> Statistics:
        """What Eqs. 20 and 21 need, without storing the outputs."""
        values = as_samples(points)
        peaks, sums = np.empty(len(values)), np.zeros((2, self.values[0].size))
        for rows, outputs in self._blocks(values):
            with np.errstate(invalid="ignore", over="ignore"):
                sums[0] += np.ones(len(rows), values.dtype) @ outputs
                sums[1] += np.einsum("pt,pt->t", outputs, outputs)
            peaks[rows] = np.abs(outputs, out=outputs).max(axis=1)
        mean, mean_square = sums.reshape(2, *self.values.shape[1:]) / len(values)
        return Statistics(np.where(np.isnan(peaks), np.inf, peaks), mean, mean_square)

    def _blocks(self, values: Array) -> Iterator[tuple[Indices, Array]]:
        """Yield row numbers and their flat outputs, one product each, in the points' precision."""
        tangents = self._single_tangents if values.dtype == np.float32 else self._tangents
        cells = self.cells(values)
        offsets = np.ones((len(values), tangents.shape[1]), values.dtype)
        offsets[:, 1:] = values - self.centres[cells]
        length = max(64, BLOCK_VALUES // tangents.shape[2])
        for cell in np.unique(cells):
            members = np.flatnonzero(cells == cell)
            for start in range(0, len(members), length):
                rows = members[start : start + length]
                with np.errstate(invalid="ignore", over="ignore"):
                    outputs = offsets[rows] @ tangents[cell]
                yield rows, outputs

    @cached_property
    def _tangents(self) -> Array:
        """Each cell's value above its gradients, so that Eq. 14 is one product."""
        stacked = np.concatenate([self.values[:, None], self.gradients], axis=1)
        return stacked.reshape(*stacked.shape[:2], -1)

    @cached_property
    def _single_tangents(self) -> Array:
        with np.errstate(over="ignore"):
            return self._tangents.astype(np.float32)
