"""Kinks and saturation as ridge functions, whose directions, knots and scales come from the data.

A bend is `shape(weighted sum of features + offset)`. Beside the linear terms, `abs` makes a hinge,
`clip` a pair of stops, a dead zone or (if steep) a sign, and `tanh` a smooth saturation. None grows
faster than its argument, so that a bend cannot blow up beyond the training range as a power does.

A kink that is crossed within a step acts for a part of that step, which depends on the velocity and
the load. So a bend may read further features, which move its argument to the middle of the step.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from outcross._util.arrays import Array
from outcross._util.linear_algebra import Residual
from outcross.narx._core.equation import Feature, Monomial, Tap, Transform
from outcross.narx._regression.dictionary import transformed
from outcross.narx._rest import includes_zero

#: The knots and scales that are scanned, as shares of a signal's reach. They are geometric, since
#: under a heavy-tailed load a kink may lie at a hundredth of the largest response.
_SHARES = np.geomspace(0.7, 0.004, 12)
_KNOTS = np.concatenate([_SHARES[:7], [0.0], -_SHARES[:7]])
#: The scan reads at most this many rows, evenly spaced, which bounds its memory.
_SCANNED_ROWS = 2_000


@dataclass(frozen=True, eq=False)
class Bend:
    """`shape` of the features at the positions `reads`. `numbers` are weights, then an offset."""

    shape: Transform
    reads: tuple[int, ...]
    numbers: Array

    def argument(self, values: Array) -> Array:
        """What the shape is applied to at each row, from the features' `values`."""
        return self.numbers[:-1] @ values[list(self.reads)] + self.numbers[-1]

    def at(self, values: Array) -> Array:
        """The bend at each row."""
        return transformed(self.argument(values), self.shape)

    def slope(self, values: Array) -> Array:
        """Its derivative with respect to its argument."""
        argument = self.argument(values)
        if self.shape == "abs":
            return np.sign(argument)
        return 1 - np.tanh(argument) ** 2 if self.shape == "tanh" else 1.0 * (abs(argument) < 1)

    def also_reading(self, position: int) -> "Bend":
        """The same function, with a weight of zero for one more feature."""
        return Bend(self.shape, (*self.reads, position), np.insert(self.numbers, -1, 0.0))

    def among(self, features: Sequence[Feature], others: Sequence[Feature]) -> "Bend":
        """The same bend of `features`, with its positions counted in `others`."""
        return replace(self, reads=tuple(others.index(features[i]) for i in self.reads))

    def feature(self, features: Sequence[Feature]) -> Feature:
        """The same in terms of the signals' samples."""
        weights: dict[tuple[str, int], float] = {}
        for position, factor in zip(self.reads, self.numbers[:-1].tolist(), strict=True):
            for signal, lag, weight in features[position].taps:
                weights[signal, lag] = weights.get((signal, lag), 0.0) + factor * weight
        taps = tuple(Tap(*sample, weight) for sample, weight in weights.items())
        return Feature(taps, float(self.numbers[-1]), self.shape)


class Grid:
    """The bends from which a fit may start, each with the term that multiplies it.

    Parameters
    ----------
    values
        The features at each row.
    singles, pairs
        The positions of the features that are bent alone, and of those whose difference is.
    factors
        The positions of the features that may multiply a bend of a single one.
    """

    def __init__(
        self,
        values: Array,
        singles: Sequence[int],
        pairs: Sequence[tuple[int, int]],
        factors: Sequence[int],
    ) -> None:
        self._rows = slice(None, None, -(-values.shape[1] // _SCANNED_ROWS))
        values = values[:, self._rows]
        alone = [bend for i in singles for bend in _starts(values, (i,))]
        between = [bend for pair in pairs for bend in _starts(values, pair)]
        self._starts: list[tuple[Bend, Monomial]] = [(bend, ()) for bend in alone + between]
        plain = np.reshape([bend.at(values) for bend in alone + between], (-1, values.shape[1]))
        # Products take every other start, which halves the scan.
        self._starts += [(bend, (i,)) for i in factors for bend in alone[::2]]
        self._columns = np.vstack([plain, *(plain[: len(alone) : 2] * values[i] for i in factors)])

    def best(self, columns: Array, target: Array) -> list[tuple[Bend, Monomial]]:
        """Of each shape, the start that adds most to `columns`, if at least half the best does."""
        gains = Residual(columns[:, self._rows], target[self._rows]).gains(self._columns)
        good = np.flatnonzero(gains > gains.max(initial=0.0) / 2)
        found: dict[Transform, tuple[Bend, Monomial]] = {}
        for i in good[np.argsort(-gains[good], kind="stable")]:
            found.setdefault(self._starts[i][0].shape, self._starts[i])
        return list(found.values())


def _starts(values: Array, reads: tuple[int, ...]) -> list[Bend]:
    """Every shape at every knot or scale, of one feature or of the difference of two."""
    signs = np.array([1.0, -1.0][: len(reads)])
    signal = signs @ values[list(reads)]
    centre = 0.0 if includes_zero(signal.min(), signal.max()) else float(np.median(signal))
    if not (reach := np.abs(signal - centre).max()):
        return []
    unit = np.append(signs, -centre) / reach
    hinges = [Bend("abs", reads, unit - np.append(0 * signs, knot)) for knot in _KNOTS]
    clips = [Bend("clip", reads, unit / share) for share in _SHARES]
    return hinges + clips + [Bend("tanh", reads, unit / share) for share in _SHARES[::2]]
