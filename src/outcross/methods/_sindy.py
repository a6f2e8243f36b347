"""What the two PySINDy methods share: the candidate terms, and the path of sparse fits."""

import warnings
from collections.abc import Iterator, Sequence
from math import comb

import numpy as np
import pysindy as ps

from outcross._util.arrays import Array
from outcross._util.linear_algebra import column_norms, triangle_of

#: The degree is the highest, up to 3, whose monomials number at most this many. PySINDy's manual
#: warns that larger libraries are ill-conditioned, and their cost grows with the square.
MOST_MONOMIALS = 130
#: STLSQ drops a term that is smaller than this share of the derivative. Each is tried.
THRESHOLDS = (1e-1, 3e-2, 1e-2, 3e-3, 1e-3, 1e-4)


class Library:
    """Monomials, then abs(a) and b·abs(a), in which friction, stops and hysteresis are written.

    Attributes
    ----------
    terms
        Each candidate, as an expression of a problem file.
    """

    def __init__(self, names: Sequence[str]) -> None:
        count = len(names)
        degree = next((d for d in (3, 2) if comb(count + d, d) <= MOST_MONOMIALS), 1)
        self._library = ps.PolynomialLibrary(degree)
        self._sizes = sorted({count + 1, comb(count + degree, degree)})
        if degree == 3:
            magnitudes = ps.CustomLibrary([lambda a: abs(a)], [lambda a: f"abs({a})"])
            self._library += ps.PolynomialLibrary(1) * magnitudes
        labels = self._library.fit(np.zeros((1, count))).get_feature_names(list(names))
        self.terms = [label.replace("^", "**").replace(" ", "*") for label in labels]
        self._sizes = sorted({*self._sizes, len(self.terms)})

    def values(self, points: Array) -> Array:
        """The terms at points of shape (rows, names), as (rows, terms)."""
        return np.asarray(self._library.transform(points))

    def fits(self, values: Array, rates: Array) -> Iterator[Array]:
        """The STLSQ fit of each setting, as (equations, terms), the simplest first.

        As the manual advises, the library grows from the linear terms to all of them.
        """
        # The triangle poses the same least squares in as many rows as there are columns.
        triangle, scales = triangle_of(values.T, rates.T), column_norms(rates)
        targets = triangle[:, len(self.terms) :] / scales
        for size in self._sizes:
            norms = column_norms(triangle[:, :size])
            for threshold in THRESHOLDS:
                # The default ridge of 0.05 would swamp columns of unit length.
                optimiser = ps.STLSQ(threshold, alpha=1e-12)
                with warnings.catch_warnings(action="ignore"):  # of a threshold that leaves no term
                    optimiser.fit(triangle[:, :size] / norms, targets)
                fit = np.zeros((len(scales), len(self.terms)))
                fit[:, :size] = optimiser.coef_ * scales[:, None] / norms
                yield fit


def derivatives(series: Array, dt: float) -> Array:
    """Of (times, signals), by PySINDy's centred differences of the fourth order."""
    return np.asarray(ps.FiniteDifference(order=4, axis=0, is_uniform=True)(series, dt))
