"""Standardising signals for a search, and bringing its result back to the user's units."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from outcross.narx._core.equation import Equation, Feature
from outcross.narx._core.recurrence import Recurrence
from outcross.narx._core.start import signal_of
from outcross.narx._rest import includes_zero
from outcross.signals.run import Run

#: A mean is removed only beyond this many deviations: it would spoil a law that is simple at zero.
_LARGE_MEAN = 3.0
#: A standardised offset below this is what a fit leaves of zero.
_ROUNDING = 1e-10


@dataclass(frozen=True)
class Scaling:
    """The map `(value - centre) / scale` of each signal and parameter."""

    centres: Mapping[str, float]
    scales: Mapping[str, float]

    @classmethod
    def of(cls, runs: Sequence[Run], names: Sequence[str]) -> "Scaling":
        """Unit variance for each name, and no large mean."""
        centres, scales = {}, {}
        for name in names:
            values = np.concatenate([signal_of(run, name) for run in runs])
            mean, deviation = float(values.mean()), float(values.std())
            centres[name] = mean if abs(mean) > _LARGE_MEAN * deviation else 0.0
            scales[name] = deviation or 1.0
        return cls(centres, scales)

    def apply(self, run: Run) -> Run:
        """The standardised run, in which the parameters are signals."""
        signals = {
            name: (signal_of(run, name) - centre) / self.scales[name]
            for name, centre in self.centres.items()
        }
        return Run(signals, run.dt)

    def at_rest(self, runs: Sequence[Run]) -> dict[str, float]:
        """Each standardised signal at zero or, if it never came near that, in mid-range."""
        rests = {}
        for name, centre in self.centres.items():
            values = np.concatenate([signal_of(run, name) for run in runs])
            low, high = float(values.min()), float(values.max())
            rest = 0.0 if includes_zero(low, high) else (low + high) / 2
            rests[name] = (rest - centre) / self.scales[name]
        return rests

    def undo(self, recurrence: Recurrence) -> Recurrence:
        """The equations of the original signals. A hidden one has the units of its output."""
        owners = {e.output: e.starts_as for e in recurrence.equations if e.starts_as}
        full = Scaling(
            {**self.centres, **{name: self.centres[owner] for name, owner in owners.items()}},
            {**self.scales, **{name: self.scales[owner] for name, owner in owners.items()}},
        )
        return Recurrence(tuple(map(full._equation, recurrence.equations)))

    def _equation(self, equation: Equation) -> Equation:
        pairs = [self._feature(feature) for feature in equation.features]
        scale = self.scales[equation.output]
        values = {
            term: scale * value * math.prod(pairs[i][1] for i in term)
            for term, value in zip(equation.terms, equation.coefficients, strict=True)
        }
        values[()] = values.get((), 0.0) + self.centres[equation.output]
        features = [feature for feature, _ in pairs]
        return equation.with_terms(features, list(values), values.values()).tidy()

    def _feature(self, feature: Feature) -> tuple[Feature, float]:
        """A feature of one signal, and the factor that it leaves to its terms' coefficients."""
        name = feature.taps[0].signal
        offset = feature.offset if abs(feature.offset) > _ROUNDING else 0.0
        scale, shift = self.scales[name], self.centres[name] * sum(t.weight for t in feature.taps)
        if feature.transform in ("identity", "abs"):
            return replace(feature, offset=offset * scale - shift), 1 / scale
        return feature.rescaled(1 / scale, offset - shift / scale), 1.0
