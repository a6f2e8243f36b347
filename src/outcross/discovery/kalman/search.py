"""The best subset of a quadratic log-likelihood, by adding, dropping and swapping terms."""

from collections.abc import Iterable

import numpy as np

from outcross._util.arrays import Array, Mask

#: A candidate adds nothing new if the chosen terms explain all but this fraction of it.
COLLINEAR = 1e-7
#: A move must lower the objective, a deviance, by this much. Less means nothing statistically.
SMALLEST_GAIN = 1e-3


def best_subset(
    information: Array, target: Array, penalties: Array, starts: Iterable[Mask]
) -> tuple[Mask, Array]:
    """Minimise θᵀ·information·θ − 2·targetᵀ·θ plus the penalty of each θ that is not zero.

    `information` has a unit diagonal, and may be singular but for a small ridge. The search
    descends from each of `starts`. Returns which terms are chosen, and θ.
    """
    reached = [_descend(information, target, penalties, start.copy()) for start in starts]
    _, chosen, values = min(reached, key=lambda result: result[0])
    return chosen, values


def _descend(
    information: Array, target: Array, penalties: Array, chosen: Mask
) -> tuple[float, Mask, Array]:
    """Take the best move until none helps; return the objective, the subset and θ."""
    visited = set()  # rounding could otherwise lead round a circle of nearly collinear terms
    while True:
        inside = np.flatnonzero(chosen)
        values, changes = moves(information, target, penalties, chosen)
        drop, add = np.unravel_index(np.argmin(changes), changes.shape)
        if changes[drop, add] > -SMALLEST_GAIN or chosen.tobytes() in visited:
            theta = np.zeros(len(target))
            theta[inside] = values
            return float(penalties[inside].sum() - target @ theta), chosen, theta
        visited.add(chosen.tobytes())
        if drop > 0:
            chosen[inside[drop - 1]] = False
        if add < len(chosen):
            chosen[add] = True


def moves(information: Array, target: Array, penalties: Array, chosen: Mask) -> tuple[Array, Array]:
    """The chosen terms' best values, and how each move would change the objective.

    Entry (1 + j, k) of the changes drops the j-th chosen term and adds candidate k. Row 0 drops
    nothing, and the last column adds nothing. As in stepwise regression, all follow from one
    solution by rank-one updates.
    """
    # Regress the target, and every candidate, on the chosen terms.
    rows = information[chosen]
    solved = np.linalg.solve(rows[:, chosen], np.c_[rows, target[chosen]])
    loadings, values = solved[:, :-1], solved[:, -1]

    # Dropping a term costs its Wald statistic, and saves its penalty.
    variance = np.r_[np.inf, np.diag(np.linalg.inv(rows[:, chosen]))][:, None]
    dropped_value = np.r_[0, values][:, None]
    dropped_loadings = np.vstack([np.zeros_like(target), loadings])
    dropping = dropped_value**2 / variance - np.r_[0, penalties[chosen]][:, None]

    # Adding one gains its score statistic, given the terms that stay, and costs its penalty.
    unexplained = 1 - np.sum(rows * loadings, axis=0) + dropped_loadings**2 / variance
    score = target - values @ rows + dropped_loadings * dropped_value / variance
    gain = score**2 / np.maximum(unexplained, COLLINEAR)
    adding = np.where((unexplained > COLLINEAR) & ~chosen, penalties - gain, np.inf)
    return values, dropping + np.c_[adding, np.zeros(len(adding))]
