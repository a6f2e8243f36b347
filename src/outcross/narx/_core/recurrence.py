"""Equations that advance together, and their free run over a block of paths."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from outcross._util.arrays import Array, Indices, aligned_empty
from outcross.errors import OutcrossError
from outcross.narx._core.equation import Equation, Feature, memory_of, taps_of
from outcross.narx._core.kernel import TRANSFORMS, Tables, advance
from outcross.narx._core.lanes import WIDTH

MAX_LAG = 2_000
MAX_SIGNALS = 200

#: The tape holds this many steps at a time, so its size does not grow with the run's length.
_STEPS_AT_ONCE = 512


@dataclass(frozen=True)
class Recurrence:
    """Equations evaluated in order at each step; each can read the new values of those before it.

    Examples
    --------
    >>> halving = Equation("y", (Feature.lag("y", 1), Feature.lag("x", 0)), ((0,), (1,)), (0.5, 1))
    >>> Recurrence((halving,)).run({"x": np.zeros((1, 4))}, {"y": np.array([[8.0]])}, (1, 4))
    {'y': array([[8., 4., 2., 1.]])}
    """

    equations: tuple[Equation, ...]

    def __post_init__(self) -> None:
        # The kernel checks no index, so whatever could send it astray is refused here.
        pending = set(self.outputs)
        if len(pending) < len(self.equations):
            raise OutcrossError("Two equations have the same output.")
        if len(self.reads) + len(self.outputs) > MAX_SIGNALS:
            raise OutcrossError(f"The equations use more than {MAX_SIGNALS} signals.")
        for equation in self.equations:
            name = equation.output
            for signal, lag, _ in taps_of(equation.features):
                if not 0 <= lag <= MAX_LAG:
                    raise OutcrossError(f"Lags must lie between 0 and {MAX_LAG}, not {lag}.")
                if lag == 0 and signal in pending:
                    raise OutcrossError(f"'{name}' reads '{signal}' before it is computed.")
            if any(not 0 <= i < len(equation.features) for term in equation.terms for i in term):
                raise OutcrossError(f"A term of '{name}' uses a feature that does not exist.")
            if len(equation.terms) != len(equation.coefficients):
                raise OutcrossError(f"'{name}' needs one coefficient for each term.")
            pending.remove(name)

    @cached_property
    def outputs(self) -> tuple[str, ...]:
        """The signals that the equations compute."""
        return tuple(equation.output for equation in self.equations)

    @cached_property
    def recorded(self) -> tuple[str, ...]:
        """The outputs that are not hidden."""
        return tuple(equation.output for equation in self.equations if not equation.starts_as)

    @cached_property
    def features(self) -> tuple[Feature, ...]:
        """The features of all equations."""
        return tuple(feature for equation in self.equations for feature in equation.features)

    @cached_property
    def reads(self) -> tuple[str, ...]:
        """The signals and parameters that must be given."""
        names = dict.fromkeys(tap.signal for tap in taps_of(self.features))
        return tuple(name for name in names if name not in self.outputs)

    @cached_property
    def memory(self) -> int:
        """How many steps back the equations reach."""
        return memory_of(self.features)

    @cached_property
    def numbers(self) -> Array:
        """What can be tuned: each feature's gain, each one's offset, then the coefficients."""
        offsets = [feature.offset for feature in self.features]
        coefficients = [value for equation in self.equations for value in equation.coefficients]
        return np.array([1.0] * len(offsets) + offsets + coefficients)

    @property
    def coefficients(self) -> Array:
        """The last part of `numbers`."""
        return self.numbers[2 * len(self.features) :]

    def rivals(self, coefficients: Array) -> Array:
        """The `numbers` for each row of `coefficients`, with the features as they are."""
        numbers = np.tile(self.numbers, (len(coefficients), 1))
        numbers[:, 2 * len(self.features) :] = coefficients
        return numbers

    def tidy(self) -> "Recurrence":
        """The same equations without their zero terms."""
        return Recurrence(tuple(equation.tidy() for equation in self.equations))

    def with_numbers(self, numbers: Array) -> "Recurrence":
        """The same structure with other `numbers`."""
        count = len(self.features)
        features = map(Feature.rescaled, self.features, numbers[:count], numbers[count:])
        coefficients = iter(numbers[2 * count :].tolist())
        return Recurrence(
            tuple(
                replace(
                    equation,
                    features=tuple(next(features) for _ in equation.features),
                    coefficients=tuple(next(coefficients) for _ in equation.terms),
                )
                for equation in self.equations
            )
        )

    def text(self, static: Collection[str] = ()) -> str:
        """The equations, readably."""
        return "\n".join(equation.text(static) for equation in self.equations)

    def run(
        self,
        signals: Mapping[str, Array],
        initial: Mapping[str, Array],
        shape: tuple[int, int],
        numbers: Array | None = None,
    ) -> dict[str, Array]:
        """The free run of each output, of `shape` (paths, times).

        `signals` broadcast to that shape. `initial` gives the first samples of the outputs, as
        (paths or 1, samples); the shortest decides where the forecast begins, and an output that
        is absent starts with one zero. Before the first sample every signal keeps its first value.
        `numbers`, of shape (paths, len(self.numbers)), gives each path a model of its own.
        """
        paths, times = shape
        zero = np.zeros((1, 1))
        windows = [initial.get(e.output, initial.get(e.recorded_as, zero)) for e in self.equations]
        known = min(times, *(window.shape[1] for window in windows))
        given = [np.broadcast_to(signals[name], shape).T for name in self.reads]
        given += [np.broadcast_to(window[:, :known], (paths, known)).T for window in windows]
        numbers = self.numbers[None] if numbers is None else numbers
        numbers = np.broadcast_to(numbers, (paths, len(self.numbers))).T
        results = [np.empty((times, paths)) for _ in self.outputs]
        tape = _aligned(self.memory + min(times, _STEPS_AT_ONCE), len(given), WIDTH)
        for first in range(0, paths, WIDTH):
            block = slice(first, first + WIDTH)
            self._run_block(
                tape,
                [values[:, block] for values in given],
                known,
                numbers[:, block],
                [values[:, block] for values in results],
            )
        return {name: values.T for name, values in zip(self.outputs, results, strict=True)}

    def _run_block(
        self, tape: Array, given: Sequence[Array], known: int, numbers: Array, out: Sequence[Array]
    ) -> None:
        times, width = out[0].shape
        memory = self.memory
        padded, scratch = _aligned(len(numbers), WIDTH), _aligned(len(self.features), WIDTH)
        padded[:, :width] = numbers
        for row, values in enumerate(given):
            tape[:memory, row, :width] = values[0]
        for start in range(0, times, _STEPS_AT_ONCE):
            steps = min(_STEPS_AT_ONCE, times - start)
            for row, values in enumerate(given):
                piece = values[start : start + steps]
                tape[memory : memory + len(piece), row, :width] = piece
            first = memory + max(known - start, 0)
            advance(tape, first, memory + steps, self._tables, padded, scratch)
            for row, values in enumerate(out, len(self.reads)):
                values[start : start + steps] = tape[memory : memory + steps, row, :width]
            tape[:memory] = tape[steps : steps + memory]

    @cached_property
    def _tables(self) -> Tables:
        row = {name: i for i, name in enumerate(self.reads + self.outputs)}
        taps = taps_of(self.features)
        first_feature = _starts(len(equation.features) for equation in self.equations)
        terms = [
            [first + factor for factor in term]
            for first, equation in zip(first_feature, self.equations, strict=False)
            for term in equation.terms
        ]
        return Tables(
            output_row=_indices(row[name] for name in self.outputs),
            first_feature=first_feature,
            first_term=_starts(len(equation.terms) for equation in self.equations),
            transform=_indices(TRANSFORMS.index(feature.transform) for feature in self.features),
            first_tap=_starts(len(feature.taps) for feature in self.features),
            tap_row=np.array([row[tap.signal] - tap.lag * len(row) for tap in taps], np.intp),
            tap_weight=np.array([tap.weight for tap in taps], float),
            first_factor=_starts(map(len, terms)),
            factor=_indices(factor for term in terms for factor in term),
        )


def _indices(values: Iterable[int]) -> Indices:
    """Unsigned, which spares the kernel the check for negative indices."""
    return np.fromiter(values, np.uint32)


def _starts(lengths: Iterable[int]) -> Indices:
    return _indices(accumulate(lengths, initial=0))


def _aligned(*shape: int) -> Array:
    """Zeros, since the kernel also computes on the lanes that hold no path."""
    space = aligned_empty(*shape)
    space.fill(0)
    return space
