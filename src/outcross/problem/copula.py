"""The table `[correlations]`: a Gaussian copula that gives parameters their stated correlations.

Each parameter is a rising function of a standard normal number. Those numbers are correlated, by
as much as it takes for the parameters themselves to have the stated Pearson correlation. This is
Nataf's model. By Mehler's formula, that correlation is a power series in the normals' correlation,
whose terms are products of the two functions' Hermite coefficients.

References
----------
Liu and Der Kiureghian (1986), Multivariate distribution models with prescribed marginals and
covariances, Probabilistic Engineering Mechanics 1, 105-112.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from outcross._util.arrays import Array, Indices
from outcross.errors import OutcrossError, suggest
from outcross.problem.distributions.distribution import Distribution, find_root, normal_quadrature
from outcross.problem.schema import about

#: Terms of the series. Twenty would do for a lognormal law, but a U-shaped one is nearly a step.
_TERMS = 200


@dataclass(frozen=True, eq=False)
class Copula:
    """Makes independent standard normals, one for each random parameter, into correlated ones.

    Attributes
    ----------
    columns
        The places of the correlated parameters among the random ones.
    factor
        The lower Cholesky factor of their normals' correlation matrix.
    """

    columns: Indices = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    factor: Array = field(default_factory=lambda: np.empty((0, 0)))

    @classmethod
    def read(cls, table: Mapping[str, Any], parameters: Mapping[str, Any]) -> "Copula":
        """From a file's table, and each parameter's distribution or fixed value."""
        if not (stated := dict(_pairs(table, parameters))):
            return cls()
        random = [name for name, law in parameters.items() if isinstance(law, Distribution)]
        named = {name for pair in stated for name in pair}
        columns = np.flatnonzero([name in named for name in random])
        places = {random[column]: place for place, column in enumerate(columns)}
        series = {name: _hermite_series(parameters[name]) for name in places}
        own, of_normals = np.eye(len(places)), np.eye(len(places))
        for (first, second), correlation in stated.items():
            entries = [places[first], places[second]], [places[second], places[first]]
            own[entries] = correlation
            with about(f"correlations.{first}.{second}"):
                terms = series[first] * series[second]
                of_normals[entries] = _normal_correlation(terms, correlation)
        try:
            return cls(columns, np.linalg.cholesky(of_normals))
        except np.linalg.LinAlgError:
            raise OutcrossError(_contradiction(list(places), own, of_normals)) from None

    def correlate(self, normals: Array) -> Array:
        """From (paths, random parameters or more) to the same shape."""
        if not len(self.columns):
            return normals
        # A matrix product could round a path differently in a block of another size.
        mixed = np.zeros((len(self.columns), len(normals)))
        for place, column in enumerate(self.columns):
            mixed[place:] += self.factor[place:, place, None] * normals[:, column]
        correlated = np.array(normals)
        correlated[:, self.columns] = mixed.T
        return correlated


def _pairs(
    table: Mapping[str, Any], parameters: Mapping[str, Any]
) -> Iterator[tuple[tuple[str, str], float]]:
    """Each pair of names that has a correlation other than 0, with that correlation."""
    for first, row in table.items():
        if not isinstance(row, dict):
            raise OutcrossError(
                f"correlations.{first:.60}: should name two parameters, with a dot between them "
                "and no quotes, as in R.S = 0.3."
            )
        for second, value in row.items():
            with about(f"correlations.{first:.60}.{second:.60}"):
                _check_pair(first, second, value, parameters)
                mirror = table.get(second)
                if isinstance(mirror, dict) and mirror.get(first, value) != value:
                    raise OutcrossError(f"{second}.{first} has another value. Give only one.")
            if value and first != second:
                yield (first, second), float(value)


def _check_pair(first: str, second: str, value: Any, parameters: Mapping[str, Any]) -> None:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) <= 1:
        raise OutcrossError(f"should be a number between -1 and 1, but it is {value!r:.60}.")
    for name in (first, second):
        if name not in parameters:
            raise OutcrossError(f"there is no parameter '{name:.60}'. {suggest(name, parameters)}")
        if value and not isinstance(parameters[name], Distribution):
            raise OutcrossError(
                f"'{name}' is not random. Give it a distribution, or set this correlation to 0."
            )
    if first == second and value != 1:
        raise OutcrossError("a parameter's correlation with itself is 1. Name two different ones.")
    if first != second and abs(value) == 1:
        raise OutcrossError(
            f"at {value:g}, one is a function of the other. Write that under [definitions]."
        )


def _normal_correlation(terms: Array, correlation: float) -> float:
    """The r at which the series of `terms` in r, r², ... has the value `correlation`."""
    powers = np.arange(1, len(terms) + 1)
    least, most = terms @ (-1.0) ** powers, terms.sum()
    if not least < correlation < most:
        raise OutcrossError(
            f"these two distributions can only have a correlation between {least:.4g} and "
            f"{most:.4g}, not {correlation:g}. Change it, or their shapes."
        )
    return find_root(lambda r: float(terms @ r**powers) - correlation, -1.0, 1.0)


def _hermite_series(law: Distribution) -> Array:
    """The coefficients of the standardised parameter, from the linear one up."""
    points, weights = normal_quadrature()
    values = law.from_normal(points)
    values = values - weights @ values
    with np.errstate(all="ignore"):
        return _hermite_polynomials() @ (weights * values) / np.sqrt(weights @ values**2)


@cache
def _hermite_polynomials() -> Array:
    """Those of degree 1 to `_TERMS` at the points of the quadrature, each of unit variance."""
    points, _ = normal_quadrature()
    rows = [np.ones_like(points), points]
    for degree in range(1, _TERMS):
        rows.append((points * rows[-1] - np.sqrt(degree) * rows[-2]) / np.sqrt(degree + 1))
    return np.array(rows[1:])


def _contradiction(names: list[str], own: Array, of_normals: Array) -> str:
    """Names the parameters that weigh most in a combination whose variance would be negative."""
    weights = np.abs(np.linalg.eigh(of_normals).eigenvectors[:, 0])
    blamed = [name for name, w in zip(names, weights, strict=True) if w > weights.max() / 10]
    fault = "contradict each other: their matrix"
    if np.linalg.eigvalsh(own)[0] > 0:
        fault = "are beyond a Gaussian copula with these distributions: the matrix of its normals"
    return (
        f"correlations: those of {', '.join(blamed[:10])} {fault} is not positive definite. A "
        "pair that is not listed has 0, so list the missing pairs, or make the strongest weaker."
    )
