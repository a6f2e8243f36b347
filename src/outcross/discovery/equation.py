"""A stochastic differential equation found from data, with the uncertainty of its coefficients."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from outcross._util.arrays import Array
from outcross.discovery._formulas import Entries, cholesky, weighted_sum, with_error
from outcross.discovery.evidence import Evidence
from outcross.discovery.expansion import Polynomial, expand, expand_covariance
from outcross.errors import OutcrossError
from outcross.problem.expression import unused_name
from outcross.problem.problem import Problem


@dataclass(frozen=True)
class Term:
    """One basis function, and where it enters the equation once multiplied by its coefficient.

    Give one of `drift`, `diffusion` and `covariance`. A term with none of them is only a number,
    such as a position of rest, that other terms use by its `name`.

    Parameters
    ----------
    expression
        A function of the states; ``"1"`` for a constant.
    drift
        Its weight in the time derivative of each state. A link between two equal masses has
        ``{"v1": 1, "v2": -1}``.
    diffusion
        An entry of the diffusion matrix: the state that is driven, and the state after which the
        Brownian motion is named. ``("v", "v")`` is a state's own noise.
    covariance
        An entry of the diffusion matrix times its transpose. Give each pair of states once.
    name
        What the coefficient is called in a problem file; by default a1, a2, ... or b1, b2, ...

    Examples
    --------
    A spring between two equal masses pulls them in opposite directions.

    >>> Term("x2 - x1", drift={"v1": 1, "v2": -1}, name="k").drift
    {'v1': 1, 'v2': -1}
    """

    expression: str
    drift: Mapping[str, float] = field(default_factory=dict)
    diffusion: tuple[str, str] | None = None
    covariance: tuple[str, str] | None = None
    name: str | None = None


@dataclass(frozen=True, eq=False)
class DiscoveredEquation:
    """The Itô equation dX = f(X) dt + g(X) dB, with a Gaussian posterior on its coefficients.

    Parameters
    ----------
    states
        The names of all states, measured or not.
    terms, coefficients, covariance
        The selected terms, and the posterior mean and covariance of their coefficients.
    known
        The equations that were not learnt, such as ``{"x": "v"}``.
    dt
        The time step at which to solve the equation unless another is asked for.
    initial
        The state of rest, where it is not zero.
    evidence
        What the method kept of the record. With it, `to_problem` adds the misfit and the range.
    fixed
        What a state's rate holds besides its learnt terms, such as a hidden load: ``{"v": "q"}``.
    accelerations
        The velocity behind each measured acceleration, which the problem defines under its name.
    forced
        Whether those accelerations include the `fixed` load. That of a shaking base they do not.

    Examples
    --------
    >>> terms = (Term("x", drift={"x": 1}), Term("1", diffusion=("x", "x")))
    >>> spread = np.diag([0.1, 0.01]) ** 2
    >>> equation = DiscoveredEquation(("x",), terms, np.array([-2.0, 0.5]), spread, {}, 0.01)
    >>> print(equation)
    x' = -(2.00 ± 0.10)*x
    noise on x = (0.500 ± 0.010)
    >>> equation.to_problem(duration=10.0, threshold=1.0).parameters
    {'a1': -2.0, 'b1': 0.5}
    >>> equation.shifted(np.array([1.0, 0.0])).parameters
    {'a1': -1.0, 'b1': 0.5}
    >>> equation.draw(np.random.default_rng(0)).coefficients.round(1)
    array([-2. ,  0.5])
    """

    states: tuple[str, ...]
    terms: tuple[Term, ...]
    coefficients: Array
    covariance: Array
    known: Mapping[str, str]
    dt: float
    initial: Mapping[str, float | str] = field(default_factory=dict)
    evidence: Evidence | None = field(default=None, repr=False)
    fixed: Mapping[str, str] = field(default_factory=dict)
    accelerations: Mapping[str, str] = field(default_factory=dict)
    forced: bool = False

    def __post_init__(self) -> None:
        size = len(self.terms)
        if np.shape(self.coefficients) != (size,) or np.shape(self.covariance) != (size, size):
            raise OutcrossError(f"{size} terms need {size} coefficients and their covariance.")
        if any(t.diffusion for t in self.terms) and any(t.covariance for t in self.terms):
            raise OutcrossError("Give the noise as a diffusion matrix or a covariance, not both.")

    @property
    def standard_errors(self) -> Array:
        """The posterior standard deviation of each coefficient."""
        return np.sqrt(np.maximum(np.diag(self.covariance), 0.0))

    @cached_property
    def names(self) -> tuple[str, ...]:
        """What each coefficient is called in the problem."""
        taken = {
            *self.states,
            *self.accelerations,
            *(term.name for term in self.terms if term.name),
        }
        counts = {"a": 0, "b": 0}
        names = []
        for term in self.terms:
            letter = "a" if term.drift else "b"
            counts[letter] += term.name is None
            names.append(term.name or unused_name(f"{letter}{counts[letter]}", taken))
        return tuple(names)

    @property
    def parameters(self) -> dict[str, float]:
        """The coefficients by name."""
        return dict(zip(self.names, map(float, self.coefficients), strict=True))

    def principal_deviations(self) -> Array:
        """Rows that, times independent standard normal numbers, sum to a posterior deviation."""
        scale = np.where(self.standard_errors > 0, self.standard_errors, 1.0)
        variances, axes = np.linalg.eigh(self.covariance / np.outer(scale, scale))
        return (axes * np.sqrt(np.maximum(variances, 0.0))).T * scale

    def shifted(self, change: Array) -> "DiscoveredEquation":
        """The same equation with `change` added to its coefficients.

        Parameters
        ----------
        change
            One number for each term.

        Returns
        -------
        DiscoveredEquation
            A copy with the new coefficients and the same covariance.
        """
        return replace(self, coefficients=self.coefficients + change)

    def draw(self, rng: np.random.Generator) -> "DiscoveredEquation":
        """The same equation with coefficients drawn from the posterior.

        Parameters
        ----------
        rng
            The source of the random numbers.

        Returns
        -------
        DiscoveredEquation
            A copy with the drawn coefficients and the same covariance.
        """
        return self.shifted(rng.standard_normal(len(self.terms)) @ self.principal_deviations())

    def expanded(self) -> dict[str, Polynomial]:
        """The drift of each state, multiplied out; compare with `expanded_drift` of a problem."""
        return {state: expand(text, self.parameters) for state, text in self._drift().items()}

    def expanded_noise(self) -> dict[tuple[str, str], Polynomial]:
        """The noise's covariance, multiplied out; compare with `expanded_noise` of a problem."""
        if entries := self._entries("covariance"):
            return {pair: expand(text, self.parameters) for pair, text in entries.items()}
        return expand_covariance(self._noise()[0], self.parameters)

    def to_problem(
        self,
        duration: float,
        dt: float | None = None,
        response: str | None = None,
        threshold: float | None = None,
        scheme: str = "rk4",
    ) -> Problem:
        """The problem of this equation, started at rest.

        The coefficients are parameters, so every draw runs on the same compiled kernel. If the
        record is known, the problem keeps its range and the misfit, which `estimate` warns of.

        Parameters
        ----------
        duration
            How long the motion lasts.
        dt
            The output step; by default the equation's own.
        response, threshold
            What fails, and above which level; by default the first state's magnitude, above 1.
        scheme
            The name of the time-stepping scheme.

        Returns
        -------
        Problem
            The problem, ready for `estimate` or `save_problem`.
        """
        noise, factor = self._noise()
        # A root in numbers takes the place of the covariance's coefficients, which nothing reads.
        parameters = {
            name: value
            for term, (name, value) in zip(self.terms, self.parameters.items(), strict=True)
            if not (factor and term.covariance and term.name is None)
        }
        document: dict[str, Any] = {
            "format": 1,
            "title": "Discovered equation",
            "duration": float(duration),
            "dt": float(self.dt if dt is None else dt),
            "scheme": scheme,
            "parameters": parameters | factor,
            "definitions": self._accelerations(),
            "equations": self._drift(),
            "noise": noise,
            "initial": dict(self.initial),
            "failure": {
                "response": response or f"abs({self.states[0]})",
                "threshold": 1.0 if threshold is None else float(threshold),
            },
        }
        given = {key: value for key, value in document.items() if value != {}}
        problem = Problem.from_dict(given, name="discovered")
        return (
            problem.replace(discovered=self.evidence.table(problem)) if self.evidence else problem
        )

    def __str__(self) -> str:
        lines = []
        for state in self.states:
            weights = [term.drift.get(state, 0.0) for term in self.terms]
            lines.append(f"{state}' = {self._rate(state, self._printed(weights))}")
        for kind in ("diffusion", "covariance"):
            for pair in self._entries(kind):
                printed = self._printed([getattr(term, kind) == pair for term in self.terms])
                lines.append(f"{_NOISE_LABELS[kind, pair[0] == pair[1]].format(*pair)} = {printed}")
        for term, value, error in zip(
            self.terms, self.coefficients, self.standard_errors, strict=True
        ):
            if not (term.drift or term.diffusion or term.covariance):
                lines.append(f"{term.name} = {with_error(value, error)}")
        return "\n".join(lines)

    def _printed(self, weights: Sequence[float]) -> str:
        """The weighted sum of the terms, with each coefficient's value and error."""
        values, errors = self.coefficients * weights, self.standard_errors * np.abs(weights)
        return weighted_sum(
            (np.copysign(1, value), f"({with_error(abs(value), error)})", term.expression)
            for term, weight, value, error in zip(self.terms, weights, values, errors, strict=True)
            if weight
        )

    def _written(self, weights: Sequence[float]) -> str:
        """The weighted sum of the terms, with each coefficient's name."""
        return weighted_sum(
            (weight, name, term.expression)
            for term, weight, name in zip(self.terms, weights, self.names, strict=True)
            if weight
        )

    def _drift(self) -> dict[str, str]:
        return {state: self._rate(state, self._learnt(state)) for state in self.states}

    def _learnt(self, state: str) -> str:
        return self._written([term.drift.get(state, 0.0) for term in self.terms])

    def _rate(self, state: str, learnt: str) -> str:
        """A state's whole rate, given the text of its learnt terms."""
        if state not in self.fixed:
            return self.known.get(state) or learnt
        return f"{self.fixed[state]} + {learnt}".replace("+ -", "- ", 1).removesuffix(" + 0")

    def _accelerations(self) -> dict[str, str]:
        return {
            name: self._drift()[velocity] if self.forced else self._learnt(velocity)
            for name, velocity in self.accelerations.items()
        }

    def _entries(self, kind: str) -> Entries:
        """The matrix that the terms' field `kind`, "diffusion" or "covariance", adds up to."""
        pairs = [getattr(term, kind) for term in self.terms]
        return {pair: self._written([p == pair for p in pairs]) for pair in pairs if pair}

    def _noise(self) -> tuple[dict[str, list[str]], dict[str, float]]:
        """The rows of the diffusion matrix, and any parameters that they need of their own."""
        covariance = self._entries("covariance")
        entries = covariance or self._entries("diffusion")
        driven = [state for state in self.states if any(state in pair for pair in entries)]
        factor: dict[str, float] = {}
        constant = all(term.expression == "1" for term in self.terms if term.covariance)
        if constant and any(first != second for first, second in covariance):
            entries, factor = self._constant_root(driven)
        elif covariance:
            entries = cholesky(covariance, driven)
        rows = {row: [entries.get((row, column), "0") for column in driven] for row in driven}
        return rows, factor

    def _constant_root(self, driven: list[str]) -> tuple[Entries, dict[str, float]]:
        """The symmetric square root of the nearest valid covariance, entry by entry."""
        matrix = np.zeros((len(driven), len(driven)))
        for term, value in zip(self.terms, self.coefficients, strict=True):
            if term.covariance:
                i, j = map(driven.index, term.covariance)
                matrix[i, j] = matrix[j, i] = matrix[i, j] + value
        variances, axes = np.linalg.eigh(matrix)
        root = (axes * np.sqrt(np.maximum(variances, 0.0))) @ axes.T
        entries, factor = {}, {}
        for (i, j), value in np.ndenumerate(root):
            name = unused_name(
                f"g{i + 1}_{j + 1}", {*self.states, *self.accelerations, *self.names}
            )
            entries[driven[i], driven[j]], factor[name] = name, float(value)
        return entries, factor


_NOISE_LABELS = {
    ("diffusion", True): "noise on {}",
    ("diffusion", False): "noise on {} shared with {}",
    ("covariance", True): "variance of the noise on {}",
    ("covariance", False): "covariance of the noise on {} and {}",
}


def expanded_drift(problem: Problem) -> dict[str, Polynomial]:
    """The drift of each of a problem's states, multiplied out."""
    return {state: expand(f, problem.parameters) for state, f in problem.equations.items()}


def expanded_noise(problem: Problem) -> dict[tuple[str, str], Polynomial]:
    """The entries of a problem's noise covariance that are not zero, multiplied out."""
    rows = {state: [entry.text for entry in row] for state, row in problem.noise.items()}
    return expand_covariance(rows, problem.parameters, problem.definitions)


def velocity_names(displacements: Sequence[str]) -> list[str]:
    """The name of each displacement's velocity: v for x, v2 for x2, otherwise sway_dot for sway."""
    names: list[str] = []
    for state in displacements:
        name = f"v{state[1:]}" if re.fullmatch(r"[xy]\d*", state) else None
        if name is None or name in (*displacements, *names):
            name = unused_name(f"{state}_dot", (*displacements, *names))
        names.append(name)
    return names
