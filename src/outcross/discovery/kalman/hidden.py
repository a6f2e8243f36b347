"""Hidden states of a single mass: a coloured load, and a hysteretic force.

Each is a few more states and terms for the same filter and the same search. Neither can be scored
at a coefficient of zero, where its own rates have no effect, so each is fitted from a few guesses.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from outcross.discovery.kalman.diagnostics import memory
from outcross.discovery.kalman.guesses import (
    DAMPER,
    SPRING,
    Guess,
    bouc_wen,
    defining_terms,
    forced_guess,
    hysteresis_guesses,
    load_guesses,
    traded_resonances,
)
from outcross.discovery.kalman.likelihood import Fit, maximise, of_kind
from outcross.discovery.kalman.parts import (
    Coefficients,
    Part,
    expected_terms,
)
from outcross.discovery.kalman.segments import Records, Segments
from outcross.discovery.kalman.selection import Selector
from outcross.discovery.kalman.stages import PILOT, fastest_rate
from outcross.errors import OutcrossError

#: Hidden states are tried if the innovations' `memory` exceeds this many standard errors. White
#: noise gets there in about one record of fifty, which costs only time.
SUSPICIOUS = 3.0
#: They are chosen through at least this much noise, as a share of the signal. Cleaner sensors show
#: details far above the resonance, such as a simulation's own steps, which do not matter to Pf.
BLUR = 0.03
#: Far from the seeds that people choose, so that the noise repeats none in a simulated record.
_SEED = 2**41
#: A step is halved until the fastest rate times it is below this, but at most so often.
HALVED_RADIANS, MOST_HALVINGS = 0.8, 3
#: The caps of `Selector` here. The right states settle within them, and wrong ones crawl on.
ROUNDS, ITERATIONS = 3, 10
#: A pair of poles with a larger damping ratio than this is not taken for a structure.
MOST_DAMPING = 0.3
#: Explanations whose penalised deviances are closer than this, odds of 20 to 1, are not told apart.
TIE = 6.0


class Explanation(NamedTuple):
    """A fit, the search that found it, and a warning for each rival that fits as well."""

    fit: Fit
    selector: Selector
    ties: tuple[str, ...] = ()

    @property
    def total(self) -> float:
        """The penalised deviance."""
        return self.selector.total(self.fit)


def hidden_stage(plain: Explanation, linear: Coefficients) -> Explanation:
    """`plain`, or a better explanation with further states; `linear` is a start for those."""
    model, data = plain.fit.model, plain.selector.data
    if (data.size, data.order) != (1, 2) or not memory(model, data) > SUSPICIOUS:
        return plain
    if data.accelerometers and SPRING in model:  # A linear model misreads a nonlinear spring.
        springs = [p for p in of_kind(model, "drift") if all(f.plus == 0 for f in p.factors)]
        linear = {p: x for p, x in model.items() if p.is_linear or p in springs or p.row > 1}
    blurred, added = _blurred(model, data)
    model, linear = ({p: x + added.get(p, 0.0) for p, x in m.items()} for m in (model, linear))
    selector = replace(plain.selector, data=blurred, rounds=ROUNDS, iterations=ITERATIONS)
    start = Explanation(maximise(model, blurred), selector, plain.ties)
    if (best := _grow(start, linear)) is start:
        return plain
    selector = replace(best.selector, data=replace(best.selector.data, measured=data.measured))
    model = {p: max(x - added[p], x / 50) if p in added else x for p, x in best.fit.model.items()}
    return Explanation(selector.run(model, any_noise=False), selector, best.ties)


def _grow(best: Explanation, linear: Coefficients) -> Explanation:
    """Add a load or hysteresis, or one after the other, as long as the innovations ask for it."""
    data = best.selector.data
    if not (linear.get(SPRING, 0) < 0 and memory(best.fit.model, data) > SUSPICIOUS):
        return best
    # The search for terms is slow, so it is only for states that help on a share of the data.
    baseline = maximise(linear, _pilot(data), ITERATIONS).deviance
    rivals = [] if "q" in data.hidden else [_with_load(linear, best.selector, baseline)]
    if "z" not in data.hidden:
        deviance, guess = _best_guess(hysteresis_guesses(linear, data))
        if deviance < baseline - best.selector.penalty / 2:
            rivals.append(_select(guess, best.selector))
    found = sorted(filter(None, rivals), key=lambda rival: rival.total)
    if not found or not found[0].total < best.total - best.selector.penalty:
        return best
    ties = (*best.ties, *found[0].ties)
    if len(found) > 1 and found[1].total < found[0].total + TIE:
        ties += (
            "The record cannot tell a coloured load from hysteresis in the structure. They "
            "extrapolate differently, so Pf may be far off. Record for longer, or larger motions.",
        )
    return _grow(found[0]._replace(ties=ties), found[0].fit.model)


def _blurred(model: Coefficients, data: Segments) -> tuple[Segments, Coefficients]:
    """The data with seeded noise that tops each sensor's up to `BLUR`, and the variance added."""
    sensors = [Part("sensor", state) for state in data.sensed]
    spread = np.moveaxis(data.measured, 2, -1)[data.counted].std(axis=0)
    added = np.maximum((BLUR * spread) ** 2 * data.block - [model[part] for part in sensors], 0)
    noise = np.random.default_rng(_SEED).normal(size=data.measured.shape)
    measured = data.measured + np.sqrt(added / data.block)[:, None] * noise
    return replace(data, measured=measured), dict(zip(sensors, added, strict=True))


def forced_stage(records: Records, penalty: float) -> Explanation:
    """One accelerometer that feels the load too. That load cannot be white, so it starts hidden."""
    linear, data = forced_guess(records)
    selector = Selector(
        data, penalty, frozenset(), {}, expected_terms(1, 2, {}), ROUNDS, ITERATIONS
    )
    found = _with_load(linear, selector, math.inf)
    if found is None:
        raise OutcrossError(
            "No mass under a force fits this record. Check the column and its step."
        )
    return hidden_stage(found, found.fit.model)


def _with_load(linear: Coefficients, selector: Selector, baseline: float) -> Explanation | None:
    """The better filter of first or second order, with the right poles given to the structure.

    `baseline` is the deviance that it must improve on, in a share of the data.
    """
    found = []
    for order in (1, 2):
        deviance, guess = _best_guess(load_guesses(linear, selector.data, order))
        if deviance < baseline - selector.penalty / 2:
            found.append(_select(guess, selector))
            baseline = deviance
    best = min(filter(None, found), key=lambda one: one.total, default=None)
    if best is None or "p" not in best.selector.data.hidden:
        return best
    data = best.selector.data
    traded = traded_resonances(best.fit.model, data)
    if _damping(traded) > MOST_DAMPING or not (other := _select((traded, data), selector)):
        return best
    if abs(other.total - best.total) > TIE:
        return min(best, other, key=lambda one: one.total)
    best, other = sorted((best, other), key=lambda one: _damping(one.fit.model))
    if _damping(other.fit.model) > MOST_DAMPING:
        return best
    periods = [2 * math.pi / math.sqrt(-one.fit.model[SPRING]) for one in (best, other)]
    tie = (
        "The record cannot tell the load from the structure. Of its two resonances, the sharper, "
        f"at a period of {periods[0]:.3g}, was given to the structure, and the one at "
        f"{periods[1]:.3g} to the load. The reverse fits as well. That matters little to the Pf "
        "of the measured signal, but do not trust any other response, or change a coefficient."
    )
    return best._replace(ties=(tie,))


def _damping(model: Coefficients) -> float:
    """The mass's damping ratio; infinite if it has no spring."""
    stiffness = -model.get(SPRING, 0.0)
    return -model.get(DAMPER, 0.0) / (2 * math.sqrt(stiffness)) if stiffness > 0 else math.inf


def _best_guess(guesses: Iterator[Guess]) -> tuple[float, Guess]:
    """Fit each guess to a share of the data; the lowest deviance there, and its model."""
    fits = [
        (maximise(model, _pilot(_resolved(model, data)), ITERATIONS), data)
        for model, data in guesses
    ]
    fit, data = min(fits, key=lambda pair: pair[0].deviance)
    return fit.deviance, (fit.model, data)


def _pilot(data: Segments) -> Segments:
    return data.sample(PILOT // 4).shortened(PILOT // 4)


def _select(guess: Guess, selector: Selector) -> Explanation | None:
    """The best terms for these states; None if the filter breaks down, or nothing moves."""
    model, data = guess[0], _resolved(*guess)
    pilot, selector = data.sample(PILOT), replace(selector, required=defining_terms(data))
    if "z" in data.hidden:
        selector = replace(selector, expected=selector.expected | set(bouc_wen(data)))
    for share in [data] if pilot is data else [pilot, data]:
        selector = replace(selector, data=share)
        fit = selector.run(model, any_noise=False)
        model = fit.model
    sound = fit.deviance < math.inf and of_kind(model, "noise")
    return Explanation(fit, selector) if sound else None


def _resolved(model: Coefficients, data: Segments) -> Segments:
    """With steps short enough for the model's fastest mode."""
    excess = max(fastest_rate(model, data) * data.h / HALVED_RADIANS, 1.0)
    return replace(data, halvings=min(math.ceil(math.log2(excess)), MOST_HALVINGS))
