"""Coupled NARX: all recorded outputs advance together, on terms that the data choose."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

from outcross.errors import OutcrossError
from outcross.narx._core.equation import memory_of
from outcross.narx._core.recurrence import Recurrence
from outcross.narx._core.scoring import spread_of
from outcross.narx._coupled.candidates import Candidates
from outcross.narx._coupled.search import Form, Search
from outcross.narx._coupled.sizes import Choice, TrainingError, best_sizes
from outcross.narx._coupled.validation import Validation
from outcross.narx._regression.dictionary import MAX_DEGREE, Rows
from outcross.narx.model import NARXModel, as_names, check_signals
from outcross.signals.run import Run

#: In a plain fit, a forecast error below this ends the search for longer lags.
_GOOD_ENOUGH = 1e-6


@dataclass(eq=False)
class CoupledNARX(NARXModel):
    """One equation for each output, each seeing all the others.

    The dictionary is the same for every system: products of the last value of each output and
    input, their increments, the static parameters, and absolute values. The outputs are updated in
    turn, the most predictable first, and each sees the new increments of those before it.

    A stepwise search ranks each equation's terms by one-step error. Where polynomials fall short,
    it also fits kinks and saturation: `abs`, `clip` and `tanh` with knots and scales of their own.
    Of four runs or more, a quarter is held out. Their free runs and peaks decide which kinds of
    term are used, how many, and how far back the increments go. `fit` warns if even the best
    model misses their peaks by more than 5%.

    Parameters
    ----------
    outputs, inputs, parameters
        Names of signals, and of static parameters, of the runs.
    lags
        The values to try for the longest lag of the outputs. One lag suits a record of the whole
        state; displacements alone need two.
    input_lags
        The lags of each input; by default 0 to the outputs' longest lag, and at least to 2.
    degree
        The most factors in a term.
    max_terms
        The most terms in one equation.
    overload
        Models are also run on the training inputs amplified by up to this factor, and those that
        blow up are penalised. That needs no further runs of the system.
    max_rows, max_scored_runs, seed
        How many rows the regression draws, and on how many runs forecasts are scored.
    plain
        Fit only polynomials, and judge them by the forecast error (Eq. 24) on the runs that they
        were fitted to. Nothing is held out, refined or warned of.

    Attributes
    ----------
    recurrence_
        The equations, in the order in which they are updated.
    error_
        The forecast error on the scored runs, averaged over the outputs.
    held_out_
        The positions of the runs that were held out.
    peak_errors_
        For each output, the relative error of its greatest and least values on those runs, or on
        the fitted ones if none was held out. Empty for a plain fit.

    Examples
    --------
    >>> import numpy as np
    >>> x, a, b = np.random.default_rng(0).normal(size=(3, 300))
    >>> for t in range(1, 300):
    ...     a[t] = 0.5 * a[t - 1] - 0.2 * b[t - 1] + x[t]
    ...     b[t] = 0.3 * abs(a[t - 1])
    >>> model = CoupledNARX(["a", "b"], "x").fit(Run({"x": x, "a": a, "b": b}, dt=1.0))
    >>> print(model)
    a[t] = 0.5*a[t-1]
         - 0.2*b[t-1]
         + x[t]
    b[t] = 0.3*abs(a[t-1])
    """

    outputs: str | Sequence[str]
    inputs: str | Sequence[str]
    _: KW_ONLY
    parameters: str | Sequence[str] = ()
    lags: Sequence[int] = (1, 2)
    input_lags: Mapping[str, Sequence[int]] | None = None
    degree: int = 3
    max_terms: int = 30
    overload: float = 4.0
    max_rows: int = 2_000
    max_scored_runs: int = 10
    seed: int = 0
    plain: bool = False

    def _fit(self, runs: list[Run]) -> list[Recurrence]:
        outputs = as_names(self.outputs)
        check_signals(runs, outputs, as_names(self.inputs) + as_names(self.parameters))
        counts = (len(outputs), *self.lags, self.max_terms, self.max_rows, self.max_scored_runs)
        if not self.lags or min(counts) < 1 or not 1 <= self.degree <= MAX_DEGREE:
            raise OutcrossError(
                f"Give at least one output, a degree from 1 to {MAX_DEGREE}, and lags and limits "
                "of at least 1."
            )
        search = Search(
            outputs,
            as_names(self.inputs),
            as_names(self.parameters),
            self.input_lags or {},
            self.degree,
            self.max_terms,
        )
        memory = memory_of(search.linear_features(outputs, 0, max(self.lags)))
        fit = self._plain_fit if self.plain else self._validated_fit
        self.recurrence_ = fit(search, runs, memory)
        return [self.recurrence_]

    def _validated_fit(self, search: Search, runs: list[Run], memory: int) -> Recurrence:
        judge = Validation(runs, search.outputs, memory, self.max_scored_runs, self.overload)
        rows = Rows(judge.fitted, memory, self.max_rows, self.seed, favour=search.outputs)
        recurrence = Candidates(search, rows, judge).best(sorted(set(self.lags)))
        self.error_, self.held_out_ = judge.forecast_error(recurrence), judge.held_out
        self.peak_errors_ = judge.peak_errors(recurrence)
        judge.warn_if_poor(self.peak_errors_)
        return recurrence

    def _plain_fit(self, search: Search, runs: list[Run], memory: int) -> Recurrence:
        rows = Rows(runs, memory, self.max_rows, self.seed, favour=search.outputs)
        long_enough = [run for run in runs if len(run) > memory]
        scored = spread_of(long_enough, search.outputs, self.max_scored_runs)
        judge = TrainingError(scored, self.overload)
        fits: list[Choice] = []
        for lags in sorted(self.lags):
            fits.append(best_sizes(search.paths(rows, Form("polynomial", lags)), judge))
            if fits[-1].score < _GOOD_ENOUGH:
                break
        _, self.error_, recurrence = min(fits, key=lambda fit: fit.score)
        self.held_out_, self.peak_errors_ = (), {}
        return recurrence
