"""The normals of subset simulation's samples, which are made again when needed and never stored.

Every draw is √(1 - s²) · its parent + s · fresh normals, and those come from a stream that the
draw's number keys. A parent and a spread s thus fix it: 16 bytes, however long the path is.
"""

from typing import Any

import numpy as np

from outcross._util.arrays import Array, Indices, Mask, aligned_empty
from outcross._util.jit import kernel, wide_vectors
from outcross.model.streams import INPUTS, normal_pair, stream_states
from outcross.solver.plan import WIDE

#: The parent of a draw in the first level, whose spread is 1.
NO_PARENT = -1


class Lineage:
    """Up to `capacity` draws of `dimension` normals each, numbered as they are reserved."""

    def __init__(self, dimension: int, capacity: int, seed: int) -> None:
        self.dimension, self._seed, self._count = dimension, seed, 0
        self._parents, self._spreads = np.empty(capacity, dtype=np.int64), np.empty(capacity)

    def reserve(self, count: int) -> Indices:
        """The numbers of some new draws. Fixing them ahead lets threads work in any order."""
        self._count += count
        return np.arange(self._count - count, self._count)

    def define(self, draws: Indices, parents: Indices | int, spread: float) -> None:
        """Say what some reserved draws are made from."""
        self._parents[draws], self._spreads[draws] = parents, spread

    def normals(self, draws: Indices) -> Array:
        """Those of up to `WIDE` draws, (draws, dimension), by retracing their moves."""
        generations = [draws]
        while np.any((parents := self._parents[generations[-1]]) != NO_PARENT):
            # A shorter line waits at its first draw, which ignores whatever came before it.
            generations.append(np.where(parents == NO_PARENT, generations[-1], parents))
        lines, out = np.array(generations[::-1]), aligned_empty(self.dimension, len(draws))
        streams = np.ones((len(lines), 4, WIDE), dtype=np.uint64)
        states = stream_states(self._seed, lines.ravel(), INPUTS).reshape(4, *lines.shape)
        streams[:, :, : len(draws)] = states.swapaxes(0, 1)
        _retrace(streams.reshape(len(lines), -1), self._spreads[lines], out)
        return out.T


class Walk:
    """The normals of a block of chains: where each stands, and where it is proposed to go."""

    def __init__(self, lineage: Lineage, draws: Indices) -> None:
        self._lineage, self._current = lineage, lineage.normals(draws).T
        self._proposed, self._accepted = self._current, np.zeros(len(draws), dtype=bool)

    def propose(self, draws: Indices) -> Array:
        """The normals of these draws, whose parents are where the chains stand."""
        lineage, out = self._lineage, aligned_empty(*self._current.shape)
        streams = np.ones((4, WIDE), dtype=np.uint64)
        streams[:, : len(draws)] = stream_states(lineage._seed, draws, INPUTS)
        spreads = lineage._spreads[draws]
        _move(streams.ravel(), spreads, self._accepted, self._proposed, self._current, out)
        self._proposed = out
        return out.T

    def accept(self, which: Mask) -> None:
        """Move these chains to their proposals. The copying waits for the next proposal's pass."""
        self._accepted = which


@kernel
def _move(
    streams: Any, spreads: Array, accepted: Mask, last: Array, current: Array, out: Array
) -> None:
    """Take `last` into `current` where accepted, and propose from there. All are (rows, chains)."""
    wide_vectors()
    kept, pair = np.sqrt(1 - spreads**2), np.empty(2 * WIDE)
    for row in range(out.shape[0]):
        if row % 2 == 0:
            for i in range(min(out.shape[1], WIDE)):
                pair[i], pair[WIDE + i] = normal_pair(streams, i, WIDE)
        fresh = np.uint64(row % 2 * WIDE)  # unsigned, so that no index can wrap around
        for i in range(out.shape[1]):
            moved, stayed = last[row, i], current[row, i]
            current[row, i] = now = moved if accepted[i] else stayed
            out[row, i] = kept[i] * now + spreads[i] * pair[fresh + np.uint64(i)]


@kernel
def _retrace(streams: Any, spreads: Array, out: Array) -> None:
    """Make every generation's move on two rows at a time, which then stay in the cache."""
    wide_vectors()
    kept, pair = np.sqrt(1 - spreads**2), np.zeros(2 * WIDE)
    for row in range(0, out.shape[0], 2):
        for generation in range(len(spreads)):
            own = streams[generation]
            for i in range(min(out.shape[1], WIDE)):
                first, second = normal_pair(own, i, WIDE)
                keep, spread = kept[generation, i], spreads[generation, i]
                pair[i] = keep * pair[i] + spread * first
                pair[WIDE + i] = keep * pair[WIDE + i] + spread * second
        for i in range(out.shape[1]):
            out[row, i] = pair[i]
        if row + 1 < out.shape[0]:
            for i in range(out.shape[1]):
                out[row + 1, i] = pair[WIDE + i]
