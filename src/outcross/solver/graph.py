"""A problem's expressions as one graph of operations, marked by how often each must be computed.

Whatever does not depend on the states or the loads stays out of the kernel's loop: NumPy computes
it once for the problem, once for each path or once for each time.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import IntFlag
from typing import NamedTuple

from outcross.problem.expression import Expression, Operation

#: A named exponent up to this size becomes products, whose error then stays within 4 ulp.
_LARGEST_NAMED_EXPONENT = 4
_SUMS = ("+", "-")
#: Functions that jump, or whose domain ends.
_WITH_AN_EDGE = ("sqrt", "log", "asin", "acos", "sign", "floor")
#: A product that is rounded before it is added to anything.
UNFUSED_PRODUCT = "unfused *"


class Varies(IntFlag):
    """With what a value changes."""

    NEVER = 0
    PATH = 1
    TIME = 2
    ALWAYS = PATH | TIME


class Node(NamedTuple):
    """An operation on earlier nodes; or a leaf, whose `operation` is a name or a number."""

    operation: str | float
    operands: tuple[int, ...]
    varies: Varies


class Graph:
    """Collects expressions. A part that occurs twice becomes one node.

    Parameters
    ----------
    names
        With what each name changes.
    parameters
        The values of the fixed parameters, of which only small whole exponents are looked at.
    """

    def __init__(self, names: Mapping[str, Varies], parameters: Mapping[str, float]) -> None:
        self.nodes: list[Node] = []
        self._names, self._parameters = names, parameters
        self._places: dict[Node, int] = {}

    def add(self, expression: Expression) -> int:
        """The place of the expression's node."""
        delicate = iter(_delicate_operations(expression))

        def combine(name: str, *operands: int) -> int:
            return (self._as_written if next(delicate) else self._combine)(name, *operands)

        return expression.fold(self.leaf, combine)

    def leaf(self, leaf: str | float) -> int:
        """The place of a name or a number."""
        varies = self._names[leaf] if isinstance(leaf, str) else Varies.NEVER
        return self._place(Node(leaf, (), varies))

    def operation(self, name: str, *operands: int) -> int:
        """The place of an operation on the nodes at some places."""
        varies = self.nodes[operands[0]].varies | self.nodes[operands[-1]].varies
        if name == UNFUSED_PRODUCT and varies != Varies.ALWAYS:  # NumPy computes it
            name = "*"
        return self._place(Node(name, operands, varies))

    def _place(self, node: Node) -> int:
        if node not in self._places:
            self._places[node] = len(self.nodes)
            self.nodes.append(node)
        return self._places[node]

    def _as_written(self, name: str, *operands: int) -> int:
        """An operation that rounds as it does in NumPy."""
        exponent = self._whole_exponent(self.nodes[operands[-1]]) if name == "**" else None
        if exponent is not None:
            return self._whole_power(operands[0], exponent, UNFUSED_PRODUCT)
        return self.operation(UNFUSED_PRODUCT if name == "*" else name, *operands)

    def _combine(self, name: str, *operands: int) -> int:
        """An operation, in a cheaper form where there is one."""
        first, last = self.nodes[operands[0]], self.nodes[operands[-1]]
        if name == "/" and first.varies == Varies.ALWAYS and Varies.TIME not in last.varies:
            factor = self._reciprocal(operands[1])
            if first.operands and first.operation == "negative":  # negate once, ahead of the loop
                return self.operation("*", first.operands[0], self.operation("negative", factor))
            return self.operation("*", operands[0], factor)
        if name == "**" and (exponent := self._whole_exponent(last)) is not None:
            return self._whole_power(operands[0], exponent)
        if name in ("sin", "cos") and first.operation in _SUMS:
            return self._harmonic(name, operands[0])
        if name in _SUMS and last.varies == Varies.TIME and self._ends_in_forcing(first):
            return self._longer_forcing(first, name, operands[1])
        return self.operation(name, *operands)

    def _reciprocal(self, place: int) -> int:
        return self.operation("/", self.leaf(1.0), place)

    def _whole_exponent(self, node: Node) -> int | None:
        if isinstance(node.operation, float):
            return int(node.operation) if node.operation.is_integer() else None
        if node.operands or (value := self._parameters.get(node.operation)) is None:
            return None
        return int(value) if value.is_integer() and abs(value) <= _LARGEST_NAMED_EXPONENT else None

    def _whole_power(self, base: int, exponent: int, times: str = "*") -> int:
        """By repeated squaring."""
        if exponent < 0:
            return self._reciprocal(self._whole_power(base, -exponent, times))
        if exponent < 2:
            return base if exponent else self.leaf(1.0)
        root = self._whole_power(base, exponent // 2, times)
        square = self.operation(times, root, root)
        return self.operation(times, square, base) if exponent % 2 else square

    def _ends_in_forcing(self, node: Node) -> bool:
        if node.operation not in _SUMS or node.varies != Varies.ALWAYS:
            return False
        return self.nodes[node.operands[1]].varies == Varies.TIME

    def _longer_forcing(self, total: Node, sign: str, term: int) -> int:
        """(y + f(t)) + g(t) as y + (f(t) + g(t)), so that the loop adds one term, not each."""
        rest, forcing = total.operands
        forcing = self.operation("+" if sign == total.operation else "-", forcing, term)
        return self.operation(str(total.operation), rest, forcing)

    def _harmonic(self, name: str, angle: int) -> int:
        """With a random phase, as in cos(ωt + φ), the addition theorem leaves two products."""
        sign, (left, right), _ = self.nodes[angle]
        if {self.nodes[left].varies, self.nodes[right].varies} != {Varies.TIME, Varies.PATH}:
            return self.operation(name, angle)
        if sign == "-":
            right = self.operation("negative", right)

        def product(of_left: str, of_right: str) -> int:
            factors = self.operation(of_left, left), self.operation(of_right, right)
            return self.operation("*", *factors)

        if name == "sin":
            return self.operation("+", product("sin", "cos"), product("cos", "sin"))
        return self.operation("-", product("cos", "cos"), product("sin", "sin"))


def _delicate_operations(expression: Expression) -> list[bool]:
    """For each operation, whether it leads to a real power or to a function with an edge.

    There a rounding error decides between 0 and NaN, as in sqrt(1 - y/a) at y = a.
    """
    program, found, pending = expression.program, [], [False]
    for place in reversed(range(len(program))):
        delicate = pending.pop()
        if isinstance(item := program[place], Operation):
            found.append(delicate)
            last = program[place - 1]
            real_power = item.name == "**" and not (isinstance(last, float) and last.is_integer())
            has_edge = real_power or item.name in _WITH_AN_EDGE
            pending += [has_edge or (delicate and item.name != "abs")] * item.operands
    return found[::-1]


def leading_to(
    nodes: Sequence[Node], wanted: Iterable[int], through: Callable[[Node], bool] = lambda _: True
) -> list[int]:
    """The `wanted` nodes and all that they need, in order, looking only `through` some of them."""
    found: set[int] = set()
    pending = list(wanted)
    while pending:
        if (place := pending.pop()) not in found:
            found.add(place)
            pending += nodes[place].operands if through(nodes[place]) else ()
    return sorted(found)
