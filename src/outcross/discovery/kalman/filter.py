"""The extended Kalman filter, as kernels over `LANES` runs at once.

A measurement is a mean over one step, so it depends on the states at both ends of that step (see
`segments`). The filter therefore updates the pair of them, one sensor at a time.
"""

import numpy as np

from outcross.arrays import Array, Indices
from outcross.discovery.kalman.algebra import (
    LANES,
    add_curvature,
    add_drift,
    add_forces,
    jacobian,
    multiply,
    noise_covariance,
    set_identity,
)
from outcross.jit import inline, kernel, wide_vectors


@inline
def _copy(source: Array, target: Array) -> None:
    """`target[:] = source` for contiguous arrays, which numba would do one element at a time."""
    flat_source, flat_target = source.ravel(), target.ravel()
    for i in range(len(flat_source)):
        flat_target[i] = flat_source[i]


@kernel
def _advance(
    drift: Indices, values: Array, push: Array, h: float, path: Array, stages: Array, work: Array
) -> None:
    """Two Runge–Kutta steps of h/2, from `path[0]` through `path[1]` to `path[2]`."""
    wide_vectors()
    n = len(push) - 1
    point, rate = stages[0], stages[1]
    for half in range(2):
        _copy(path[half], point)
        _copy(path[half], path[half + 1])
        for stage in range(4):
            _copy(push, rate)
            add_drift(drift, values, point, rate, work)
            reach = h / 4 if stage < 2 else h / 2
            weight = h / 12 if stage % 3 == 0 else h / 6
            for i in range(n):
                for lane in range(LANES):
                    point[i, lane] = path[half, i, lane] + reach * rate[i, lane]
                    path[half + 1, i, lane] += weight * rate[i, lane]


@kernel
def _linearise(slope: Array, noise: Array, h: float, first: int, maps: Array, spare: Array) -> None:
    """Fill `maps` with the transitions over h/2 and h, and the noise gathered (Simpson's rule)."""
    half, whole, gathered = maps[0], maps[1], maps[2]
    set_identity(half)
    for power in range(4, 0, -1):
        _copy(half, spare)
        set_identity(half)
        multiply(slope, spare, half, h / 2 / power, 0, False)
    whole.fill(0.0)
    multiply(half, half, whole, 1.0, 0, False)
    for i in range(len(noise)):
        for j in range(len(noise)):
            for lane in range(LANES):
                gathered[i, j, lane] = h / 6 * noise[i, j, lane]
    for k in range(2):
        spare.fill(0.0)
        multiply(maps[k], noise, spare, 1.0, first, False)
        multiply(spare, maps[k], gathered, (4 - 3 * k) * h / 6, first, True)


@kernel
def _predict_covariance(covariance: Array, maps: Array, joint: Array, spare: Array) -> None:
    """Set `joint` to the covariance of the states before and after a step."""
    wide_vectors()
    n = len(covariance)
    cross, after = spare[0], spare[1]
    cross.fill(0.0)
    multiply(maps[1], covariance, cross, 1.0, 0, False)
    _copy(maps[2], after)
    multiply(cross, maps[1], after, 1.0, 0, True)
    for i in range(n):
        for j in range(n):
            for lane in range(LANES):
                joint[i, j, lane] = covariance[i, j, lane]
                joint[n + i, j, lane] = joint[j, n + i, lane] = cross[i, j, lane]
                joint[n + i, n + j, lane] = (after[i, j, lane] + after[j, i, lane]) / 2


@kernel
def _condition(joint: Array, reading: Array, variance: Array, gain: Array) -> None:
    """Update `joint` for one sensor; `variance` comes as the sensor's and leaves as the error's."""
    wide_vectors()
    size = len(joint)
    gain.fill(0.0)
    for k in range(size):
        if reading[k]:
            for i in range(size):
                for lane in range(LANES):
                    gain[i, lane] += reading[k] * joint[i, k, lane]
    for k in range(size):
        for lane in range(LANES):
            variance[lane] += reading[k] * gain[k, lane]
    for i in range(size):
        for lane in range(LANES):
            gain[i, lane] /= variance[lane]
    for i in range(size):
        for j in range(size):
            for lane in range(LANES):
                joint[i, j, lane] -= gain[i, lane] * gain[j, lane] * variance[lane]


@kernel
def _correct(before: Array, after: Array, reading: Array, gain: Array, error: Array) -> None:
    """Turn measurements into errors of prediction, and move the states; (state, column, run)."""
    wide_vectors()
    n = len(gain) // 2
    for column in range(len(error)):
        for i in range(n):
            if reading[i] or reading[n + i]:
                for lane in range(LANES):
                    error[column, lane] -= (
                        reading[i] * before[i, column, lane]
                        + reading[n + i] * after[i, column, lane]
                    )
        for i in range(n):
            for lane in range(LANES):
                before[i, column, lane] += gain[i, lane] * error[column, lane]
            for lane in range(LANES):
                after[i, column, lane] += gain[n + i, lane] * error[column, lane]


@kernel
def _predict_sensitivities(
    probes: Indices, path: Array, maps: Array, h: float, first: int, pair: Array, work: Array
) -> None:
    """Carry the states' derivatives by the probes from `pair[0]` to `pair[1]` (Simpson's rule)."""
    after, forces = pair[1], pair[2]
    after.fill(0.0)
    _copy(pair[0], forces)
    add_forces(probes, path[0], h / 6, forces, work)
    multiply(maps[1], forces, after, 1.0, 0, False)
    forces.fill(0.0)
    add_forces(probes, path[1], 4 * h / 6, forces, work)
    multiply(maps[0], forces, after, 1.0, first, False)
    add_forces(probes, path[2], h / 6, after, work)


@kernel
def run_filter(
    data: tuple[Array, Array, Indices, Array, Array, Indices, Array, float, int],
    model: tuple[Indices, Array, Indices, Array, Array, Array, bool],
    probes: Indices,
) -> tuple[Array, Array, Array]:
    """Filter every segment; see `Segments.packed` and `likelihood.innovations` for the arguments.

    Returns
    -------
    errors, variances
        The errors of prediction and their variances, shaped like the measurements; 0 and 1 where
        a measurement does not count.
    gram
        The Gram matrix of the standardised errors' derivatives by each probe's coefficient, at
        fixed gains, and last of the standardised errors themselves.
    """
    wide_vectors()
    measured, start, span, prior, readings, sensed, bridge, h, size = data
    drift, values, noise_terms, noise_values, sensor, offset, linear = model
    blocks, steps, sensors, _ = measured.shape
    n, count = len(prior), len(probes)
    first = n - size
    errors, variances = np.zeros(measured.shape), np.ones(measured.shape)
    gram = np.zeros((count + 1, count + 1))
    gains, spreads = np.zeros((steps, sensors, 2 * n, LANES)), np.zeros((steps, sensors, LANES))
    path, stages = np.zeros((3, n + 1, LANES)), np.zeros((2, n + 1, LANES))
    columns = path.reshape(3, n + 1, 1, LANES)
    push, work, error = np.zeros((n + 1, LANES)), np.zeros(LANES), np.zeros((1, LANES))
    maps, spare = np.zeros((3, n, n, LANES)), np.zeros((2, n, n, LANES))
    covariance, noise = np.zeros((n, n, LANES)), np.zeros((n, n, LANES))
    joint = np.zeros((2 * n, 2 * n, LANES))
    pair, slopes = np.zeros((3, n, count, LANES)), np.zeros((count, LANES))
    rows = np.zeros((count + 1, sensors * LANES))

    for block in range(blocks):
        # A linear model's gains do not depend on the data, and the first block is the longest.
        new_gains = block == 0 or not linear
        _copy(start[block], path[0])
        pair.fill(0.0)
        push.fill(0.0)
        covariance.fill(0.0)
        for i in range(n):
            covariance[i, i].fill(prior[i])
        for step in range(span[block, 1, 0]):
            if not linear and step * size >= n:  # Until then the covariance is the vague prior.
                _curvature(drift, values, path[0], covariance, noise, h, push, stages, spare, work)
            _advance(drift, values, push, h, path, stages, work)
            if block + step == 0 or not linear:
                jacobian(drift, values, path[1], spare[0], work)
                noise_covariance(noise_terms, noise_values, path[1], noise, work)
                _linearise(spare[0], noise, h, first, maps, spare[1])
            if new_gains:
                _predict_covariance(covariance, maps, joint, spare)
            if count:
                _predict_sensitivities(probes, path, maps, h, first, pair, work)

            for c in range(sensors):
                spread, gain = spreads[step, c], gains[step, c]
                if new_gains:
                    driven = first + sensed[c] % size
                    for lane in range(LANES):
                        spread[lane] = sensor[c] + bridge[c] * noise[driven, driven, lane]
                    _condition(joint, readings[c], spread, gain)
                for lane in range(LANES):
                    error[0, lane] = measured[block, step, c, lane] - offset[c]
                _correct(columns[0], columns[2], readings[c], gain, error)
                for lane in range(LANES):
                    counts = (span[block, 0, lane] <= step) & (step < span[block, 1, lane])
                    errors[block, step, c, lane] = error[0, lane] if counts else 0.0
                    variances[block, step, c, lane] = spread[lane] if counts else 1.0
                    work[lane] = 1 / np.sqrt(spread[lane]) if counts else 0.0
                if count:
                    for p in range(count):
                        is_offset = probes[p, 2] < 0 and probes[p, 0] == sensed[c]
                        slopes[p].fill(-1.0 if is_offset else 0.0)
                    _correct(pair[0], pair[1], readings[c], gain, slopes)
                    _standardise(slopes, work, rows[:count], c * LANES)
                    _standardise(error, work, rows[count:], c * LANES)

            _copy(path[2], path[0])
            if new_gains:
                for i in range(n):
                    _copy(joint[n + i, n:], covariance[i])
            if count:
                _copy(pair[1], pair[0])
                gram += rows @ rows.T
    return errors, variances, gram


@kernel
def _standardise(values: Array, scale: Array, out: Array, column: int) -> None:
    """Scale each run's values into `out`; a run that has ended may hold NaN and gives zero."""
    wide_vectors()
    for p in range(len(values)):
        target = out[p, column : column + LANES]
        for lane in range(LANES):
            target[lane] = values[p, lane] * scale[lane] if scale[lane] else 0.0


@kernel
def _curvature(
    drift: Indices,
    values: Array,
    x: Array,
    covariance: Array,
    noise: Array,
    h: float,
    push: Array,
    stages: Array,
    spare: Array,
    work: Array,
) -> None:
    """Set `push` to the second-order part of the mean drift, halfway through the coming step."""
    wide_vectors()
    middle, spread = stages[0], spare[0]
    middle.fill(0.0)
    add_drift(drift, values, x, middle, work)
    for i in range(len(noise)):
        for lane in range(LANES):
            middle[i, lane] = x[i, lane] + h / 2 * middle[i, lane]
        for j in range(len(noise)):
            for lane in range(LANES):
                spread[i, j, lane] = covariance[i, j, lane] + h / 2 * noise[i, j, lane]
    push.fill(0.0)
    add_curvature(drift, values, middle, spread, push, work)
