"""Cutting records into pieces, and setting a quarter of the rows aside."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from outcross._util.arrays import Mask
from outcross.narx._core.scoring import rank_by_peak
from outcross.signals.run import Run

#: A longer run is cut, so that a search can read a sample of it.
_LONGEST_PIECE = 4_000
#: Each piece has an initial window to fit, and costs a call of the kernel.
_MOST_PIECES = 60
_ENOUGH_TO_HOLD_WHOLE = 8
_LONGEST_LEAD_IN = 200


@dataclass(frozen=True, eq=False)
class Piece:
    """An unbroken stretch of a record. It is forecast whole; only its `fitted` rows are fitted."""

    run: Run
    fitted: Mask

    @property
    def end(self) -> int:
        """The row after the last fitted one."""
        return len(self.run) - int(self.fitted[::-1].argmax())


def stretches_of(run: Run, rows: Mask) -> list[Run]:
    """Each unbroken stretch of the chosen rows, as a run."""
    edges = np.flatnonzero(np.diff(rows, prepend=False, append=False))
    return [_section(run, start, stop) for start, stop in edges.reshape(-1, 2)]


def _section(run: Run, start: int, stop: int) -> Run:
    signals = {name: values[start:stop] for name, values in run.signals.items()}
    return replace(run, signals=signals, start=run.start + start * run.dt)


def unbroken(runs: Sequence[Run], rows: int) -> list[Piece]:
    """The runs with every row fitted, cut only where they are longer than `rows`."""
    parts = []
    for run in runs:
        edges = np.linspace(0, len(run), math.ceil(len(run) / rows) + 1).astype(int)
        parts += [_section(run, start, stop) for start, stop in pairwise(edges)]
    return [Piece(part, np.ones(len(part), bool)) for part in parts]


def hold_out(runs: Sequence[Run], outputs: Sequence[str]) -> list[Piece]:
    """The runs in pieces, the largest response first, with a quarter of the rows held out.

    Of many pieces, every fourth is held out, but for a lead-in that fixes its initial state. Of
    few, the third and the last eighth of each are, so that one short record is enough.
    """
    parts = [piece.run for piece in unbroken(runs, _LONGEST_PIECE)]
    pieces = []
    for rank, run in enumerate(rank_by_peak(parts, outputs)):
        row = np.arange(len(run))
        if len(parts) < _ENOUGH_TO_HOLD_WHOLE:
            fitted = ~np.isin(8 * row // len(run), (2, 7))
        else:
            fitted = (row < min(len(run) / 5, _LONGEST_LEAD_IN)) | (rank % 4 != 1)
        pieces.append(Piece(run, fitted))
    return pieces


def some_of(pieces: Sequence[Piece], rows: int) -> list[Piece]:
    """Pieces with about that many rows in all, evenly spread, the first among them."""
    typical = np.mean([len(piece.run) for piece in pieces])
    count = min(math.ceil(rows / typical), len(pieces), _MOST_PIECES)
    return [pieces[i] for i in np.arange(count) * len(pieces) // count]
