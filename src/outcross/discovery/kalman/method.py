"""Equation discovery from noisy measurements of some of the states."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from outcross.discovery.equation import velocity_names
from outcross.discovery.kalman.diagnostics import residuals
from outcross.discovery.kalman.likelihood import Fit, eigenvalues, of_kind, overdispersion
from outcross.discovery.kalman.parts import Model, Part, drift_candidates
from outcross.discovery.kalman.segments import LONGEST_BLOCK, RADIANS, Records, Segments
from outcross.discovery.kalman.selection import Selection, fit_linear
from outcross.discovery.kalman.translation import to_equation
from outcross.errors import OutcrossError, warn
from outcross.problem.expression import is_name
from outcross.signals.run import Run

MAX_COORDINATES = 10
MAX_VALUES = 20_000_000
MIN_SAMPLES, MIN_RUN = 50, 5

#: The fastest rate times a step of the filter, for each order; and times a step of the solver.
FILTER_TURN, SOLVER_TURN = {1: 0.1, 2: 0.62}, 0.15
#: Samples are not averaged down to fewer steps, times states squared, unless they are very dense.
ENOUGH_STEPS = 160_000
#: Steps times states in the share of the data on which the structure is sought first.
PILOT = 40_000


class _Linear(NamedTuple):
    model: Model
    deviance: float
    data: Segments


@dataclass(eq=False)
class Kalman:
    """Select a sparse equation by the likelihood of an extended Kalman filter.

    The filter estimates the unmeasured velocities and separates the sensors' noise from the noise
    that drives the system, so nothing is differentiated. Terms are added, dropped and swapped by
    score tests, and kept only if the refitted likelihood confirms them.

    Parameters
    ----------
    penalty
        What a term must add to twice the log-likelihood; by default 10 + 2·ln(candidates), at
        which about one fit in a thousand gains a false term. Raise it for a shorter equation.

    Attributes
    ----------
    equation_ : DiscoveredEquation
        The selected terms, with the posterior of their coefficients.
    order_ : int
        The order that was given or found.
    sensor_noise_ : dict
        The standard deviation of each signal's measurement error.
    residuals_ : dict of Residuals
        How well each signal is explained. A poor fit also gives a warning.

    References
    ----------
    Mathpati, More, Tripura, Nayek and Chakraborty, MAntRA: a framework for model agnostic
    reliability analysis, which poses the task. The method is not theirs.

    Examples
    --------
    >>> from outcross.benchmark.measurements import measure
    >>> from outcross.problem.files import load_problem
    >>> runs = measure(load_problem("duffing-white-noise"), seed=0, runs=100, noise=0.05)
    >>> equation = Kalman().fit(runs, ["x"], order=2).equation_
    >>> [term.expression for term in equation.terms]
    ['x', 'v', 'x**3', '1']
    """

    penalty: float | None = None

    def fit(
        self,
        runs: Sequence[Run],
        states: Sequence[str],
        order: int | None = None,
        velocities: Sequence[str] | None = None,
    ) -> Self:
        """Discover the equation of the signals named in `states`.

        Parameters
        ----------
        runs
            Of any lengths, with one time step. NaN marks a gap.
        order
            With 2 the states are displacements. If None, the better linear model decides.
        velocities
            A name for each displacement's velocity. Those that the runs hold are used, and a
            displacement may then be missing from the runs.
        """
        if order not in (None, 1, 2):
            raise OutcrossError(f"The order must be 1 or 2, not {order}.")
        if velocities is not None and (order == 1 or len(velocities) != len(states)):
            raise OutcrossError("Velocities go with order 2, one for each displacement.")
        if self.penalty is not None and not 0 < self.penalty < math.inf:
            raise OutcrossError(f"The penalty must be positive, not {self.penalty}.")
        size, names = len(states), [*states, *(velocities or velocity_names(states))]
        sensed = _sensed(runs, names, size, velocities is not None)
        records = _records(runs, [names[i] for i in sensed], [i < size for i in sensed])

        orders = (2,) if velocities else (order,) if order else (1, 2)
        linear = _best_order([_linear(records, sensed, size, order) for order in orders])
        self.order_ = order = linear.data.order
        candidates = len(drift_candidates(size, order, linear.model))
        fit, selection = _select(records, linear, self.penalty or 10 + 2 * math.log(candidates))
        data = selection.data
        statistics = residuals(fit.model, data)
        if any(sensor.faults for sensor in statistics):
            # A wrong likelihood is too sure of itself, and buys false terms with that.
            selection = replace(selection, doubt=overdispersion(fit, data))
            fit = selection.run(fit.model, search_noise=False)
            statistics = residuals(fit.model, data)

        fastest = _fastest(fit.model, data)
        origins = dict(zip(sensed, records.origin, strict=True))
        dt = records.dt / max(1, math.ceil(fastest * records.dt / SOLVER_TURN))
        self.equation_ = to_equation(fit, names[: order * size], size, origins, selection.doubt, dt)
        self.sensor_noise_ = {names[i]: math.sqrt(fit.model[Part("sensor", i)]) for i in sensed}
        self.residuals_ = dict(zip(self.sensor_noise_, statistics, strict=True))
        self._warn(fit.model, size, fastest * records.dt)
        return self

    def _warn(self, model: Model, size: int, turn: float) -> None:
        for name, statistics in self.residuals_.items():
            if faults := statistics.faults:
                warn(
                    f"The equation does not fit '{name}' fully: its errors of prediction "
                    f"{'; and '.join(faults)}. Treat it, and its Pf, as approximate."
                )
        if turn > 1.6:
            warn("The sampling is too slow for this motion, so the equation is biased.")
        if not of_kind(model, "noise"):
            warn("No random excitation was found, so from rest this equation never moves.")
        used = {factor.plus for part in of_kind(model, "drift") for factor in part.factors}
        if max(used, default=-1) < (self.order_ - 1) * size:
            warn(
                f"The data show no {'damping' if self.order_ == 2 else 'restoring term'}, so this "
                "equation's response grows without limit. Use a longer record."
            )


def _sensed(runs: Sequence[Run], names: Sequence[str], size: int, velocities: bool) -> list[int]:
    """Which of the numbered states the runs hold."""
    if not 1 <= size <= MAX_COORDINATES:
        raise OutcrossError(f"Choose from 1 to {MAX_COORDINATES} signals as states, not {size}.")
    if len(set(names)) < len(names) or not all(map(is_name, names)):
        raise OutcrossError(f"The states need distinct names that suit an equation, not {names}.")
    held = runs[0].signals if runs and velocities else {}
    moving = [i for i in range(size, 2 * size) if names[i] in held]
    return [i for i in range(size) if names[i] in held or i + size not in moving] + moving


def _records(runs: Sequence[Run], names: Sequence[str], movable: Sequence[bool]) -> Records:
    if sum(map(len, runs)) * len(names) > MAX_VALUES:
        raise OutcrossError(f"The runs hold over {MAX_VALUES:,} values. Use a part of them.")
    stretches = []
    for run in runs:
        if not math.isclose(run.dt, runs[0].dt, rel_tol=1e-6):
            raise OutcrossError(f"The runs need one time step, not {runs[0].dt:g} and {run.dt:g}.")
        values = np.column_stack([run[name] for name in names])
        edges = np.flatnonzero(np.diff(np.r_[False, np.isfinite(values).all(axis=1), False]))
        stretches += [values[a:b] for a, b in edges.reshape(-1, 2) if b - a >= MIN_RUN]
    if sum(map(len, stretches)) < MIN_SAMPLES * len(names):
        raise OutcrossError(
            f"At least {MIN_SAMPLES * len(names)} samples are needed, in unbroken runs of "
            f"{MIN_RUN} or more. Give more data."
        )
    for name, extent in zip(names, np.ptp(np.concatenate(stretches), axis=0), strict=True):
        if extent == 0:
            raise OutcrossError(f"'{name}' never changes, so it has no equation. Leave it out.")
        if not 1e-20 < extent < 1e20:
            raise OutcrossError(f"'{name}' spans {extent:.3g}. Give it in more ordinary units.")
    return Records.summarise(stretches, runs[0].dt, movable)


def _linear(records: Records, sensed: Sequence[int], size: int, order: int) -> _Linear:
    """The full linear model, from a little of the data, averaged cautiously."""
    data = Segments.cut(records, sensed, size, order, _block(records, 2 * size, 1 / 3))
    data = data.sample(PILOT // (2 * size))
    return _Linear(*fit_linear(records, data), data)


def _best_order(fits: Sequence[_Linear]) -> _Linear:
    """The second order must fit better, and either oscillate or fit far better."""
    first, second = fits[0], fits[-1]
    size, gain = second.data.size, first.deviance - second.deviance
    if not min(first.deviance, second.deviance) < math.inf:
        raise OutcrossError("No equation could be fitted. Check the data for wild values.")
    if not gain > 10 * size**2:
        return first
    oscillates = np.count_nonzero(eigenvalues(second.model, second.data)[0].imag) > size
    return second if oscillates or gain > 0.1 * size * second.data.steps else first


def _select(records: Records, linear: _Linear, penalty: float) -> tuple[Fit, Selection]:
    """Seek the structure in a share of the data, then settle it on all of them."""
    sensed, size, order = linear.data.sensed, linear.data.size, linear.data.order
    displaced = frozenset(np.compress(records.origin != 0, sensed).tolist())
    block = _block(records, order * size, FILTER_TURN[order] / RADIANS)

    def allowed(model: Model, data: Segments) -> int:
        turn = _fastest(model, data) * records.dt
        return block if block * turn <= FILTER_TURN[order] else int(FILTER_TURN[order] / turn) or 1

    block = allowed(linear.model, linear.data)
    while True:
        data = Segments.cut(records, sensed, size, order, block)
        pilot = data.sample(max(PILOT // (order * size), PILOT // 4))
        selection = Selection(pilot, penalty, displaced)
        fit = selection.run(selection.first_choice(linear.model), search_noise=True)
        # Nonlinear terms can make the motion faster than the linear model showed.
        block = allowed(fit.model, data)
        if block > data.block / 2:
            break
    if block < data.block:
        data = Segments.cut(records, sensed, size, order, block)
    if data is not pilot:
        selection = replace(selection, data=data)
        fit = selection.run(fit.model, search_noise=size <= 2)
    return fit, selection


def _fastest(model: Model, data: Segments) -> float:
    """The rate of the fastest mode, in all but a tenth of the states that were met."""
    return float(np.quantile(np.abs(eigenvalues(model, data)).max(axis=1), 0.9))


def _block(records: Records, states: int, share: float) -> int:
    """How many samples to average: at most `share` of the shortest time scale."""
    lag = records.lags.min()
    affordable = max(records.samples / max(ENOUGH_STEPS / states**2, 20_000), lag / 10)
    longest = min(max(map(len, records.stretches)) / 20, LONGEST_BLOCK)
    return int(max(1, min(share * lag, affordable, longest)))
