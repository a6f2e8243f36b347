"""Kernels for small matrices and tables of terms, on a group of runs at once.

The last axis of every array is the run, so each innermost loop is a few vector instructions. Its
length is read from the array: LLVM would unroll a loop of constant length into scalar code.

The terms are data (`parts.encode`), so a new structure compiles nothing. A vector of states ends in
a row of zeros, which is what the index `NONE` reads.
"""

import math

from outcross._util.arrays import Array, Indices
from outcross._util.jit import inline_part, kernel, part, wide_vectors


@part
def multiply(a: Array, b: Array, out: Array, weight: float, first: int, transposed: bool) -> None:
    """Add `weight` times a·b, or a·bᵀ, to `out`, where a's columns before `first` are zero."""
    wide_vectors()
    lanes, last = out.shape[-1], a.shape[1] - 1
    for j in range(out.shape[1]):
        for k in range(first, last + 1, 2):  # Two at a time, which halves the stores.
            m, second = (k + 1, weight) if k < last else (k, 0.0)
            p, q, r, s = (j, k, j, m) if transposed else (k, j, m, j)
            for i in range(out.shape[0]):
                for lane in range(lanes):
                    out[i, j, lane] += (
                        weight * a[i, k, lane] * b[p, q, lane]
                        + second * a[i, m, lane] * b[r, s, lane]
                    )


@inline_part
def copy(source: Array, target: Array) -> None:
    """`target[:] = source` for contiguous arrays, which numba would do one element at a time."""
    flat_source, flat_target = source.ravel(), target.ravel()
    for i in range(len(flat_source)):
        flat_target[i] = flat_source[i]


@inline_part
def set_identity(matrix: Array) -> None:
    """Overwrite a matrix with the identity."""
    matrix.fill(0.0)
    for i in range(len(matrix)):
        for lane in range(matrix.shape[-1]):
            matrix[i, i, lane] = 1.0


@inline_part
def product(terms: Indices, t: int, x: Array, out: Array, value: float, a: int, b: int) -> None:
    """Set `out` to `value` times term `t`, with its factors `a` and `b` differentiated."""
    lanes = out.shape[-1]
    for lane in range(lanes):
        out[lane] = value
    for f in range(terms[t, 2]):
        plus, minus, absolute = terms[t, 3 + 3 * f], terms[t, 4 + 3 * f], terms[t, 5 + 3 * f]
        differentiated = (f == a) | (f == b)
        if absolute:
            for lane in range(lanes):
                u = x[plus, lane] - x[minus, lane]
                out[lane] *= (-1.0 if u < 0 else 1.0) * (1.0 if differentiated else u)
        elif not differentiated:
            for lane in range(lanes):
                out[lane] *= x[plus, lane] - x[minus, lane]


@inline_part
def _apply(terms: Indices, t: int, force: Array, out: Array) -> None:
    lanes = out.shape[-1]
    row, other = terms[t, 0], terms[t, 1]
    for lane in range(lanes):
        out[row, lane] += force[lane]
    if other >= 0:
        for lane in range(lanes):
            out[other, lane] -= force[lane]


@part
def add_drift(terms: Indices, values: Array, x: Array, out: Array, work: Array) -> None:
    """Add the rate of each state to `out`."""
    wide_vectors()
    for t in range(len(terms)):
        product(terms, t, x, work, values[t], -1, -1)
        _apply(terms, t, work, out)


@kernel
def jacobian(terms: Indices, values: Array, x: Array, out: Array, work: Array) -> None:
    """Set `out` to the derivative of the drift by the states."""
    wide_vectors()
    out.fill(0.0)
    for t in range(len(terms)):
        for f in range(terms[t, 2]):
            product(terms, t, x, work, values[t], f, -1)
            for corner in range(4):
                row, column = terms[t, corner // 2], terms[t, 3 + 3 * f + corner % 2]
                sign = -1.0 if corner in (1, 2) else 1.0
                if row >= 0 and column >= 0:
                    for lane in range(out.shape[-1]):
                        out[row, column, lane] += sign * work[lane]


@part
def add_curvature(
    terms: Indices, values: Array, x: Array, covariance: Array, out: Array, work: Array
) -> None:
    """Add what uncertainty in the state adds to the mean drift: half of f'' times `covariance`."""
    wide_vectors()
    for t in range(len(terms)):
        for f in range(terms[t, 2]):
            for g in range(f):
                for corner in range(4):
                    i, j = terms[t, 3 + 3 * f + corner // 2], terms[t, 3 + 3 * g + corner % 2]
                    if i >= 0 and j >= 0:
                        sign = -1.0 if corner in (1, 2) else 1.0
                        product(terms, t, x, work, sign * values[t], f, g)
                        for lane in range(out.shape[-1]):
                            work[lane] *= covariance[i, j, lane]
                        _apply(terms, t, work, out)


@part
def round_kinks(
    terms: Indices,
    values: Array,
    hidden: int,
    x: Array,
    covariance: Array,
    bias: Array,
    slope: Array,
    work: Array,
) -> None:
    """Average the magnitudes in the rates of the states from `hidden` on over their uncertainty.

    This corrects `add_curvature`'s `bias` and `jacobian`'s `slope`, both taken at `x`. They jump
    where v changes its sign in a term such as |v|·z, unlike in |v|·v, and the likelihood would too.
    The uncertainty is taken as uniform, which rounds a kink to a parabola.
    """
    wide_vectors()
    for t in range(len(terms)):
        row, degree = terms[t, 0], terms[t, 2]
        for f in range(degree if row >= hidden else 0):
            i = terms[t, 3 + 3 * f]
            for g in range(degree if terms[t, 5 + 3 * f] else 0):
                j = terms[t, 3 + 3 * g]
                product(terms, t, x, work, values[t], f, g)
                for lane in range(len(work)):
                    width = math.sqrt(3 * abs(covariance[i, i, lane])) + 1e-300
                    # The sign's mean falls short of the sign by this share.
                    short = max(1 - abs(x[i, lane]) / width, 0.0)
                    if g == f:
                        sign = -1.0 if x[i, lane] < 0 else 1.0
                        bias[row, lane] += work[lane] * sign * width * short**2 / 2
                        slope[row, i, lane] -= work[lane] * short
                    else:
                        bias[row, lane] -= work[lane] * short * covariance[i, j, lane]


@part
def noise_covariance(
    terms: Indices, values: Array, x: Array, sensor: Array, out: Array, slopes: Array, work: Array
) -> None:
    """Set `out` to the covariance of the noise, with no variance below zero.

    The floor on a variance is rounded off over what the variance of each state's `sensor` leaves
    uncertain in it. A sharp floor traps the filter wherever it believes there is no noise, as it
    did on the record of a fish school.
    Correlations are held within 1 only if they vary. One load on all masses has a constant
    correlation of exactly 1, and the likelihood must be smooth there.
    """
    wide_vectors()
    n, _, lanes = out.shape
    out.fill(0.0)
    slopes.fill(0.0)
    varying = False
    for t in range(len(terms)):
        varying |= terms[t, 2] > 0
        row, other = terms[t, 0], terms[t, 1]
        product(terms, t, x, work, values[t], -1, -1)
        for lane in range(lanes):
            out[row, other, lane] += work[lane]
        for f in range(terms[t, 2] if row == other else 0):
            product(terms, t, x, work, values[t], f, -1)
            for lane in range(lanes):
                slopes[row, terms[t, 3 + 3 * f], lane] += work[lane]
    for i in range(n):
        for lane in range(lanes):
            work[lane] = out[i, i, lane] ** 2
        for j in range(n):
            for lane in range(lanes):
                work[lane] += sensor[j] * slopes[i, j, lane] ** 2
        for lane in range(lanes):
            out[i, i, lane] = (out[i, i, lane] + math.sqrt(work[lane])) / 2
    for t in range(len(terms)):
        row, other = terms[t, 0], terms[t, 1]
        if row != other:
            for lane in range(lanes):
                limit = math.sqrt(out[row, row, lane] * out[other, other, lane])
                entry = out[row, other, lane]
                entry = max(min(entry, limit), -limit) if varying else entry
                out[row, other, lane] = out[other, row, lane] = entry
