"""The search for a model of some outputs of a standardised record, and the choice among rivals."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from outcross.narx._auto.cascade import cascades
from outcross.narx._auto.growth import grow, polish, term_penalty, tunable
from outcross.narx._auto.holdout import Piece, some_of, stretches_of, unbroken
from outcross.narx._auto.judging import Verdict, is_as_good, is_sturdy
from outcross.narx._auto.linear import LinearFit, best_linear, telling_lags
from outcross.narx._auto.output_error import FLOOR, Fit, Linearisation, OutputError
from outcross.narx._auto.pool import RECENT_LAGS, FeaturePool
from outcross.narx._auto.starts import (
    integrators,
    oscillator,
    saturations,
    stops,
    wanders,
)
from outcross.narx._core.equation import level_term, taps_of
from outcross.narx._core.recurrence import Recurrence
from outcross.narx.coupled import CoupledNARX
from outcross.signals.run import Run

#: Rows times outputs, for the search and for judging and finishing its results.
_SEARCH_ROWS, _JUDGING_ROWS, _FINAL_ROWS = 10_000, 30_000, 200_000
#: The most entries in the Jacobian of the last fit, which bounds its memory.
_FINAL_SLOPES = 6_000_000
#: The arithmetic allowed to the search from each start, as `OutputError.work` counts it.
_WORK_PER_START = 1.5e9
#: A start gets this share of a search if its cost is this far above that of the best start, or of
#: the best model so far: factors of 2.7 and 7.4 in the error.
_SHARE_IF_BEHIND, _BEHIND_A_START, _BEHIND_A_RESULT = 0.2, 2.0, 4.0
#: So does every start after this many.
_FULL_SEARCHES = 3
#: The share of the time that goes into fitting the starts, roughly; for the progress shown.
_PREPARING = 0.25
#: Cascades have local minima, so a short record tries several: this many, below that many rows.
_CASCADES, _SHORT = 3, 2_000
#: Among dozens of rivals, the few held-out rows of a short record pick a lucky one. So they only
#: rule out those beyond this factor in mean square error, and each number of the others must then
#: pay at most this price in cost. Both were chosen on 14 simulated records of tanks and drives and
#: on four splits of the coupled drives' training parts. Factors of 2 and 9 do about as well.
_TOO_CLOSE_TO_CALL, _HIGHEST_PRICE = 4, 0.1
#: An integrator's start is fitted to this many rows: the most that a forecast reads.
_FIRST_ROWS = 50
#: The held-out rows are cut into this many stretches, whose errors give the spread.
_STRETCHES = 8
#: The factor on the mean square error of a model that is not sturdy.
_FRAGILITY = 100
#: The fall in cost, a logarithm, by which a cubic spring must beat the linear model.
_CLEARLY = 0.5


class _Fitted(NamedTuple):
    objective: OutputError
    fit: Fit

    @property
    def cost(self) -> float:
        return self.fit.cost


@dataclass(frozen=True)
class Search:
    """Models of `outputs` together. `effort` scales the rows read and the arithmetic allowed."""

    runs: Sequence[Run]
    pieces: Sequence[Piece]
    outputs: Sequence[str]
    inputs: Sequence[str]
    parameters: Sequence[str]
    effort: float = 1.0

    def one_step(self, input_lags: Mapping[str, Sequence[int]] | None = None) -> Recurrence:
        """The coupled NARX model of the rows that are not held out."""
        model = CoupledNARX(
            self.outputs,
            self.inputs,
            parameters=self.parameters,
            lags=(1, 2, 3, 4) if len(self.outputs) == 1 else (1, 2),
            input_lags=input_lags,
            max_rows=3_000,
            plain=True,
        )
        return model.fit(_fitted_runs(some_of(self.pieces, _FINAL_ROWS))).recurrence_

    def rivals(self, report: Callable[[float], None]) -> Iterator[Recurrence]:
        """Every model on the way from a start for each kind of system.

        `report` is called now and then with the share of the search that is done.
        """
        sample = self._some([p for p in self.pieces if p.fitted.mean() > 0.5], _SEARCH_ROWS)
        runs = _fitted_runs(sample)
        linears, springs, orders, lags = [], [], {}, {}
        for name in self.outputs:
            hints = telling_lags(runs, name, self.inputs)
            arx = best_linear(runs, name, hints)
            linears.append(arx)
            springs.append(oscillator(runs, name, arx.delays))
            orders[name] = max(arx.order + 1, 3)
            lags[name] = {
                other: {*range(max(delay - 1, 0), delay + orders[name] + 1), *hints[other]}
                for other, delay in arx.delays.items()
            }
        shared = {n: sorted({k for some in lags.values() for k in some[n]}) for n in self.inputs}
        order = max(*orders.values(), 4)
        window = max(order, *RECENT_LAGS, *map(max, shared.values()))
        pool = FeaturePool(runs, orders, lags, self.parameters)

        tried = count(1)

        def polished(recurrence: Recurrence) -> _Fitted:
            report(_PREPARING * (1 - 0.8 ** next(tried)))
            objective = _objective(sample, recurrence, window, order)
            return _Fitted(objective, polish(objective, _opened(objective, recurrence), 20))

        def best_of(forms: Sequence[Recurrence]) -> _Fitted:
            return min(map(polished, forms), key=lambda start: start.cost)

        linear = polished(Recurrence(tuple(arx.equation for arx in linears)))
        spring = polished(Recurrence(tuple(springs)))
        starts = [spring if spring.cost < linear.cost - _CLEARLY else linear]
        starts.append(polished(self.one_step(shared)))
        if not any(start.fit.is_exact for start in starts):
            starts += [best_of(forms) for forms in self._kinds(runs, linears[0])]
            # An overflow is rare, and may lie mostly in the held-out rows.
            whole = [piece.run for piece in self._some(self.pieces, _JUDGING_ROWS)]
            if any(any(stops(whole, name)) for name in self.outputs):
                plain = [start.fit.recurrence for start in starts]
                starts += [best_of(saturations(one, whole, ["clip"])) for one in plain]
            starts.append(best_of(saturations(linear.fit.recurrence, whole, ["tanh", "clip"])))
        simplest = starts[0].fit
        starts.sort(key=lambda start: start.cost)
        least, exact = starts[0].cost, None
        for rank, (objective, start) in enumerate(starts):
            # After an exact model, only one with fewer hidden signals is worth a search.
            if exact and len(start.recurrence.outputs) >= len(exact.outputs):
                continue
            yield start.recurrence
            behind = start.cost > min(starts[0].cost + _BEHIND_A_START, least + _BEHIND_A_RESULT)
            # The linear model starts behind, but its search may end at the shortest equation.
            in_full = start is simplest or exact or not (behind or rank >= _FULL_SEARCHES)
            share = 1.0 if in_full else _SHARE_IF_BEHIND
            fits = grow(objective, start, pool, self.effort * _WORK_PER_START, share)
            for rounds, fit in enumerate(fits, 1):
                report(_PREPARING + (1 - _PREPARING) * (rank + 1 - 0.8**rounds) / len(starts))
                yield fit.recurrence
                least = min(least, fit.cost)
                exact = fit.recurrence if fit.is_exact else exact

    def _kinds(self, runs: Sequence[Run], linear: LinearFit) -> Iterator[list[Recurrence]]:
        """For each special kind of system that one output may be of, the forms that it may take."""
        if len(self.outputs) > 1:
            return
        (name,) = self.outputs
        if wanders(runs, name):
            yield [Recurrence((law,)) for law in integrators(runs, name, self.inputs)]
        if len(self.inputs) == 1:
            yield from cascades(runs, linear, _CASCADES if sum(map(len, runs)) < _SHORT else 1)

    def choose(self, rivals: Sequence[Recurrence]) -> Verdict:
        """The smallest of the models that the held-out rows cannot tell from the best."""
        held = self._some([p for p in self.pieces if not p.fitted.all()], _JUDGING_ROWS)
        verdicts = []
        for rival in dict.fromkeys(rivals):
            judge = _objective(held, rival)
            stretches = judge.held_out(_opened(judge, rival), _STRETCHES)
            scores = (stretches + 10 * FLOOR) * (1 if self._sturdy(rival) else _FRAGILITY)
            verdicts.append(
                Verdict(rival, dict(zip(rival.recorded, stretches, strict=True)), scores)
            )
        best = min(verdicts, key=lambda verdict: verdict.log_score)
        if len(verdicts) > 1 and sum(map(len, self.runs)) < _SHORT and np.isfinite(best.log_score):
            bar = best.log_score + len(self.outputs) * np.log(_TOO_CLOSE_TO_CALL)
            return self._most_frugal([verdict for verdict in verdicts if verdict.log_score <= bar])
        good = [verdict for verdict in verdicts if verdict is best or is_as_good(verdict, best)]
        return min(good, key=lambda v: (len(tunable(v.recurrence)), v.log_score))

    def _most_frugal(self, verdicts: Sequence[Verdict]) -> Verdict:
        """The best by an information criterion on all rows."""
        refits = [self._refitted(verdict.recurrence) for verdict in verdicts]
        price = term_penalty(Linearisation(*min(refits, key=lambda one: one.cost)), _HIGHEST_PRICE)
        scores = [
            np.log(fit.mean_squares + 10 * FLOOR).sum() + price * len(tunable(fit.recurrence))
            for _, fit in refits
        ]
        return verdicts[int(np.argmin(scores))]

    def finish(self, chosen: Recurrence) -> Recurrence:
        """Fit the chosen structure again, held-out rows included."""
        final = self._refitted(chosen).fit.recurrence
        return final if self._sturdy(final) or not self._sturdy(chosen) else chosen

    def _refitted(self, model: Recurrence) -> _Fitted:
        rows = min(_FINAL_ROWS, _FINAL_SLOPES // max(len(tunable(model)), 1))
        integrates = any(level_term(equation) is not None for equation in model.equations)
        # A small error in an integrator's rate shows only in the drift over a whole run.
        pieces = self._some(unbroken(self.runs, rows) if integrates else self.pieces, rows)
        whole = _objective([Piece(p.run, np.ones(len(p.run), bool)) for p in pieces], model)
        if integrates:
            # A false start could hide that drift, so the first rows fix it, as in a forecast.
            heads = [Piece(p.run, np.arange(len(p.run)) < _FIRST_ROWS) for p in pieces]
            whole = OutputError(whole.pieces, whole.window, order=0)
            fit = whole.start(model, _opened(_objective(heads, model), model).windows)
        else:
            fit = _opened(whole, model)
        # The held-out rows of a short record move the optimum far, and its steps cost little.
        return _Fitted(whole, polish(whole, fit, 30 if whole.rows < _SHORT else 6))

    def _some(self, pieces: Sequence[Piece], rows: int) -> list[Piece]:
        return some_of(pieces, round(self.effort * rows / len(self.outputs)))

    def _sturdy(self, recurrence: Recurrence) -> bool:
        return is_sturdy(recurrence, [piece.run for piece in self.pieces[:3]], self.inputs)


def _fitted_runs(pieces: Sequence[Piece]) -> list[Run]:
    return [run for piece in pieces for run in stretches_of(piece.run, piece.fitted)]


def _opened(objective: OutputError, recurrence: Recurrence) -> Fit:
    """The model with the initial windows that suit it, fitted from the best of a few guesses.

    The recorded samples are exact in a clean record. In a noisy one they may send the model far
    off, or into a saturation from which no slope leads back, and a level start is safer. A hidden
    signal may even start with the other sign.
    """
    recorded = objective.start(recurrence)
    level = [np.repeat(window[:, -1:], window.shape[1], axis=1) for window in recorded.windows]
    guesses = [min(recorded, objective.start(recurrence, level), key=lambda fit: fit.cost)]
    if recurrence.outputs != recurrence.recorded and objective.rows < _SHORT:
        guesses += [objective.start(recurrence, [s * one for one in level]) for s in (0, -1)]
    fits = [objective.refine(guess, np.empty(0, int), 4) for guess in guesses]
    return min(fits, key=lambda fit: fit.cost)


def _objective(
    pieces: Sequence[Piece], recurrence: Recurrence, window: int = 1, order: int = 1
) -> OutputError:
    """With an initial window as long as the model needs, and no shorter than is given."""
    own = [tap.lag for tap in taps_of(recurrence.features) if tap.signal in recurrence.outputs]
    return OutputError(pieces, max(recurrence.memory, window), max([order, *own]))
