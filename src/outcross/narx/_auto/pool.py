"""The features from which the automatic search builds new terms."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from outcross.narx._core.equation import Equation, Feature, level_term, taps_of
from outcross.narx._core.recurrence import Recurrence
from outcross.narx._core.scoring import replay
from outcross.narx._regression.dictionary import Rows
from outcross.signals.run import Run

#: The lags of every input that are on offer, whatever delay the linear model found.
RECENT_LAGS = range(7)
#: Where a static curve may get a new kink, in standard deviations from its argument's mean.
_KNOTS = (-1.5, -0.75, 0.75, 1.5)


@dataclass(frozen=True)
class FeaturePool:
    """Lags, increments, and their absolute values and soft and hard saturations.

    Parameters
    ----------
    runs
        The data, which place each saturation where its signal lives.
    orders
        The longest lag of each output.
    input_lags
        For each output, the lags of each input.
    parameters
        Static parameters, which enter as they are.
    """

    runs: Sequence[Run]
    orders: Mapping[str, int]
    input_lags: Mapping[str, Mapping[str, Collection[int]]]
    parameters: Sequence[str]

    def __call__(self, model: Recurrence) -> list[list[Feature]]:
        """The features on offer to each equation."""
        hidden = [name for name in model.outputs if name not in model.recorded]
        runs = [_with_hidden(model, run, hidden) if hidden else run for run in self.runs]
        rows = Rows(runs, 2, limit=5_000)
        return [self._offered(equation, hidden, rows) for equation in model.equations]

    def _offered(self, equation: Equation, hidden: Sequence[str], rows: Rows) -> list[Feature]:
        owner, taps = equation.recorded_as, taps_of(equation.features)
        if taps and all(tap.signal in hidden and tap.lag == 0 for tap in taps):
            return _shapes(Feature.lag(taps[0].signal, 0), rows, _KNOTS)  # a static curve
        own = equation.output if any(tap.signal == equation.output for tap in taps) else owner
        inputs = self.input_lags[owner]
        lags = {name: [1, 2] for name in self.orders if name != owner}
        lags |= {own: [*range(1, self.orders[owner] + 1)]}
        lags |= {name: sorted(chosen) for name, chosen in inputs.items()}
        features = [Feature.lag(name, 0) for name in self.parameters]
        for name, chosen in lags.items():
            if name == own and level_term(equation) is not None:
                # Any reading of its level would give an integrator a spring.
                features += [Feature.increment(name, lag) for lag in chosen[1:-1]]
                lags[name] = chosen = []
            for lag in chosen:
                feature = Feature.lag(name, lag)
                features += _shapes(feature, rows) if name in inputs or lag <= 2 else [feature]
            if name not in inputs:
                features += _shapes(Feature.increment(name, 1), rows)
        # An input that acts only within a product leaves no trace in a linear model.
        sources = [*inputs, *(n for n in hidden if n != own and any(t.signal == n for t in taps))]
        features += [Feature.lag(name, lag) for name in sources for lag in RECENT_LAGS]
        # A shape that has been tuned at one lag is likely to suit the next.
        tuned = [f for f in equation.features if f.transform != "identity" and len(f.taps) == 1]
        moved = [_shifted(feature, steps) for feature in tuned for steps in (-1, 1)]
        return [f for f in moved if f.taps[0].lag in lags.get(f.taps[0].signal, ())] + features


def _with_hidden(model: Recurrence, run: Run, hidden: Sequence[str]) -> Run:
    """The run with the model's hidden signals. One that diverges is replaced by its output."""
    free = replay(model, run, model.numbers[None])
    stand_ins = {equation.output: run[equation.recorded_as] for equation in model.equations}
    found = {n: free[n][0] if np.abs(free[n]).max() < 1e6 else stand_ins[n] for n in hidden}
    return replace(run, signals={**run.signals, **found})


def _shapes(feature: Feature, rows: Rows, knots: Sequence[float] = ()) -> list[Feature]:
    """The feature and its transforms, centred and scaled on its values."""
    first = feature.taps[0].lag
    values = sum(tap.weight * rows.lagged(tap.signal, tap.lag - first) for tap in feature.taps)
    mean, gain = float(np.mean(values)), 1 / (float(np.std(values)) or 1.0)
    return [
        feature,
        *(feature.rescaled(1.0, -mean - knot / gain, "abs") for knot in (0.0, *knots)),
        feature.rescaled(gain, -gain * mean, "tanh"),
        feature.rescaled(gain, -gain * mean, "clip"),
    ]


def _shifted(feature: Feature, steps: int) -> Feature:
    """The same feature, that many steps earlier."""
    return replace(feature, taps=tuple(tap._replace(lag=tap.lag + steps) for tap in feature.taps))
