"""Equation discovery from noisy measurements of some of the states."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from outcross._util.settings import Settings
from outcross.discovery._checks import check_accelerations, check_order, check_units
from outcross.discovery.evidence import Evidence
from outcross.discovery.excerpt import Excerpt
from outcross.discovery.kalman.diagnostics import residuals
from outcross.discovery.kalman.hidden import Explanation, forced_stage, hidden_stage
from outcross.discovery.kalman.intake import dithered, gather, name_states
from outcross.discovery.kalman.likelihood import (
    eigenvalues,
    filtered_states,
    of_kind,
    overdispersion,
)
from outcross.discovery.kalman.naming import to_equation
from outcross.discovery.kalman.parts import Coefficients, Part, drift_candidates
from outcross.discovery.kalman.segments import Records, Segments
from outcross.discovery.kalman.stages import best_order, fastest_rate, linear_stage, sparse_stage
from outcross.discovery.verdict import acceleration_warnings, other_load
from outcross.errors import OutcrossError, warn
from outcross.problem.expression import unused_name
from outcross.signals.run import Run

#: The fastest rate times a step. The solver's step gives about 40 a period; data with fewer than
#: about 4 samples a period draw a warning.
SOLVER_RADIANS, COARSEST_RADIANS = 0.15, 1.6


@dataclass(eq=False)
class Kalman(Settings):
    """Select a sparse equation by the likelihood of an extended Kalman filter.

    The filter estimates the unmeasured velocities and separates the sensors' noise from the noise
    that drives the system, so nothing is differentiated. Terms are added, dropped and swapped by
    score tests, and kept only if the refitted likelihood confirms them.

    Parameters
    ----------
    penalty : float, optional
        What a term must add to twice the log-likelihood; by default 10 + 2·ln(candidates), at
        which about one fit in a thousand gains a false term. Raise it for a shorter equation.

    Attributes
    ----------
    equation_ : DiscoveredEquation
        The selected terms, with the posterior of their coefficients.
    order_ : int
        The order that was given or found.
    hidden_ : dict
        The name in the equation of each hidden state that was chosen: "q" is a coloured load, "p"
        its integral, and "z" a hysteretic displacement.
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

    @np.errstate(all="ignore")  # The search tries models on which the filter overflows.
    def fit(
        self,
        runs: Sequence[Run],
        states: Sequence[str],
        order: int | None = None,
        velocities: Sequence[str] | None = None,
        accelerations: Sequence[str] = (),
        forced: bool = False,
    ) -> Self:
        """Discover the equation of the signals named in `states`.

        Parameters
        ----------
        runs
            Of any lengths, with one time step. NaN marks a gap.
        states
            The signals to model, at most ten.
        order
            With 2 the states are displacements. If None, the better linear model decides.
        velocities
            A name for each displacement's velocity. Those that the runs hold are used, and a
            displacement may then be missing from the runs.
        accelerations
            The absolute accelerations of further masses on a shaking base. Their displacements
            relative to it become states, called x, or x1, x2, and so on.
        forced
            The one acceleration is that of a mass on which the load acts as a force.

        Returns
        -------
        Kalman
            Itself, fitted.
        """
        check_order(2 if order is None else order, states, velocities)
        if self.penalty is not None and not 0 < self.penalty < math.inf:
            raise OutcrossError(f"The penalty must be positive, not {self.penalty}.")
        check_accelerations(states, order, accelerations, forced)
        names, sensors = name_states(runs, states, velocities, accelerations)
        if accelerations:
            check_units(runs, list(sensors.values()))
        size, sensed = len(names) // 2, list(sensors)
        accelerometers = frozenset(i for i in sensed if sensors[i] in accelerations)
        movable = [i < size or i in accelerometers for i in sensed]
        records = gather(runs, list(sensors.values()), movable)
        records = replace(records, accelerometers=accelerometers, forced=forced)
        stretches = [x + records.origin for x in records.stretches]
        excerpt = Excerpt.take(stretches, list(sensors.values()), records.dt)
        # Said before the search, which is slow on a record that no candidate suits.
        as_states = [name for name in excerpt.names if name not in accelerations]
        for doubt in (misread := acceleration_warnings(as_states, runs[0].units)):
            warn(doubt)
        added = 0 * records.spread
        if size > 1 and order != 1:
            records, added = dithered(records)

        orders = (2,) if velocities or accelerations else (order,) if order else (1, 2)
        fit, selector, ties = self._search(records, sensed, size, orders, hidden=not misread)
        data = selector.data
        self.order_ = data.order
        statistics = residuals(fit.model, data)
        if any(sensor.faults for sensor in statistics):
            # A wrong likelihood is too sure of itself, and buys false terms with that.
            selector = replace(selector, dispersion=overdispersion(fit, data))
            fit = selector.run(fit.model, any_noise=False)
            statistics = residuals(fit.model, data)
        # Hidden states take up much of what tells one force from another.
        fit, others = selector.with_rivals(fit) if data.hidden else (fit, [])

        fastest = fastest_rate(fit.model, data)
        origins = dict(zip(sensed, records.origin, strict=True))
        dt = records.dt / max(1, math.ceil(fastest * records.dt / SOLVER_RADIANS))
        names = names[: data.order * size]
        names += [unused_name(name, [*names, *accelerations]) for name in data.hidden]
        behind = {sensors[i]: names[i] for i in sorted(accelerometers)}
        naming = (names, data, behind, origins, selector.dispersion, dt)
        equation = to_equation(fit, *naming)
        rivals = [(to_equation(one, *naming), one.deviance - fit.deviance) for one in others]
        self.hidden_ = dict(zip(data.hidden, names[data.order * size :], strict=True))
        zeros = {i: float(origins[i] + fit.model.get(Part("offset", i), 0.0)) for i in sensed}
        if accelerometers or data.hidden:
            samples, track = filtered_states(fit.model, data)
            for i in set(sensed) - accelerometers:
                track[:, i] += zeros[i]
            excerpt = excerpt.with_states(samples, dict(zip(names, track.T, strict=True)))
        self.sensor_noise_ = {
            sensors[i]: math.sqrt(max(fit.model[Part("sensor", i)] - extra, 0))
            for i, extra in zip(sensed, added, strict=True)
        }
        self.residuals_ = dict(zip(self.sensor_noise_, statistics, strict=True))
        doubts = [*ties, *self._doubts(fit.model, data, fastest * records.dt)]
        unexplained = any(sensor.faults for sensor in statistics)
        if unexplained and (advice := other_load(equation)):
            doubts.insert(0, f"The kind of load may be wrong, so check that first. {advice}")
        for doubt in doubts:
            warn(doubt)
        evidence = Evidence(
            equation,
            excerpt,
            self.sensor_noise_,
            misread + doubts,
            unexplained,
            rivals=rivals,
            offsets={sensors[i]: zeros[i] for i in sorted(accelerometers)},
        )
        self.equation_ = replace(equation, evidence=evidence)
        return self

    def _search(
        self, records: Records, sensed: list[int], size: int, orders: Sequence[int], hidden: bool
    ) -> Explanation:
        """Under white noise first, unless the load is known to be a force; then hidden states."""
        if records.forced:
            return forced_stage(records, self._penalty(1, 2, {}))
        linear = best_order([linear_stage(records, sensed, size, order) for order in orders])
        penalty = self._penalty(size, linear.data.order, linear.model)
        plain = Explanation(*sparse_stage(records, linear, penalty))
        return hidden_stage(plain, linear.model) if hidden else plain

    def _penalty(self, size: int, order: int, model: Coefficients) -> float:
        return self.penalty or 10 + 2 * math.log(len(drift_candidates(size, order, model)))

    def _doubts(self, model: Coefficients, data: Segments, radians: float) -> Iterator[str]:
        for name, statistics in self.residuals_.items():
            if faults := statistics.faults:
                yield (
                    f"The equation does not fit '{name}' fully: its errors of prediction "
                    f"{'; and '.join(faults)}. Its Pf may be far off."
                )
        if radians > COARSEST_RADIANS and "q" not in data.hidden:  # a load may be that fast
            yield "The equation is biased: the sampling is too slow for it, or its order too high."
        if data.accelerometers and "z" in data.hidden:
            yield (
                "An accelerometer hardly shows how far hysteresis shifts the position of rest, so "
                "the Pf of a displacement may be far too low. Record the displacement itself."
            )
        if not of_kind(model, "noise"):
            yield "No random excitation was found, so from rest this equation never moves."
        if not (eigenvalues(model, data).real.max(axis=1) < -1e-9 * radians / data.h).any():
            yield (
                "Some motion of this equation never decays: the data show no damping or no "
                "restoring force for it. Its Pf is not to be trusted; use a longer record."
            )
