"""What an accelerometer reads within a step of the filter: the drift of a velocity."""

from outcross._util.arrays import Array, Indices
from outcross._util.jit import part, wide_vectors
from outcross.discovery.kalman.algebra import add_drift, copy, product


@part
def weigh_states(
    slope: Array, sensed: Indices, accelerometers: Indices, means: Array, readings: Array
) -> None:
    """Set each accelerometer's `readings`: the drift's `slope` times the states' `means`."""
    wide_vectors()
    for c in range(len(sensed)):
        if accelerometers[c]:
            readings[c].fill(0.0)
            for i in range(len(means)):
                for k in range(means.shape[1]):
                    if means[i, k]:
                        for lane in range(slope.shape[-1]):
                            readings[c, k, lane] += means[i, k] * slope[sensed[c], i, lane]


@part
def predict_levels(
    felt: Indices,
    values: Array,
    bias: Array,
    path: Array,
    sensed: Indices,
    direct: Array,
    readings: Array,
    levels: Array,
    rate: Array,
    work: Array,
) -> None:
    """Set `levels` so that, with `readings`, they give the mean of the drift along `path`.

    `felt` are the terms of the drift that the accelerometers feel.
    """
    wide_vectors()
    n, lanes = len(bias) - 1, len(work)
    levels.fill(0.0)
    for node in range(3):
        if direct[:, node].any():
            copy(bias, rate)
            add_drift(felt, values, path[node], rate, work)
            for c in range(len(sensed)):
                for lane in range(lanes):
                    levels[c, lane] += direct[c, node] * rate[sensed[c], lane]
    for c in range(len(sensed)):
        for k in range(2 * n if direct[c, 2] else 0):
            for lane in range(lanes):
                levels[c, lane] -= readings[c, k, lane] * path[2 * (k // n), k % n, lane]


@part
def direct_effects(
    probes: Indices, sensed: Indices, direct: Array, path: Array, rows: Array, work: Array
) -> None:
    """Set `rows` to the innovations' derivatives by each probe's coefficient, at fixed states."""
    wide_vectors()
    for p in range(len(probes)):
        is_offset = probes[p, 2] < 0
        for c in range(len(sensed)):
            sign = 1.0 * (probes[p, 0] == sensed[c]) - 1.0 * (probes[p, 1] == sensed[c])
            rows[p, c].fill(-sign if is_offset else 0.0)
            for node in range(3):
                if sign and direct[c, node] and not is_offset:
                    product(probes, p, path[node], work, sign * direct[c, node], -1, -1)
                    for lane in range(len(work)):
                        rows[p, c, lane] -= work[lane]
