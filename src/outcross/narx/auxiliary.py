"""Auxiliary quantities of an mNARX chain that are known and need no fitting."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from outcross._util.arrays import Array
from outcross.errors import OutcrossError
from outcross.narx._core.equation import Equation, Feature
from outcross.narx._core.recurrence import Recurrence
from outcross.narx.model import NARXModel, Stage, as_names
from outcross.problem.expression import Expression
from outcross.signals.run import Run


@dataclass(frozen=True)
class Formula:
    """The stage that computes one signal by an expression or a Python function."""

    output: str
    function: Expression | Callable[..., Array]
    reads: tuple[str, ...]
    memory = 0

    @classmethod
    def parse(cls, output: str, text: str) -> "Formula":
        """The stage of an expression, which reads the names in it."""
        expression = Expression.parse(text)
        return cls(output, expression, tuple(sorted(expression.names)))

    @property
    def outputs(self) -> tuple[str, ...]:
        """The one signal that it computes."""
        return (self.output,)

    def run(
        self, signals: Mapping[str, Array], initial: Mapping[str, Array], shape: tuple[int, int]
    ) -> dict[str, Array]:
        """The signal on a block of paths."""
        arguments = {name: np.broadcast_to(signals[name], shape) for name in self.reads}
        with np.errstate(all="ignore"):
            if isinstance(self.function, Expression):
                return {self.output: np.broadcast_to(self.function.evaluate(arguments), shape)}
            values = np.asarray(self.function(*arguments.values()), dtype=float)
        if values.shape != shape:
            raise OutcrossError(
                f"The function for '{self.output}' must return (paths, times), here {shape}, "
                f"but returned {values.shape}."
            )
        return {self.output: values}

    def text(self, static: Collection[str] = ()) -> str:
        """The definition, readably."""
        if isinstance(self.function, Expression):
            return f"{self.output} = {self.function.text}"
        name = getattr(self.function, "__name__", "function")
        return f"{self.output} = {name}({', '.join(self.reads)})"


@dataclass(eq=False)
class Auxiliary(NARXModel):
    """A quantity given by a formula.

    Parameters
    ----------
    output
        Its name.
    function
        An expression as in a problem file, or a Python function. The function gets each of
        `inputs` as (paths, times) and returns that shape; it may use the past, as a moving average
        does. A model that holds a Python function cannot be saved.
    inputs
        The arguments of a Python function.

    Examples
    --------
    >>> run = Run({"a": [1.0, 3.0], "b": [2.0, 1.0]}, dt=1.0)
    >>> Auxiliary("gap", "abs(a - b)").fit(run).predict(run)["gap"]
    array([1., 2.])
    """

    output: str
    function: str | Callable[..., Array]
    inputs: str | Sequence[str] = ()

    def _fit(self, runs: list[Run]) -> list[Stage]:
        if isinstance(self.function, str):
            return [Formula.parse(self.output, self.function)]
        if not self.inputs:
            raise OutcrossError(f"Name the inputs of the function for '{self.output}'.")
        return [Formula(self.output, self.function, as_names(self.inputs))]


@dataclass(eq=False)
class Integral(NARXModel):
    """The integral of `input` over time, by the trapezoidal rule: a velocity from an acceleration.

    Parameters
    ----------
    output
        The name of the integral.
    input
        The name of the signal to integrate.

    Examples
    --------
    >>> run = Run({"a": [2.0, 2.0, 2.0]}, dt=0.5)
    >>> Integral("v", "a").fit(run).predict(run)["v"]
    array([0., 1., 2.])
    """

    output: str
    input: str

    def _fit(self, runs: list[Run]) -> list[Stage]:
        features = [Feature.lag(self.output, 1), *(Feature.lag(self.input, k) for k in (0, 1))]
        half = runs[0].dt / 2
        equation = Equation.of(self.output, features, [(0,), (1,), (2,)], [1, half, half])
        return [Recurrence((equation,))]
