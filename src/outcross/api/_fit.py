"""`fit` and `predict`: NARX models of measured records."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from outcross._util.files import PathLike
from outcross._util.threads import Progress
from outcross.api._records import Records, name_list, open_records
from outcross.errors import OutcrossError
from outcross.methods import check_choice, load_method, methods_with
from outcross.narx._feedback import find_feedback, warn_of_feedback
from outcross.narx._records import predict_across_gaps, rms_errors
from outcross.narx.files import load_model
from outcross.narx.model import NARXModel
from outcross.signals.run import Run

#: A file is refused unless its longest run has this many rows.
MIN_ROWS = 30


@dataclass(frozen=True)
class Fit:
    """What `fit` learnt.

    Attributes
    ----------
    model
        Print it for its equations, and store it with `outcross.narx.save_model`.
    rmse, relative_rmse
        Each output's root mean square error in a free run: in its own units, and as a share of
        its standard deviation.
    held_out
        Whether those errors are on rows that were held out, rather than on the training data.
    spread
        Each output's error on each held-out stretch or run; empty if nothing was held out.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.signal import lfilter
    >>> x = np.random.default_rng(0).normal(size=200)
    >>> run = Run({"x": x, "y": lfilter([0, 2], [1, -0.5], x)}, dt=0.1)
    >>> found = fit(run, inputs="x", outputs="y", method="narx")
    >>> found.model.outputs_, found.relative_rmse["y"] < 1e-6
    (('y',), True)
    """

    model: NARXModel
    rmse: dict[str, float]
    relative_rmse: dict[str, float]
    held_out: bool
    spread: dict[str, tuple[float, ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class Forecast:
    """What `predict` gave.

    Attributes
    ----------
    model
        The model that ran.
    recorded, runs
        The runs that were read, and the same with the outputs replaced by their forecast.
    rmse, relative_rmse
        As in `Fit`, for the outputs that were recorded. Infinite if the forecast diverged.

    Examples
    --------
    >>> from outcross.narx import Integral
    >>> run = Run({"a": [2.0, 2.0, 2.0], "v": [0.0, 1.0, 2.0]}, dt=0.5)
    >>> forecast = predict(Integral("v", "a").fit(run), run)
    >>> forecast.runs[0]["v"], forecast.rmse
    (array([0., 1., 2.]), {'v': 0.0})
    >>> forecast.plot("forecast.png")  # doctest: +SKIP
    """

    model: NARXModel
    recorded: list[Run]
    runs: list[Run]
    rmse: dict[str, float]
    relative_rmse: dict[str, float]

    def plot(self, path: PathLike) -> None:
        """Draw the start of the first run, beside its record, to a PNG, SVG or PDF.

        Parameters
        ----------
        path
            The file to write. Its suffix chooses the format.
        """
        from outcross.report.plots import plot_forecast

        plot_forecast(self.recorded[0], self.runs[0], self.model.outputs_, path)


def fit(
    data: Records,
    *,
    inputs: str | Sequence[str],
    outputs: str | Sequence[str],
    parameters: str | Sequence[str] = (),
    method: str = "auto",
    time: str | None = None,
    dt: float | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Learn a NARX model from records of inputs and outputs.

    Parameters
    ----------
    data
        Tables or folders of them, or runs. Inputs and outputs may be in separate tables.
    inputs, outputs
        Names of signals. For "mnarx" and "fnarx", auxiliary outputs come first.
    parameters
        Names of values that are constant within each run.
    method
        "auto" chooses the model's structure on held-out rows. The NARX methods of `estimate`,
        such as "narx", are faster and assume clean signals.
    time
        The name of the tables' time column, if it is not a usual one such as "t".
    dt
        The time step, for tables without a time column.
    progress
        Called by "auto" with the steps done and the steps in all.

    Returns
    -------
    Fit
        The model and its free-run errors.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.signal import lfilter
    >>> x = np.random.default_rng(0).normal(size=200)
    >>> run = Run({"x": x, "y": lfilter([0, 2], [1, -0.5], x)}, dt=0.1)
    >>> fit(run, inputs="x", outputs="y", method="narx").rmse["y"] < 1e-6
    True
    """
    check_choice(method, ["auto", *methods_with("RECIPE")])
    inputs, outputs, parameters = name_list(inputs), name_list(outputs), name_list(parameters)
    signals = [*inputs, *outputs]
    for name in signals:
        if [*signals, *parameters].count(name) > 1:
            raise OutcrossError(f"'{name}' is named twice. Name each input and output once.")
    runs = open_records(
        data, signals, dt, time=time, parameters=parameters, varying=signals, min_rows=MIN_ROWS
    )
    if method == "auto":
        from outcross.narx.automatic import AutoNARX

        auto = AutoNARX(outputs, inputs, parameters=parameters, progress=progress).fit(runs)
        spread = {name: tuple(errors.tolist()) for name, errors in auto.held_out_stretches_.items()}
        return Fit(auto, auto.held_out_rmse_, auto.held_out_share_, True, spread)
    model = load_method(method).RECIPE(outputs, inputs, parameters).fit(runs)
    predicted = model.predict(runs)
    rmse, shares = _errors(model, runs, predicted)
    model.feedback_ = find_feedback(runs, inputs, shares)
    warn_of_feedback(model.feedback_)
    if held := getattr(model, "held_out_", ()):
        rmse, shares = _errors(model, [runs[i] for i in held], [predicted[i] for i in held])
    each = [_errors(model, [runs[i]], [predicted[i]])[0] for i in held]
    spread = {name: tuple(one[name] for one in each if name in one) for name in rmse if held}
    return Fit(model, rmse, shares, bool(held), spread)


def predict(
    model: Fit | NARXModel | PathLike,
    data: Records,
    *,
    time: str | None = None,
    dt: float | None = None,
) -> Forecast:
    """Run a model freely on records, which may have gaps.

    The forecast starts from the first `model.start_rows_` rows of the recorded outputs, or from
    rest if there are none, and warns if they leave it in doubt. Those rows are not scored. Where an
    input is missing it is NaN, and it starts again after the gap.

    Parameters
    ----------
    model
        What `fit` gave, a fitted model, or its file.
    data
        Tables or folders of them, or runs.
    time
        The name of the tables' time column, if it is not a usual one such as "t".
    dt
        The time step, for tables without a time column; the model's if None.

    Returns
    -------
    Forecast
        The forecast of each run, and its errors where the outputs were recorded.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.signal import lfilter
    >>> x = np.random.default_rng(0).normal(size=200)
    >>> run = Run({"x": x, "y": lfilter([0, 2], [1, -0.5], x)}, dt=0.1)
    >>> model = fit(run, inputs="x", outputs="y", method="narx").model
    >>> pulse = Run({"x": [0, 0, 0, 0, 1, 0, 0, 0]}, dt=0.1)
    >>> predict(model, pulse).runs[0]["y"][-3:].round(3)
    array([2. , 1. , 0.5])
    """
    if not isinstance(model, NARXModel):
        model = model.model if isinstance(model, Fit) else load_model(model)
    model.fitted_stages()  # or a plain error
    recorded = open_records(
        data,
        model.inputs_,
        dt,
        time=time,
        optional=model.outputs_,
        parameters=model.parameters_,
        default_dt=model.dt_,
        keep_gaps=True,
    )
    predicted = predict_across_gaps(model, recorded)
    return Forecast(model, recorded, predicted, *_errors(model, recorded, predicted))


def _errors(
    model: NARXModel, recorded: Sequence[Run], predicted: Sequence[Run]
) -> tuple[dict[str, float], dict[str, float]]:
    errors = rms_errors(model, recorded, predicted).items()
    return {name: rms for name, (rms, _) in errors}, {name: share for name, (_, share) in errors}
