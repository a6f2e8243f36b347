"""Nonlinear models that the automatic search may start from, one for each kind of system."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from outcross._util.arrays import Array
from outcross._util.linear_algebra import nested_least_squares
from outcross.narx._auto.linear import steiglitz_mcbride
from outcross.narx._core.equation import Equation, Feature, Transform, memory_of
from outcross.narx._core.recurrence import Recurrence
from outcross.narx._regression.dictionary import Rows
from outcross.problem.expression import unused_name
from outcross.signals.run import Run

#: An output may integrate if it is still correlated with itself after this share of a run,
#: and at least this many steps.
_SLOW, _FEWEST_STEPS = 0.02, 15
#: Friction is a `tanh` that turns within one of these shares of the typical velocity.
_SLIPS = (0.05, 0.01)
#: An output rests on a stop if this share of its rows lies within the same share of its range from
#: one end, and this many times as many as in the next such band. A Gaussian signal has about 0.1%
#: there. A rectified one has more, but as many in the next band.
_AT_THE_END, _PILED_UP = 0.02, 2


def oscillator(runs: Sequence[Run], output: str, delays: Mapping[str, int]) -> Equation:
    """A second-order equation with a cubic spring, by one-step least squares.

    No linear model comes close to a strongly nonlinear resonance, so it makes a poor start.
    """
    features = [Feature.lag(output, 1), Feature.lag(output, 2)]
    for name, delay in delays.items():
        features += [Feature.lag(name, lag) for lag in range(max(delay - 1, 0), delay + 3)]
    terms = [(), *((i,) for i in range(len(features))), (0, 0), (0, 0, 0)]
    triangle = Rows(runs, memory_of(features)).triangle(features, terms, Feature.lag(output, 0))
    fits = nested_least_squares(triangle[:, :-1], triangle[:, -1], [len(terms)])
    return Equation.of(output, features, terms, fits[0])


def wanders(runs: Sequence[Run], output: str) -> bool:
    """Whether an output changes so slowly, for the length of its runs, that it may integrate."""
    return _slow_change(runs, output)[0] < float(_values(runs, output).std())


def _slow_change(runs: Sequence[Run], output: str) -> tuple[float, int]:
    """The root mean square change over so many steps that noise hardly counts, and their number."""
    longest = max(map(len, runs))
    lag = min(max(int(_SLOW * longest), _FEWEST_STEPS), longest // 2)
    changes = np.concatenate([run[output][lag:] - run[output][:-lag] for run in runs])
    return float(np.sqrt(np.mean(changes**2))), lag


def integrators(runs: Sequence[Run], output: str, inputs: Sequence[str]) -> list[Equation]:
    """The output's last value plus an increment that follows a first-order law: a free mass.

    All but the first have a term for Coulomb friction, which starts at zero.
    """
    rates = [
        Run({output: np.diff(run[output]), **{name: run[name][1:] for name in inputs}}, run.dt)
        for run in runs
    ]
    law = steiglitz_mcbride(rates, output, 1, dict.fromkeys(inputs, 0), input_order=0).equation
    velocity = Feature.increment(output, 1)
    features = [velocity if f.taps[0].signal == output else f for f in law.features]
    features.append(Feature.lag(output, 1))
    terms, values = [*law.terms, (len(features) - 1,)], [*law.coefficients, 1.0]
    change, steps = _slow_change(runs, output)
    signs = [velocity.rescaled(steps / (slip * change or 1.0), 0.0, "tanh") for slip in _SLIPS]
    return [Equation.of(output, features, terms, values)] + [
        Equation.of(output, [*features, sign], [*terms, (len(features),)], [*values, 0.0])
        for sign in signs
    ]


def is_friction(feature: Feature) -> bool:
    """Whether it is the sign of a velocity, as in `integrators`.

    Its steepness is not tuned. A fit would make it a jump, and a free run through a jump has no
    slopes to guide the rest of the search.
    """
    return feature.transform == "tanh" and len(feature.taps) == 2 and feature.offset == 0


def stops(runs: Sequence[Run], output: str) -> tuple[bool, bool]:
    """Whether the output's values pile up at their lower end, and at their upper one."""
    values = _values(runs, output)
    shares = np.histogram(values, round(1 / _AT_THE_END))[0] / len(values)
    low, high = shares[[0, -1]] > np.maximum(_PILED_UP * shares[[1, -2]], _AT_THE_END)
    return bool(low), bool(high)


def saturations(
    model: Recurrence, runs: Sequence[Run], transforms: Sequence[Transform]
) -> list[Recurrence]:
    """Each output's equation, followed by a saturation near the limits of its range.

    Either only the sensor saturates (a Wiener model), or the state that is fed back does too.
    """
    return [_saturated(model, runs, one, back) for one in transforms for back in (False, True)]


def _saturated(
    model: Recurrence, runs: Sequence[Run], transform: Transform, fed_back: bool
) -> Recurrence:
    equations = []
    for equation in model.equations:
        if equation.starts_as:
            equations.append(equation)
            continue
        name = equation.output
        inner = unused_name(f"{name}_inner", list(runs[0].signals))
        renamed = {} if fed_back else {name: inner}
        features = tuple(_reading(feature, renamed) for feature in equation.features)
        equations.append(replace(equation, output=inner, features=features, starts_as=name))
        equations.append(_limit(runs, name, Feature.lag(inner, 0), transform))
    return Recurrence(tuple(equations))


def _limit(runs: Sequence[Run], name: str, inner: Feature, transform: Transform) -> Equation:
    low, high = np.quantile(_values(runs, name), [_AT_THE_END, 1 - _AT_THE_END])
    below, above = stops(runs, name)
    if transform == "clip" and below != above:
        # A single stop is a kink. The fit would pull a second one to the other end of the record.
        stop, sign = (high, -1) if above else (low, 1)
        kink = inner.rescaled(1.0, -stop, "abs")
        return Equation.of(name, [inner, kink], [(), (0,), (1,)], [stop / 2, 0.5, sign / 2])
    middle, half = (low + high) / 2, (high - low) / 2 or 1.0
    half *= 1.5 if transform == "tanh" else 1.0
    limit = inner.rescaled(1 / half, -middle / half, transform)
    return Equation.of(name, [limit], [(), (0,)], [middle, half])


def _reading(feature: Feature, renamed: Mapping[str, str]) -> Feature:
    taps = (tap._replace(signal=renamed.get(tap.signal, tap.signal)) for tap in feature.taps)
    return replace(feature, taps=tuple(taps))


def _values(runs: Sequence[Run], name: str) -> Array:
    return np.concatenate([run[name] for run in runs])
