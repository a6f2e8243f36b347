"""F-NARX: a polynomial in the principal components of memory windows (Section 5)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from outcross._util.arrays import Array
from outcross._util.linear_algebra import with_fixed_signs
from outcross.errors import OutcrossError, suggest
from outcross.narx._core.equation import Feature, Tap
from outcross.narx._core.recurrence import MAX_LAG
from outcross.narx._regression.dictionary import Rows
from outcross.narx.model import as_names
from outcross.narx.polynomial import PolynomialEstimator
from outcross.signals.run import Run


@dataclass(eq=False, kw_only=True)
class FunctionalNARX(PolynomialEstimator):
    """The output as a polynomial in principal components of recent windows (Eq. 25).

    Parameters
    ----------
    output, inputs
        Names of signals of the runs.
    memory
        The windows' length in steps: lags 0 to `memory` of each input, 1 to `memory` of the output.
    variance
        Each window keeps the fewest components that explain this share of its variance.
    components
        A fixed count instead, for every signal or, as a mapping, for some of them.
    max_components
        The most that any window keeps, which bounds the dictionary when an input is like noise.
    parameters, degree, interaction, constant
        They define the dictionary of terms, as for `PolynomialNARX`.
    solver, select_on, max_terms, max_rows, seed, max_scored_runs
        They control the regression, as for `PolynomialNARX`.

    Attributes
    ----------
    modes_
        For each signal, the components that were kept, as (components, lags).
    explained_
        For each signal, the share of the variance in each component, kept or not.
    equation_, error_
        The selected terms and the forecast error, as for `PolynomialNARX`.

    References
    ----------
    Marelli, Schär and Sudret, arXiv:2605.12248, Section 5.

    Examples
    --------
    Any window of a sine is a mix of two shapes:

    >>> t = 0.1 * np.arange(500)
    >>> run = Run({"x": np.sin(t), "y": np.cos(t)}, dt=0.1)
    >>> FunctionalNARX("y", "x", memory=40, variance=0.99).fit(run).modes_["x"].shape
    (2, 41)
    """

    memory: int = 50
    variance: float = 0.99
    components: int | Mapping[str, int] | None = None
    max_components: int | None = None

    def _features(self, runs: list[Run]) -> list[Feature]:
        if not 1 <= self.memory <= MAX_LAG:
            raise OutcrossError(f"memory must be 1 to {MAX_LAG} steps, not {self.memory}.")
        names = (self.output, *as_names(self.inputs))
        given = self.components
        counts = given if isinstance(given, Mapping) else dict.fromkeys(names, given)
        for name in counts.keys() - set(names):
            raise OutcrossError(f"components names '{name}'. {suggest(name, names)}")
        rows = Rows(runs, self.memory, self.max_rows, self.seed)
        self.modes_: dict[str, Array] = {}
        self.explained_: dict[str, Array] = {}
        features = []
        for name in names:
            lags = range(int(name == self.output), self.memory + 1)
            windows = np.array([rows.lagged(name, lag) for lag in lags])
            windows -= windows.mean(axis=1, keepdims=True)
            deviations = windows.std(axis=1, keepdims=True)
            windows /= np.where(deviations > 0, deviations, 1.0)
            modes, self.explained_[name] = principal_components(windows @ windows.T)
            count = count_components(self.explained_[name], self.variance, counts.get(name))
            self.modes_[name] = modes[:count][: self.max_components]
            features += [
                Feature(tuple(Tap(name, *tap) for tap in zip(lags, mode.tolist(), strict=True)))
                for mode in self.modes_[name]
            ]
        return features


def principal_components(covariance: Array) -> tuple[Array, Array]:
    """The eigenvectors as rows, largest first, and the share of the variance in each."""
    variances, vectors = np.linalg.eigh(covariance)
    variances = variances[::-1].clip(0)
    # A window's modes are nearly symmetric, so the largest entry alone would not fix the sign.
    return with_fixed_signs(vectors.T[::-1], 0.3), variances / (variances.sum() or 1.0)


def count_components(shares: Array, variance: float, count: int | None) -> int:
    """`count` if it is given, or else the fewest leading `shares` that add up to `variance`."""
    if count is not None:
        if not 1 <= count <= len(shares):
            raise OutcrossError(f"components must be 1 to {len(shares)}, not {count}.")
        return count
    if not 0 < variance <= 1:
        raise OutcrossError(f"variance is a share above 0 and at most 1, not {variance}.")
    return min(int(np.searchsorted(np.cumsum(shares), variance - 1e-12)) + 1, len(shares))
