"""A NARX model of measured records, with no settings to choose."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Self

import numpy as np

from outcross.errors import OutcrossError, warn
from outcross.narx._auto.holdout import hold_out
from outcross.narx._auto.judging import Verdict
from outcross.narx._auto.levelling import levelled
from outcross.narx._auto.scaling import Scaling
from outcross.narx._auto.search import Search
from outcross.narx._core.equation import level_term
from outcross.narx._core.initial_state import best_prior
from outcross.narx._core.recurrence import Recurrence
from outcross.narx._feedback import find_feedback, warn_of_feedback
from outcross.narx._rest import equations_of
from outcross.narx.model import NARXModel, as_names, check_signals, run_list
from outcross.signals.run import Run

MIN_ROWS = 100
MIN_RUN_LENGTH = 30
MAX_OUTPUTS = 12
MAX_INPUTS = 20

#: A joint search by free-run error costs the cube of the number of outputs.
_MOST_SEARCHED_TOGETHER = 3
#: Held-out errors, as shares of the deviation: one that ends the search, and one that is warned of.
_EXCELLENT, _POOR = 1e-3, 0.5
#: A whole run's error is warned of beyond this multiple of that of the worst held-out stretch.
_DRIFT = 1.5
#: An integrator whose held-out error is below this share of its deviation has only rounding to add.
_EXACT = 1e-6
#: The share of the variance in a single row that marks a spike.
_SPIKE = 0.5


@dataclass(eq=False)
class AutoNARX(NARXModel):
    """Chooses delays, lags, degree and terms by free-run error on rows that it holds out.

    Searches start from the best linear model, from a `CoupledNARX` fit and, where they are
    promising, from a saturating output, an integrator with friction, and two linear blocks around
    a static curve. Each adds and drops terms, and fits their coefficients, by free-run error. Of
    all the models on their way, the smallest that the held-out rows cannot tell from the best is
    chosen, and fitted again with those rows. Several outputs get a joint model or one each,
    whichever does better.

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
    held_out_stretches_
        The same error on each of eight equal stretches of those rows, which shows its spread.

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

    def fit(self, runs: Run | Sequence[Run]) -> Self:
        """Choose the model's structure, and fit its coefficients.

        Parameters
        ----------
        runs
            One run or several. They may differ in length, but not in their time step.

        Returns
        -------
        AutoNARX
            The model itself, fitted.
        """
        runs = run_list(runs)
        super().fit(runs)
        self._warn_of_drift(max(runs, key=len))
        return self

    def _fit(self, runs: list[Run]) -> list[Recurrence]:
        outputs, others = as_names(self.outputs), as_names(self.inputs) + as_names(self.parameters)
        runs = self._usable(runs, outputs, others)
        scaling = Scaling.of(runs, outputs + others)
        inputs, scaled = as_names(self.inputs), [scaling.apply(run) for run in runs]
        pieces = hold_out(scaled, outputs)
        plan = self._plan(Search(scaled, pieces, outputs, inputs, as_names(self.parameters)))
        errors = {name: error for _, verdict in plan for name, error in verdict.errors.items()}
        self.held_out_share_ = {name: float(errors[name].mean()) ** 0.5 for name in outputs}
        if not np.isfinite(sum(self.held_out_share_.values())):
            raise OutcrossError("Every model diverged. Check the columns, and look for spikes.")
        self.held_out_rmse_ = {n: e * scaling.scales[n] for n, e in self.held_out_share_.items()}
        self.held_out_stretches_ = {n: np.sqrt(errors[n]) * scaling.scales[n] for n in outputs}
        for name, share in self.held_out_share_.items():
            if share > _POOR:
                warn(
                    f"The held-out error of '{name}' is {share:.0%} of its standard deviation. "
                    "An input may be missing, or the record may be mostly noise."
                )
        self.feedback_ = find_feedback(runs, inputs, self.held_out_share_)
        warn_of_feedback(self.feedback_)
        parts = [search.finish(verdict.recurrence).equations for search, verdict in plan]
        joined = Recurrence(tuple(e for equations in parts for e in equations))
        finished = scaling.undo(levelled(joined, scaling.at_rest(runs)))
        self._prior = best_prior(finished, runs, inputs, self.held_out_rmse_)
        return [finished]

    def _warn_of_drift(self, run: Run) -> None:
        """Held-out stretches are short, so they hide the errors that add up along a whole run."""
        (forecast,) = self.free_runs([run])
        integrators = {e.recorded_as for e in equations_of(self) if level_term(e) is not None}
        for name, promised in self.held_out_rmse_.items():
            with np.errstate(over="ignore"):
                error = np.sqrt(np.mean((forecast[name] - run[name]) ** 2))
            bar = max(_DRIFT * self.held_out_stretches_[name].max(), _EXCELLENT * run[name].std())
            if not error <= bar:
                outcome = f"has an RMSE of {error:.3g}" if np.isfinite(error) else "diverges"
                warn(
                    f"A forecast of '{name}' over all {len(run):,} rows of a training run "
                    f"{outcome}, against {promised:.3g} on the shorter held-out stretches. Errors "
                    "add up, so expect the larger one of a long forecast."
                )
            # The last fit has taken the drift out of this very run, so its error proves nothing.
            elif name in integrators and promised > _EXACT * run[name].std():
                warn(
                    f"The model of '{name}' integrates, so its errors add up without bound. The "
                    f"held-out RMSE of {promised:.3g} is that of parts of the training record, "
                    "and a long forecast of a new record may be several times worse. Measure that "
                    "with predict, on a record that was not fitted."
                )

    def _plan(self, joint: Search) -> list[tuple[Search, Verdict]]:
        """One model of all outputs, or one of each, whichever does better."""
        count = len(joint.outputs)
        if count == 1:
            return [(joint, self._searched(joint, 0))]
        together = joint.choose([joint.one_step()])
        if max(map(np.mean, together.errors.values())) < _EXCELLENT**2:
            return [(joint, together)]
        if count <= _MOST_SEARCHED_TOGETHER:
            searched = self._searched(replace(joint, effort=0.5), 0)
            together = min(together, searched, key=lambda verdict: verdict.log_score)
        singles = [replace(joint, outputs=[name], effort=0.5 / count) for name in joint.outputs]
        apart = [(single, self._searched(single, i + 1)) for i, single in enumerate(singles)]
        # Each is judged again on the rows that judged the joint model.
        merged = Recurrence(tuple(e for _, verdict in apart for e in verdict.recurrence.equations))
        return (
            apart if joint.choose([merged]).log_score < together.log_score else [(joint, together)]
        )

    def _searched(self, search: Search, done: int) -> Verdict:
        searches = len(as_names(self.outputs))
        searches += searches > 1

        def report(share: float) -> None:
            # The choice and the last fit take about a tenth.
            if self.progress:
                self.progress(100 * done + int(90 * share), 100 * searches)

        rivals = list(search.rivals(report))
        report(1.0)
        return search.choose(rivals)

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
        for name in outputs:
            values = np.concatenate([run[name] for run in usable])
            squares = (values - values.mean()) ** 2
            if squares.max() > _SPIKE * squares.sum():
                warn(
                    f"One value of '{name}', {values[squares.argmax()]:.4g}, holds most of its "
                    "variance and will dominate the fit. If it is a fault, blank that cell."
                )
        return usable
