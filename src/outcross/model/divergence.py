"""What "diverged" means, for the solver and for every surrogate."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

#: A value beyond this size has diverged, though it may not have overflowed yet. It is far above
#: any physical quantity, and its cube is still a finite number.
RUNAWAY = 1e100


def has_diverged(
    values: ArrayLike, axis: int | tuple[int, ...] | None = -1, limit: float = RUNAWAY
) -> Any:
    """Whether any value along `axis` is NaN, infinite or beyond `limit`.

    A caller that knows the size of the true values can lower the limit, to see a slow instability.
    """
    # Two reductions need no temporary array, and each passes a NaN on.
    lowest, highest = np.min(values, axis=axis, initial=0), np.max(values, axis=axis, initial=0)
    return ~((lowest >= -limit) & (highest <= limit))
