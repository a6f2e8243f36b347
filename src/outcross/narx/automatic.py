"""A NARX model of measured records, with no settings to choose."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from outcross.arrays import Array
from outcross.errors import OutcrossError, warn
from outcross.narx.coupled import CoupledNARX
from outcross.narx.growth import grow, polish, tunable
from outcross.narx.holdout import Piece, hold_out, some_of, stretches_of
from outcross.narx.linear import best_linear, telling_lags
from outcross.narx.model import NARXModel, as_names, check_signals
from outcross.narx.output_error import FLOOR, OutputError, Trial
from outcross.narx.recurrence import Recurrence
from outcross.narx.scaling import Scaling
from outcross.narx.scoring import survive_overload
from outcross.narx.smoothing import best_smoothing
from outcross.narx.starts import RECENT_LAGS, Dictionary, saturated
from outcross.signals.run import Run

MIN_ROWS = 100
MIN_RUN_LENGTH = 30
MAX_OUTPUTS = 12
MAX_INPUTS = 20

#: Rows times outputs, for the search and for judging and finishing its results.
_SEARCH_ROWS, _JUDGING_ROWS, _FINAL_ROWS = 10_000, 30_000, 200_000
#: The most entries in the Jacobian of the last fit, which bounds its memory.
_FINAL_SLOPES = 6_000_000
_WORK_PER_START = 1.5e9
_OVERLOAD = 1.25
#: A held-out error within this factor of the best is as good, and the smaller model wins.
_AS_GOOD = 1.02
_POOR = 0.5


@dataclass(eq=False)
class AutoNARX(NARXModel):
    """Chooses delays, lags, degree and terms by free-run error on rows that it holds out.

    Three searches start from the best linear model, from that model with a saturating output, and
    from a `CoupledNARX` fit. Each adds and drops terms, and fits their coefficients, by free-run
    error. Of all the models on their way, the smallest that does about as well as any on the
    held-out rows is chosen, and fitted again on all rows.

    Parameters
    ----------
    outputs, inputs, parameters
        Names of signals, and of static parameters, of the runs.
    progress
        Called with the steps done and the steps in all.

    Attributes
    ----------
    held_out_rmse_
        For each output, the root mean square free-run error on the held-out rows, before the last
        fit. Those rows chose the model, so it is a little optimistic.
    held_out_share_
        The same as a share of the output's standard deviation.

    Examples
    --------
    >>> x, y = np.random.default_rng(0).normal(size=500), np.zeros(500)
    >>> for t in range(5, 500):
    ...     y[t] = 0.8 * y[t - 1] + np.tanh(2 * x[t - 5])
    >>> print(AutoNARX("y", "x").fit(Run({"x": x[20:], "y": y[20:]}, dt=1.0)))
    y[t] = 0.8*y[t-1]
         + tanh(2*x[t-5])
    """

    outputs: str | Sequence[str]
    inputs: str | Sequence[str]
    _: KW_ONLY
    parameters: str | Sequence[str] = ()
    progress: Callable[[int, int], None] | None = None

    def _fit(self, runs: list[Run]) -> list[Recurrence]:
        outputs, others = as_names(self.outputs), as_names(self.inputs) + as_names(self.parameters)
        runs = self._usable(runs, outputs, others)
        scaling = Scaling.of(runs, outputs + others)
        pieces = hold_out([scaling.apply(run) for run in runs], outputs)
        search = _Search(pieces, outputs, as_names(self.inputs), as_names(self.parameters))
        trials: list[Trial] = []
        for done, start in enumerate(search.starts(), 1):
            trials += [start, *grow(search.objective, start, search.dictionary, _WORK_PER_START)]
            if self.progress:
                self.progress(done, 4)
            if trials[-1].mean_squares.max() < 10 * FLOOR:
                break
        chosen, errors = search.choose([trial.recurrence for trial in trials])
        self.held_out_share_ = dict(zip(outputs, np.sqrt(errors).tolist(), strict=True))
        self.held_out_rmse_ = {n: e * scaling.scales[n] for n, e in self.held_out_share_.items()}
        for name, share in self.held_out_share_.items():
            if share > _POOR:
                warn(
                    f"The held-out error of '{name}' is {share:.0%} of its standard deviation. "
                    "An input may be missing, or the record may be mostly noise."
                )
        finished = scaling.undo(search.finish(chosen))
        self.smoothing_ = best_smoothing(finished, runs)
        if self.progress:
            self.progress(4, 4)
        return [finished]

    def _usable(self, runs: list[Run], outputs: Sequence[str], others: Sequence[str]) -> list[Run]:
        inputs = as_names(self.inputs)
        if not (1 <= len(outputs) <= MAX_OUTPUTS and inputs and len(others) <= MAX_INPUTS):
            raise OutcrossError(
                f"The automatic fit takes 1 to {MAX_OUTPUTS} outputs and 1 to {MAX_INPUTS} inputs "
                "and parameters. Fit fewer at a time, or compress the inputs."
            )
        check_signals(runs, outputs, others)
        # A scrap between two gaps must not limit the delays that can be found.
        shortest = max(MIN_RUN_LENGTH, min(max(map(len, runs)) // 4, 1_000))
        usable = [run for run in runs if len(run) >= shortest]
        if (rows := sum(map(len, usable))) < MIN_ROWS:
            raise OutcrossError(
                f"Too few rows: {rows} lie in runs of {MIN_RUN_LENGTH} or more, and {MIN_ROWS} are "
                "needed. Use a longer record."
            )
        return usable


class _Search:
    """What the searches on one standardised record share."""

    def __init__(
        self,
        pieces: list[Piece],
        outputs: Sequence[str],
        inputs: Sequence[str],
        parameters: Sequence[str],
    ) -> None:
        self._pieces, self._outputs = pieces, outputs
        self._inputs, self._parameters = inputs, parameters
        mostly_fitted = [piece for piece in pieces if piece.fitted.mean() > 0.5]
        sample = some_of(mostly_fitted, _SEARCH_ROWS // len(outputs))
        self._runs = [run for piece in sample for run in stretches_of(piece.run, piece.fitted)]
        self._everything = [
            run
            for piece in some_of(pieces, _FINAL_ROWS)
            for run in stretches_of(piece.run, piece.fitted)
        ]
        linear, orders, self._lags = [], {}, {}
        for name in outputs:
            hints = telling_lags(self._runs, name, inputs)
            fit = best_linear(self._runs, name, hints)
            linear.append(fit.equation)
            orders[name] = max(fit.order + 1, 3)
            self._lags[name] = {
                n: sorted({*range(max(d - 1, 0), d + orders[name] + 1), *hints[n]})
                for n, d in fit.delays.items()
            }
        self._linear = Recurrence(tuple(linear))
        self._order = max(*orders.values(), 4)
        longest = max(lag for lags in self._lags.values() for some in lags.values() for lag in some)
        self._window = max(longest, self._order, *RECENT_LAGS)
        self.dictionary = Dictionary(self._runs, orders, self._lags, parameters)
        self.objective = self._objective(sample)

    def starts(self) -> Iterator[Trial]:
        """The linear model, the best one-step fit, and the best saturating model."""
        linear = self._polished(self._linear, 20)
        yield linear
        lags: Mapping[str, Sequence[int]] = {
            name: sorted({lag for lags in self._lags.values() for lag in lags[name]})
            for name in self._inputs
        }
        coupled = CoupledNARX(
            self._outputs,
            self._inputs,
            parameters=self._parameters,
            lags=(1, 2, 3, 4)[: 4 if len(self._outputs) == 1 else 2],
            input_lags=lags,
            overload=_OVERLOAD,
            max_rows=4_000,
        )
        yield self._polished(coupled.fit(self._everything).recurrence_, 8)
        rivals = [
            self._polished(saturated(linear.recurrence, self._runs, transform, fed_back), 20)
            for transform in ("tanh", "clip")
            for fed_back in (False, True)
        ]
        yield min(rivals, key=lambda trial: trial.cost)

    def choose(self, rivals: Sequence[Recurrence]) -> tuple[Recurrence, Array]:
        """The smallest of the sturdy models that do best on held-out rows, and its errors."""
        held = [piece for piece in self._pieces if not piece.fitted.all()]
        judge = self._objective(some_of(held, _JUDGING_ROWS // len(self._outputs)))
        errors = []
        for rival in rivals:
            trial = judge.refine(judge.start(rival), np.empty(0, int), 4)
            errors.append(judge.held_out(trial)[[rival.recorded.index(n) for n in self._outputs]])
        scores = np.exp(np.log(np.array(errors) + 10 * FLOOR).mean(axis=1))
        # A model that is ten times as accurate as any sturdy one is worth its risk.
        scores *= [1 if self._sturdy(rival) else 100 for rival in rivals]
        if not np.isfinite(scores).any():
            raise OutcrossError(
                "Every model diverged. Check the columns and the record for spikes."
            )
        good = np.flatnonzero(scores <= _AS_GOOD * scores.min()).tolist()
        best = min(good, key=lambda i: (len(tunable(rivals[i])), scores[i]))
        return rivals[best], errors[best]

    def finish(self, chosen: Recurrence) -> Recurrence:
        """Fit the chosen structure again, held-out rows included."""
        rows = min(_FINAL_ROWS, _FINAL_SLOPES // len(tunable(chosen)))
        pieces = some_of(self._pieces, rows // len(self._outputs))
        whole = self._objective([Piece(p.run, np.ones(len(p.run), bool)) for p in pieces])
        final = polish(whole, whole.start(chosen), 6).recurrence
        return final if self._sturdy(final) or not self._sturdy(chosen) else chosen

    def _objective(self, pieces: Sequence[Piece]) -> OutputError:
        return OutputError(pieces, self._window, self._order)

    def _polished(self, recurrence: Recurrence, iterations: int) -> Trial:
        return polish(self.objective, self.objective.start(recurrence), iterations)

    def _sturdy(self, recurrence: Recurrence) -> bool:
        runs = [piece.run for piece in self._pieces[:3]]
        return bool(survive_overload(recurrence, runs, recurrence.numbers[None], _OVERLOAD)[0])
