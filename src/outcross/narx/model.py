"""What all fitted models share: free runs, their error, the training range and printing."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Protocol, Self, overload

import numpy as np
from numpy.typing import ArrayLike

from outcross._util.arrays import Array, Mask
from outcross._util.settings import Settings
from outcross.errors import OutcrossError, suggest, warn
from outcross.narx._core.initial_state import StatePrior
from outcross.narx._core.recurrence import Recurrence
from outcross.narx._core.scoring import forecast_error
from outcross.narx._core.start import initial_windows, signal_of
from outcross.narx._rest import common_start, free_levels, start_without_record
from outcross.signals.run import Run

if TYPE_CHECKING:
    from outcross.narx._replay import Replay

#: A value is well outside the training range if it is beyond it by this share of its width.
MARGIN = 0.25

#: Steps that differ by less than this share are equal. Reading a table is ten times as strict.
_STEP_TOLERANCE = 1e-3
#: A model keeps at most this many of its training runs, to replay them when it is checked.
_KEPT_RUNS = 16


class Stage(Protocol):
    """One link of a fitted model: it computes `outputs` from the signals that it `reads`."""

    @property
    def outputs(self) -> tuple[str, ...]: ...

    @property
    def reads(self) -> tuple[str, ...]: ...

    @property
    def memory(self) -> int: ...

    def run(
        self, signals: Mapping[str, Array], initial: Mapping[str, Array], shape: tuple[int, int]
    ) -> dict[str, Array]: ...

    def text(self, static: Collection[str] = ()) -> str: ...


class NARXModel(Settings):
    """A fitted model: what `load_model` returns, and the base of every estimator.

    `print(model)` gives its equations.

    Attributes
    ----------
    stages_
        What it computes, in order.
    inputs_, parameters_, outputs_
        The names of the signals and static parameters that it needs, and of those it gives.
    dt_
        The time step of the training runs.
    ranges_
        The least and greatest training value of each name.
    starts_
        The value of each output at which all training runs started; None if they differed.
    feedback_
        The pairs of an input and an output that seemed to be in a closed loop in the records.
    smoothing_
        If not zero, `predict` takes the initial window from a parabola through that many rows.
        Only older model files ask for it.

    Examples
    --------
    >>> from outcross.narx import PolynomialNARX
    >>> run = Run({"x": [0, 4, 0, 0, 2, 0], "y": [0, 4, 2, 1, 2.5, 1.25]}, dt=1.0)
    >>> model = PolynomialNARX("y", "x", output_lags=1, degree=1, constant=False).fit(run)
    >>> model.predict(Run({"x": [0, 2, 0, 0]}, dt=1.0))["y"].round(3)
    array([0. , 2. , 1. , 0.5])
    >>> model.forecast({"x": [[0, 0, 0]]}, initial={"y": 4.0})["y"].round(3)
    array([[4., 2., 1.]])
    >>> model.error(run) < 1e-9
    True
    """

    stages_: tuple[Stage, ...]
    inputs_: tuple[str, ...]
    parameters_: tuple[str, ...]
    outputs_: tuple[str, ...]
    dt_: float
    ranges_: dict[str, tuple[float, float]]
    starts_: Mapping[str, float | None] = {}
    feedback_: tuple[tuple[str, str], ...] = ()
    smoothing_ = 0
    _prior: StatePrior | None = None
    _runs: Sequence[Run] = ()
    _failed_replays: Mapping[str, "Replay"] = {}

    def fit(self, runs: Run | Sequence[Run]) -> Self:
        """Learn the model from runs.

        Parameters
        ----------
        runs
            One run or several. They may differ in length, but not in their time step.

        Returns
        -------
        NARXModel
            The model itself, fitted.
        """
        runs = run_list(runs)
        for run in runs:
            check_same_step(run.dt, runs[0].dt, "The first run")
        self.stages_ = tuple(self._fit(runs))
        self.dt_ = float(runs[0].dt)
        self.outputs_ = visible_outputs(self.stages_)
        reads = dict.fromkeys(name for stage in self.stages_ for name in stage.reads)
        given = [name for name in reads if name not in self.outputs_]
        self.inputs_ = tuple(name for name in given if name in runs[0].signals)
        self.parameters_ = tuple(name for name in given if name not in runs[0].signals)
        recorded = [name for name in self.outputs_ if all(name in run.signals for run in runs)]
        self.ranges_ = {name: _range(runs, name) for name in given + recorded}
        self.starts_ = {n: common_start(runs, n, float(np.ptp(self.ranges_[n]))) for n in recorded}
        self._runs = runs[:: math.ceil(len(runs) / _KEPT_RUNS)]
        return self

    def _fit(self, runs: list[Run]) -> Iterable[Stage]:
        raise OutcrossError("A loaded model cannot be fitted again. Make a new estimator.")

    @property
    def memory_(self) -> int:
        """The longest lag, and so the length of a full initial window."""
        return max(stage.memory for stage in self.fitted_stages())

    @property
    def start_rows_(self) -> int:
        """How many of a record's first rows `predict` reads of its outputs."""
        if self._prior:
            return self._prior.rows
        window = max(self.memory_, 1)
        return max(window, max(window - self.smoothing_ // 2, 0) + self.smoothing_)

    def forecast(
        self,
        signals: Mapping[str, ArrayLike],
        initial: Mapping[str, ArrayLike] | None = None,
        shape: tuple[int, int] = (1, 1),
    ) -> dict[str, Array]:
        """Free runs of a block of paths: each output as (paths, times), not finite if diverged.

        Parameters
        ----------
        signals
            Each input as (paths, times), and each static parameter as (paths,).
        initial
            The first samples of the outputs, as (paths, samples); a number or (paths,) is one
            sample. An output that is absent starts at zero. Before the first sample, every
            signal is taken to keep its first value.
        shape
            (paths, times), for a model that has no input to take them from.

        Returns
        -------
        dict
            The free runs of each output, under its name.
        """
        self.fitted_stages()
        for name in initial or {}:
            if name not in self.outputs_:
                raise OutcrossError(f"'{name}' is not an output. {suggest(name, self.outputs_)}")
        known = self._forecast(signals, initial or {}, shape)
        return {name: known[name] for name in self.outputs_}

    def _forecast(
        self,
        signals: Mapping[str, ArrayLike],
        initial: Mapping[str, ArrayLike],
        shape: tuple[int, int],
    ) -> dict[str, Array]:
        """Like `forecast`, but hidden signals may be in `initial`, and every signal is returned."""
        for name in self.inputs_ + self.parameters_:
            if name not in signals:
                raise OutcrossError(f"The model needs '{name}'. {suggest(name, signals)}")
        known = {name: _block(values) for name, values in signals.items()}
        windows = {name: _block(values) for name, values in initial.items()}
        shape = _common_shape(shape, known, windows)
        for stage in self.fitted_stages():
            known |= stage.run(known, windows, shape)
        return known

    @overload
    def predict(self, runs: Run, window: int | None = None) -> Run: ...

    @overload
    def predict(self, runs: Sequence[Run], window: int | None = None) -> list[Run]: ...

    def predict(self, runs: Run | Sequence[Run], window: int | None = None) -> Run | list[Run]:
        """Each run with its outputs replaced by their free run.

        The forecast starts from the first `window` samples of the outputs (`start_rows_` by
        default), or from as many as are not NaN, or else from rest. It copies them, unless an
        automatic fit has chosen to estimate the state from them. A forecast that diverges is NaN
        from there on. That, and values well outside the training range, give a warning.

        Parameters
        ----------
        runs
            One run or several, with the model's inputs and its time step.
        window
            How many samples of the outputs the forecast starts from.

        Returns
        -------
        Run or list of Run
            One run if one was given, and otherwise a list.
        """
        predicted = self.free_runs(run_list(runs), window)
        diverged = sum(any(np.isnan(run[name][-1]) for name in self.outputs_) for run in predicted)
        if diverged:
            warn(f"The forecast diverged in {diverged} of {len(predicted)} runs; it is NaN there.")
        unread = free_levels(self)
        for name in (name for name in self.ranges_ if name not in unread):
            values = np.concatenate([signal_of(run, name) for run in predicted])
            self.warn_outside_range(name, values[np.isfinite(values)])
        return predicted[0] if isinstance(runs, Run) else predicted

    def free_runs(self, runs: Sequence[Run], window: int | None = None) -> list[Run]:
        """Like `predict`, without its warnings."""
        smoothing = self.smoothing_ if window is None else 0
        prior = self._prior_reading(window)
        window = max(self.memory_, 1) if window is None else window
        if window < 1:
            raise OutcrossError(f"The initial window needs at least one sample, not {window}.")
        alike: dict[tuple[int, tuple[str, ...], int], list[int]] = {}
        for i, run in enumerate(runs):
            check_same_step(run.dt, self.dt_, "The model")
            given = [name for name in self.outputs_ if name in run.signals]
            counts = {name: int(_sound(run[name][:window]).sum()) for name in given}
            recorded = tuple(name for name in given if counts[name])
            known = min((counts[name] for name in recorded), default=1)
            alike.setdefault((len(run), recorded, known), []).append(i)
        predicted = list(runs)
        for (length, recorded, known), members in alike.items():
            group = [runs[i] for i in members]
            names = self.inputs_ + self.parameters_
            signals = {name: np.array([signal_of(run, name) for run in group]) for name in names}
            records = {name: np.array([run[name] for run in group]) for name in recorded}
            if prior and recorded:
                outputs = prior.forecast(self._recurrence(), signals | records)
            else:
                initial = initial_windows(self.outputs_, records, known, smoothing)
                initial = start_without_record(self, signals, recorded) | initial
                outputs = self._forecast(signals, initial, (len(group), length))
            for row, (i, run) in enumerate(zip(members, group, strict=True)):
                free = {name: outputs[name][row] for name in self.outputs_}
                new = {name: np.where(_sound(y), y, np.nan) for name, y in free.items()}
                predicted[i] = replace(run, signals={**run.signals, **new})
        return predicted

    def error(self, runs: Run | Sequence[Run], output: str | None = None) -> float:
        """The mean forecast error (Eq. 24) of one output, by default the last.

        Parameters
        ----------
        runs
            One run or several, with the model's inputs and the recorded output.
        output
            The name of the output to score.

        Returns
        -------
        float
            The mean square error of a free run over the variance of its record, averaged over the
            runs. It is infinite if a forecast diverged.
        """
        runs = run_list(runs)
        predicted = self.free_runs(runs)
        name = output or self.outputs_[-1]
        return float(forecast_error([run[name] for run in runs], [run[name] for run in predicted]))

    def warn_outside_range(self, name: str, values: Array) -> None:
        """Warn if a signal's values go well beyond those of the training runs."""
        low, high = self.ranges_[name]
        beyond = np.maximum(low - values, values - high)
        if values.size and beyond.max() > MARGIN * (high - low):
            warn(
                f"'{name}' reaches {values.flat[beyond.argmax()]:.4g}, well outside the range of "
                f"the training data ({low:.4g} to {high:.4g}). The model is extrapolating."
            )

    def __str__(self) -> str:
        if not hasattr(self, "stages_"):
            return repr(self)
        return "\n".join(stage.text(self.parameters_) for stage in self.stages_)

    def fitted_stages(self) -> tuple[Stage, ...]:
        """`stages_`, or a plain error before `fit`."""
        if not hasattr(self, "stages_"):
            raise OutcrossError("The model has not been fitted. Call fit first.")
        return self.stages_

    def _recurrence(self) -> Recurrence:
        """The only stage of a model that has a prior."""
        (stage,) = self.fitted_stages()
        assert isinstance(stage, Recurrence)
        return stage

    def _prior_reading(self, window: int | None) -> StatePrior | None:
        """The prior, if it is to be used. A window that is given is copied, if that is enough."""
        if self._prior is None or window is None:
            return self._prior
        has_hidden = self._recurrence().outputs != self.outputs_
        return replace(self._prior, rows=window) if has_hidden else None


def visible_outputs(stages: Iterable[Stage]) -> tuple[str, ...]:
    """What the stages compute, but for the hidden outputs of their equations."""
    return tuple(
        name
        for stage in stages
        for name in (stage.recorded if isinstance(stage, Recurrence) else stage.outputs)
    )


def run_list(runs: Run | Sequence[Run]) -> list[Run]:
    """One run or several, as a list."""
    runs = [runs] if isinstance(runs, Run) else list(runs)
    if not runs or not all(isinstance(run, Run) and len(run) for run in runs):
        raise OutcrossError("Give a Run or a list of them, such as Run({'x': x, 'y': y}, dt=0.01).")
    return runs


def as_names(names: str | Iterable[str]) -> tuple[str, ...]:
    """One name or several, as a tuple."""
    return (names,) if isinstance(names, str) else tuple(names)


def check_signals(runs: Sequence[Run], outputs: Sequence[str], others: Sequence[str]) -> None:
    """Refuse names that are repeated or missing, values that are not finite, and flat outputs."""
    names = [*outputs, *others]
    for name, count in Counter(names).items():
        if count > 1:
            raise OutcrossError(f"'{name}' is named twice. Name each input and output once.")
        low, high = _range(runs, name)
        if not math.isfinite(high - low):
            raise OutcrossError(f"'{name}' holds values that are not finite. Split the run there.")
        if low == high and name in outputs:
            raise OutcrossError(f"'{name}' is constant ({low:g}), so there is nothing to learn.")


def check_same_step(dt: float, expected: float, owner: str) -> None:
    """Refuse a time step that differs from the one that `owner` has."""
    if not math.isclose(dt, expected, rel_tol=_STEP_TOLERANCE):
        raise OutcrossError(
            f"{owner} has a time step of {expected:.6g}, but this step is {dt:.6g}. A NARX model "
            f"holds for one step only: resample to {expected:.6g}, or fit again at {dt:.6g}."
        )


def _range(runs: Sequence[Run], name: str) -> tuple[float, float]:
    values = np.concatenate([signal_of(run, name) for run in runs])
    return float(values.min()), float(values.max())


def _block(values: ArrayLike) -> Array:
    array = np.asarray(values, dtype=float)
    return array.reshape(-1, 1) if array.ndim < 2 else array


def _common_shape(
    shape: tuple[int, int], signals: Mapping[str, Array], windows: Mapping[str, Array]
) -> tuple[int, int]:
    shapes = [shape, *(values.shape for values in signals.values())]
    shapes += [(*values.shape[:-1], min(values.shape[-1], 1)) for values in windows.values()]
    try:
        paths, times = np.broadcast_shapes(*shapes)
    except ValueError:
        paths = times = 0
    if times == 0:
        given = ", ".join(
            f"{name} {values.shape}" for name, values in {**signals, **windows}.items()
        )
        raise OutcrossError(f"The signals need one shape, (paths, times), but are: {given}.")
    return paths, times


def _sound(values: Array) -> Mask:
    """True up to the first value that is not finite."""
    return np.logical_and.accumulate(np.isfinite(values))
