"""Choosing the terms: from a full linear model to the best penalised likelihood."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations, compress

import numpy as np

from outcross.discovery.kalman.likelihood import (
    Fit,
    Quadratic,
    differentiate,
    innovations,
    maximise,
    of_kind,
    scoring_step,
    screen,
)
from outcross.discovery.kalman.parts import (
    NONE,
    Coefficients,
    Factor,
    Part,
    drift_candidates,
    hidden_candidates,
    linear_drift,
    noise_candidates,
)
from outcross.discovery.kalman.search import best_subset, moves
from outcross.discovery.kalman.segments import Records, Segments

#: A term that was left out is a rival if it adds this to twice the log-likelihood (three standard
#: errors), and a swap of terms if it loses less than this (the edge of a 95% interval).
RIVAL_GAIN, RIVAL_LOSS = 9.0, 3.84
#: Each rival costs a fit here, and a few thousand paths in a credible band.
MOST_RIVALS = 4


def fit_linear(records: Records, data: Segments) -> tuple[Coefficients, float]:
    """The model with every linear term, and its deviance.

    It starts with so much noise that the filter follows the data. The first step is then close to
    a linear regression, and needs no good guess.
    """
    size, order = data.size, data.order
    model: Coefficients = dict.fromkeys(linear_drift(size, order), 0.0)
    # Start from uncoupled, stable coordinates with each sensor's time scale and variance.
    for c, state in enumerate(data.sensed):
        rate = records.frequencies[c] / (4 if order == 1 else 1)
        row = (order - 1) * size + state % size  # the state that the forces act on
        for level, i in enumerate(range(row, -1, -size)):
            model[Part("drift", row, NONE, (Factor(i),))] = -(rate ** (level + 1))
        driven = size if data.one_load else row
        model[Part("noise", driven, driven)] = 2 * rate * data.scales[row] ** 2
        model[Part("sensor", state)] = records.noise_bound[c] ** 2
        if state < size:
            model[Part("drift", row)] = 0.0
        if state in data.accelerometers:
            model[Part("offset", state)] = 0.0
    # Without these, a load that the masses share would be mistaken for couplings in the drift.
    shared = {Part("noise", *pair): 0.0 for pair in combinations(range(order * size)[-size:], 2)}
    drift, deviance = list(of_kind(model, "drift", "offset")), innovations(model, data).deviance
    # Alternate between drift and noise: roughly at first, then closely with the shared loads.
    # The tolerance is a gain in deviance for each step of the data.
    for extra, tolerance in (({}, 0.05), ({} if data.one_load else shared, 0.001)):
        model |= extra
        noise = list(of_kind(model, "noise", "sensor"))
        for _ in range(20):
            before = deviance
            model, deviance = scoring_step(model, deviance, data, screen(model, data, drift))
            model, deviance = scoring_step(model, deviance, data, differentiate(model, data, noise))
            if not before - deviance > max(2, tolerance * data.steps):
                break
    return model, deviance


@dataclass(frozen=True, eq=False)
class Selector:
    """The search for the terms that fit `data`.

    Attributes
    ----------
    penalty
        What a term must add to twice the log-likelihood.
    displaced
        The states whose origin was moved. It is then a guess, so their offsets cost nothing.
    dispersion
        A factor on the penalty of each kind of part, where the model is known not to fit: see
        `overdispersion`.
    expected
        Terms that are almost surely there, and so need only a quarter of the penalty.
    rounds, iterations
        Caps on the rounds of proposing and refitting, which end as soon as one changes no term,
        and on the steps of each fit.
    required
        Terms that are never dropped, though they count in `total` as any other.
    """

    data: Segments
    penalty: float
    displaced: frozenset[int]
    dispersion: Mapping[str, float] = field(default_factory=dict)
    expected: frozenset[Part] = frozenset()
    rounds: int = 10
    iterations: int = 25
    required: frozenset[Part] = frozenset()

    def run(self, start: Coefficients, any_noise: bool = True) -> Fit:
        """Improve the drift and the noise in turn; then trade constant forces for offsets.

        Without `any_noise`, the only new noise that is tried is each coordinate's own constant.
        """
        fit = self._improve(self.fit(start), self._screen_drift)
        screen_noise = partial(self._screen_noise, any_noise)
        if (noisy := self._improve(fit, screen_noise)) is not fit:
            fit = self._improve(self._improve(noisy, self._screen_drift), screen_noise)
        if self.displaced or any(not part.factors for part in of_kind(fit.model, "drift")):
            fit = self._improve(fit, partial(self._screen_drift, offsets=True))
        return fit

    def first_choice(self, linear: Coefficients) -> Coefficients:
        """A sparse start, from the full linear model, which would be slow to fit exactly."""
        noise = differentiate(linear, self.data, list(of_kind(linear, "noise", "sensor")))
        model = next(self._proposals(linear, noise), linear)
        return next(self._proposals(model, self._screen_drift(model)), model)

    def fit(self, model: Coefficients) -> Fit:
        """Fit a model, and drop the terms that then do not earn their penalty."""
        while True:
            fit = maximise(model, self.data, self.iterations)
            smaller = self._best(fit.model, fit.quadratic)
            if len(smaller) == len(fit.model) or not self._deviance(smaller) < math.inf:
                return fit
            model = smaller

    def with_rivals(self, fit: Fit) -> tuple[Fit, list[Fit]]:
        """The best among a fit and its rivals, and the rivals of that one."""
        rivals = self._rivals(fit)
        best = min([fit, *rivals], key=self.total)
        return best, rivals if best is fit else self._rivals(best)

    def _rivals(self, fit: Fit) -> list[Fit]:
        """The fits with one force more, or one swapped, that the data leave open."""
        quadratic = self._screen_drift(fit.model)
        parts, (information, scale) = quadratic.parts, quadratic.normalised()
        target = information @ (quadratic.values * scale) + quadratic.score / scale
        present = np.array([part in fit.model for part in parts])
        changes = moves(information, target, np.zeros(len(parts)), present)[1][:, :-1]
        changes[0] += RIVAL_GAIN + RIVAL_LOSS
        dropped = [None, *compress(parts, present)]
        found = []
        for move in np.argsort(changes, axis=None)[:MOST_RIVALS]:
            out, into = np.unravel_index(move, changes.shape)
            # Leniently, as the refit decides.
            if changes[out, into] < 2 * RIVAL_LOSS and dropped[out] not in self.required:
                kept = {part: x for part, x in fit.model.items() if part != dropped[out]}
                rival = maximise(kept | {parts[into]: 0.0}, self.data, self.iterations)
                if rival.deviance - fit.deviance < (RIVAL_LOSS if out else -RIVAL_GAIN):
                    found.append(rival)
        return found

    def cost(self, part: Part) -> float:
        """A part's penalty. Small differences settle ties in favour of the plainer term."""
        free = self.displaced | self.data.accelerometers
        if part.kind == "sensor" or (part.kind == "offset" and part.row in free):
            return -1.0  # negative, so that the search always keeps it
        if part in self.required:
            return -1.0
        if part.is_variance:
            return self.penalty / 2
        if part in self.expected:
            return self.penalty / 4
        size, extra = self.data.size, 0.25 * len(part.factors)
        # A magnitude is common in drag, and rare in a spring.
        extra += 8 * any(factor.absolute and factor.plus < size for factor in part.factors)
        if part.kind == "drift" and part.other == NONE:
            if not part.factors or part.factors[0].minus != NONE:
                extra += 1
            elif any(factor.plus % size != part.row % size for factor in part.factors):
                # Masses seldom act on each other except through links.
                extra += 2 * self.penalty if self.data.order == 2 else 1
        return self.penalty * self.dispersion.get(part.kind, 1.0) + extra

    def _improve(self, fit: Fit, screened: Callable[[Coefficients], Quadratic]) -> Fit:
        """Accept proposals for as long as refitting confirms a lower penalised deviance."""
        for _ in range(self.rounds):
            trials = (self.fit(model) for model in self._proposals(fit.model, screened(fit.model)))
            better = next((t for t in trials if self.total(t) < self.total(fit) - 0.1), None)
            if better is None:
                break
            fit, unchanged = better, better.model.keys() == fit.model.keys()
            if unchanged:
                break
        return fit

    def _proposals(self, model: Coefficients, quadratic: Quadratic) -> Iterator[Coefficients]:
        """The best subset of the quadratic; should it disappoint, the best single addition."""
        best = self._best(model, quadratic)
        if best.keys() == model.keys():
            return
        # The quadratic's values may be too far off; the same terms at the current values are not.
        cautious = {part: model.get(part, 0.0) for part in best}
        start = min((best, cautious), key=self._deviance)
        if self._deviance(start) < math.inf:
            yield start
        if added := [part for part in best if part not in model]:
            _, scale = quadratic.normalised()
            statistics = dict(zip(quadratic.parts, (quadratic.score / scale) ** 2, strict=True))
            first = max(added, key=statistics.__getitem__)
            if statistics[first] > self.cost(first):  # Rao's score test
                yield model | {first: 0.0}

    def _best(self, model: Coefficients, quadratic: Quadratic) -> Coefficients:
        """`model`, with the parts of `quadratic` replaced by their best subset."""
        parts = quadratic.parts
        information, scale = quadratic.normalised()
        target = information @ (quadratic.values * scale) + quadratic.score / scale
        present = np.array([part in model for part in parts])
        penalties = np.array([self.cost(part) for part in parts])
        chosen, values = best_subset(information, target, penalties, (present, penalties < 0))
        best = {part: value for part, value in model.items() if part not in parts}
        for part, value, keep in zip(parts, values / scale, chosen, strict=True):
            if part.is_variance and not value > 0:  # shrink it, as `Quadratic.step` does
                keep, value = keep and part in model, 0.02 * model.get(part, 0.0)
            if keep or part.kind == "sensor":
                best[part] = value
        return best

    def _screen_drift(self, model: Coefficients, offsets: bool = False) -> Quadratic:
        candidates = drift_candidates(self.data.size, self.data.order, model)
        # An accelerometer cannot tell a constant force from another origin of the displacement.
        candidates = [p for p in candidates if p.factors or p.row not in self.data.accelerometers]
        candidates += [p for p in hidden_candidates(self.data.hidden) if p.kind == "drift"]
        parts = [*of_kind(model, "drift", "offset"), *candidates]
        if offsets:
            parts += [Part("offset", i) for i in self.data.sensed if i < self.data.size]
        return screen(model, self.data, list(dict.fromkeys(parts)))

    def _screen_noise(self, any_noise: bool, model: Coefficients) -> Quadratic:
        candidates = [p for p in hidden_candidates(self.data.hidden) if p.kind == "noise"]
        # A white force would reach an accelerometer with an infinite variance.
        if not (self.data.one_load or self.data.forced):
            candidates += noise_candidates(self.data.size, self.data.order)
        parts = [*of_kind(model, "noise", "sensor")]
        parts += [part for part in candidates if any_noise or part.is_variance]
        return differentiate(model, self.data, list(dict.fromkeys(parts)))

    def _deviance(self, model: Coefficients) -> float:
        return innovations(model, self.data).deviance

    def total(self, fit: Fit) -> float:
        """The penalised deviance."""
        return fit.deviance + sum(map(self.cost, fit.model)) + self.penalty * len(self.required)
