"""MAntRA's Algorithm 1: from measured runs to a stochastic differential equation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations_with_replacement, compress
from typing import Self

import numpy as np
from scipy.linalg import block_diag

from outcross._util.arrays import Array, Mask
from outcross._util.settings import Settings
from outcross.discovery._checks import check_changes, check_names, check_order
from outcross.discovery.equation import DiscoveredEquation, Term, velocity_names
from outcross.discovery.evidence import with_exact_record
from outcross.discovery.mantra.dictionary import Dictionary, spell, term_values
from outcross.discovery.mantra.increments import Increments, repeat_one_motion
from outcross.discovery.mantra.regression import Moments, Regression, regress
from outcross.discovery.mantra.variational import Prior
from outcross.errors import OutcrossError, warn
from outcross.signals.run import Run

_MIN_STEPS = 20
#: Written out as expressions, a Cholesky factor grows exponentially with its size.
_MAX_CORRELATED = 2


@dataclass(eq=False)
class Mantra(Settings):
    """Sparse Bayesian regression of the drift and the diffusion on a dictionary of terms.

    The defaults are the published method. It reads each step of the data as an Euler-Maruyama
    step, so it needs fast sampling and sensors without noise.

    Parameters
    ----------
    dictionary : Dictionary, default cubic polynomials
        The candidate terms (Eq. 33).
    prior : Prior, default the paper's
        The spike and slab (Eq. 18).
    several_starts : bool, default False
        Also start from two stepwise searches, and keep the highest evidence lower bound. Use it
        with a wider slab: under the paper's, the highest bound is often not the true equation's.
    residual_diffusion : bool, default False
        Find the diffusion from what the drift leaves unexplained. The squared increments of
        Eq. 6 also hold the squared drift times the step.
    constant_noise : bool, default False
        Put only the constant of each state's own noise variance into the equation, as the paper
        does for its tables and probabilities. `diffusion_` still holds all that was found.
    average : bool, optional
        Whether to average each time over the runs, as the paper does. By default that is done if
        at least ten runs repeat one motion; otherwise every step is a row of the regression.
    variance_limit : float, optional
        Drop each term of the diffusion, the constant apart, whose weight has a larger posterior
        variance, in the data's units. The paper has no such step; its authors' notebooks do.

    Attributes
    ----------
    equation_ : DiscoveredEquation
        The selected terms, with the posterior of their coefficients.
    terms_ : list of str
        The constant and the dictionary, in the order of each regression's weights.
    drift_, diffusion_ : dict of Regression
        The regression of each state's drift, and of each pair's noise covariance.

    References
    ----------
    Mathpati, More, Tripura, Nayek and Chakraborty, MAntRA: a framework for model agnostic
    reliability analysis. Their notebooks are at https://github.com/csccm-iitd/MAntRA.

    Examples
    --------
    >>> from scipy.signal import lfilter
    >>> kicks = 0.5 * np.sqrt(0.01) * np.random.default_rng(0).normal(size=200_000)
    >>> run = Run({"x": lfilter([1], [1, -(1 - 2.0 * 0.01)], kicks)}, dt=0.01)
    >>> model = Mantra(residual_diffusion=True).fit([run], ["x"], order=1)
    >>> [term.expression for term in model.equation_.terms], model.equation_.coefficients.round(2)
    (['x', '1'], array([-1.97,  0.25]))
    >>> mean, variance = model.predict({"x": np.array([1.0])})["x"]
    >>> mean.round(1)
    array([-2.])
    """

    dictionary: Dictionary = field(default_factory=Dictionary)
    prior: Prior = field(default_factory=Prior)
    several_starts: bool = False
    residual_diffusion: bool = False
    constant_noise: bool = False
    average: bool | None = None
    variance_limit: float | None = None

    def fit(
        self,
        runs: Sequence[Run],
        states: Sequence[str],
        order: int = 1,
        velocities: Sequence[str] | None = None,
        *,
        diffusion_runs: Sequence[Run] | None = None,
    ) -> Self:
        """Discover the equation of the signals named in `states`.

        Parameters
        ----------
        runs
            Of any lengths and time steps, without gaps.
        states
            The signals to model.
        order
            With 2 the states are displacements.
        velocities
            The signal that holds each displacement's velocity; by default, forward differences.
        diffusion_runs
            Other runs of the same signals, from which alone the diffusion is found. The authors'
            notebooks start these at rest, where the drift adds little to the squared increments.

        Returns
        -------
        Mantra
            Itself, fitted.
        """
        check_order(order, states, velocities)
        if self.variance_limit is not None and not self.variance_limit > 0:
            raise OutcrossError(
                f"The variance limit must be positive, or None, not {self.variance_limit}."
            )
        known = {}
        if order == 2:
            known = dict(zip(states, velocities or velocity_names(states), strict=True))
        names = [name for state in states for name in (state, known.get(state)) if name]

        driven = slice(order - 1, None, order)  # every state, or with order 2 the velocities
        terms = self.dictionary.candidates(len(names))
        self._candidates = [(), *terms]
        self.terms_ = [spell(term, names) for term in self._candidates]

        def increments_of(measured: Sequence[Run]) -> Increments:
            paths, steps = _paths(measured, names, differentiate=order == 2 and velocities is None)
            average = repeat_one_motion(paths, steps) if self.average is None else self.average
            return Increments(paths, steps, driven, terms, average=average)

        for_drift = increments_of(runs)
        for_noise = for_drift if diffusion_runs is None else increments_of(diffusion_runs)
        self.drift_ = dict(zip(names[driven], self._regress(for_drift.drift()), strict=True))
        products = for_noise.diffusion(self._mean_drift if self.residual_diffusion else None)
        noise = self._regress(products)
        if self.variance_limit is not None:
            noise = [regression.pruned(self.variance_limit) for regression in noise]
        pairs = combinations_with_replacement(names[driven], 2)
        self.diffusion_ = dict(zip(pairs, noise, strict=True))
        equation = self._equation(names, known, for_drift.shortest_step)
        self.equation_ = with_exact_record(equation, runs, names if velocities else states)
        for state, regression in self.drift_.items():
            if not regression.selected[1:].any():
                warn(f"No term explains how '{state}' changes. Give more data, or other terms.")
        return self

    def predict(self, states: Mapping[str, Array]) -> dict[str, tuple[Array, Array]]:
        """The mean and variance of each drift target at 1-D arrays of states (Eqs. 34-35).

        The variance includes the scatter of one row of the regression.

        Parameters
        ----------
        states
            The values of every state of the equation, by name.

        Returns
        -------
        dict
            For each state whose drift was learnt, the mean and the variance at each point.
        """
        points = Run(states, dt=1.0)
        terms = term_values(self._candidates, np.array([points[s] for s in self.equation_.states]))
        return {state: regression.predict(terms) for state, regression in self.drift_.items()}

    def _regress(self, moments: Moments) -> list[Regression]:
        """One regression for each target; their columns follow those of the terms."""
        terms = len(self.terms_) - 1
        each = (moments.take([*range(terms), target]) for target in range(terms, len(moments.mean)))
        return [regress(one, self.prior, several_starts=self.several_starts) for one in each]

    def _mean_drift(self, states: Array) -> Array:
        weights = np.array([regression.mean for regression in self.drift_.values()])
        used = np.flatnonzero(np.abs(weights).sum(axis=0))
        terms = term_values([self._candidates[i] for i in used], states)
        return np.tensordot(weights[:, used], terms, axes=1)

    def _equation(self, names: list[str], known: dict[str, str], dt: float) -> DiscoveredEquation:
        drift = [(Term("", {state: 1}), fit, fit.selected) for state, fit in self.drift_.items()]
        noise = [
            (Term("", covariance=pair), self.diffusion_[pair], kept)
            for pair, kept in self._noise().items()
        ]
        terms, means, blocks = [], [], []
        for place, fit, kept in drift + noise:
            terms += [replace(place, expression=text) for text in compress(self.terms_, kept)]
            means.append(fit.mean[kept])
            blocks.append(fit.covariance[np.ix_(kept, kept)])
        return DiscoveredEquation(
            tuple(names), tuple(terms), np.concatenate(means), block_diag(*blocks), known, dt
        )

    def _noise(self) -> dict[tuple[str, str], Mask]:
        """The terms of the noise's covariance that go into the equation."""
        whole = {pair: fit.selected for pair, fit in self.diffusion_.items() if fit.selected.any()}
        own = {pair: kept for pair, kept in whole.items() if pair[0] == pair[1]}
        if self.constant_noise:
            return {pair: kept & (np.arange(len(kept)) == 0) for pair, kept in own.items()}
        varies = any(kept[1:].any() for kept in whole.values())
        if varies and len(whole) > len(own) and len(self.drift_) > _MAX_CORRELATED:
            warn(
                f"The noise seems correlated and dependent on the state, which an equation can "
                f"hold for at most {_MAX_CORRELATED} driven states. The correlations are left out."
            )
            return own
        return whole


def _paths(
    runs: Sequence[Run], names: list[str], *, differentiate: bool
) -> tuple[list[Array], list[float]]:
    """The states of each run that is long enough for a step, and its time step.

    With `differentiate`, every second state is the forward difference of the one before it.
    """
    check_names(names)
    usable = [run for run in runs if len(run) > 1 + differentiate]
    if sum(len(run) - 1 - differentiate for run in usable) < _MIN_STEPS:
        raise OutcrossError(f"The runs hold fewer than {_MIN_STEPS} steps. Give more data.")
    paths = [np.array([run[name] for name in names[:: 1 + differentiate]]) for run in usable]
    measured = np.hstack(paths)
    for name, values in zip(names[:: 1 + differentiate], measured, strict=True):
        if not np.isfinite(values).all():
            raise OutcrossError(f"'{name}' has gaps or infinite values. Split the runs there.")
        check_changes(name, np.ptp(values))
    if differentiate:
        paths = [
            np.stack([path[:, :-1], np.diff(path) / run.dt], axis=1).reshape(len(names), -1)
            for path, run in zip(paths, usable, strict=True)
        ]
    return paths, [run.dt for run in usable]
