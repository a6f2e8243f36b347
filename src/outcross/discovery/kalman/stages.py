"""The stages of a fit, and how much of the data, how finely, each of them sees."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from outcross.discovery.kalman.likelihood import Fit, eigenvalues, innovations
from outcross.discovery.kalman.parts import Coefficients, expected_terms
from outcross.discovery.kalman.segments import LAG_RADIANS, LONGEST_BLOCK, Records, Segments
from outcross.discovery.kalman.selection import Selector, fit_linear
from outcross.errors import OutcrossError

#: The most that the fastest rate times a step of the filter may be, for each order: a tenth of a
#: relaxation time, or of a period.
FILTER_RADIANS = {1: 0.1, 2: 0.62}
#: Samples are not averaged down to fewer steps, times states squared, unless they are very dense.
ENOUGH_STEPS = 160_000
#: Steps times states in the share of the data on which the structure is sought first.
PILOT = 40_000


class Linear(NamedTuple):
    """The model with every linear term, and the data that it was fitted to."""

    model: Coefficients
    deviance: float
    data: Segments


def linear_stage(records: Records, sensed: Sequence[int], size: int, order: int) -> Linear:
    """The full linear model, from a little of the data, averaged cautiously.

    It only provides a start. On more data it took half the time of fitting a chain of masses.
    """
    data = Segments.cut(records, sensed, size, order, _block(records, 2 * size, 1 / 3))
    data = data.sample(PILOT // (2 * size)).shortened(PILOT // (2 * size))
    return Linear(*fit_linear(records, data), data)


def best_order(fits: Sequence[Linear]) -> Linear:
    """The second order must fit better, and either oscillate or predict a fifth better.

    A better fit alone is not enough: a slightly smoothed first-order record would be read as an
    overdamped oscillator.
    """
    first, second = fits[0], fits[-1]
    size, gain = second.data.size, first.deviance - second.deviance
    if not min(first.deviance, second.deviance) < np.inf:
        raise OutcrossError("No equation could be fitted. Check the data for wild values.")
    if not gain > 10 * size**2:
        return first
    modes = eigenvalues(second.model, second.data)[0]
    # A mode counts as oscillating below about 95% of critical damping.
    oscillates = np.count_nonzero(np.abs(modes.imag) > 0.3 * np.abs(modes)) > size
    # A deviance lower by 0.25 a measurement is an innovation variance lower by 22%.
    return second if oscillates or gain > 0.25 * size * second.data.steps else first


def sparse_stage(records: Records, linear: Linear, penalty: float) -> tuple[Fit, Selector]:
    """Seek the structure in a share of the data, then settle it on all of them."""
    sensed, size, order = linear.data.sensed, linear.data.size, linear.data.order
    displaced = (
        frozenset(np.compress(records.origin != 0, sensed).tolist()) - records.accelerometers
    )
    limit = FILTER_RADIANS[order]
    block = _block(records, order * size, limit / LAG_RADIANS)

    def allowed(model: Coefficients, data: Segments) -> int:
        """`block`, shortened if the model's fastest mode needs that."""
        radians = fastest_rate(model, data) * records.dt
        return block if block * radians <= limit else int(limit / radians) or 1

    block = allowed(linear.model, linear.data)
    while True:
        data = Segments.cut(records, sensed, size, order, block)
        pilot = data.sample(max(PILOT // (order * size), PILOT // 4))
        selector = Selector(pilot, penalty, displaced)
        start = selector.first_choice(linear.model)
        selector = replace(selector, expected=expected_terms(size, order, start))
        fit = selector.run(start)
        # Nonlinear terms can make the motion faster than the linear model showed.
        block = allowed(fit.model, data)
        if block > data.block / 2:
            break
    if block < data.block:
        data = Segments.cut(records, sensed, size, order, block)
    if data is not pilot:
        selector = replace(selector, data=data, expected=expected_terms(size, order, fit.model))
        # The pilot's model can make the filter break down on larger motions; a linear one cannot.
        holds = innovations(fit.model, data).deviance < np.inf
        start = fit.model if holds else selector.first_choice(linear.model)
        fit = selector.run(start, any_noise=size <= 2)
    return fit, selector


def fastest_rate(model: Coefficients, data: Segments) -> float:
    """The rate of the fastest mode, in all but a tenth of the states that were met."""
    return float(np.quantile(np.abs(eigenvalues(model, data)).max(axis=1), 0.9))


def _block(records: Records, states: int, share: float) -> int:
    """How many samples to average: at most `share` of the shortest time scale."""
    lag = records.lags.min()
    affordable = max(records.samples / max(ENOUGH_STEPS / states**2, 4000), lag / 10)
    longest = min(max(map(len, records.stretches)) / 20, LONGEST_BLOCK)
    return int(max(1, min(share * lag, affordable, longest)))
