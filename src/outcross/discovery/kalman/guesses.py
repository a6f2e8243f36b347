"""Where to start the fit of a hidden state, from a linear model of the mass."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from outcross.discovery.kalman.parts import (
    NONE,
    Coefficients,
    Factor,
    Hidden,
    Part,
    hidden_candidates,
)
from outcross.discovery.kalman.segments import LAG_RADIANS, Records, Segments


def _term(row: int, state: int) -> Part:
    return Part("drift", row, NONE, (Factor(state),))


SPRING, DAMPER, WHITE = _term(1, 0), _term(1, 1), Part("noise", 1, 1)
#: A model that is yet to be fitted, and the data with its states.
Guess = tuple[Coefficients, Segments]


def load_guesses(linear: Coefficients, data: Segments, order: int) -> Iterator[Guess]:
    """Slow and fast filters, each as strong at the structure's resonance as the white noise was."""
    own, q = math.sqrt(-linear[SPRING]), len(data.scales)
    strength = linear.get(WHITE, 0.2 * own * data.scales[1] ** 2)
    kept = {part: value for part, value in linear.items() if part.kind != "noise"}
    if not data.forced:
        kept[WHITE] = strength / 4
    rates = (0.6 * own, 1.5 * own, max(4 * own, 1.5 / data.h)) if order == 2 else (own / 4, 3 * own)
    for rate in rates:
        if order == 1:
            scales: dict[Hidden, float] = {"q": math.sqrt(strength * (own**2 + rate**2) / rate / 2)}
            load = {_term(q, q): -rate, Part("noise", q, q): strength * (own**2 + rate**2)}
        else:
            # Noise on q makes a band-pass filter, and noise on p a low-pass one.
            half = strength * ((rate**2 - own**2) ** 2 + (rate * own) ** 2) / (own**2 + rate**2)
            scales = {"q": math.sqrt(half / rate), "p": math.sqrt(half / rate**3)}
            load = {_term(q, q): -rate, _term(q, q + 1): -(rate**2), Part("noise", q, q): half}
            load[Part("noise", q + 1, q + 1)] = half / rate**2
        yield kept | load, data.with_hidden(scales)


def hysteresis_guesses(linear: Coefficients, data: Segments) -> Iterator[Guess]:
    """Half of the stiffness yields: within the usual amplitude, about there, or well beyond it.

    The later it yields, the more closely z follows the displacement. A start of z that ignores
    this is paid for in every segment, and made the yielding part a quarter too weak in runs of
    six periods. The middle share and the spread were set on the oscillator of the guide.
    """
    stiffness, amplitude, z = -linear[SPRING], data.scales[0], len(data.scales)
    force = {SPRING: -stiffness / 2, _term(1, z): -0.6 * stiffness}
    force[DAMPER] = linear.get(DAMPER, 0.0) / 2
    for yields, share in ((0.6, 0.4), (2.0, 0.7), (5.0, 0.9)):
        extended = data.with_hidden({"z": amplitude / 10})  # The prior is three times as wide.
        extended.start[:, z] = share * (data.start[:, 0] - linear.get(Part("offset", 0), 0.0))
        law = dict.fromkeys(bouc_wen(extended), -0.5 / (yields * amplitude))
        yield linear | force | law, extended


def defining_terms(data: Segments) -> frozenset[Part]:
    """Those without which a hidden state is no longer what it was meant to be."""
    at = {name: i for i, name in enumerate(("x", "v", *data.hidden))}
    return frozenset(
        _term(at[row], at[of]) for row, of in (("q", "q"), ("q", "p"), ("v", "z")) if of in at
    )


def bouc_wen(data: Segments) -> list[Part]:
    """The two terms of the usual law, whose exponent is 1."""
    return [part for part in hidden_candidates(data.hidden) if len(part.factors) == 2]


def traded_resonances(model: Coefficients, data: Segments) -> Coefficients:
    """The mass takes the poles of a load's second-order filter, whose states are the last two.

    In a linear system this leaves the displacement's spectrum as it is.
    """
    q = len(data.scales) - 2
    traded = {part: value for part, value in model.items() if part.is_linear or part.row > 1}
    for own, loads in ((SPRING, _term(q, q + 1)), (DAMPER, _term(q, q))):
        traded[own], traded[loads] = model.get(loads, 0.0), model.get(own, 0.0)
    return traded


def forced_guess(records: Records) -> Guess:
    """A linear mass behind an accelerometer that feels the load too."""
    # The load's broad band hides the structure from the variogram, but not from the spectrum.
    length = min(max(map(len, records.stretches)), max(64, records.samples // 32))
    pieces = np.concatenate([x[: len(x) // length * length, 0] for x in records.stretches])
    power = np.mean(np.abs(np.fft.rfft(pieces.reshape(-1, length))) ** 2, axis=0)
    radians = 2 * math.pi * (1 + float(np.argmax(power[1:]))) / length
    records = replace(records, lags=np.array([LAG_RADIANS / radians]))
    data, rate = Segments.cut(records, [1], 1, 2, 1), radians / records.dt
    linear = {SPRING: -(rate**2), DAMPER: -0.2 * rate, WHITE: 0.2 * rate * data.scales[1] ** 2}
    linear |= {Part("sensor", 1): records.noise_bound[0] ** 2 / 10, Part("offset", 1): 0.0}
    return linear, data
