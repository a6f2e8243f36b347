"""A block of paths: what is random about each, and the loads that follow from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from outcross._util.arrays import Array, Indices
from outcross.errors import OutcrossError
from outcross.loads._resample import resample, straight_lines
from outcross.loads.stretches import Stretches
from outcross.model.streams import BROWNIAN_MOTION, check_seed, standard_normals
from outcross.problem.problem import Problem


@dataclass(eq=False, repr=False)
class Inputs:
    """The loads and random parameters of some paths of a problem, made when first asked for.

    Make them with `sample`, `from_normals` or `from_loads`. Arrays have the paths first.

    Attributes
    ----------
    problem
        The problem whose loads and random parameters these are.
    seed, paths
        The keys of each path's random streams.

    Examples
    --------
    >>> from outcross import load_problem
    >>> Inputs.sample(load_problem("quarter-car"), 4, seed=0).loads["x"].shape
    (4, 3001)
    """

    problem: Problem
    seed: int
    paths: Indices
    _normals: Array | None = None
    _given: Mapping[str, Array] | None = None
    _loads: dict[str, Array] = field(default_factory=dict)
    #: Brownian normals that the solver takes in place of the paths' streams.
    _brownian: Array | None = None

    @classmethod
    def sample(
        cls, problem: Problem, paths: int | Sequence[int] | Indices, seed: int = 0
    ) -> "Inputs":
        """The first `paths` paths of a seed, or those with the given indices.

        Parameters
        ----------
        problem
            The problem whose loads and random parameters are drawn.
        paths
            The number of paths, or their indices.
        seed
            Together with its index, it fixes each path.

        Returns
        -------
        Inputs
            The inputs of those paths.
        """
        check_seed(seed)
        if isinstance(paths, range):
            return cls(problem, seed, np.arange(paths.start, paths.stop, paths.step))
        indices = np.arange(paths) if isinstance(paths, int | np.integer) else paths
        return cls(problem, seed, np.asarray(indices, dtype=np.int64))

    @classmethod
    def from_normals(cls, problem: Problem, normals: ArrayLike) -> "Inputs":
        """The paths that standard normal numbers of shape (paths, `problem.dimension`) map to.

        With `problem.noise_dimension` more columns they fix the noise too. Those come last, step
        by step and within a step motion by motion: each is a Brownian increment over √step.

        Parameters
        ----------
        problem
            The problem whose loads and random parameters the numbers map to.
        normals
            Independent standard normal numbers, with one row for each path.

        Returns
        -------
        Inputs
            The inputs of those paths.

        Examples
        --------
        >>> from outcross import load_problem
        >>> problem = load_problem("quarter-car")
        >>> len(Inputs.from_normals(problem, np.zeros((2, problem.dimension))))
        2
        """
        values, own = np.asarray(normals, dtype=float), problem.dimension
        if values.ndim != 2 or values.shape[1] not in (own, own + problem.noise_dimension):
            with_noise = f" or, with the noise, (paths, {own + problem.noise_dimension})"
            raise OutcrossError(
                f"The normals need the shape (paths, {own}){with_noise if problem.noise else ''}, "
                f"not {values.shape}."
            )
        brownian = values[:, own:] if values.shape[1] > own else None
        return cls(problem, 0, np.arange(len(values)), values[:, :own], _brownian=brownian)

    @classmethod
    def from_loads(
        cls,
        problem: Problem,
        loads: Mapping[str, ArrayLike],
        parameters: Mapping[str, ArrayLike] | None = None,
    ) -> "Inputs":
        """Paths with given loads, linear between samples, and given random parameters.

        A load is (paths, steps · r + 1): on the output grid, or on one r times as fine. White
        noise is not linear between samples, but keeps each value until the next.

        Parameters
        ----------
        problem
            The problem that the paths belong to.
        loads
            The samples of each of its loads, by name.
        parameters
            The values of each of its random parameters, as (paths,).

        Returns
        -------
        Inputs
            The inputs of those paths, which have no `normals`.

        Examples
        --------
        >>> from outcross import load_problem
        >>> problem = load_problem("quarter-car", {"duration": 0.02})
        >>> Inputs.from_loads(problem, {"x": [[0.0, 1.0, 0.0]]}).load("x", refine=2)
        array([[0. , 0.5, 1. , 0.5, 0. ]])
        """
        given = {k: np.asarray(v, dtype=float) for k, v in {**loads, **(parameters or {})}.items()}
        if set(given) != set(problem.columns) or not given:
            raise OutcrossError(f"Give values for {list(problem.columns)}, not {list(given)}.")
        for name in problem.loads:
            shape = given[name].shape
            if len(shape) != 2 or shape[1] < 2 or (shape[1] - 1) % problem.steps:
                raise OutcrossError(
                    f"Load '{name}' needs the shape (paths, {problem.steps + 1}), not {shape}."
                )
        count = len(np.atleast_1d(next(iter(given.values()))))
        if any(given[name].shape != (count,) for name in problem.random_parameters) or any(
            len(given[name]) != count for name in problem.loads
        ):
            raise OutcrossError("Every load and parameter needs one entry for each path.")
        return cls(problem, 0, np.arange(count), _given=given)

    def __len__(self) -> int:
        return len(self.paths)

    def __getitem__(self, which: slice | Sequence[int] | Indices) -> "Inputs":
        index = which if isinstance(which, slice) else np.atleast_1d(np.asarray(which))
        normals = None if self._normals is None else self._normals[index]
        given = None if self._given is None else {k: v[index] for k, v in self._given.items()}
        brownian = None if self._brownian is None else self._brownian[index]
        paths = self.paths[index]
        return type(self)(self.problem, self.seed, paths, normals, given, _brownian=brownian)

    @property
    def normals(self) -> Array:
        """The standard normal numbers, (paths, `problem.dimension`)."""
        if self._given is not None:
            raise OutcrossError("These inputs were made from loads, so they have no normals.")
        if self._normals is None:
            self._normals = standard_normals(self.seed, self.paths, self.problem.dimension)
        return self._normals

    @property
    def brownian_normals(self) -> Array:
        """Those of the noise, (paths, `problem.noise_dimension`), as `from_normals` takes them."""
        if self._brownian is not None:
            return self._brownian
        count = self.problem.noise_dimension
        return standard_normals(self.seed, self.paths, count, BROWNIAN_MOTION)

    @property
    def parameters(self) -> dict[str, Array]:
        """Each random parameter, (paths,)."""
        random = self.problem.random_parameters
        if self._given is not None:
            return {name: self._given[name] for name in random}
        return self.problem.parameters_at(self.normals) if random else {}

    @property
    def loads(self) -> dict[str, Array]:
        """Each load on the output grid, (paths, steps + 1)."""
        if not self._loads:
            self._loads = {name: self.load(name) for name in self.problem.loads}
        return dict(self._loads)

    def load(self, name: str, refine: int = 1) -> Array:
        """One load, on the output grid or on a finer one.

        Parameters
        ----------
        name
            The load's name in the problem.
        refine
            The number of samples in each output step.

        Returns
        -------
        ndarray
            The load, as (paths, steps · refine + 1).

        Examples
        --------
        >>> from outcross import load_problem
        >>> Inputs.sample(load_problem("quarter-car"), 4).load("x", refine=2).shape
        (4, 6001)
        """
        problem = self.problem
        if self._given is not None:
            series, held = self._given[name], problem.loads[name].held
            return resample(series, (series.shape[1] - 1) // problem.steps, refine, held)
        normals = self.normals[:, problem.columns[name]]
        return problem.loads[name].series(normals, problem.grid, refine)

    def _stretches(self, name: str, refine: int) -> Stretches | None:
        """The same for the solver, a stretch at a time, where that is possible and pays."""
        problem, load = self.problem, self.problem.loads[name]
        if self._given is not None:
            return None
        if load.made_on_grid and refine > 1:
            return straight_lines(self.load(name), 1, refine, load.held)
        return load.stretches(self.normals[:, problem.columns[name]], problem.grid, refine)
