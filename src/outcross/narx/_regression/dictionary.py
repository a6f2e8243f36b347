"""Dictionaries of terms, and the regression matrix over many runs (Eqs. 11 to 15)."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, product

import numpy as np
from scipy import linalg

from outcross._util.arrays import Array, Indices
from outcross.errors import OutcrossError
from outcross.narx._core.equation import Feature, Monomial, Transform, memory_of, taps_of
from outcross.narx._core.start import signal_of
from outcross.signals.run import Run

MAX_DEGREE = 15
MAX_TERMS = 5_000

_ENTRIES_AT_ONCE = 2**22


def monomials(features: int, degree: int, interaction: int | None = None) -> list[Monomial]:
    """All products of 1 to `degree` factors, with at most `interaction` different ones.

    >>> monomials(2, degree=2)
    [(0,), (1,), (0, 0), (1, 1), (0, 1)]
    """
    if not 1 <= degree <= MAX_DEGREE:
        raise OutcrossError(f"The degree must lie between 1 and {MAX_DEGREE}, not {degree}.")
    if interaction is not None and interaction < 1:
        raise OutcrossError(f"The interaction order must be at least 1, not {interaction}.")
    orders = range(1, min(interaction or degree, degree, features) + 1)
    check_size(sum(math.comb(features, order) * math.comb(degree, order) for order in orders))
    terms = [
        tuple(np.repeat(chosen, np.diff((0, *totals))).tolist())
        for order in orders
        for chosen, totals in product(
            combinations(range(features), order), combinations(range(1, degree + 1), order)
        )
    ]
    return sorted(terms, key=len)


def check_size(terms: int) -> None:
    """Refuse a dictionary that is too large."""
    if terms > MAX_TERMS:
        raise OutcrossError(
            f"The dictionary would hold {terms:,} terms; the limit is {MAX_TERMS:,}. "
            "Lower the degree, the interaction order or the number of lags or inputs."
        )


class Rows:
    """The steps at which features are read; none of them reaches back across a run's start.

    Parameters
    ----------
    runs
        The data.
    memory
        The longest lag.
    limit, seed
        If there are more steps than `limit`, that many are drawn at random (Eq. 14).
    favour
        Signals whose large values, which are rare and decide the tail, are drawn more often.
    """

    def __init__(
        self,
        runs: Sequence[Run],
        memory: int,
        limit: int | None = None,
        seed: int = 0,
        favour: Sequence[str] = (),
    ) -> None:
        self._runs = runs
        self._joined: dict[str, Array] = {}
        ends = np.cumsum([len(run) for run in runs])
        self.steps: Indices = np.concatenate(
            [np.arange(end - len(run) + memory, end) for run, end in zip(runs, ends, strict=True)]
        )
        if len(self.steps) < 2:
            raise OutcrossError(
                f"Too few rows: the longest run has {max(map(len, runs))}, and the lags reach "
                f"back {memory} steps. Give longer runs or shorter lags."
            )
        if limit is not None and len(self.steps) > limit:
            generator = np.random.default_rng(seed)
            if favour:
                squares = [(x - x.mean()) ** 2 for x in (self.lagged(name, 0) for name in favour)]
                weights = 1 + np.mean([x / (x.mean() or 1) for x in squares], axis=0)
                keys = generator.exponential(size=len(weights)) / weights
                chosen = np.argpartition(keys, limit)[:limit]
            else:
                chosen = generator.choice(len(self.steps), limit, replace=False)
            self.steps = self.steps[np.sort(chosen)]

    def __len__(self) -> int:
        return len(self.steps)

    def lagged(self, name: str, lag: int, part: slice = slice(None)) -> Array:
        """A signal's value `lag` steps before each row."""
        if name not in self._joined:
            self._joined[name] = np.concatenate([signal_of(run, name) for run in self._runs])
        return self._joined[name][self.steps[part] - lag]

    def values(self, features: Sequence[Feature], part: slice = slice(None)) -> Array:
        """The features at each row, as (features, rows)."""
        samples = list(dict.fromkeys(tap[:2] for tap in taps_of(features)))
        position = {sample: i for i, sample in enumerate(samples)}
        weights = np.zeros((len(features), len(samples)))
        for i, feature in enumerate(features):
            for signal, lag, weight in feature.taps:
                weights[i, position[signal, lag]] += weight
        values = weights @ np.array([self.lagged(*sample, part) for sample in samples])
        for row, feature in zip(values, features, strict=True):
            row += feature.offset
            transformed(row, feature.transform)
        return values

    def matrices(
        self, features: Sequence[Feature], terms: Sequence[Monomial], target: Feature
    ) -> Iterator[Array]:
        """The regression matrix with the target as its last column, some rows at a time."""
        features, terms = [*features, target], [*terms, (len(features),)]
        widest = max(len(terms), memory_of(features) + len(features))
        count = max(_ENTRIES_AT_ONCE // widest, 2 * len(terms))
        for start in range(0, len(self), count):
            yield products(self.values(features, slice(start, start + count)), terms).T

    def triangle(
        self, features: Sequence[Feature], terms: Sequence[Monomial], target: Feature
    ) -> Array:
        """A square matrix whose columns have the inner products of those of `matrices`.

        Every regression on it gives the same answer as on all the rows. The normal equations are
        faster, and are used unless they would lose more than ten digits.
        """
        with np.errstate(over="ignore", invalid="ignore"):
            gram = sum(matrix.T @ matrix for matrix in self.matrices(features, terms, target))
        if not np.isfinite(gram).all():
            raise OutcrossError("The terms overflow. Rescale the signals or lower the degree.")
        factor, failed = linalg.lapack.dpotrf(gram)
        if not failed and (np.diag(factor) ** 2 > 1e-10 * np.diag(gram)).all():
            return factor
        factor = np.zeros_like(factor)
        for matrix in self.matrices(features, terms, target):
            factor = linalg.lapack.dtpqrt(0, min(32, len(factor)), factor, matrix)[0]
        return np.triu(factor)


def transformed(argument: Array, transform: Transform) -> Array:
    """A feature's transform, applied in place."""
    if transform == "clip":
        argument.clip(-1, 1, out=argument)
    elif transform != "identity":
        {"abs": np.abs, "tanh": np.tanh}[transform](argument, out=argument)
    return argument


def products(values: Array, terms: Sequence[Monomial]) -> Array:
    """Each term at each row, as (terms, rows), from the features' `values`."""
    columns = np.empty((len(terms), values.shape[1]))
    done: dict[Monomial, Array] = {}
    for column, term in zip(columns, terms, strict=True):
        if term[:-1] in done and term:
            np.multiply(done[term[:-1]], values[term[-1]], out=column)
        elif len(term) < 2:
            column[:] = values[term[0]] if term else 1.0
        else:
            np.multiply(values[term[0]], values[term[1]], out=column)
            for factor in term[2:]:
                column *= values[factor]
        done[term] = column
    return columns
