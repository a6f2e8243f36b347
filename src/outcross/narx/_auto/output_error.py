"""Fitting by free-run error, which sensor noise does not bias as it does a one-step regression."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from outcross._util.arrays import Array, Indices
from outcross._util.linear_algebra import column_norms, triangle_of
from outcross.narx._auto.holdout import Piece
from outcross.narx._core.lanes import WIDTH
from outcross.narx._core.recurrence import Recurrence
from outcross.narx._core.start import initial_windows, signal_of

#: The signals are standardised, so one step for finite differences suits every number.
_STEP = 1e-8
#: A mean square error this small, of a standardised signal, is as good as none.
FLOOR = 1e-14
#: One Levenberg-Marquardt step for each lane: 24 dampings at full length, then the Gauss-Newton
#: step halved again and again, and last no step at all.
_DAMPINGS = np.concatenate([np.geomspace(1e-13, 1e2, 24), np.full(WIDTH - 24, 1e-13)])
_LENGTHS = np.concatenate([np.ones(24), 0.5 ** np.arange(1, WIDTH - 24), [0.0]])


@dataclass(frozen=True, eq=False)
class Fit:
    """A model, its initial window (outputs, samples) on each piece, and its outputs' errors."""

    recurrence: Recurrence
    windows: Sequence[Array]
    mean_squares: Array

    @property
    def cost(self) -> float:
        """Up to a factor, minus the log-likelihood when each sensor has its own unknown noise."""
        return float(np.log(self.mean_squares + FLOOR).sum())

    @property
    def is_exact(self) -> bool:
        """Whether only rounding error is left."""
        return bool(self.mean_squares.max() < 10 * FLOOR)


class OutputError:
    """The free-run error on the fitted rows of some pieces, and its minimisation.

    The initial windows are fitted too: in a finely sampled record, a little noise on the first
    samples is a large error in the initial velocity.

    Parameters
    ----------
    pieces
        Of standardised signals.
    window, order
        The length of the initial window, and how many of its last samples are fitted.

    Attributes
    ----------
    work
        The arithmetic done so far, by which a search can stop at the same point on any machine.
    """

    def __init__(self, pieces: Sequence[Piece], window: int, order: int) -> None:
        self.pieces, self.window, self.order = pieces, window, order
        self.rows = sum(int(piece.fitted.sum()) for piece in pieces)
        self.work = 0

    def start(self, recurrence: Recurrence, windows: Sequence[Array] | None = None) -> Fit:
        """Score a model, from the recorded first samples unless `windows` are given."""
        if windows is None:
            names = [equation.recorded_as for equation in recurrence.equations]
            starts = [initial_windows(names, p.run.signals, self.window) for p in self.pieces]
            windows = [np.vstack([start[name] for name in names]) for start in starts]
        return self._best(recurrence, recurrence.numbers[None], [w[None] for w in windows])

    def refine(self, fit: Fit, free: Indices, iterations: int, tolerance: float = 1e-3) -> Fit:
        """Levenberg-Marquardt on the `free` numbers; all dampings are tried side by side."""
        for _ in range(iterations if np.isfinite(fit.cost) else 0):
            local = Linearisation(self, fit)
            slopes, projections = local.slopes(fit.recurrence, free)
            steps = damped_steps(slopes, local.residual)
            numbers = np.tile(fit.recurrence.numbers, (WIDTH, 1))
            numbers[:, free] += steps
            windows = local.windows(steps, projections)
            before, fit = fit, self._best(fit.recurrence, numbers, windows)
            if not fit.cost < before.cost - tolerance:
                return fit if fit.cost < before.cost else before
        return fit

    def held_out(self, fit: Fit, stretches: int) -> Array:
        """The mean square errors (recorded outputs, stretches) on the rows that are not fitted."""
        errors = [
            self.errors(fit.recurrence, piece, fit.recurrence.numbers[None], window[None], True)
            for piece, window in zip(self.pieces, fit.windows, strict=True)
        ]
        parts = np.array_split(np.concatenate(errors, axis=2), stretches, axis=2)
        return np.array([_mean_squares([part])[0] for part in parts]).T

    def errors(
        self, model: Recurrence, piece: Piece, numbers: Array, windows: Array, held: bool = False
    ) -> Array:
        """Forecast minus record as (rivals, recorded outputs, rows), on fitted or `held` rows."""
        run, end = piece.run, len(piece.run) if held else piece.end
        signals = {name: signal_of(run, name)[:end] for name in model.reads}
        initial = dict(zip(model.outputs, windows.swapaxes(0, 1), strict=True))
        rivals = max(len(numbers), len(windows))
        forecast = model.run(signals, initial, (rivals, end), numbers)
        # A model of the time taken: each call and each recorded output has an overhead.
        per_step = len(model.numbers) + 60 * len(model.recorded)
        self.work += -(-rivals // WIDTH) * (end + 300) * per_step
        rows = np.flatnonzero(piece.fitted != held)
        errors = [forecast[name].T[rows] - run[name][rows, None] for name in model.recorded]
        return np.array(errors).transpose(2, 0, 1)

    def _best(self, recurrence: Recurrence, numbers: Array, windows: Sequence[Array]) -> Fit:
        pairs = zip(self.pieces, windows, strict=True)
        squares = _mean_squares([self.errors(recurrence, p, numbers, w) for p, w in pairs])
        best = int(np.argmin(np.log(squares + FLOOR).sum(axis=1)))
        chosen = recurrence.with_numbers(numbers[best])
        return Fit(chosen, [window[best] for window in windows], squares[best])


class Linearisation:
    """A fit's weighted residual and its slopes, less what the initial windows can absorb.

    This is variable projection: each piece's window is eliminated from the linearised problem, so
    the Jacobian has no columns for the windows, however many pieces there are.
    """

    def __init__(self, objective: OutputError, fit: Fit) -> None:
        self._objective, self._fit, self.rows = objective, fit, objective.rows
        self._weights = 1 / np.sqrt(fit.mean_squares + FLOOR)[:, None]
        outputs = len(fit.recurrence.outputs)
        order, count = objective.order, outputs * objective.order
        self._nudges = np.zeros((count, outputs, objective.window))
        self._nudges[..., objective.window - order :] = np.eye(count).reshape(count, outputs, order)
        self._errors, self._bases, self._inverses = [], [], []
        numbers = fit.recurrence.numbers[None]
        for piece, window in zip(objective.pieces, fit.windows, strict=True):
            windows = np.concatenate([window[None], window + _STEP * self._nudges])
            errors = self._flat(objective.errors(fit.recurrence, piece, numbers, windows))
            slopes = _differences(errors[1:], errors[0])
            left, values, right = np.linalg.svd(slopes.T, full_matrices=False)
            kept = values > 1e-6 * values.max(initial=0)
            self._errors.append(errors[0])
            self._bases.append(left[:, kept])
            self._inverses.append(right[kept] / values[kept, None])
        pairs = zip(self._errors, self._bases, strict=True)
        self.residual = np.concatenate([basis @ (error @ basis) - error for error, basis in pairs])

    def slopes(self, recurrence: Recurrence, free: Indices) -> tuple[Array, list[Array]]:
        """The slopes (free, rows), and on each piece the part that the windows would absorb.

        `recurrence` is the fit's, perhaps with further terms whose coefficients are zero.
        """
        numbers = np.tile(recurrence.numbers, (max(len(free), 1), 1))
        numbers[np.arange(len(free)), free] += _STEP
        parts, projections = [], []
        for i, piece in enumerate(self._objective.pieces):
            errors = self._objective.errors(recurrence, piece, numbers, self._fit.windows[i][None])
            slopes = _differences(self._flat(errors)[: len(free)], self._errors[i])
            projections.append(slopes @ self._bases[i])
            parts.append(slopes - projections[i] @ self._bases[i].T)
        return np.hstack(parts), projections

    def windows(self, steps: Array, projections: Sequence[Array]) -> list[Array]:
        """On each piece, the best initial window for each row of `steps` in the free numbers."""
        windows = []
        for i, window in enumerate(self._fit.windows):
            absorbed = (
                _LENGTHS[:, None] * (self._errors[i] @ self._bases[i]) + steps @ projections[i]
            )
            windows.append(window - np.tensordot(absorbed @ self._inverses[i], self._nudges, 1))
        return windows

    def _flat(self, errors: Array) -> Array:
        with np.errstate(over="ignore"):
            return (errors * self._weights).reshape(len(errors), -1)


def damped_steps(slopes: Array, residual: Array) -> Array:
    """A Levenberg-Marquardt step for each lane, from the slopes (numbers, rows). The last is 0."""
    norms = column_norms(slopes.T)
    triangle = triangle_of(slopes / norms[:, None], residual)
    left, values, right = linalg.svd(triangle[:, :-1], full_matrices=False)
    shrunk = values / (values**2 + _DAMPINGS[:, None]) * (triangle[:, -1] @ left)
    return _LENGTHS[:, None] * (shrunk @ right) / norms


def _differences(nudged: Array, base: Array) -> Array:
    """Finite differences; zero for a nudge that sends the forecast somewhere else altogether."""
    with np.errstate(over="ignore", invalid="ignore"):
        slopes = (nudged - base) / _STEP
        slopes[~(np.einsum("ij,ij->i", slopes, slopes) < 1e100)] = 0
    return slopes


def _mean_squares(errors: Sequence[Array]) -> Array:
    with np.errstate(over="ignore", invalid="ignore"):
        sums = np.sum([np.einsum("kor,kor->ko", error, error) for error in errors], axis=0)
    return np.where(np.isfinite(sums), sums, np.inf) / sum(error.shape[2] for error in errors)
