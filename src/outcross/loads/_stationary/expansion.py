"""What the ways to make a stationary process share."""

from typing import Protocol

import numpy as np

from outcross._util.arrays import Array, Mask

#: The share of the variance that may be dropped to save normals. Pf = 1e-9 falls by about 20 times
#: the share that the response loses. So it falls by 0.2% if the response's amplitude is 1,000 times
#: as sensitive to what is dropped as to the rest, as a resonance far up the spectrum can be.
LOSS = 1e-10


class Expansion(Protocol):
    """A process on a grid, as a sum of fixed functions of time with normal coefficients."""

    @property
    def dimension(self) -> int:
        """The number of functions."""

    def paths(self, normals: Array, refine: int) -> Array:
        """From (dimension, paths) to a new C-ordered array (steps · refine + 1, paths)."""


def worth_keeping(variances: Array) -> Mask:
    """All terms but the smallest, which together hold no more than `LOSS` of the variance."""
    order = np.argsort(variances, kind="stable")
    kept = np.empty(len(order), dtype=bool)
    kept[order] = np.cumsum(variances[order]) > LOSS * variances.sum()
    return kept
