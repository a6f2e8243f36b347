"""A problem's loads and random parameters as one random vector, for either method."""

from dataclasses import dataclass

import numpy as np

from outcross._util.arrays import Array
from outcross.errors import OutcrossError
from outcross.model.inputs import Inputs
from outcross.problem.problem import Problem
from outcross.srom.karhunen_loeve import KarhunenLoeve
from outcross.srom.samples import MAX_VALUES, check_memory
from outcross.srom.srom import MAX_POINTS, SROM, thin


def obstacle(problem: Problem) -> str | None:
    """Why neither method fits a problem, or None if they do."""
    if problem.noise:
        return "SROM and ESROM reduce a load, and white noise is none. Use monte-carlo."
    if not problem.dimension:
        return "SROM and ESROM need a random load or a random parameter, and there is none."
    return None


def input_srom(inputs: Inputs, size: int, *, trials: int | None = None, seed: int = 0) -> SROM:
    """The SROM of a problem's inputs: solve `inputs[srom.indices]` and weight the responses.

    Each load and each random parameter counts equally, whatever its units. `srom.samples` holds
    the scaled values that were matched.

    Parameters
    ----------
    inputs
        The paths to choose from. None of them is solved.
    size
        The number of paths to keep, m.
    trials
        How many subsets to try, as for `SROM.fit`.
    seed
        It chooses the subsets.

    Returns
    -------
    SROM
        Its `indices` are the chosen paths, and its `probabilities` are their weights.

    Examples
    --------
    >>> from outcross.problem.files import load_problem
    >>> inputs = Inputs.sample(load_problem("duffing-heavy-tail"), 200, seed=0)
    >>> len(inputs[input_srom(inputs, size=5).indices])
    5
    """
    _check(inputs)
    parts = list(_parts(inputs).values())
    points = max(1, MAX_POINTS // len(parts)) if inputs.problem.loads else 1
    # A parameter stands as a constant process, so that it has as many columns as a load.
    matched = [thin(p, points) if p.shape[1] > 1 else p.repeat(points, axis=1) for p in parts]
    return SROM.fit(np.hstack([p / _spread(p) for p in matched]), size, trials=trials, seed=seed)


@dataclass(frozen=True, eq=False)
class InputModel:
    """The Karhunen-Loève model of a problem's loads and random parameters, side by side.

    Each is first divided by its entry in `scales`, which gives them all the same total variance.
    The first keeps its units, so a single load has exactly the model of Eq. 13.
    """

    problem: Problem
    scales: dict[str, float]
    expansion: KarhunenLoeve

    @classmethod
    def fit(cls, inputs: Inputs, dimension: int) -> "InputModel":
        """Keep at most `dimension` modes of these sample paths."""
        _check(inputs)
        parts = _parts(inputs)
        spreads = {name: _spread(part) for name, part in parts.items()}
        scales = {name: spread / next(iter(spreads.values())) for name, spread in spreads.items()}
        return cls(inputs.problem, scales, KarhunenLoeve.fit(_join(parts, scales), dimension))

    def coordinates(self, inputs: Inputs) -> Array:
        """Z of each path, (paths, d)."""
        given, own = inputs.problem, self.problem
        if (given.grid, set(given.columns)) != (own.grid, set(own.columns)):
            raise OutcrossError(
                f"The model was fitted to {list(own.columns)} over {own.steps} steps of "
                f"{own.dt:g}, not to {list(given.columns)} over {given.steps} steps of "
                f"{given.dt:g}. Fit it again."
            )
        return self.expansion.transform(_join(_parts(inputs), self.scales))

    def misfit(self, inputs: Inputs) -> tuple[float, float]:
        """How these paths spread about its mean, and how far they lie from its modes.

        Both are root mean squares, as multiples of the spread of the paths that it was fitted to.
        """
        joined, expansion = _join(_parts(inputs), self.scales), self.expansion
        kept = expansion.inverse_transform(self.coordinates(inputs))
        total = len(inputs) * expansion.variances.sum() / expansion.explained
        spread, left = (np.sum((joined - other) ** 2) / total for other in (expansion.mean, kept))
        return float(spread**0.5), float(left**0.5)

    def inputs(self, coordinates: Array) -> Inputs:
        """The paths that have these coordinates."""
        values = self._split(self.expansion.inverse_transform(coordinates))
        loads = {name: values.pop(name) for name in self.problem.loads}
        return Inputs.from_loads(self.problem, loads, values)

    def directions(self) -> dict[str, Array]:
        """The derivative of each load and random parameter with respect to each Zᵢ."""
        return self._split(self.expansion.modes)

    def _split(self, joined: Array) -> dict[str, Array]:
        values, start = {}, 0
        for name, scale in self.scales.items():
            is_load = name in self.problem.loads
            stop = start + (self.problem.steps + 1 if is_load else 1)
            values[name] = scale * (joined[:, start:stop] if is_load else joined[:, start])
            start = stop
        return values


def sample_pool(problem: Problem, paths: int, seed: int) -> Inputs:
    """That many sample paths to fit to, or as many as the limit on memory allows."""
    return Inputs.sample(problem, min(paths, MAX_VALUES // _path_values(problem)), seed)


def _path_values(problem: Problem) -> int:
    return len(problem.loads) * (problem.steps + 1) + len(problem.random_parameters)


def _check(inputs: Inputs) -> None:
    if reason := obstacle(inputs.problem):
        raise OutcrossError(reason)
    if not len(inputs):
        raise OutcrossError("There are no sample paths to fit to.")
    check_memory(len(inputs) * _path_values(inputs.problem), "The samples", "Use fewer paths.")


def _parts(inputs: Inputs) -> dict[str, Array]:
    return inputs.loads | {name: column[:, None] for name, column in inputs.parameters.items()}


def _spread(part: Array) -> float:
    """The root of the total variance, or 1 for a load that is the same on every path."""
    return float(np.sqrt(part.var(axis=0).sum())) if np.ptp(part, axis=0).any() else 1.0


def _join(parts: dict[str, Array], scales: dict[str, float]) -> Array:
    if len(parts) == 1:
        return next(iter(parts.values()))
    return np.hstack([parts[name] / scale for name, scale in scales.items()])
