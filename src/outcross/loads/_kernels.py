"""The translation's inner loop. Arrays are (times, paths), with the paths innermost."""

import numpy as np

from outcross._util.arrays import Array
from outcross._util.jit import kernel, wide_vectors


@kernel
def translate(series: Array, envelope: Array, table: Array, reach: float) -> None:
    """Replace each value by a table's, linear between even points on ±reach, times an envelope."""
    wide_vectors()
    last, paths = table.size - 2.0, series.shape[1]
    scale = 0.5 * (table.size - 1) / reach
    cells = np.empty(paths, dtype=np.uint32)
    for n in range(series.shape[0]):
        for i in range(paths):  # apart from the look-ups, so that it vectorises
            place = (series[n, i] + reach) * scale
            inside = place if place > 0.0 else 0.0
            cell = np.int32(inside if inside < last else last)
            cells[i], series[n, i] = cell, place - cell
        factor = envelope[n]
        for i in range(paths):
            low, high = table[cells[i]], table[cells[i] + np.uint64(1)]
            series[n, i] = factor * (low + series[n, i] * (high - low))
