"""The extended Kalman filter, as kernels over a group of runs at once.

A measurement is a mean over one step, so it depends on the states at both ends of that step (see
`averaging`). The filter therefore updates the pair of them, one sensor at a time. An accelerometer
reads the drift of a velocity, which is linearised anew in each step.
"""

import numpy as np

from outcross._util.arrays import Array, Indices
from outcross._util.jit import inline_part, kernel, part, wide_vectors
from outcross.discovery.kalman.algebra import copy, jacobian, noise_covariance, product, round_kinks
from outcross.discovery.kalman.prediction import advance, curvature, linearise, predict_covariance
from outcross.discovery.kalman.sensing import direct_effects, predict_levels, weigh_states


@kernel
def run_filter(
    data: tuple[Array, Array, Indices, Array, float, int, int, int],
    sensing: tuple[Indices, Indices, Array, Array, Array],
    model: tuple[Indices, Array, Indices, Array, Indices, Array, Array, Array, bool],
    probes: Indices,
    track: Array,
) -> tuple[Array, Array, Array]:
    """Filter every segment; see `Segments.packed` and `likelihood.innovations` for the arguments.

    `probes` are the terms, in the model or not, by whose coefficients to differentiate. A lane
    is one segment of a group. Unless `track` is empty, it gets the state after each step.

    Returns
    -------
    errors, variances
        The innovations (errors of one-step prediction) and their variances, shaped like the
        measurements; 0 and 1 where a measurement does not count.
    gram
        The Gram matrix of the standardised errors' derivatives by each probe's coefficient, at
        fixed gains, and last of the standardised errors themselves.
    """
    wide_vectors()
    # Forces and noise act on the states from `first` on.
    measured, start, span, prior, h, halvings, size, first = data
    sensed, accelerometers, means, bridge, nodes = sensing
    drift, values, felt, felt_values, noise_terms, noise_values, sensor, offset, linear = model
    groups, steps, sensors, lanes = measured.shape
    n, count = len(prior), len(probes)
    hidden = first + size  # the first hidden state
    errors, variances = np.zeros(measured.shape), np.ones(measured.shape)
    gram = np.zeros((count + 1, count + 1))
    # The Kalman gains and innovation variances of one group, which a linear model reuses.
    gains, spreads = np.zeros((steps, sensors, 2 * n, lanes)), np.zeros((steps, sensors, lanes))
    # The states at the start, the middle and the end of a step; the rest is scratch space.
    path, stages = np.zeros((3, n + 1, lanes)), np.zeros((3, n + 1, lanes))
    bias, work, error = np.zeros((n + 1, lanes)), np.zeros(lanes), np.zeros(lanes)
    maps, slope = np.zeros((3, n, n, lanes)), np.zeros((2, n, n, lanes))
    noise, weights = np.zeros((n, n, lanes)), np.zeros((sensors, lanes))
    sensitivities, rows = np.zeros((count, n, lanes)), np.zeros((count + 1, sensors, lanes))
    ahead = np.zeros((count, n, lanes))
    by_state = np.zeros(n)  # the variance of each state's sensor; 0 if it has none
    # A sensor reads a level, plus its weights on the states before and after the step.
    levels, readings = np.zeros((sensors, lanes)), np.zeros((sensors, 2 * n, lanes))
    used = np.ones((sensors, 2 * n))  # 0 where a weight always is
    direct = np.zeros((sensors, 3))  # its weights on the drift along `path`
    for c in range(sensors):
        by_state[sensed[c]] = 0.0 if accelerometers[c] else sensor[c]
        for k in range(3):
            direct[c, k] = accelerometers[c] * nodes[k]
        for k in range(0 if accelerometers[c] else 2 * n):
            used[c, k] = means[sensed[c], k]
            readings[c, k].fill(used[c, k])
    accelerated = accelerometers.sum() > 0
    # A linear model's gains do not depend on the data: one lane of the longest group gives all.
    width = 1 if linear else lanes
    covariance, spare = np.zeros((n, n, width)), np.zeros((2, n, n, width))
    joint = np.zeros((2 * n, 2 * n, width))

    for group in range(groups):
        new_gains = group == 0 or not linear
        copy(start[group], path[0])
        sensitivities.fill(0.0)
        bias.fill(0.0)
        covariance.fill(0.0)
        for i in range(n):
            covariance[i, i].fill(prior[i])
        for step in range(span[group, 1, 0]):
            # Predict the mean, then linearise about the middle of the step.
            # At first the covariance is the vague prior.
            curved = not linear and step * size >= hidden
            if curved:
                curvature(drift, values, path[0], covariance, noise, h, bias, stages, spare, work)
                round_kinks(drift, values, hidden, stages[0], spare[0], bias, slope[1], work)
            advance(drift, values, bias, h, halvings, path, stages, work)
            if group + step == 0 or not linear:
                jacobian(drift, values, path[1], slope[0], work)
                if curved:
                    round_kinks(drift, values, hidden, path[1], spare[0], stages[0], slope[0], work)
                noise_covariance(
                    noise_terms, noise_values, path[1], by_state, noise, slope[1], work
                )
                linearise(slope[0], noise, h, halvings, first, maps, slope[1])
                if accelerated:
                    jacobian(felt, felt_values, path[2 if nodes[2] > 0.5 else 1], slope[1], work)
                    weigh_states(slope[1], sensed, accelerometers, means, readings)
            if accelerated:
                predict_levels(
                    felt, felt_values, bias, path, sensed, direct, readings, levels, stages[0], work
                )
            if count:
                _predict_sensitivities(probes, path, maps, h, sensitivities, ahead, work)
                direct_effects(probes, sensed, direct, path, rows, work)
            # Predict the covariance, and condition it on each sensor in turn.
            if new_gains:
                predict_covariance(covariance, maps, joint, spare)
                for c in range(sensors):
                    spread = spreads[step, c]
                    spread.fill(sensor[c])
                    for i in range(hidden):  # what the noise adds within the step
                        driven = first + i % size
                        if accelerometers[c] or i == sensed[c]:
                            for lane in range(lanes):
                                weight = slope[1, sensed[c], i, lane] if accelerometers[c] else 1.0
                                spread[lane] += weight**2 * bridge[i] * noise[driven, driven, lane]
                    _update_covariance(joint, used[c], readings[c], spread, gains[step, c])
                for i in range(n):
                    copy(joint[n + i, n:], covariance[i])

            # Form each sensor's innovation, and update the mean with it.
            for c in range(sensors):
                for lane in range(lanes):
                    error[lane] = measured[group, step, c, lane] - offset[c] - levels[c, lane]
                _update_states(path[0], path[2], used[c], readings[c], gains[step, c], error)
                for lane in range(lanes):
                    counts = (span[group, 0, lane] <= step) & (step < span[group, 1, lane])
                    errors[group, step, c, lane] = error[lane] if counts else 0.0
                    variances[group, step, c, lane] = spreads[step, c, lane] if counts else 1.0
                if count:
                    for lane in range(lanes):
                        counts = (span[group, 0, lane] <= step) & (step < span[group, 1, lane])
                        weights[c, lane] = spreads[step, c, lane] ** -0.5 if counts else 0.0
                        rows[count, c, lane] = weights[c, lane] * errors[group, step, c, lane]
            copy(path[2], path[0])
            if len(track):
                copy(path[2], track[group, step])
            if count:
                _update_sensitivities(
                    used, readings, gains[step], weights, sensitivities, ahead, rows
                )
                flat = rows.reshape(count + 1, -1)
                gram += flat @ flat.T
    return errors, variances, gram


@part
def _update_covariance(
    joint: Array, used: Array, reading: Array, variance: Array, gain: Array
) -> None:
    """Update `joint` for one sensor; `variance` comes as the sensor's and leaves as the error's."""
    wide_vectors()
    lanes = joint.shape[-1]
    size = len(joint)
    gain.fill(0.0)
    for k in range(size):
        if used[k]:
            for i in range(size):
                for lane in range(lanes):
                    gain[i, lane] += reading[k, lane] * joint[i, k, lane]
    for k in range(size):
        for lane in range(lanes):
            variance[lane] += reading[k, lane] * gain[k, lane]
    for i in range(size):
        for lane in range(lanes):
            gain[i, lane] /= variance[lane]
    for i in range(size):
        for j in range(size):
            for lane in range(lanes):
                joint[i, j, lane] -= gain[i, lane] * gain[j, lane] * variance[lane]
    if lanes < len(variance):
        variance.fill(variance[0])
        for i in range(size):
            gain[i].fill(gain[i, 0])


@inline_part
def _update_states(
    before: Array, after: Array, used: Array, reading: Array, gain: Array, error: Array
) -> None:
    """Turn a measurement into its innovation, and move the states at both ends."""
    n, lanes = len(gain) // 2, len(error)
    for i in range(n):
        if used[i] or used[n + i]:
            for lane in range(lanes):
                error[lane] -= (
                    reading[i, lane] * before[i, lane] + reading[n + i, lane] * after[i, lane]
                )
    for i in range(n):
        for lane in range(lanes):
            before[i, lane] += gain[i, lane] * error[lane]
        for lane in range(lanes):
            after[i, lane] += gain[n + i, lane] * error[lane]


@part
def _predict_sensitivities(
    probes: Indices, path: Array, maps: Array, h: float, before: Array, after: Array, work: Array
) -> None:
    """Carry the states' derivatives by each probe's coefficient over a step (Simpson's rule)."""
    wide_vectors()
    count, n, lanes = before.shape
    for p in range(count):
        for i in range(n):
            for lane in range(lanes):
                after[p, i, lane] = maps[1, i, 0, lane] * before[p, 0, lane]
            for k in range(1, n):
                for lane in range(lanes):
                    after[p, i, lane] += maps[1, i, k, lane] * before[p, k, lane]
        if probes[p, 2] < 0:
            continue
        for node in range(3):
            product(probes, p, path[node], work, (4 if node == 1 else 1) * h / 6, -1, -1)
            for side in range(2 if probes[p, 1] >= 0 else 1):
                row, sign = probes[p, side], 1.0 - 2.0 * side
                if node == 2:
                    for lane in range(lanes):
                        after[p, row, lane] += sign * work[lane]
                else:
                    for i in range(n):
                        for lane in range(lanes):
                            after[p, i, lane] += sign * work[lane] * maps[1 - node, i, row, lane]


@part
def _update_sensitivities(
    used: Array,
    readings: Array,
    gains: Array,
    weights: Array,
    before: Array,
    after: Array,
    rows: Array,
) -> None:
    """Update the derivatives as the states were, and write those of the errors to `rows`."""
    wide_vectors()
    for p in range(len(before)):
        early, late = before[p], after[p]
        for c in range(len(used)):
            slope = rows[p, c]
            _update_states(early, late, used[c], readings[c], gains[c], slope)
            for lane in range(len(slope)):  # A run that has ended may hold NaN.
                slope[lane] = slope[lane] * weights[c, lane] if weights[c, lane] else 0.0
        copy(late, early)
