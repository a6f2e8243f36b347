"""The stepwise search that ranks the terms of each equation by one-step error."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from outcross._util.arrays import Array
from outcross._util.linear_algebra import Residual, nested_least_squares, triangle_of
from outcross.errors import OutcrossError
from outcross.narx._core.equation import Equation, Feature, Monomial
from outcross.narx._coupled.bends import Bend, Grid
from outcross.narx._coupled.projection import LEAST_SHARE, Projection, with_bends
from outcross.narx._regression.dictionary import Rows, monomials, products
from outcross.narx._regression.stepwise import best_size, neighbours, rank_columns, shortlist

MAX_FEATURES = 400

#: The search adds terms in at most this many rounds, and this many in each, besides one bend.
_ROUNDS, _ADDED_IN_A_ROUND = 5, 15
#: A term stays if it lowers the logarithm of the one-step sum of squares by this much.
_LEAST_GAIN = 0.02
#: Every monomial of the outputs is tried in each round, if outputs**degree is at most this.
_LARGEST_SEED_POLYNOMIAL = 120
#: The scan for bends grows with the square of the signals. So it takes the difference of two only
#: if they are named this close together, and products only with this many signals or parameters.
_NEAR, _MOST_FACTORS = 4, 4


class Form(NamedTuple):
    """The kind of a model, and the longest lag of its outputs.

    A "polynomial" has no bends. A "bent" model is linear in the signals and in bends of them, so
    that it cannot blow up in a finite time. A "mixed" one has products of both.
    """

    kind: Literal["polynomial", "bent", "mixed"]
    lags: int


class Path(NamedTuple):
    """An equation with its best terms first, and the fits of its first 1, 2, ... terms.

    `bends` are those in its terms, and read the positions of `features`.
    """

    equation: Equation
    fits: Array
    bends: list[Bend]
    features: list[Feature]


@dataclass(frozen=True)
class Search:
    """The names and limits of `CoupledNARX`."""

    outputs: Sequence[str]
    inputs: Sequence[str]
    parameters: Sequence[str]
    input_lags: Mapping[str, Sequence[int]]
    degree: int
    max_terms: int

    def linear_features(self, outputs: Sequence[str], updated: int, lags: int) -> list[Feature]:
        """Last values first. `updated` outputs already have their new value."""
        features = [Feature.lag(name, 1) for name in outputs]
        features += [Feature.increment(name, k) for k in range(1, lags) for name in outputs]
        features += [Feature.increment(name, 0) for name in outputs[:updated]]
        for name in self.inputs:
            chosen = self.input_lags.get(name, range(max(lags, 2) + 1))
            features += [Feature.lag(name, k) for k in chosen]
        return features

    def paths(self, rows: Rows, form: Form, starts: Sequence[Path] = ()) -> list[Path]:
        """The equations, in the order in which they are updated.

        Each is fitted to the predicted increments of those before it. The recorded ones would
        betray what the free run cannot know. It starts with the bends of its own path in `starts`,
        or else with those of the equation before it, since a force acts on both.
        """
        order = self._most_predictable_first(rows, form.lags)
        steps: dict[str, Array] = {}
        paths: list[Path] = []
        scan = None if form.kind == "polynomial" else self._scan(rows, form)
        for position, output in enumerate(order):
            linear = self.linear_features(order, position, form.lags)
            features = self._all_features(linear)
            values = rows.values(features)
            for row, feature in zip(values, features, strict=True):
                name, lag, _ = feature.taps[0]
                if lag == 0 and name in steps:
                    row[:] = np.abs(steps[name]) if feature.transform == "abs" else steps[name]
            target = rows.lagged(output, 0)
            ranking = _Ranking(self, form, features, len(linear), values, target, scan)
            source = starts[position : position + 1] or paths[-1:]
            bends = [bend.among(p.features, features) for p in source for bend in p.bends]
            terms, triangle = ranking.run(bends)
            fits = nested_least_squares(triangle[:, :-1], triangle[:, -1], range(1, len(terms) + 1))
            steps[output] = fits[-1] @ products(ranking.values, terms) - rows.lagged(output, 1)
            bent = [bend.feature(features) for bend in ranking.bends]
            equation = Equation.of(output, features + bent, terms, fits[-1])
            used = [b for b, f in zip(ranking.bends, bent, strict=True) if f in equation.features]
            paths.append(Path(equation, fits, used, features))
        return paths

    def _all_features(self, linear: list[Feature]) -> list[Feature]:
        """The linear ones, the absolute values of the outputs', and the parameters."""
        features = linear + [
            replace(f, transform="abs") for f in linear if f.taps[0].signal in self.outputs
        ]
        features += [Feature.lag(name, 0) for name in self.parameters]
        if len(features) > MAX_FEATURES:
            raise OutcrossError(
                f"The dictionary would be built on {len(features)} features; the limit is "
                f"{MAX_FEATURES}. Use fewer signals or lags, or compress the inputs."
            )
        return features

    def _most_predictable_first(self, rows: Rows, lags: int) -> list[str]:
        values = rows.values(self.linear_features(self.outputs, 0, lags))
        steps = rows.values([Feature.increment(name, 0) for name in self.outputs])
        shares = [np.var(Residual(values, step).values) / (np.var(step) or 1) for step in steps]
        return [self.outputs[i] for i in np.argsort(np.round(shares, 14), kind="stable")]

    def _scan(self, rows: Rows, form: Form) -> "_Scan":
        """Bends of each output, its last increment and each input, and of their differences."""
        signals = [Feature.lag(name, 1) for name in self.outputs]
        for name in self.inputs:
            lags = self.input_lags.get(name, [1])
            signals += [Feature.lag(name, lag) for lag in list(lags)[:1]]
        rates = [Feature.increment(name, 1) for name in self.outputs if form.lags > 1]
        static = [Feature.lag(name, 0) for name in self.parameters]
        features = signals + rates + static
        factors = [] if self.degree == 1 or len(static) > _MOST_FACTORS else list(static)
        if self.degree > 1 and form.kind == "mixed" and len(signals + rates) <= _MOST_FACTORS + 1:
            factors += signals + rates
        grid = Grid(
            rows.values(features),
            range(len(signals + rates)),
            [(i, j) for i, j in combinations(range(len(signals)), 2) if j - i <= _NEAR],
            [features.index(feature) for feature in factors],
        )
        return _Scan(features, grid)


class _Scan(NamedTuple):
    """A grid of bends that serves every equation, and the features that its positions mean."""

    features: list[Feature]
    grid: Grid


class _Ranking:
    """The search for one equation. Its `linear` features come first, and its parameters last."""

    def __init__(
        self,
        search: Search,
        form: Form,
        features: list[Feature],
        linear: int,
        values: Array,
        target: Array,
        scan: _Scan | None,
    ) -> None:
        self._search, self._form, self._features, self._scan = search, form, features, scan
        self._unbent, self._target = values, target
        self._linear = range(linear)
        self._static = range(len(features) - len(search.parameters), len(features))
        self.values = values
        self.bends: list[Bend] = []

    def run(self, bends: list[Bend]) -> tuple[list[Monomial], Array]:
        """Backward elimination and forward selection in turn: the terms, and their triangle."""
        target, seeds = self._target, self._seeds()
        limit = min(self._search.max_terms, max(len(target) // 5, 1))
        least_gain = max(_LEAST_GAIN, 15 / len(target))
        floor = 1e-20 * float(target @ target)
        terms: list[Monomial] = []
        self.bends, self.values = bends, with_bends(self._unbent, bends)
        added: list[Monomial] = [(i,) for i in range(len(self._unbent), len(self.values))]
        added += [()] if bends else []
        for remaining in reversed(range(_ROUNDS + 1)):
            pool = _distinct(sorted(terms + seeds + added, key=len))
            triangle = triangle_of(products(self.values, pool), target)
            order, sums = rank_columns(triangle)
            order = order[: best_size(sums[:limit], least_gain, floor)]
            before, terms = terms, [pool[i] for i in order]
            if not remaining or set(before) == set(terms) or sums[len(order) - 1] < floor:
                break
            added = self._bend(terms, self._scan) if self._scan else []
            added += self._additions(_distinct(terms + added))
        return terms, triangle[:, [*order, -1]]

    def _seeds(self) -> list[Monomial]:
        """A force such as (y1 - y2)**3 shows only when all its monomials are tried together."""
        seeds: list[Monomial] = [(i,) for i in self._linear]
        outputs, degree = len(self._search.outputs), min(self._search.degree, 3)
        if self._form.kind != "bent" and outputs**degree <= _LARGEST_SEED_POLYNOMIAL:
            seeds += monomials(outputs, degree)
        if self._scan and degree > 1 and len(self._static) <= _MOST_FACTORS:
            seeds += [(i, k) for i in range(outputs) for k in self._static]
        return seeds

    def _additions(self, terms: list[Monomial]) -> list[Monomial]:
        degree = self._search.degree
        if self._form.kind == "bent":
            degree = min(degree, 2 if self._static else 1)
        offered = neighbours(terms, len(self.values), degree)
        if self._form.kind == "bent":
            offered = [term for term in offered if sum(i not in self._static for i in term) <= 1]
        if not offered:
            return []
        columns = partial(products, self.values)
        residual = Residual(columns(terms), self._target)
        offered = shortlist(residual, offered, columns, block=64)
        chosen = residual.best_additions(columns(offered), _ADDED_IN_A_ROUND, 0.0)
        return [offered[i] for i in chosen]

    def _bend(self, terms: list[Monomial], scan: _Scan) -> list[Monomial]:
        """Refit the bends in `terms`, and try one more. Returns the terms that a new one needs."""
        # A hinge or a stop is a bend less a straight line, so those are always at hand.
        terms = _distinct([(), *terms, *((i,) for i in self._linear)])
        readable = [*self._linear, *self._static]
        projection = Projection(self._unbent, self._target, terms)
        best = projection.widen(projection.fit(self.bends), readable)
        trials = []
        for start, factors in scan.grid.best(products(best.values, terms), self._target):
            bend = start.among(scan.features, self._features)
            stem = tuple(self._features.index(scan.features[i]) for i in factors)
            new = [(*stem, len(best.values)), stem]
            new += [tuple(sorted((*stem, i))) for i in bend.reads]
            projection = Projection(self._unbent, self._target, _distinct(terms + new))
            solution = projection.fit([*best.bends, bend])
            trials.append((solution, projection, new))
        needed: list[Monomial] = []
        if trials:
            solution, projection, new = min(trials, key=lambda trial: trial[0].sum_of_squares)
            solution = projection.widen(solution, readable)
            if solution.sum_of_squares < (1 - LEAST_SHARE) * best.sum_of_squares:
                best, needed = solution, [(), *new]
        self.bends, self.values = best.bends, best.values
        return needed


def _distinct(terms: Iterable[Monomial]) -> list[Monomial]:
    return list(dict.fromkeys(terms))
