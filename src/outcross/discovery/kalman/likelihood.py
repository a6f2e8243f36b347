"""A model's likelihood, its derivatives, and the coefficients that maximise it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.optimize import nnls

from outcross._util.arrays import Array, Indices
from outcross.discovery.kalman.algebra import jacobian
from outcross.discovery.kalman.filter import run_filter
from outcross.discovery.kalman.parts import Coefficients, Part, encode, fixed_drift
from outcross.discovery.kalman.segments import Segments

#: Added to the diagonal of a unit-diagonal information matrix, so that it can always be solved.
RIDGE = 1e-10
#: No sensor is taken to be better than this fraction of its signal.
SENSOR_FLOOR = 1e-5


class Innovations(NamedTuple):
    """The filter's errors of one-step prediction, and their variances; see `run_filter`."""

    errors: Array
    variances: Array
    gram: Array

    @property
    def deviance(self) -> float:
        """Minus twice the log-likelihood, up to a constant; infinite if the filter broke down."""
        with np.errstate(all="ignore"):
            total = float(np.sum(self.errors**2 / self.variances + np.log(self.variances)))
        return total if math.isfinite(total) else math.inf


@dataclass(frozen=True, eq=False)
class Quadratic:
    """The log-likelihood near a model: its gradient and Fisher information by the given parts."""

    parts: Sequence[Part]
    values: Array
    score: Array
    information: Array

    def normalised(self) -> tuple[Array, Array]:
        """The information with a unit diagonal, and the scale of each part that makes it so."""
        scale = np.sqrt(np.diag(self.information))
        scale = np.where(scale > 0, scale, 1.0)
        return self.information / np.outer(scale, scale) + RIDGE * np.eye(len(scale)), scale

    def covariance(self) -> Array:
        """The covariance of the coefficients (Laplace's approximation with a flat prior)."""
        matrix, scale = self.normalised()
        return np.linalg.inv(matrix) / np.outer(scale, scale)

    def step(self) -> Array:
        """The Fisher scoring step, with no variance falling below a fiftieth of what it is."""
        covariance = self.covariance()
        step = covariance @ self.score
        bounded = np.flatnonzero([part.is_variance for part in self.parts])
        slack = step[bounded] + 0.98 * self.values[bounded]
        if np.all(slack >= 0):
            return step
        # The multipliers of the bounds solve a non-negative least-squares problem.
        scale = np.sqrt(np.diag(covariance)[bounded])
        # Not Cholesky's root: rounding leaves the matrix indefinite where two noises act alike.
        spread, axes = np.linalg.eigh(covariance[np.ix_(bounded, bounded)] / np.outer(scale, scale))
        root = axes * np.sqrt(np.maximum(spread, RIDGE))
        multipliers = nnls(root.T, -np.linalg.solve(root, slack / scale))[0] / scale
        step += covariance[:, bounded] @ multipliers
        step[bounded] = np.maximum(step[bounded], -0.98 * self.values[bounded])
        return step


class Fit(NamedTuple):
    """A model at its maximum likelihood."""

    model: Coefficients
    deviance: float
    quadratic: Quadratic


def innovations(model: Coefficients, data: Segments, probes: Sequence[Part] = ()) -> Innovations:
    """Run the filter."""
    return _run(model, data, probes, np.empty((0, 0, 0, 0)))


def filtered_states(model: Coefficients, data: Segments) -> tuple[Indices, Array]:
    """The last sample of each step that counts, in order, and the filter's states there."""
    groups, steps, _, lanes = data.measured.shape
    track = np.zeros((groups, steps, len(data.scales) + 1, lanes))
    _run(model, data, (), track)
    samples = (data.clock[:, None] + data.block * np.arange(1, steps + 1)[:, None] - 1)[
        data.counted
    ]
    order = np.argsort(samples)
    return samples[order], np.moveaxis(track, 2, -1)[data.counted][order, :-1]


def _run(model: Coefficients, data: Segments, probes: Sequence[Part], track: Array) -> Innovations:
    drift, noise = _drift(model, data), of_kind(model, "noise")
    # A shaking base reaches an accelerometer only through the springs and the dampers.
    felt = drift if data.forced else of_kind(model, "drift")
    noise = {entry: value for part, value in noise.items() for entry in noise_entries(part, data)}
    sensor, offset = _by_sensor(model, data, "sensor"), _by_sensor(model, data, "offset")
    sensor = sensor / data.block + (SENSOR_FLOOR * data.scales[list(data.sensed)]) ** 2
    linear = all(part.is_linear for part in model)
    packed = (
        *_arrays(drift),
        *_arrays(felt if data.accelerometers else {}),
        *_arrays(noise),
        sensor,
        offset,
        linear,
    )
    return Innovations(*run_filter(*data.packed(offset), packed, encode(probes), track))


def noise_entries(part: Part, data: Segments) -> list[Part]:
    """The entries of the noise's covariance that a part stands for: all, if there is one load."""
    if not data.one_load:
        return [part]
    pairs = combinations_with_replacement(range(data.size, 2 * data.size), 2)
    return [Part("noise", *pair) for pair in pairs]


def _by_sensor(model: Coefficients, data: Segments, kind: Literal["sensor", "offset"]) -> Array:
    return np.array([model.get(Part(kind, state), 0.0) for state in data.sensed])


def eigenvalues(model: Coefficients, data: Segments) -> Any:
    """The eigenvalues of the drift's Jacobian at the start of each segment, one row for each."""
    starts = data.starts(_by_sensor(model, data, "offset"))
    states = np.ascontiguousarray(starts.transpose(1, 0, 2)[:, data.span[:, 1] > 0])
    n, count = len(states) - 1, states.shape[1]
    slopes = np.empty((n, n, count))
    jacobian(*_arrays(_drift(model, data)), states, slopes, np.empty(count))
    return np.linalg.eigvals(slopes.T)


def _arrays(model: Coefficients) -> tuple[Indices, Array]:
    """Terms and their coefficients, as the kernels take them."""
    return encode(model), np.array(list(model.values()), float)


def _drift(model: Coefficients, data: Segments) -> Coefficients:
    """The model's drift, with the terms that are not learnt."""
    return dict.fromkeys(fixed_drift(data.size, data.order, data.hidden), 1.0) | of_kind(
        model, "drift"
    )


def of_kind(model: Coefficients, *kinds: str) -> Coefficients:
    """The parts of a model that are of the given kinds."""
    return {part: value for part, value in model.items() if part.kind in kinds}


def screen(model: Coefficients, data: Segments, parts: Sequence[Part]) -> Quadratic:
    """The quadratic for any number of drift terms and offsets, from one pass at fixed gains.

    With the gains fixed, the deviance is a sum of squares, and this is its Gauss-Newton model.
    """
    gram = innovations(model, data, parts).gram
    values = np.array([model.get(part, 0.0) for part in parts])
    return Quadratic(parts, values, -gram[:-1, -1], gram[:-1, :-1])


def differentiate(model: Coefficients, data: Segments, parts: Sequence[Part]) -> Quadratic:
    """The quadratic for any parts, by finite differences: one pass for each."""
    changes, deltas = _finite_differences(model, data, parts)
    flat = changes.reshape(len(changes), -1)
    gram = np.zeros((len(flat), len(flat)))
    # The differences are kept in single precision, but summed in double, a chunk at a time.
    for begin in range(0, flat.shape[1], 4096):
        chunk = flat[:, begin : begin + 4096].astype(float)
        gram += chunk @ chunk.T
    gram[~np.isfinite(gram)] = 0.0
    values = np.array([model.get(part, 0.0) for part in parts])
    information = gram[:-1, :-1] / np.outer(deltas, deltas)
    return Quadratic(parts, values, gram[:-1, -1] / deltas, information)


def overdispersion(fit: Fit, data: Segments) -> dict[str, float]:
    """For each kind of part, how much more the segments disagree than the likelihood expects.

    This is the sandwich variance over the usual one. It is near 1 if the model is right.
    """
    changes, deltas = _finite_differences(fit.model, data, list(fit.model))
    scores = np.einsum("pkgtcl,kgtcl->pgl", changes[:-1], changes[-1], dtype=float)
    covariance = fit.quadratic.covariance()
    influence = covariance @ (scores.reshape(len(deltas), -1) / deltas[:, None])
    ratios = np.sum(influence**2, axis=1) / np.diag(covariance)
    kinds = np.array([part.kind for part in fit.model])
    return {str(kind): max(1.0, float(ratios[kinds == kind].mean())) for kind in set(kinds)}


def _finite_differences(
    model: Coefficients, data: Segments, parts: Sequence[Part]
) -> tuple[Array, Array]:
    """How a small step in each part moves the innovations and their variances; and the steps.

    They are scaled so that their Gram matrix is the Fisher information, and its products with an
    extra last row are the score.
    """
    errors, variances, _ = innovations(model, data)
    weights = 1 / np.sqrt(variances)
    deltas = np.array([_difference_step(part, model, data) for part in parts])
    changes = np.empty((len(parts) + 1, 2, *errors.shape), dtype=np.float32)
    with np.errstate(all="ignore"):
        changes[-1] = -errors * weights, ((errors * weights) ** 2 - 1) / math.sqrt(2)
        for change, part, delta in zip(changes, parts, deltas, strict=False):
            moved = innovations(model | {part: model.get(part, 0.0) + delta}, data)
            change[0] = (moved.errors - errors) * weights
            change[1] = (moved.variances / variances - 1) / math.sqrt(2)
    return changes, deltas


def _difference_step(part: Part, model: Coefficients, data: Segments) -> float:
    """A change in a coefficient that is small, yet far above rounding, in any units."""
    scales = data.scales
    if part.kind == "offset":
        return 1e-6 * scales[part.row]
    if part.kind == "drift":
        return 1e-6 * scales[part.row] / (data.h * _size(part, scales))
    # How fast the noise builds up variance, relative to the variance of the states.
    rate = sum(
        abs(value) * _size(other, scales) / scales[other.row] ** 2
        for other, value in of_kind(model, "noise").items()
        if other.row == other.other
    )
    level = max(rate, 1e-10 / data.h)
    if part.kind == "noise":
        return 1e-5 * level * scales[part.row] * scales[part.other] / _size(part, scales)
    return 1e-4 * (model[part] + 1e-3 * level * data.h * scales[part.row] ** 2)


def _size(part: Part, scales: Array) -> float:
    """The typical size of a part's product of factors."""
    return math.prod(scales[factor.plus] for factor in part.factors)


def scoring_step(
    model: Coefficients, deviance: float, data: Segments, quadratic: Quadratic
) -> tuple[Coefficients, float]:
    """One step of Fisher scoring, shortened until it helps; the model and its deviance."""
    step = quadratic.step()
    for fraction in 0.4 ** np.arange(8):  # backtracking, down to 0.2% of the step
        trial = model | dict(zip(quadratic.parts, quadratic.values + fraction * step, strict=True))
        if (reached := innovations(trial, data).deviance) < deviance:
            return trial, reached
    return model, deviance


def maximise(model: Coefficients, data: Segments, iterations: int = 25) -> Fit:
    """Fit every coefficient, from a model whose deviance is finite."""
    deviance = innovations(model, data).deviance
    for _ in range(iterations):
        quadratic = differentiate(model, data, list(model))
        before = deviance
        model, deviance = scoring_step(model, deviance, data, quadratic)
        # Convergence is fast here: after a step of a standard error, the next is negligible.
        if not before - deviance >= 1:  # also if the filter has broken down
            break
    values = np.array(list(model.values()))
    return Fit(model, deviance, Quadratic(list(model), values, 0 * values, quadratic.information))
