"""The reasons to doubt a NARX surrogate on a problem, each with its warning."""

from collections.abc import Mapping, Sequence

import numpy as np

from outcross._util.arrays import Array, Indices
from outcross.errors import warn
from outcross.model.inputs import Inputs
from outcross.model.model import evaluate_on_paths, peaks_over_time
from outcross.narx._replay import failed_replays, in_words, is_off, swing_ratio
from outcross.narx._rest import at_rest_on, is_outside, offsets, warn_if_unsettled
from outcross.narx._start import Start
from outcross.narx.model import MARGIN
from outcross.solver.plan import block_width
from outcross.solver.solver import Solver
from outcross.solver.stand_in import or_solve

#: The surrogate is run on at most this many paths. The eighth nearest to a threshold decide it.
_PATHS, _DECIDING = 128, 8
#: The response's range in training is estimated from this many points of the signals' ranges.
_CORNERS = 2_000


class Doubts:
    """A few free runs of a model on a problem, and what they show."""

    def __init__(self, start: Start) -> None:
        self.start, self.model, self.problem = start, start.model, start.problem
        self.inputs = Inputs.sample(self.problem, min(_PATHS, block_width(self.problem)))
        self.outputs = start.forecast(self.inputs)
        response = self.problem.response
        self.watched = [name for name in self.outputs if name in {*response.names, response.text}]
        self.responses = evaluate_on_paths(response, self.outputs, self.inputs)

    def unread_randomness(self) -> None:
        """Loads and random parameters that change nothing."""
        problem = self.problem
        starts = [name for start in problem.initial.values() for name in start.names]
        used = {*self.model.inputs_, *self.model.parameters_, *problem.response.names, *starts}
        if unread := [name for name in problem.columns if name not in used]:
            warn(
                f"The model does not depend on the problem's {', '.join(unread)}. If the system "
                f"does, fit a model that reads each{or_solve(problem)}."
            )

    def beyond_training(self, thresholds: Sequence[float]) -> bool:
        """Thresholds, loads, parameters and initial states well outside the training data."""
        found = [*self._far_thresholds(thresholds)]
        if not found:  # the paths that reach a far threshold have large loads anyway
            found = self._far_inputs(thresholds)
        for text in found:
            warn(f"{text} The model is extrapolating: fit it to runs that reach that far.")
        return bool(found)

    def doubtful_start(self) -> None:
        """An output that is to start at rest, but has none, or none among its training values."""
        model, named = self.model, self.problem.document.get("initial", {})
        names = [n for n in self.watched if n in model.ranges_ and n not in named]
        if not (names := [name for name in names if model.starts_.get(name) is None]):
            return
        remedy = "Give its first value in the problem's [initial]."
        warn_if_unsettled(model, at_rest_on(model, self.start.given(self.inputs)), names, remedy)
        for name in names:
            firsts, (low, high) = self.outputs[name][:, 0], model.ranges_[name]
            if (outside := is_outside(model, name, firsts)).mean() > 0.5:
                warn(
                    f"The model's {name} starts at rest at {np.median(firsts[outside]):.4g}, "
                    f"outside the range of the training data ({low:.4g} to {high:.4g}). {remedy}"
                )

    def offsets(self) -> None:
        """An offset that the response leaves in, or one that a file is too old to tell of."""
        problem, applied = self.problem, self.start.unstated(self.inputs)
        for name in self.watched:
            low, high = self.model.ranges_.get(name, (0.0, 0.0))
            if name in applied and name in problem.states and low < 0 < high:
                rest = float(applied[name].mean())
                if self._response_at(name, rest) > self._response_at(name, 0.0):
                    warn(
                        f"The model's {name} rests at {rest:.3g}, but the problem's at 0, and the "
                        f"response {problem.response} counts that offset. If it is the sensor's, "
                        f"write ({name} {'-' if rest > 0 else '+'} {abs(rest):.3g}) for {name}."
                    )
        known = {*self.model.starts_, *applied, *problem.document.get("initial", {})}
        if unknown := [name for name in self.watched if name not in known]:
            for name, rests in offsets(self.model, self.start.given(self.inputs)).items():
                if name in unknown:
                    warn(
                        f"The model's {name} starts at 0 but rests at {rests.mean():.3g}, and its "
                        "file does not say where its training runs started. If that is a sensor's "
                        "offset, the jump inflates Pf. Fit the model again."
                    )

    def against_equations(self, thresholds: Sequence[float]) -> None:
        """A model that is not the system in the problem's [equations]."""
        paths = np.unique([self._deciding(level) for level in thresholds])
        solved = Solver().signals(self.inputs[paths])
        for name in self.watched:
            if is_off(ratio := swing_ratio(self.outputs[name][paths], solved[name])):
                warn(
                    f"The model replaces the problem's [equations], but differs from them: on the "
                    f"same loads its runs of {name} {in_words(ratio)}. If it should match them, "
                    "fit it again, by the method auto if the record is noisy. If it is of another "
                    "system, delete [equations]."
                )

    def against_training(self) -> None:
        """A model that does not give its own training runs back."""
        for name, replay in failed_replays(self.model).items():
            if name not in self.watched:
                continue
            remedy = (
                "It fits them poorly. Fit it by the method auto, which alone allows for sensor "
                "noise, or with more inputs or outputs."
                if is_off(replay.from_the_record)
                else "They started with a velocity or another state that it is not given. Record "
                "that state, and fit it as a further output by the method coupled-narx."
            )
            warn(
                f"The model does not reproduce its training runs: replayed as in this estimate, "
                f"its runs of {name} {in_words(replay.as_estimated)}. {remedy}"
            )

    def _deciding(self, threshold: float) -> Indices:
        """The paths whose peaks are nearest to a threshold."""
        peaks = peaks_over_time(self.responses, self.problem)
        return np.argsort(abs(peaks - threshold))[: max(len(peaks) // _DECIDING, 1)]

    def _far_thresholds(self, thresholds: Sequence[float]) -> list[str]:
        covered = self._covered()
        if not covered.size:
            return []
        low, high = covered.min(), covered.max()
        return [
            f"The threshold {threshold:g} lies well outside the training data, in which "
            f"{self.problem.response} is at most {high:.4g}."
            for threshold in thresholds
            if threshold > high + MARGIN * (high - low)
        ]

    def _far_inputs(self, thresholds: Sequence[float]) -> list[str]:
        """What is beyond its range on most of the paths that decide a threshold."""
        given = {f"'{n}' reaches": (n, x) for n, x in self.start.given(self.inputs).items()}
        for name in self.outputs.keys() & self.problem.document.get("initial", {}).keys():
            given[f"[initial] starts '{name}' at"] = (name, self.outputs[name][:, 0])
        found = {}
        for words, (name, values) in given.items():
            if name not in self.model.ranges_:
                continue
            low, high = self.model.ranges_[name]
            block = np.atleast_2d(np.transpose(values)).T
            least, most = (
                np.resize(end(block, axis=1), len(self.inputs)) for end in (np.min, np.max)
            )
            beyond = np.maximum(low - least, most - high)
            for paths in map(self._deciding, thresholds):
                path = paths[np.argsort(beyond[paths])[len(paths) // 2]]
                # The rounding is for a parameter that had one value in training, and in a table.
                if beyond[path] > MARGIN * (high - low) + 1e-6 * abs(high):
                    value = most[path] if most[path] - high == beyond[path] else least[path]
                    found[words] = (
                        f"On the paths that decide Pf, {words} {value:.4g}, well outside the range "
                        f"of the training data ({low:.4g} to {high:.4g})."
                    )
        return list(found.values())

    def _covered(self) -> Array:
        """Values of the response on the box of the training ranges; none if one is unknown."""
        problem = self.problem
        sampled: Mapping[str, Array] = self.inputs.loads | self.inputs.parameters
        ranges = {name: (values.min(), values.max()) for name, values in sampled.items()}
        ranges |= self.model.ranges_ | {"t": (problem.after, problem.duration)}
        ranges |= {name: (value, value) for name, value in problem.parameters.items()}
        if problem.response.text in ranges:
            return np.array(ranges[problem.response.text])
        if not problem.response.names <= ranges.keys():
            return np.empty(0)
        generator = np.random.default_rng(0)
        points = {
            name: generator.choice(np.linspace(*ranges[name], 9), _CORNERS)
            for name in sorted(problem.response.names)
        }
        values = np.atleast_1d(problem.response.evaluate(points))
        return values[np.isfinite(values)]

    def _response_at(self, name: str, value: float) -> float:
        """The mean response if one output kept a value, and the others their first."""
        held = {other: values[:, :1] for other, values in self.outputs.items()}
        held[name] = np.array([[value]])
        return float(evaluate_on_paths(self.problem.response, held, self.inputs).mean())
