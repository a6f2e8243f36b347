"""Adding and dropping terms by their effect on the free-run error."""

from collections.abc import Iterator, Sequence

import numpy as np

from outcross._util.arrays import Array, Indices
from outcross._util.linear_algebra import Residual, nested_least_squares, triangle_of
from outcross.narx._auto.output_error import FLOOR, Fit, Linearisation, OutputError
from outcross.narx._auto.pool import FeaturePool
from outcross.narx._auto.starts import is_friction
from outcross.narx._core.equation import Equation, Feature, Monomial, level_term
from outcross.narx._core.lanes import WIDTH
from outcross.narx._core.recurrence import Recurrence
from outcross.narx._regression.stepwise import best_size, neighbours, rank_columns, shortlist

#: Limits on the cost of a search: the factors of a term, the rounds, the terms of each output, and
#: the candidates of a round, each of which takes a free run.
_DEGREE, _ROUNDS, _MOST_TERMS, _MOST_OFFERS = 5, 16, 40, 1_600
#: A short record allows fewer terms, against overfitting.
_ROWS_PER_TERM = 10
#: After a round without progress, this many terms for each output enter whatever they gain:
#: together they may replace worse ones.
_TERMS_AFTER_A_STALL = 8
#: The penalty of a term, times the number of independent rows. In these units Akaike's criterion
#: asks 2, and the Bayesian one log(rows), which is 9 for the 10,000 rows that a search reads.
_PENALTY = 12
#: Correlated errors raise the penalty no further than this: 3% of the mean square error.
_HIGHEST_PENALTY = 0.03
#: A round must gain this share of a penalty beyond paying for its terms, so that mere polishing
#: does not count as progress.
_LEAST_PROGRESS = 0.25
#: The factor on a candidate's gain for each unit of `_complexity`: it favours the simpler one.
_HANDICAP = 0.9

#: A term on offer: the position of its equation, and its factors.
Offer = tuple[int, tuple[Feature, ...]]


def tunable(recurrence: Recurrence) -> Indices:
    """Where in `numbers` the free gains and offsets stand, and after them the coefficients."""
    count = len(recurrence.features)
    features = [(i, f) for i, f in enumerate(recurrence.features) if not is_friction(f)]
    gains = [i for i, f in features if f.transform in ("tanh", "clip")]
    offsets = [count + i for i, f in features if f.transform != "identity"]
    is_free = [
        i != fixed
        for equation in recurrence.equations
        for fixed in [_fixed_term(equation)]
        for i in range(len(equation.terms))
    ]
    return np.array([*gains, *offsets, *(2 * count + np.flatnonzero(is_free))], int)


def _fixed_term(equation: Equation) -> int | None:
    """The term that makes an integrator, or the one that sets a hidden signal's arbitrary scale."""
    if not equation.starts_as:
        return level_term(equation)
    is_own = [feature.taps[0].signal == equation.output for feature in equation.features]
    sizes = {
        i: abs(equation.coefficients[i])
        for i, term in enumerate(equation.terms)
        if term and not any(is_own[factor] for factor in term)
    }
    return max(sizes, key=sizes.__getitem__, default=None)


def polish(objective: OutputError, fit: Fit, iterations: int = 8) -> Fit:
    """Minimise the free-run error over all that is `tunable`."""
    return objective.refine(fit, tunable(fit.recurrence), iterations)


def grow(
    objective: OutputError, fit: Fit, pool: FeaturePool, work: float, share: float = 1.0
) -> Iterator[Fit]:
    """Ever better models, until no term earns its place or `work` is spent.

    Each candidate's effect on the whole free run is found by a small nudge of its coefficient from
    zero. Forward selection on those slopes adds a few terms; the model is fitted again; backward
    elimination then drops the terms that have become needless. `pool` gives the features from
    which an equation's terms are built. A `share` below one cuts both the work and the rounds.
    """
    if not np.isfinite(fit.cost):
        return
    limit, outputs = objective.work + share * work, len(fit.mean_squares)
    fit = _pruned(objective, fit, term_penalty(Linearisation(objective, fit)))
    yield fit
    stalled = False
    for done in range(round(share * _ROUNDS)):
        room = min(_MOST_TERMS, objective.rows // _ROWS_PER_TERM) * outputs - _size(fit)
        if objective.work > limit or room <= 0 or fit.is_exact:
            return
        local = Linearisation(objective, fit)
        penalty = term_penalty(local)

        # Forward selection, of more terms as the rounds go on. Half the penalty lets a term in.
        count = (_TERMS_AFTER_A_STALL if stalled else 1 + done // 2) * outputs
        least_gain = 0.0 if stalled else penalty / (2 * outputs)
        offers = _best_offers(local, fit.recurrence, pool, min(count, room), least_gain)

        # The new fit, and backward elimination.
        rival = objective.start(_extended(fit.recurrence, offers)[0], fit.windows)
        rival = _pruned(objective, polish(objective, rival), penalty) if offers else fit

        if rival.cost < fit.cost - penalty * (_size(rival) - _size(fit) + _LEAST_PROGRESS):
            fit, stalled = rival, False
            yield fit
        elif stalled:
            return
        else:
            stalled = True


def _size(fit: Fit) -> int:
    return sum(len(equation.terms) for equation in fit.recurrence.equations)


def term_penalty(local: Linearisation, highest: float = _HIGHEST_PENALTY) -> float:
    """By how much a term must lower the cost, as in an information criterion.

    Errors with a lag-one autocorrelation r have an effective sample size of rows (1 - r) / (1 + r).
    """
    residual, if_white = local.residual, _PENALTY / local.rows
    r = abs(residual[1:] @ residual[:-1]) / (residual @ residual or 1.0)
    return max(if_white, min(if_white * (1 + r) / (1.001 - r), highest))


def _best_offers(
    local: Linearisation, recurrence: Recurrence, pool: FeaturePool, count: int, least_gain: float
) -> list[Offer]:
    """Forward selection among the neighbours of the model's terms, on the linearised error."""
    offers: list[Offer] = []
    for position, offered in enumerate(pool(recurrence)):
        equation = recurrence.equations[position]
        features = list(equation.features)
        features += [f for f in dict.fromkeys(offered) if f not in features]
        terms = neighbours(equation.terms, len(features), _DEGREE)
        if (level := level_term(equation)) is not None:
            terms = [term for term in terms if equation.terms[level][0] not in term]
        offers += [(position, tuple(features[i] for i in term)) for term in terms]

    def slopes(chosen: Sequence[Offer]) -> Array:
        return local.slopes(*_extended(recurrence, chosen))[0]

    # An offer is credited only with what tuning the present numbers could not do.
    residual = Residual(local.slopes(recurrence, tunable(recurrence))[0], local.residual)
    offers = shortlist(residual, sorted(offers, key=_complexity)[:_MOST_OFFERS], slopes, WIDTH)
    handicaps = _HANDICAP ** np.array([_complexity(offer) for offer in offers])
    chosen = residual.best_additions(slopes(offers), count, least_gain, handicaps)
    return [offers[i] for i in chosen]


def _complexity(offer: Offer) -> float:
    """The number of factors. One with a transform has numbers to tune, and counts for more."""
    return sum(1.0 if feature.transform == "identity" else 1.5 for feature in offer[1])


def _extended(recurrence: Recurrence, offers: Sequence[Offer]) -> tuple[Recurrence, Indices]:
    """The same model with further terms at zero, and where their coefficients stand."""
    equations, places = [], np.zeros(len(offers), int)
    before = 0
    for position, equation in enumerate(recurrence.equations):
        features = list(equation.features)
        places_of = {feature: i for i, feature in reversed(list(enumerate(features)))}
        terms: list[Monomial] = list(equation.terms)
        for i, (owner, factors) in enumerate(offers):
            if owner == position:
                for factor in factors:
                    if places_of.setdefault(factor, len(features)) == len(features):
                        features.append(factor)
                places[i] = before + len(terms)
                terms.append(tuple(sorted(places_of[factor] for factor in factors)))
        zeros = [0.0] * (len(terms) - len(equation.terms))
        equations.append(equation.with_terms(features, terms, [*equation.coefficients, *zeros]))
        before += len(terms)
    larger = Recurrence(tuple(equations))
    return larger, places + 2 * len(larger.features)


def _pruned(objective: OutputError, fit: Fit, penalty: float) -> Fit:
    """Backward elimination: drop the terms whose loss, after a new fit, is below their penalty."""
    recurrence, local = fit.recurrence, Linearisation(objective, fit)
    free = tunable(recurrence)
    is_term = free >= 2 * len(recurrence.features)

    # Rank the terms on the linearised error. Gains and offsets shape the features, and stay.
    shapes = int((~is_term).sum())
    slopes = local.slopes(recurrence, free)[0]
    coefficients = recurrence.numbers[free] * is_term
    triangle = triangle_of(slopes, local.residual + coefficients @ slopes)
    order, sums = rank_columns(triangle, protected=shapes)
    outputs = len(fit.mean_squares)
    floor = objective.rows * np.sum(FLOOR / (fit.mean_squares + FLOOR))
    size = max(best_size(sums, penalty / outputs, floor), int((order < shapes).sum()) + 1)

    # The linearisation may promise too much, so check by a true fit; then try half the cut.
    for kept in sorted({size, (size + len(order)) // 2}):
        dropped = int(is_term.sum() - is_term[order[:kept]].sum())
        if not dropped or kept > len(order):
            break
        numbers = recurrence.numbers.copy()
        numbers[free[is_term]] = 0
        solution = nested_least_squares(triangle[:, order[:kept]], triangle[:, -1], [kept])
        numbers[free[order[:kept]]] += solution[0]
        smaller = recurrence.with_numbers(numbers).tidy()
        if all(equation.terms for equation in smaller.equations):
            rival = polish(objective, objective.start(smaller, fit.windows))
            if rival.cost < fit.cost + dropped * penalty:
                return rival
    return fit
