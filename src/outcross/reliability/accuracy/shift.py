"""How far Pf moves between the coarse and the fine peaks of a sample, and whether that is sure."""

from typing import NamedTuple

import numpy as np

from outcross._util.arrays import Array, Mask
from outcross.reliability.accuracy.comparison import Comparison
from outcross.reliability.accuracy.deciding import Sample
from outcross.reliability.curve import Curve, Estimate, gamma_quantile

#: A shift matters beyond this share of Pf, and beyond the estimate's standard error.
TOLERANCE = 0.1
#: Splitting's redrawn paths share ancestors, so a count of them has some three times the variance
#: of independent paths. It is believed only if this share of the paths near the threshold move its
#: way, which is four standard deviations from chance on the smallest sample.
_AGREEING = 0.8


class Shift(NamedTuple):
    """Pf at a threshold, and about what it is with fine peaks; NaN if it is only known to rise."""

    threshold: float
    before: float
    after: float


def could_shift(paths: Comparison, curve: Curve, estimate: Estimate) -> bool:
    """Whether the sample's moves, if all went one way, would make half a shift that matters."""
    moves, level = np.abs(paths.fine - paths.coarse), estimate.threshold
    either_way = curve.probability(level - moves) - curve.probability(level + moves)
    crossed = paths.sample.weights @ ((paths.coarse > level) != (paths.fine > level))
    reach = max(either_way.mean() / 2, crossed)
    return reach > tolerated_shift(estimate) / 2 or _rises_unseen(paths, estimate)


def find_shift(
    paths: Comparison, curve: Curve, estimate: Estimate, converges: bool = False
) -> Shift | None:
    """The shift, if it matters and the sample shows it beyond chance.

    If the solution `converges`, the moves are the coarse peaks' errors, and not those of chaos.
    """
    level, pf, tolerated = estimate.threshold, estimate.pf, tolerated_shift(estimate)
    failed, fails = paths.coarse > level, paths.fine > level
    moves = paths.fine - paths.coarse
    shift, low, high = net_crossings(paths.sample, paths.coarse, paths.fine, level)
    sure = low > 0 or high < 0
    if paths.sample.redrawn and not (sure := np.mean(moves[paths.nearest] * shift > 0) > _AGREEING):
        low, high = -np.inf, np.inf
    if abs(shift) > tolerated and sure:
        # A fall is scaled, so that Pf ends at 0 when no path of the sample still fails.
        still_failing = paths.mean(fails) / paths.mean(failed) if shift < 0 else 0
        return Shift(level, pf, pf * still_failing if shift < 0 else min(pf + shift, 1))
    if low > -tolerated and high < tolerated and pf:
        return None

    if converges and pf:
        # Too few paths crossed to tell. But adding their errors to the curve once more shows by
        # what factor those errors change Pf, as in simulation-extrapolation.
        once_more = paths.mean(curve.probability(level + moves))
        if abs((moved := min(pf**2 / (once_more or np.nan), 1)) - pf) > tolerated:
            return Shift(level, pf, moved)

    # Too few paths crossed to tell, or chaos carried them both ways. Move the whole curve instead,
    # by the gaps between the outputs, which chaos does not touch, and by any trend in the rest.
    gaps = (paths.fine - paths.stepped)[paths.nearest]
    trend = paths.trend(paths.stepped - paths.coarse)
    moved = float(curve.probability(level - gaps - trend).mean())
    count_is_vague = high - low > 4 * abs(moved - pf)
    if abs(moved - pf) > tolerated and low < moved - pf < high and count_is_vague:
        return Shift(level, pf, moved)
    return Shift(level, pf, np.nan) if _rises_unseen(paths, estimate) else None


def tolerated_shift(estimate: Estimate) -> float:
    """A smaller change of Pf does not matter."""
    standard_error = np.nan_to_num((estimate.high - estimate.low) / (2 * 1.96))
    return max(TOLERANCE * estimate.pf, float(standard_error))


def net_crossings(sample: Sample, before: Array, after: Array, level: float) -> Array:
    """By how much Pf changes from one set of peaks to another, and a 95% interval of that."""
    failed, fails, moves = before > level, after > level, after - before
    # A path that did not cross might have, if others moved half as far as it would need to.
    within_reach = np.abs(before - level) < 2 * np.where(failed, -moves.min(), moves.max())
    rise = _count(sample, ~failed & fails, ~failed & within_reach)
    fall = _count(sample, failed & ~fails, failed & within_reach)
    return rise - fall[[0, 2, 1]]


def _count(sample: Sample, crossed: Mask, might: Mask) -> Array:
    """The probability of the paths that crossed, and its 95% interval, as Fay and Feuer's.

    The upper end allows for one more crossing, by the heaviest path that might have made it.
    """
    weights, unsure = sample.weights, 1 - sample.inclusion
    total, variance = float(weights @ crossed), float((weights**2 * unsure) @ crossed)
    unseen = float(np.max(weights * unsure * might))
    low, high = (total, variance, 0.025), (total + unseen, variance + unseen**2, 0.975)
    return np.array([total, gamma_quantile(*low), gamma_quantile(*high)])


def _rises_unseen(paths: Comparison, estimate: Estimate) -> bool:
    """No path failed, so none can be counted; but they rise a tenth of the way to failing."""
    way = estimate.threshold - paths.mean(paths.coarse)
    return not estimate.pf and paths.trend(paths.fine - paths.coarse) > TOLERANCE * way
