"""What `estimate` says about a discovered problem: its misfit, and how far it extrapolates.

A rare failure nearly always lies beyond the record: at Pf = 1e-3 about 1.3 times as far from rest
as the peak of 1,000 periods, and 1.8 times as far as that of 30. That is only remarked upon.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from outcross.errors import warn
from outcross.model.inputs import Inputs
from outcross.problem.expression import Expression
from outcross.problem.problem import Problem
from outcross.solver.solver import Solver

#: Beyond this multiple of the record's reach there is a warning. A cubic force that was a tenth
#: of the linear one in the record, and so hard to see, is two fifths of it there.
FAR = 2.0
#: The paths, and the most steps of each, that show where the motion goes.
_PATHS, _STEPS = 32, 10_000
#: The corners of the recorded ranges are tried for a response of up to this many states.
_MOST_STATES = 12
#: A sensor's offset counts if it moves a threshold by this share, about 20% in a Pf of 1e-3.
_SLIGHT_OFFSET = 0.01

_REMEDY = "Nothing shows that the equation holds there. Discover it from larger motions."


def warn_of_record(
    problem: Problem, thresholds: Sequence[float], known: Sequence[str] = ()
) -> None:
    """Warn of the misfit, unless `known` has it, and of thresholds and motions far out."""
    for text in problem.discovered.misfit:
        if text not in known:
            warn(text)
    if text := _in_sensor_terms(problem, thresholds):
        warn(text)
    for reach, text in _beyond(problem, thresholds):
        if reach > FAR:
            warn(f"{text} {_REMEDY}")
    if text := _straying(problem):
        warn(text)


def remarks_on_record(problem: Problem, thresholds: Sequence[float]) -> list[str]:
    """A sentence on each threshold that lies beyond the record, but not far."""
    return [text for reach, text in _beyond(problem, thresholds) if reach <= FAR]


def _in_sensor_terms(problem: Problem, thresholds: Sequence[float]) -> str:
    """A warning if a threshold may be meant as a reading that includes a sensor's offset."""
    written, ranges = Expression.parse(problem.response.text), problem.discovered.range
    offsets = {k: value for k, value in problem.discovered.offset.items() if k in written.names}
    middles = {name: sum(ends) / 2 for name, ends in ranges.items()}
    rest = {**middles, **problem.parameters, **dict.fromkeys(offsets, 0.0)}
    if not offsets or not written.names <= rest.keys():
        return ""
    own, read = written.evaluate(rest), written.evaluate(rest | offsets)
    # Nobody means a level that the sensor's reading already exceeds at rest.
    if not any(x > read and abs(read - own) > _SLIGHT_OFFSET * abs(x - own) for x in thresholds):
        return ""
    listed = " and ".join(f"{value:.4g} in {name}" for name, value in offsets.items())
    name, value = max(offsets.items(), key=lambda item: abs(item[1]))
    return (
        f"The response leaves out the sensor's offset of {listed}, so at rest it is {own:.4g} and "
        f"not {read:.4g}. If the threshold is a reading of the sensor, this Pf is wrong: write "
        f"({name} {'-' if value < 0 else '+'} {abs(value):.4g}) for {name} in the response."
    )


def _beyond(problem: Problem, thresholds: Sequence[float]) -> list[tuple[float, str]]:
    """For each threshold beyond the record: how many times as far from rest, and that in words."""
    middle, largest = _recorded_response(problem)
    if not middle < largest < math.inf:
        return []
    return [
        (
            reach,
            f"The threshold {level:g} lies {reach:.1f} times as far out as the record behind this "
            f"equation, in which {problem.response} stayed below {largest:.4g}.",
        )
        for level in thresholds
        if (reach := (level - middle) / (largest - middle)) >= 1.05
    ]


def _recorded_response(problem: Problem) -> tuple[float, float]:
    """The response in the middle of the recorded ranges, and its largest; NaN if unknown."""
    ranges, response = problem.discovered.range, problem.response
    written = Expression.parse(response.text)
    if written.names <= {*ranges, *problem.parameters}:  # an acceleration has a range of its own
        response = written
    states = sorted(response.names - problem.parameters.keys())
    if not 0 < len(states) <= _MOST_STATES or not ranges.keys() >= set(states):
        return math.nan, math.nan
    corners = np.array(list(itertools.product(*(ranges[state] for state in states))))
    points = np.vstack([corners.mean(axis=0), corners]).T
    values = response.evaluate({**problem.parameters, **dict(zip(states, points, strict=True))})
    largest = ranges[response.text][1] if response.text in ranges else values.max()
    return float(values[0]), float(largest)


def _straying(problem: Problem) -> str:
    """A warning if an ordinary path leaves a state's recorded range far behind."""
    ranges = {k: ends for k, ends in problem.discovered.range.items() if k in problem.states}
    if not ranges:
        return ""
    if problem.steps > _STEPS and not problem.loads:  # a load may depend on the duration
        problem = problem.replace(duration=_STEPS * problem.dt, **{"failure.after": 0.0})
    paths = min(_PATHS, max(1, _PATHS * _STEPS // problem.steps))
    signals = Solver().signals(Inputs.sample(problem, paths, 0))
    remedy = f"Check the parameters and [initial]. {_REMEDY}"
    if problem.discovered.misfit:
        remedy = "Unless you changed its parameters or its start, that is part of its misfit."
    for state, (low, high) in ranges.items():
        distances = np.abs(signals[state] - (low + high) / 2).max(axis=1)
        # A path that diverges is reported by the estimate itself.
        if np.mean(np.isfinite(distances) & (distances > FAR * (high - low) / 2)) > 0.5:
            return (
                f"Most paths take {state} over {FAR:g} times as far out as the record behind this "
                f"equation, in which it stayed from {low:g} to {high:g}. {remedy}"
            )
    return ""
