"""The state at the start of a record, estimated from its first rows.

Copying those rows gives a model neither its hidden signals nor, under noise, a usable velocity. So
the state is fitted to them by the model's own free run, with the states of the training runs as a
Gaussian prior: the maximum a posteriori estimate of a moving-horizon estimator.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from outcross._util.arrays import Array
from outcross.narx._core.equation import taps_of
from outcross.narx._core.lanes import WIDTH
from outcross.narx._core.recurrence import Recurrence
from outcross.narx._core.start import initial_windows, signal_of
from outcross.signals.run import Run

#: The states that are kept. With the estimate itself, their nudges fill one block of the kernel.
STATES = WIDTH - 1
#: A state holds the inputs up to this lag. A longer delay is waited for, which takes more rows.
_INPUTS_IN_A_STATE = 12
#: The rows that an estimate may read, and the share of the training rows that they may not pass.
_ROWS, _MOST_OF_A_RECORD = (10, 20, 50), 1 / 40
#: The noise that it may assume, as shares of the model's error. Much of that error is a slow drift,
#: which the first rows do not feel.
_NOISES = (1.0, 0.2, 0.01)
#: The choice is made by this many forecasts of this many steps. Reading more rows, or estimating
#: where copying would do, must cut their mean square error to this share.
_TRIALS, _HORIZON, _WORTHWHILE = 16, 400, 0.8
#: Gauss-Newton starts from this many of the kept states, since a rectifier hides a sign.
_GUESSES, _ITERATIONS = 4, 6
_LENGTHS = np.array([0.0, 0.03, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0])
_NUDGE = 1e-6
#: Another optimum is a rival if its sum of squares is within this of the best: two deviations.
_AS_LIKELY = 4.0
#: States are taken from, and doubt is measured on, at most this many rows of a run.
_LONGEST = 5_000


@dataclass(frozen=True, eq=False)
class StatePrior:
    """What a model keeps of its training runs in order to start a forecast.

    Attributes
    ----------
    rows
        How many of a record's first rows the estimate reads.
    noise, errors
        For each recorded output, the deviation that it assumes of those rows, and the model's own
        root mean square error.
    states
        For each input and computed signal, its last samples at `STATES` moments: (STATES, depth).
    """

    rows: int
    noise: Mapping[str, float]
    errors: Mapping[str, float]
    states: Mapping[str, Array]

    def forecast(self, model: Recurrence, records: Mapping[str, Array]) -> dict[str, Array]:
        """The recorded outputs (paths, times), from inputs and outputs of that shape."""
        parts = []
        for first in range(0, len(next(iter(records.values()))), _TRIALS):  # to bound the memory
            some = {name: values[first : first + _TRIALS] for name, values in records.items()}
            posterior = _Posterior(self, model, some)
            parts.append(posterior.free_runs(posterior.optima()[0][:, :1], posterior.times))
        return {name: np.vstack([part[name][:, 0] for part in parts]) for name in model.recorded}

    def doubts(self, model: Recurrence, records: Mapping[str, Array]) -> dict[str, float]:
        """By how much the first rows leave each output's forecast open: the largest path's RMS."""
        posterior = _Posterior(self, model, records)
        optima, costs = posterior.optima()
        best, times = optima[:, :1], min(posterior.times, _LONGEST)
        # One standard deviation along each axis of the Laplace approximation.
        precisions, axes = np.linalg.eigh(posterior.normal_equations(best)[0][:, 0])
        around = best + axes.swapaxes(1, 2) / np.sqrt(np.maximum(precisions, 1))[..., None]
        rivals = np.where((costs < costs[:, :1] + _AS_LIKELY)[..., None], optima, best)
        found = {}
        for name, runs in posterior.free_runs(np.hstack([rivals, around]), times).items():
            with np.errstate(over="ignore", invalid="ignore"):
                squares = np.mean((runs - runs[:, :1]) ** 2, axis=2)
            total = np.maximum(squares[:, :_GUESSES].max(axis=1), squares[:, _GUESSES:].sum(axis=1))
            found[name] = float(np.sqrt(np.nan_to_num(total, nan=np.inf, posinf=np.inf).max()))
        return found


class _Posterior:
    """The fit of a state to each record. A state is given by standard normal `weights`."""

    def __init__(self, prior: StatePrior, model: Recurrence, records: Mapping[str, Array]) -> None:
        self.paths, self.times = next(iter(records.values())).shape
        absent = np.broadcast_to(np.nan, (self.paths, self.times))
        self.prior, self.model = prior, model
        self.records = {**dict.fromkeys(model.recorded, absent), **records}
        self.depth = depth_of(model)
        # Until a delayed input is known, the rows are copied; the state stands at their end, or
        # earlier if that would leave no rows to fit it to.
        known = np.any([np.isfinite(self.records[n][:, : prior.rows]) for n in model.recorded], 0)
        self.copied = max(min(model.memory - self.depth, known.sum(axis=1).min() - _ROWS[0]), 0)

    def free_runs(self, weights: Array, times: int) -> dict[str, Array]:
        """Each output as (paths, rivals, times), for weights of (paths, rivals, STATES)."""
        rivals, flat = weights.shape[1], weights.reshape(-1, STATES)
        before = {
            name: states.mean(axis=0) + flat @ (states - states.mean(axis=0)) / np.sqrt(STATES - 1)
            for name, states in self.prior.states.items()
        }
        signals = {}
        for name in self.model.reads:
            given = np.repeat(self.records[name][:, :times], rivals, axis=0)
            earlier = before[name] if name in before else np.repeat(given[:, :1], self.depth, 1)
            signals[name] = np.hstack([earlier, given])
        unread = np.zeros((len(flat), self.copied))
        initial = {name: np.hstack([unread, before[name]]) for name in self.model.outputs}
        runs = self.model.run(signals, initial, (len(flat), self.depth + times))
        outputs = {}
        for name in self.model.recorded:
            outputs[name] = runs[name][:, self.depth :].reshape(self.paths, rivals, times)
            if (early := self.copied - self.depth) > 0:
                copy = self.records[name][:, None, :early]
                outputs[name][..., :early] = np.nan_to_num(copy, nan=before[name].mean())
        return outputs

    def misfits(self, weights: Array) -> Array:
        """The standardised errors on the rows that are read; zero where a row is missing."""
        rows = min(self.prior.rows, self.times)
        parts = []
        with np.errstate(over="ignore", invalid="ignore"):
            for name, runs in self.free_runs(weights, rows).items():
                record = self.records[name][:, None, :rows]
                errors = np.nan_to_num((runs - record) / self.prior.noise[name], nan=1e12)
                parts.append(np.where(np.isfinite(record), np.clip(errors, -1e12, 1e12), 0.0))
        return np.concatenate(parts, axis=2)

    def costs(self, weights: Array) -> Array:
        """Minus twice the logarithm of the posterior density, as (paths, rivals)."""
        return np.sum(self.misfits(weights) ** 2, axis=2) + np.sum(weights**2, axis=2)

    def normal_equations(self, weights: Array) -> tuple[Array, Array]:
        """Gauss-Newton's Hessian and the gradient of half the cost, for each path and rival."""
        nudged = weights[:, :, None] + _NUDGE * np.eye(STATES + 1, STATES, -1)
        misfits = self.misfits(nudged.reshape(self.paths, -1, STATES))
        misfits = misfits.reshape(*nudged.shape[:3], -1)
        slopes = (misfits[:, :, 1:] - misfits[:, :, :1]) / _NUDGE
        hessian = slopes @ slopes.swapaxes(2, 3)
        # Where the data are nearly exact, rounding would swallow the prior's unit precision.
        precision = np.maximum(1e-14 * np.trace(hessian, axis1=2, axis2=3), 1)[..., None, None]
        gradient = (slopes @ misfits[:, :, 0, :, None])[..., 0] + weights
        return hessian + precision * np.eye(STATES), gradient

    def optima(self) -> tuple[Array, Array]:
        """Local optima (paths, guesses, STATES) and their costs, the best first."""
        kept = np.tile(np.sqrt(STATES - 1) * np.eye(STATES), (self.paths, 1, 1))
        weights = kept[0][np.argsort(self.costs(kept), axis=1)[:, :_GUESSES]]
        for _ in range(_ITERATIONS):
            hessian, gradient = self.normal_equations(weights)
            steps = np.linalg.solve(hessian, gradient[..., None])[..., 0]
            tried = weights[:, :, None] - _LENGTHS[:, None] * steps[:, :, None]
            costs = self.costs(tried.reshape(self.paths, -1, STATES)).reshape(tried.shape[:3])
            weights = weights - _LENGTHS[costs.argmin(axis=2)][..., None] * steps
        order = np.argsort(costs.min(axis=2), axis=1)
        return np.take_along_axis(weights, order[..., None], 1), np.sort(costs.min(axis=2), axis=1)


def depth_of(model: Recurrence) -> int:
    """How many samples of each signal make a state."""
    return max(order_of(model), min(model.memory, _INPUTS_IN_A_STATE))


def order_of(model: Recurrence) -> int:
    """How far back the equations read the signals that they compute; at least one step."""
    return max([1, *(tap.lag for tap in taps_of(model.features) if tap.signal in model.outputs)])


def best_prior(
    model: Recurrence, runs: Sequence[Run], inputs: Collection[str], errors: Mapping[str, float]
) -> StatePrior | None:
    """The prior that forecasts best from many points of the longest run; None if copying does."""
    run, copied = max(runs, key=len), max(model.memory - depth_of(model), 0)
    length = min(copied + _HORIZON, (len(run) + copied) // 2)
    if length <= copied + _ROWS[0] or (states := _states(model, runs, inputs)) is None:
        return None
    rows = np.linspace(0, len(run) - length, _TRIALS).astype(int)[:, None] + np.arange(length)
    records = {name: signal_of(run, name)[rows] for name in model.reads + model.recorded}
    variances = {name: run[name].var() or 1.0 for name in model.recorded}

    def error(forecast: Mapping[str, Array]) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            squares = [(forecast[n] - records[n]) ** 2 / variances[n] for n in model.recorded]
            mean = np.mean(np.array(squares)[..., copied + _ROWS[0] :])
        return float(np.nan_to_num(mean, nan=np.inf, posinf=np.inf)) + 1e-12

    windows = initial_windows(model.recorded, records, max(model.memory, 1))
    best, least = None, error(model.run(records, windows, rows.shape))
    if model.recorded != model.outputs:  # a copy is then only a guess, and must earn its place
        least /= _WORTHWHILE**2
    most = max(min(_MOST_OF_A_RECORD * sum(map(len, runs)), len(run) / 4), _ROWS[0])
    floors = {name: max(errors[name], 1e-7 * variances[name] ** 0.5) for name in model.recorded}
    for count in (count for count in _ROWS if count <= most):
        prior = StatePrior(copied + count, floors, floors, states)
        priors = [replace(prior, noise={n: s * e for n, e in floors.items()}) for s in _NOISES]
        scores = [error(one.forecast(model, records)) for one in priors]
        if min(scores) < _WORTHWHILE * least:
            best, least = priors[int(np.argmin(scores))], min(scores)
    return best


def _states(
    model: Recurrence, runs: Sequence[Run], inputs: Collection[str]
) -> dict[str, Array] | None:
    """States at random moments of the training runs' forecasts; None if one diverges."""
    depth, rng = depth_of(model), np.random.default_rng(0)
    copied = max(model.memory - depth, 0)
    usable = [run for run in runs if len(run) > 2 * (model.memory + depth)]
    if not usable:
        return None
    states: dict[str, list[Array]] = {}
    for index, count in Counter(rng.choice(len(usable), STATES)).items():
        run = usable[index]
        length = min(len(run), 4 * _LONGEST)
        signals = {name: signal_of(run, name)[None, :length] for name in model.reads}
        # From the first row alone, since the noise on several would be a velocity.
        free = model.run(signals, initial_windows(model.recorded, run.signals, 1), (1, length))
        # Not from the first tenth, in which the guessed start still rings.
        ends = rng.integers(max(length // 10, copied + depth), length, count)
        rows = ends[:, None] + np.arange(-depth, 0)
        found = {name: values[0, rows] for name, values in free.items()}
        found |= {name: signals[name][0, rows - copied] for name in signals if name in inputs}
        for name, values in found.items():
            states.setdefault(name, []).append(values)
    stacked = {name: np.vstack(values) for name, values in states.items()}
    return stacked if all(np.abs(values).max() < 1e100 for values in stacked.values()) else None
