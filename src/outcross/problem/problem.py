"""A system of equations, what is random about it, and when it fails."""

import copy
import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from outcross._util.arrays import Array
from outcross.errors import OutcrossError, suggest
from outcross.loads.load import Grid, Load
from outcross.problem.copula import Copula
from outcross.problem.discovered import Discovered
from outcross.problem.distributions.distribution import Distribution
from outcross.problem.distributions.table import read_distribution
from outcross.problem.expression import Expression, is_name
from outcross.problem.load_tables import read_load
from outcross.problem.overrides import override
from outcross.problem.reader import ExpressionReader, diffusion_rows
from outcross.problem.schema import (
    Failure,
    ProblemFile,
    about,
    read_file,
    validate_table,
)
from outcross.schemes.table import find_scheme

MAX_STEPS = 10_000_000
#: A path's loads are held in memory at every stage of the scheme.
MAX_LOAD_STEPS = 2_000_000
#: A time within this share of a step from an output time is that time.
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A validated problem. Make one with `load_problem` or `Problem.from_dict`.

    Attributes
    ----------
    name, title
        A short name, which is usually the file's, and a description in one line.
    document
        The problem file's content, as a dictionary.
    duration, dt
        How long a path lasts, and the step between its output times.
    substeps, scheme
        The number of solver steps in each output step, and the name of the time-stepping scheme.
    parameters, random_parameters
        The fixed values, and the marginal distributions.
    equations
        The time derivative of each state. Without any, the response is evaluated directly, or
        reads the outputs of a model from outside.
    noise
        The rows of the Itô diffusion matrix, all of one length, for the states that have any.
    initial
        The values of states at t = 0. A state that it does not name starts at zero. Without
        equations, those of the outputs of a model from outside.
    loads
        The excitations, by name.
    response, threshold, after
        A path fails once `response > threshold` at one of `times`, from `after` on.
    discovered
        For an equation that was found in a record: its misfit, and the recorded range.
    original
        The `document` before any override; None if there was none.
    definitions
        Named expressions. Every other expression here has them written out, except in its text.
    copula
        How the random parameters depend on each other. `parameters_at` applies it.

    Examples
    --------
    >>> problem = Problem.from_dict({
    ...     "format": 1, "duration": 5.0, "dt": 0.01,
    ...     "equations": {"x": "-x"}, "noise": {"x": "0.5"},
    ...     "failure": {"response": "x", "threshold": 1.0},
    ... })
    >>> problem.replace(duration=10.0).steps
    1000
    """

    name: str
    document: Mapping[str, Any]
    title: str
    duration: float
    dt: float
    substeps: int
    scheme: str
    parameters: Mapping[str, float]
    random_parameters: Mapping[str, Distribution]
    equations: Mapping[str, Expression]
    noise: Mapping[str, tuple[Expression, ...]]
    initial: Mapping[str, Expression]
    loads: Mapping[str, Load]
    response: Expression
    threshold: float
    discovered: Discovered = field(default_factory=Discovered)
    original: Mapping[str, Any] | None = None
    after: float = 0.0
    definitions: Mapping[str, Expression] = field(default_factory=dict)
    copula: Copula = field(default_factory=Copula)

    @classmethod
    def from_dict(cls, document: Mapping[str, Any], name: str = "problem") -> "Problem":
        """Validate a dictionary with the keys of a problem file.

        Parameters
        ----------
        document
            The keys and tables of a problem file.
        name
            What messages and reports call the problem.

        Returns
        -------
        Problem
            The validated problem.
        """
        file = read_file(document)
        failure = validate_table(Failure, file.failure, "failure")
        _check_names(file)
        with about("scheme"):
            find_scheme(file.scheme, noisy=bool(file.noise))
        grid = _grid(file)
        if failure.after > file.duration:
            raise OutcrossError(
                f"failure.after: {failure.after:g} is beyond the duration, {file.duration:g}, so "
                "no time would count. Lower it, or raise the duration."
            )
        reader = ExpressionReader(file)
        values = {key: _parameter(key, value) for key, value in file.parameters.items()}
        loads = {
            key: read_load(key, table, grid, values, reader.definitions)
            for key, table in file.loads.items()
        }
        equations = {k: reader.read(f"equations.{k}", v) for k, v in file.equations.items()}
        response = reader.read("failure.response", failure.response)
        return cls(
            name=name,
            document=copy.deepcopy(dict(document)),
            title=file.title,
            duration=file.duration,
            dt=file.dt,
            substeps=file.substeps,
            scheme=file.scheme,
            parameters={key: value for key, value in values.items() if isinstance(value, float)},
            random_parameters={k: v for k, v in values.items() if isinstance(v, Distribution)},
            equations=equations,
            noise=diffusion_rows(file.noise, reader),
            initial={
                state: reader.read(f"initial.{state}", file.initial.get(state, 0), file.parameters)
                for state in _started(file, response)
            },
            loads=loads,
            response=response,
            threshold=failure.threshold,
            discovered=validate_table(Discovered, file.discovered, "discovered"),
            after=failure.after,
            definitions=reader.definitions,
            copula=Copula.read(file.correlations, values),
        )

    def replace(self, **changes: Any) -> "Problem":
        """A copy with other top-level keys, parameters, definitions or keys of [failure].

        Parameters
        ----------
        **changes
            The new values, by name.

        Returns
        -------
        Problem
            The copy, which is validated again.
        """
        changed = Problem.from_dict(override(self.document, changes), self.name)
        return dataclasses.replace(changed, original=self.original or self.document)

    def parameters_at(self, normals: Array) -> dict[str, Array]:
        """Map independent standard normal numbers to the random parameters.

        Parameters
        ----------
        normals
            One row for each path. Its first columns belong to the random parameters, in their
            order.

        Returns
        -------
        dict
            The values of each random parameter, as (paths,).

        Examples
        --------
        >>> import numpy as np
        >>> problem = Problem.from_dict({
        ...     "format": 1, "duration": 1.0, "dt": 0.5,
        ...     "parameters": {"k": {"distribution": "normal", "mean": 10.0, "std": 2.0}},
        ...     "failure": {"response": "k*t", "threshold": 15.0},
        ... })
        >>> problem.parameters_at(np.array([[0.0], [1.0]]))
        {'k': array([10., 12.])}
        """
        laws = self.random_parameters
        correlated = self.copula.correlate(normals[:, : len(laws)])
        return {name: laws[name].from_normal(correlated[:, k]) for k, name in enumerate(laws)}

    def __repr__(self) -> str:
        return f"<Problem {self.name}: {self.response} > {self.threshold:g} {self.when}>"

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(self.equations)

    @property
    def steps(self) -> int:
        """The number of output steps."""
        return _steps(self.duration, self.dt)

    @property
    def grid(self) -> Grid:
        return Grid(self.dt, self.steps)

    @property
    def times(self) -> Array:
        """The output times."""
        return self.grid.times()

    @property
    def first_counted(self) -> int:
        """The index of the first output time at which a path can fail. The last always counts."""
        return min(math.ceil(self.after / self.dt - _ROUNDING), self.steps)

    def counted(self, series: Array) -> Array:
        """The part of a series, with the output times last, in which a path can fail."""
        return series[..., self.first_counted :]

    @property
    def when(self) -> str:
        """The times that count, in words."""
        if self.first_counted == self.steps:
            return f"at t = {self.steps * self.dt:g}"
        start = f"from t = {self.after:g} to" if self.after else "by t ="
        return f"{start} {self.duration:g}"

    @property
    def outside_signals(self) -> list[str]:
        """The names in the response that only a model from outside can give."""
        own = {"t", *self.equations, *self.parameters, *self.random_parameters, *self.loads}
        return sorted(self.response.names - own)

    @property
    def is_direct(self) -> bool:
        """Whether the response is a formula of the inputs and t, with nothing to solve."""
        return not self.equations and not self.outside_signals

    @property
    def response_varies(self) -> bool:
        """Whether the response can change with time."""
        return bool(self.response.names - self.parameters.keys() - self.random_parameters.keys())

    @property
    def random_loads(self) -> list[str]:
        """The names of the loads that differ from path to path."""
        return [name for name, load in self.loads.items() if load.dimension(self.grid)]

    @cached_property
    def columns(self) -> dict[str, slice]:
        """Which of a path's standard normal numbers each random parameter and load takes."""
        sizes = dict.fromkeys(self.random_parameters, 1)
        sizes |= {name: load.dimension(self.grid) for name, load in self.loads.items()}
        columns, start = {}, 0
        for name, size in sizes.items():
            columns[name] = slice(start, start := start + size)
        return columns

    @cached_property
    def dimension(self) -> int:
        """The number of standard normal numbers in a path, without its Brownian motion."""
        return max((part.stop for part in self.columns.values()), default=0)

    @property
    def noise_dimension(self) -> int:
        """The number of Brownian normals in a path: one for each motion in each solver step."""
        return self.steps * self.substeps * max(map(len, self.noise.values()), default=0)


def _check_names(file: ProblemFile) -> None:
    seen: dict[str, str] = {}
    for table in ("equations", "parameters", "loads", "definitions"):
        for name in getattr(file, table):
            if not is_name(name):
                raise OutcrossError(
                    f"{table}.{name:.60}: this cannot be a name. Use letters, digits and _, and "
                    "not t, pi, run, a function or a Python keyword."
                )
            if seen.setdefault(name, table) != table:
                raise OutcrossError(
                    f"{table}.{name}: [{seen[name]}] has this name too. Rename one."
                )
    _check_states("noise", file.noise, file.equations)


def _started(file: ProblemFile, response: Expression) -> list[str]:
    """What has a first value: the states, or else what [initial] names of a model's outputs."""
    if not file.equations and response.names - {"t", *file.parameters, *file.loads}:
        return list(file.initial)
    _check_states("initial", file.initial, file.equations)
    return list(file.equations)


def _check_states(table: str, names: Mapping[str, Any], states: Mapping[str, Any]) -> None:
    for name in names:
        if name not in states:
            raise OutcrossError(f"{table}.{name}: not a state. {suggest(name, states)}")


def _steps(duration: float, dt: float) -> int:
    return math.floor(duration / dt + _ROUNDING)


def _grid(file: ProblemFile) -> Grid:
    limit = MAX_LOAD_STEPS // len(file.loads) if file.loads else MAX_STEPS
    if (count := file.duration / file.dt * file.substeps) > limit + 0.5:
        raise OutcrossError(
            f"dt: duration / dt · substeps is {count:.3g} steps a path, over the limit of "
            f"{limit:,}. Raise dt, or lower duration or substeps."
        )
    if _steps(file.duration, file.dt) < 1:
        raise OutcrossError(f"dt: {file.dt:g} is longer than the duration, {file.duration:g}.")
    return Grid(file.dt, _steps(file.duration, file.dt))


def _parameter(name: str, value: Any) -> float | Distribution:
    if isinstance(value, dict):
        return read_distribution(value, f"parameters.{name}")
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e308:
        raise OutcrossError(
            f"parameters.{name}: should be a finite number, or a table like "
            f'{{ distribution = "normal", mean = 1.0, cov = 0.1 }}, but it is {value!r:.60}.'
        )
    return float(value)
