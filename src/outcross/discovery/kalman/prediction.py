"""The filter's prediction over one step: the state, its covariance, and the maps between."""

from outcross._util.arrays import Array, Indices
from outcross._util.jit import part, wide_vectors
from outcross.discovery.kalman.algebra import add_curvature, add_drift, copy, multiply, set_identity


@part
def advance(
    drift: Indices,
    values: Array,
    bias: Array,
    h: float,
    halvings: int,
    path: Array,
    stages: Array,
    work: Array,
) -> None:
    """Runge–Kutta steps from `path[0]` through `path[1]` to `path[2]`.

    Each is h/2, halved `halvings` times. `bias` is added to the drift throughout: see `curvature`.
    """
    wide_vectors()
    n, step = len(bias) - 1, h / (2 << halvings)
    point, rate, begin = stages[0], stages[1], stages[2]
    for half in range(2):
        end = path[half + 1]
        copy(path[half], end)
        for _ in range(1 << halvings):
            copy(end, begin)
            copy(end, point)
            for stage in range(4):
                copy(bias, rate)
                add_drift(drift, values, point, rate, work)
                reach = step / 2 if stage < 2 else step
                weight = step / 6 if stage % 3 == 0 else step / 3
                for i in range(n):
                    for lane in range(work.shape[-1]):
                        point[i, lane] = begin[i, lane] + reach * rate[i, lane]
                        end[i, lane] += weight * rate[i, lane]


@part
def curvature(
    drift: Indices,
    values: Array,
    x: Array,
    covariance: Array,
    noise: Array,
    h: float,
    bias: Array,
    stages: Array,
    spare: Array,
    work: Array,
) -> None:
    """Set `bias` to the second-order part of the mean drift, halfway through the coming step.

    The state and its covariance there are left in `stages[0]` and `spare[0]`.
    """
    wide_vectors()
    lanes = work.shape[-1]
    middle, spread = stages[0], spare[0]
    middle.fill(0.0)
    add_drift(drift, values, x, middle, work)
    for i in range(len(noise)):
        for lane in range(lanes):
            middle[i, lane] = x[i, lane] + h / 2 * middle[i, lane]
        for j in range(len(noise)):
            for lane in range(lanes):
                spread[i, j, lane] = covariance[i, j, lane] + h / 2 * noise[i, j, lane]
    bias.fill(0.0)
    add_curvature(drift, values, middle, spread, bias, work)


@part
def linearise(
    slope: Array, noise: Array, h: float, halvings: int, first: int, maps: Array, spare: Array
) -> None:
    """Fill `maps` with the transitions over h/2 and h, and the step's process noise.

    They are found for a step that is halved `halvings` times, and doubled as often (scaling and
    squaring), since a load may be much faster than the sampling.
    """
    wide_vectors()
    h /= 1 << halvings
    lanes = noise.shape[-1]
    half, whole, process_noise = maps[0], maps[1], maps[2]
    set_identity(half)
    for i in range(len(noise)):
        for j in range(len(noise)):
            for lane in range(lanes):
                half[i, j, lane] += h / 8 * slope[i, j, lane]
                process_noise[i, j, lane] = h / 6 * noise[i, j, lane]
    for power in range(3, 0, -1):  # Horner's rule for the exponential, to the fourth power.
        copy(half, spare)
        set_identity(half)
        multiply(slope, spare, half, h / 2 / power, 0, False)
    whole.fill(0.0)
    multiply(half, half, whole, 1.0, 0, False)
    # Simpson's weights are 1, 4 and 1. The step's end is in already; add its middle and start.
    for k in range(2):
        spare.fill(0.0)
        multiply(maps[k], noise, spare, 1.0, first, False)
        multiply(spare, maps[k], process_noise, (4 - 3 * k) * h / 6, first, True)
    for _ in range(halvings):
        spare.fill(0.0)
        multiply(whole, process_noise, spare, 1.0, 0, False)
        multiply(spare, whole, process_noise, 1.0, 0, True)
        copy(whole, half)
        whole.fill(0.0)
        multiply(half, half, whole, 1.0, 0, False)


@part
def predict_covariance(covariance: Array, maps: Array, joint: Array, spare: Array) -> None:
    """Set `joint` to the covariance of the states before and after a step."""
    wide_vectors()
    n = len(covariance)
    cross, after = spare[0], spare[1]
    cross.fill(0.0)
    multiply(maps[1], covariance, cross, 1.0, 0, False)
    after.fill(0.0)
    multiply(cross, maps[1], after, 1.0, 0, True)
    for i in range(n):
        for j in range(n):
            for lane in range(joint.shape[-1]):
                joint[i, j, lane] = covariance[i, j, lane]
                joint[n + i, j, lane] = joint[j, n + i, lane] = cross[i, j, lane]
                joint[n + i, n + j, lane] = (
                    maps[2, i, j, lane] + (after[i, j, lane] + after[j, i, lane]) / 2
                )
