"""Derivatives of the states with respect to the loads and the random parameters.

Differentiating ds/dt = f(s, x, θ) along a direction (δx, δθ) gives the linear equations
dδs/dt = f_s δs + f_x δx + f_θ δθ. They are appended to the problem's own, and the solver runs both
together. For a Runge-Kutta scheme, that is the exact derivative of the computed solution.
"""

import operator
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy
from numpy.typing import ArrayLike
from sympy.printing.str import StrPrinter

from outcross._util.arrays import Array
from outcross.errors import OutcrossError, suggest
from outcross.model.inputs import Inputs
from outcross.problem.expression import Expression
from outcross.problem.problem import Problem
from outcross.solver.plan import block_width, scheme_of
from outcross.solver.solver import Solver

#: The most derivatives that one call returns: 1 GiB.
MAX_DERIVATIVES = 2**27


class Sensitivities(NamedTuple):
    """Each state, (paths, times), and its derivatives, (paths, directions, times)."""

    values: dict[str, Array]
    gradients: dict[str, Array]


def sensitivities(
    inputs: Inputs, directions: Mapping[str, ArrayLike], states: Sequence[str] | None = None
) -> Sensitivities:
    """Solve each path with its derivative along each of d directions.

    Parameters
    ----------
    directions
        How fast each load, (d, steps + 1), and each random parameter, (d,), changes along each
        direction. Those left out stay fixed.
    states
        The states to return; all of them by default.

    Notes
    -----
    `abs`, `min` and `max` have the mean of their two slopes at a kink. `sign` and `floor` have
    slope zero, so the effect of moving a jump in the force, as in dry friction, is left out.

    References
    ----------
    A. Radu, Nonlinear Dynamics (2019): Eqs. 15-19 are these equations for three systems.

    Examples
    --------
    A steady push of 1 on a spring of stiffness π² ends at a displacement of -1 / π².

    >>> from outcross.problem.files import load_problem
    >>> linear = load_problem("duffing-heavy-tail", {"rho": 0.0})
    >>> result = sensitivities(Inputs.sample(linear, 1), {"x": np.ones((1, 1001))})
    >>> round(float(result.gradients["y"][0, 0, -1]), 2)
    -0.1
    """
    problem = inputs.problem
    kept = problem.states if states is None else states
    _check_known("state", kept, problem.states)
    changes = _read_directions(problem, directions)
    count = len(next(iter(changes.values())))
    shape = (len(inputs), count, problem.steps + 1)
    if len(kept) * np.prod(shape, dtype=float) > MAX_DERIVATIVES:
        raise OutcrossError(
            f"There would be over {MAX_DERIVATIVES:,} derivatives. "
            "Ask for fewer paths, directions or states."
        )
    augmented, prefix = _augment(problem, tuple(changes))
    refine, width = scheme_of(problem).stages * problem.substeps, block_width(augmented)
    values: dict[str, Array] = {state: np.empty((shape[0], shape[2])) for state in kept}
    gradients: dict[str, Array] = {state: np.empty(shape) for state in kept}
    pairs = np.arange(len(inputs) * count)
    for start in range(0, len(pairs), width):
        path, direction = np.divmod(pairs[start : start + width], count)
        part, rows = inputs[path[0] : path[-1] + 1], path - path[0]
        given = {name: part.load(name, refine)[rows] for name in problem.loads}
        given |= {name: column[rows] for name, column in part.parameters.items()}
        given |= {prefix + name: change[direction] for name, change in changes.items()}
        loads = {name: given.pop(name) for name in augmented.loads}
        signals = Solver().signals(Inputs.from_loads(augmented, loads, given))
        for state in kept:
            values[state][path] = signals[state]
            gradients[state][path, direction] = signals[prefix + state]
    return Sensitivities(values, gradients)


def _check_known(kind: str, names: Collection[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise OutcrossError(f"There is no {kind} '{name}'. {suggest(name, known)}")


def _read_directions(problem: Problem, directions: Mapping[str, ArrayLike]) -> dict[str, Array]:
    if problem.noise:
        raise OutcrossError("Sensitivities need a problem without [noise].")
    if not problem.equations:
        raise OutcrossError(f"Sensitivities are of states, and {problem.name} has no [equations].")
    _check_known("load or random parameter", directions, problem.columns)
    changes = {name: np.asarray(change, dtype=float) for name, change in directions.items()}
    count = max((len(np.atleast_1d(change)) for change in changes.values()), default=0)
    if not count:
        raise OutcrossError("Give at least one direction, for a load or a random parameter.")
    for name, change in changes.items():
        shape = (count, problem.steps + 1) if name in problem.loads else (count,)
        if change.shape != shape:
            raise OutcrossError(
                f"The directions of '{name}' need shape {shape}, not {change.shape}."
            )
    return changes


@lru_cache(maxsize=16)
def _augment(problem: Problem, varied: tuple[str, ...]) -> tuple[Problem, str]:
    """The problem with its sensitivity equations, and the prefix that names a derivative."""
    prefix = "d_"
    taken = (*problem.states, *problem.parameters, *problem.columns, *problem.definitions)
    while any(name.startswith(prefix) for name in taken):
        prefix += "_"
    document = dict(problem.document)
    try:
        for table in ("equations", "initial"):
            document[table] = dict(document.get(table, {})) | {
                prefix + state: _differential(expression, (*problem.states, *varied), prefix)
                for state, expression in getattr(problem, table).items()
            }
        # These copies only declare the new names; their values come from the directions.
        for table in ("loads", "parameters"):
            entries = dict(document.get(table, {}))
            document[table] = entries | {prefix + n: entries[n] for n in varied if n in entries}
        return Problem.from_dict(document, problem.name), prefix
    except (OutcrossError, RecursionError) as error:
        raise OutcrossError(
            f"The sensitivity equations are too large or undefined, so use finite differences "
            f"instead. {error}"
        ) from error


@lru_cache(maxsize=1024)
def _differential(expression: Expression, varied: tuple[str, ...], prefix: str) -> str:
    """One row of the Jacobian times the vector of changes, as the text of an expression."""
    symbolic = expression.fold(
        lambda leaf: sympy.Symbol(leaf) if isinstance(leaf, str) else sympy.Float(leaf),
        lambda name, *operands: _OPERATIONS[name](*operands),
    )
    terms = [
        symbolic.diff(sympy.Symbol(name)) * sympy.Symbol(prefix + name)
        for name in varied
        if name in expression.names
    ]
    return _Printer().doprint(sympy.Add(*terms))


# sympy's own Abs, sign, Max and powers differentiate into Dirac deltas and into quotients such as
# n |w|^n / |w|, which are undefined exactly where a system starts: at rest.


class _Sign(sympy.Function):
    def fdiff(self, argindex: int = 1) -> Any:
        return sympy.S.Zero


class _Floor(sympy.Function):
    def fdiff(self, argindex: int = 1) -> Any:
        return sympy.S.Zero


class _Abs(sympy.Function):
    def fdiff(self, argindex: int = 1) -> Any:
        return _Sign(self.args[0])


class _Max(sympy.Function):
    def fdiff(self, argindex: int = 1) -> Any:
        return (1 + _Sign(self.args[argindex - 1] - self.args[2 - argindex])) / 2


class _Power(sympy.Function):
    def fdiff(self, argindex: int = 1) -> Any:
        base, exponent = self.args
        # Moving a zero base slightly lets a zero factor beside an infinite slope give zero.
        nonzero = base + 1e-100 * (1 - _Abs(_Sign(base)))
        if argindex == 2:
            return self * sympy.log(_Abs(nonzero))
        regular = exponent.is_Number and exponent >= 1
        return exponent * _Power(base if regular else nonzero, exponent - 1)


class _Asin(sympy.Function):
    def fdiff(self, argindex: int = 1) -> Any:
        return _Power(_Max(1 - self.args[0] ** 2, 1e-100), -0.5)  # finite at ±1, as above


class _Acos(sympy.Function):
    def fdiff(self, argindex: int = 1) -> Any:
        return -_Asin(*self.args).fdiff()


class _Atan2(sympy.Function):
    def fdiff(self, argindex: int = 1) -> Any:
        y, x = self.args
        return (x if argindex == 1 else -y) / _Max(x**2 + y**2, 1e-200)  # 0 at the origin


_SMOOTH = ("exp", "log", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "erf")
_OPERATIONS: dict[str, Any] = {name: getattr(sympy, name) for name in _SMOOTH} | {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "negative": operator.neg,
    "**": _Power,
    "sqrt": lambda a: _Power(a, 0.5),
    "abs": _Abs,
    "sign": _Sign,
    "floor": _Floor,
    "asin": _Asin,
    "acos": _Acos,
    "atan2": _Atan2,
    "max": _Max,
    "min": lambda a, b: -_Max(-a, -b),
}


class _Printer(StrPrinter):
    """Writes the language of problem files, with every digit of each number."""

    def _print_Float(self, number: Any) -> str:
        return repr(float(number))

    def _print_Exp1(self, _: Any) -> str:
        return "exp(1)"

    def _print_Function(self, call: Any) -> str:
        arguments = [self._print(argument) for argument in call.args]
        if isinstance(call, _Power):
            return "(({})**({}))".format(*arguments)
        return f"{type(call).__name__.strip('_').lower()}({', '.join(arguments)})"
