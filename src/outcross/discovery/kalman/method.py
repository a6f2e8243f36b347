"""Equation discovery from noisy measurements of some of the states."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from outcross._util.settings import Settings
from outcross.discovery._checks import check_order
from outcross.discovery.equation import velocity_names
from outcross.discovery.evidence import Evidence
from outcross.discovery.excerpt import Excerpt
from outcross.discovery.kalman.diagnostics import residuals
from outcross.discovery.kalman.intake import dithered, gather, sensed_states
from outcross.discovery.kalman.likelihood import eigenvalues, of_kind, overdispersion
from outcross.discovery.kalman.naming import to_equation
from outcross.discovery.kalman.parts import Coefficients, Part, drift_candidates
from outcross.discovery.kalman.segments import Segments
from outcross.discovery.kalman.stages import best_order, fastest_rate, linear_stage, sparse_stage
from outcross.discovery.verdict import acceleration_warnings
from outcross.errors import OutcrossError, warn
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

        Returns
        -------
        Kalman
            Itself, fitted.
        """
        check_order(2 if order is None else order, states, velocities)
        if self.penalty is not None and not 0 < self.penalty < math.inf:
            raise OutcrossError(f"The penalty must be positive, not {self.penalty}.")
        size, names = len(states), [*states, *(velocities or velocity_names(states))]
        sensed = sensed_states(runs, names, size, velocities is not None)
        records = gather(runs, [names[i] for i in sensed], [i < size for i in sensed])
        stretches = [x + records.origin for x in records.stretches]
        excerpt = Excerpt.take(stretches, [names[i] for i in sensed], records.dt)
        # Said before the search, which is slow on a record that no candidate suits.
        for doubt in (misread := acceleration_warnings(excerpt.names, runs[0].units)):
            warn(doubt)
        added = 0 * records.spread
        if size > 1 and order != 1:
            records, added = dithered(records)

        orders = (2,) if velocities else (order,) if order else (1, 2)
        linear = best_order([linear_stage(records, sensed, size, order) for order in orders])
        self.order_ = order = linear.data.order
        candidates = len(drift_candidates(size, order, linear.model))
        penalty = self.penalty or 10 + 2 * math.log(candidates)
        fit, selector = sparse_stage(records, linear, penalty)
        data = selector.data
        statistics = residuals(fit.model, data)
        if any(sensor.faults for sensor in statistics):
            # A wrong likelihood is too sure of itself, and buys false terms with that.
            selector = replace(selector, dispersion=overdispersion(fit, data))
            fit = selector.run(fit.model, any_noise=False)
            statistics = residuals(fit.model, data)

        fastest = fastest_rate(fit.model, data)
        origins = dict(zip(sensed, records.origin, strict=True))
        dt = records.dt / max(1, math.ceil(fastest * records.dt / SOLVER_RADIANS))
        names = names[: order * size]
        equation = to_equation(fit, names, size, origins, selector.dispersion, dt)
        self.sensor_noise_ = {
            names[i]: math.sqrt(max(fit.model[Part("sensor", i)] - extra, 0))
            for i, extra in zip(sensed, added, strict=True)
        }
        self.residuals_ = dict(zip(self.sensor_noise_, statistics, strict=True))
        for doubt in (doubts := list(self._doubts(fit.model, data, fastest * records.dt))):
            warn(doubt)
        unexplained = any(sensor.faults for sensor in statistics)
        evidence = Evidence(equation, excerpt, self.sensor_noise_, misread + doubts, unexplained)
        self.equation_ = replace(equation, evidence=evidence)
        return self

    def _doubts(self, model: Coefficients, data: Segments, radians: float) -> Iterator[str]:
        for name, statistics in self.residuals_.items():
            if faults := statistics.faults:
                yield (
                    f"The equation does not fit '{name}' fully: its errors of prediction "
                    f"{'; and '.join(faults)}. Its Pf may be far off."
                )
        if radians > COARSEST_RADIANS:
            yield "The equation is biased: the sampling is too slow for it, or its order too high."
        if not of_kind(model, "noise"):
            yield "No random excitation was found, so from rest this equation never moves."
        if not (eigenvalues(model, data).real.max(axis=1) < -1e-9 * radians / data.h).any():
            yield (
                "Some motion of this equation never decays: the data show no damping or no "
                "restoring force for it. Its Pf is not to be trusted; use a longer record."
            )
