"""The search for a model of some outputs of a standardised record, and the choice among rivals."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from outcross.narx._auto.growth import grow, polish, tunable
from outcross.narx._auto.holdout import Piece, some_of, stretches_of
from outcross.narx._auto.linear import best_linear, telling_lags
from outcross.narx._auto.output_error import FLOOR, Fit, OutputError
from outcross.narx._auto.starts import RECENT_LAGS, FeaturePool, oscillator, saturated
from outcross.narx._core.equation import taps_of
from outcross.narx._core.recurrence import Recurrence
from outcross.narx._core.scoring import survive_overload
from outcross.narx.coupled import CoupledNARX
from outcross.signals.run import Run

#: Rows times outputs, for the search and for judging and finishing its results.
_SEARCH_ROWS, _JUDGING_ROWS, _FINAL_ROWS = 10_000, 30_000, 200_000
#: The most entries in the Jacobian of the last fit, which bounds its memory.
_FINAL_SLOPES = 6_000_000
#: The arithmetic allowed to each of the three searches, as `OutputError.work` counts it.
_WORK_PER_START = 1.5e9
#: A model should stay bounded on inputs this many times as large as the recorded ones.
_OVERLOAD = 1.25
#: The factor on the mean square error of a model that blows up under that overload.
_FRAGILITY = 100
#: A held-out error within this factor of the best is as good, and the smaller model wins.
_AS_GOOD = 1.02
#: The fall in cost, a logarithm, by which a cubic spring must beat the linear model.
_CLEARLY = 0.5


class Verdict(NamedTuple):
    """A model, its outputs' mean square errors on held-out rows, and a score: less is better."""

    recurrence: Recurrence
    errors: Mapping[str, float]
    log_score: float


@dataclass(frozen=True)
class Search:
    """Models of `outputs` together. `effort` scales the rows read and the arithmetic allowed."""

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

    def rivals(self) -> Iterator[Recurrence]:
        """Every model on the way from three starts: linear, one-step and saturating."""
        sample = self._some([p for p in self.pieces if p.fitted.mean() > 0.5], _SEARCH_ROWS)
        runs = _fitted_runs(sample)
        equations, springs, orders, lags = [], [], {}, {}
        for name in self.outputs:
            hints = telling_lags(runs, name, self.inputs)
            arx = best_linear(runs, name, hints)
            equations.append(arx.equation)
            springs.append(oscillator(runs, name, arx.delays))
            orders[name] = max(arx.order + 1, 3)
            lags[name] = {
                other: {*range(max(delay - 1, 0), delay + orders[name] + 1), *hints[other]}
                for other, delay in arx.delays.items()
            }
        shared = {n: sorted({k for some in lags.values() for k in some[n]}) for n in self.inputs}
        order = max(*orders.values(), 4)
        objective = OutputError(sample, max(order, *RECENT_LAGS, *map(max, shared.values())), order)
        pool = FeaturePool(runs, orders, lags, self.parameters)

        def polished(recurrence: Recurrence) -> Fit:
            return polish(objective, objective.start(recurrence), 20)

        def starts() -> Iterator[Fit]:
            linear, spring = (polished(Recurrence(tuple(e))) for e in (equations, springs))
            yield spring if spring.cost < linear.cost - _CLEARLY else linear
            yield polished(self.one_step(shared))
            forms = [
                saturated(linear.recurrence, runs, transform, fed_back)
                for transform in ("tanh", "clip")
                for fed_back in (False, True)
            ]
            yield min(map(polished, forms), key=lambda fit: fit.cost)

        for start in starts():
            yield start.recurrence
            for fit in grow(objective, start, pool, self.effort * _WORK_PER_START):
                yield fit.recurrence
                if fit.is_exact:
                    return

    def choose(self, rivals: Sequence[Recurrence]) -> Verdict:
        """The smallest of the models that do best on the held-out rows."""
        held = self._some([p for p in self.pieces if not p.fitted.all()], _JUDGING_ROWS)
        verdicts = []
        for rival in rivals:
            judge = _objective(held, rival)
            errors = judge.held_out(judge.refine(judge.start(rival), np.empty(0, int), 4))
            scores = (errors + 10 * FLOOR) * (1 if self._sturdy(rival) else _FRAGILITY)
            named = dict(zip(rival.recorded, errors.tolist(), strict=True))
            verdicts.append(Verdict(rival, named, float(np.log(scores).sum())))
        bar = min(v.log_score for v in verdicts) + len(self.outputs) * np.log(_AS_GOOD)
        good = [verdict for verdict in verdicts if verdict.log_score <= bar]
        return min(good, key=lambda v: (len(tunable(v.recurrence)), v.log_score))

    def finish(self, chosen: Recurrence) -> Recurrence:
        """Fit the chosen structure again, held-out rows included."""
        pieces = self._some(self.pieces, min(_FINAL_ROWS, _FINAL_SLOPES // len(tunable(chosen))))
        whole = _objective([Piece(p.run, np.ones(len(p.run), bool)) for p in pieces], chosen)
        final = polish(whole, whole.start(chosen), 6).recurrence
        return final if self._sturdy(final) or not self._sturdy(chosen) else chosen

    def _some(self, pieces: Sequence[Piece], rows: int) -> list[Piece]:
        return some_of(pieces, round(self.effort * rows / len(self.outputs)))

    def _sturdy(self, recurrence: Recurrence) -> bool:
        runs = [piece.run for piece in self.pieces[:3]]
        return bool(survive_overload(recurrence, runs, recurrence.numbers[None], _OVERLOAD)[0])


def _fitted_runs(pieces: Sequence[Piece]) -> list[Run]:
    return [run for piece in pieces for run in stretches_of(piece.run, piece.fitted)]


def _objective(pieces: Sequence[Piece], recurrence: Recurrence) -> OutputError:
    own = [tap.lag for tap in taps_of(recurrence.features) if tap.signal in recurrence.outputs]
    return OutputError(pieces, max(recurrence.memory, 1), max([1, *own]))
