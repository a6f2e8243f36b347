"""Arithmetic expressions from problem files, read without running any of their text.

The text is parsed into Python's syntax tree and checked against a short list of allowed nodes.
What remains is a flat program in postfix order, which can be evaluated on arrays or folded into
anything else, such as the solver's instructions.
"""

import ast
import keyword
import math
import unicodedata
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy.special import erf

from outcross.errors import OutcrossError

MAX_LENGTH = 20_000
MAX_OPERATIONS = 2_000
MAX_NESTING = 50
MAX_EXPONENT = 100

FUNCTIONS: dict[str, np.ufunc] = {
    "abs": np.abs,
    "sign": np.sign,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "atan2": np.arctan2,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "erf": erf,
    "floor": np.floor,
    "min": np.minimum,
    "max": np.maximum,
}
#: These came after the first release, whose files may use them as names. A call tells them apart.
_ALSO_NAMES = frozenset({"asin", "acos", "atan2", "erf", "floor"})
RESERVED = frozenset({"t", "pi", "run", *FUNCTIONS, *keyword.kwlist}) - _ALSO_NAMES

_SYMBOLS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_BINDING: dict[str | None, int] = {"+": 1, "-": 1, "*": 2, "/": 2}
OPERATIONS: dict[str, np.ufunc] = FUNCTIONS | {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "negative": np.negative,
}

Value = TypeVar("Value")


class Operation(NamedTuple):
    """A step of the program that takes its operands from the stack."""

    name: str
    operands: int


def is_name(text: str) -> bool:
    """Whether `text` can name a state, a parameter or a load."""
    plain = text.isidentifier() and unicodedata.normalize("NFKC", text) == text
    return plain and text not in RESERVED


def unused_name(name: str, taken: Collection[str]) -> str:
    """`name`, with as many underscores after it as make it new."""
    while name in taken:
        name += "_"
    return name


@dataclass(frozen=True)
class Expression:
    """A checked expression.

    Examples
    --------
    >>> force = Expression.parse("-k*y - abs(v)*v")
    >>> float(force.evaluate({"k": 2.0, "y": 1.0, "v": -3.0}))
    7.0
    """

    text: str
    program: tuple[float | str | Operation, ...] = field(repr=False)

    @classmethod
    def parse(cls, text: str | float) -> "Expression":
        """Read an expression; raise `OutcrossError` if it holds anything but arithmetic."""
        text = " ".join(str(text).split())
        if len(text) > MAX_LENGTH:
            raise OutcrossError(f"the expression is longer than {MAX_LENGTH:,} characters.")
        if "#" in text:
            raise OutcrossError("'#' is not allowed in an expression. Put comments outside it.")
        try:
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(text, mode="eval").body
        except (RecursionError, MemoryError):
            raise OutcrossError("the expression is nested too deeply.") from None
        except (SyntaxError, ValueError) as error:
            raise OutcrossError(
                f"cannot read '{_short(text)}' ({getattr(error, 'msg', error)}). Write a product "
                "as 2*x, close every bracket, and avoid Python's keywords, such as lambda."
            ) from None
        return cls(text, _fold_constants(_postfix(tree, text)))

    def __str__(self) -> str:
        return self.text

    @property
    def names(self) -> frozenset[str]:
        """The names that it reads, `t` among them."""
        return frozenset(step for step in self.program if isinstance(step, str))

    def substitute(self, definitions: Mapping[str, "Expression"]) -> "Expression":
        """The same text, with a program in which some names are replaced by their expressions."""
        if self.names.isdisjoint(definitions):
            return self
        steps: list[float | str | Operation] = []
        for step in self.program:
            defined = isinstance(step, str) and definitions.get(step)
            steps += defined.program if defined else [step]
        return Expression(self.text, _fold_constants(iter(steps)))

    def fold(self, leaf: Callable[[Any], Value], combine: Callable[..., Value]) -> Value:
        """Reduce it with `leaf(number or name)` and `combine(operation name, *operands)`.

        The operations are `FUNCTIONS`, `+ - * / **` and `negative`.
        """
        stack: list[Value] = []
        for step in self.program:
            if isinstance(step, Operation):
                stack[-step.operands :] = [combine(step.name, *stack[-step.operands :])]
            else:
                stack.append(leaf(step))
        return stack[0]

    def evaluate(self, values: Mapping[str, Any]) -> Any:
        """Its value for numbers or arrays; overflow and invalid operations give inf and NaN."""
        if len(self.program) == 1 and isinstance(number := self.program[0], float):
            return number
        with np.errstate(all="ignore"):
            return self.fold(
                lambda leaf: values[leaf] if isinstance(leaf, str) else leaf,
                lambda name, *operands: OPERATIONS[name](*operands),
            )


def _short(text: str) -> str:
    return text if len(text) <= 60 else f"{text[:57]}..."


def _postfix(tree: ast.expr, text: str) -> Iterator[float | str | Operation]:
    """Walk the tree without recursion. A long sum or product is not counted as nesting."""
    pending: list[tuple[ast.expr | Operation, int]] = [(tree, 0)]
    operations = 0
    while pending:
        node, depth = pending.pop()
        if depth > MAX_NESTING:
            raise OutcrossError(f"the expression is nested more than {MAX_NESTING} levels deep.")
        match node:
            case Operation():
                if (operations := operations + 1) > MAX_OPERATIONS:
                    raise OutcrossError(f"the expression has over {MAX_OPERATIONS:,} operations.")
                yield node
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                yield float(value) if abs(value) < 1e308 else math.inf
            case ast.Name(id=name):
                yield math.pi if name == "pi" else name
            case ast.UnaryOp(op=ast.UAdd()):
                pending.append((node.operand, depth + 1))
            case ast.UnaryOp(op=ast.USub()):
                pending += [(Operation("negative", 1), depth), (node.operand, depth + 1)]
            case ast.BinOp(left=left) if type(node.op) in _SYMBOLS:
                symbol = _SYMBOLS[type(node.op)]
                inner = _SYMBOLS.get(type(getattr(left, "op", None)))  # type: ignore[arg-type]
                chained = symbol != "**" and _BINDING.get(inner) == _BINDING[symbol]
                pending += [(Operation(symbol, 2), depth), (node.right, depth + 1)]
                pending.append((left, depth if chained else depth + 1))
            case ast.BinOp(op=ast.BitXor()):
                raise OutcrossError("'^' is not a power here. Write x**3.")
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                calls = _calls(name, len(arguments))
                pending += [(Operation(name, FUNCTIONS[name].nin), depth)] * calls
                pending += [(argument, depth + calls) for argument in reversed(arguments)]
            case _:
                raise OutcrossError(
                    f"'{_short(ast.get_source_segment(text, node) or text)}' is not allowed. Use "
                    f"numbers, names, + - * / ** and the functions {', '.join(FUNCTIONS)}."
                )


def _calls(name: str, arguments: int) -> int:
    """How many calls take these arguments: `min` and `max` take many, two at a time."""
    if name not in FUNCTIONS:
        # No guess at what was meant: acosh is nearest to cosh, and erfc to erf.
        raise OutcrossError(
            f"there is no function '{_short(name)}'. The functions are {', '.join(FUNCTIONS)}."
        )
    if name == "atan2" and arguments != 2:
        raise OutcrossError("atan2 takes two arguments, as in atan2(y, x).")
    binary = FUNCTIONS[name].nin == 2
    if arguments < 2 if binary else arguments != 1:
        raise OutcrossError(
            f"{name} takes {'two or more arguments' if binary else 'one argument'}."
        )
    return arguments - 1 if binary else 1


def _fold_constants(steps: Iterator[float | str | Operation]) -> tuple[Any, ...]:
    """Compute what holds only numbers, in floating point, so that nothing can grow unbounded."""
    program: list[Any] = []
    for step in steps:
        if isinstance(step, Operation):
            operands = program[-step.operands :]
            numbers = [isinstance(operand, float) for operand in operands]
            if step.name == "**" and numbers[-1] and abs(operands[-1]) > MAX_EXPONENT:
                raise OutcrossError(f"an exponent is beyond the limit of ±{MAX_EXPONENT}.")
            if all(numbers):
                del program[-step.operands :]
                with np.errstate(all="ignore"):
                    step = float(OPERATIONS[step.name](*operands))
        if isinstance(step, float) and not math.isfinite(step):
            raise OutcrossError("a number in the expression is infinite or undefined.")
        program.append(step)
    return tuple(program)
