"""What the mean over a block of samples says about the states at the block's ends.

Given those two states, the path between them is a Brownian bridge (integrated once, in a
second-order system). So the block's mean is a linear reading of them plus independent noise, and
the filter stays exact.
"""

from functools import lru_cache

import numpy as np

from outcross._util.arrays import Array


@lru_cache(maxsize=16)
def block_means(
    size: int, order: int, hidden: int, block: int, h: float
) -> tuple[Array, Array, Array]:
    """Condition a block's mean on the states at its ends, for a free particle under unit noise.

    Returns
    -------
    means, bridge
        For each state, the weights on the states before and after the block, and the variance
        that unit noise adds in between. A hidden state is taken to move in a straight line.
    nodes
        The weights on a smooth function at the block's start, middle and end that give its mean.
    """
    s = np.arange(1, block + 1) / block
    early, late = np.minimum.outer(s, s), np.maximum.outer(s, s)
    # Level 0 is the integral of Brownian motion over a unit step, and level 1 the motion itself,
    # which is all that a first-order system has.
    kept = slice(2 - order, None)
    # The covariance among the samples, theirs with the end state, and the end state's own.
    own = [early**2 * (3 * late - early) / 6, early][kept]
    with_end = [np.c_[s**2 * (3 - s) / 6, s**2 / 2], np.c_[s - s**2 / 2, s]][kept]
    at_end = np.array([[1 / 3, 1 / 2], [1 / 2, 1]])[kept, kept]
    # Without noise, these take the starting state to the block's mean and to the end state.
    free = np.array([[1, s.mean()], [0, 1]])[kept, kept]
    transition = np.array([[1, 1], [0, 1]])[kept, kept]

    visible, n = order * size, order * size + hidden
    means, bridge = np.zeros((n, 2, n)), np.zeros(n)
    for state in range(visible):
        level, coordinate = divmod(state, size)
        cross = with_end[level][:, kept].mean(axis=0)
        after = np.linalg.solve(at_end, cross)
        weights = np.array([free[level] - after @ transition, after])
        means[state, :, coordinate:visible:size] = weights.round(12) * h ** (
            np.arange(order) - level
        )
        bridge[state] = max(own[level].mean() - after @ cross, 0) * h ** (2 * (order - level) - 1)
    for state in range(visible, n):
        means[state, :, state] = 1 - s.mean(), s.mean()
    nodes = np.mean([(1 - s) * (1 - 2 * s), 4 * s * (1 - s), s * (2 * s - 1)], axis=1)
    return means.reshape(n, -1), bridge, nodes
