"""One number on each of several paths, as a value in a function that is being written."""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir

from outcross._util.jit import FASTMATH
from outcross._util.simd.machine_code import native_lanes

FLOAT, WORD = ir.DoubleType(), ir.IntType(64)


def _arithmetic(on_floats: str, on_words: str = "") -> tuple[Callable[..., Any], ...]:
    """An operator and its reflection, from the names of the instructions."""

    def forward(left: "Vector", right: Any) -> Any:
        if not isinstance(right, Vector | int | float):
            return NotImplemented  # an array of vectors does it element by element
        operands = left.value, left.like(right).value
        if left.value.type.element != FLOAT:
            return left.wrap(getattr(left.builder, on_words)(*operands))
        flags = [] if left.strict else sorted(FASTMATH)
        return left.wrap(getattr(left.builder, on_floats)(*operands, flags=flags))

    def reflected(right: "Vector", left: Any) -> Any:
        return forward(right.like(left), right)

    return forward, reflected


def _comparison(symbol: str) -> Callable[["Vector", Any], "Vector"]:
    def compare(left: "Vector", right: Any) -> "Vector":
        return left.wrap(left.builder.fcmp_ordered(symbol, left.value, left.like(right).value))

    return compare


class Vector:
    """Floats, 64-bit words or truth values. Each operator writes one instruction.

    A comparison with NaN is false. Unless a vector is `strict`, a product may fuse with the sum
    that follows it, as in our numba kernels.
    """

    def __init__(self, builder: ir.IRBuilder, value: ir.Value, strict: bool = False) -> None:
        self.builder, self.value, self.strict = builder, value, strict

    __add__, __radd__ = _arithmetic("fadd", "add")
    __sub__, __rsub__ = _arithmetic("fsub", "sub")
    __mul__, __rmul__ = _arithmetic("fmul")
    __truediv__, __rtruediv__ = _arithmetic("fdiv")
    __and__, __rand__ = _arithmetic("", "and_")
    __or__, __ror__ = _arithmetic("", "or_")
    __xor__, __rxor__ = _arithmetic("", "xor")
    __lshift__, __rlshift__ = _arithmetic("", "shl")
    __rshift__, __rrshift__ = _arithmetic("", "lshr")
    __lt__, __gt__, equals = _comparison("<"), _comparison(">"), _comparison("==")

    def __neg__(self) -> "Vector":
        return self.wrap(self.builder.fneg(self.value))

    def __invert__(self) -> "Vector":
        return self ^ 1

    def __abs__(self) -> "Vector":
        return self.intrinsic("fabs")

    def __bool__(self) -> bool:
        raise TypeError("A vector has no value until the code runs. Use `choose`.")

    @property
    def lanes(self) -> int:
        return self.value.type.count

    def wrap(self, value: ir.Value) -> "Vector":
        """An instruction of the same function, as a vector."""
        return Vector(self.builder, value, self.strict)

    def like(self, other: "Vector | float") -> "Vector":
        """`other`, with a number spread over this vector's lanes."""
        if isinstance(other, Vector):
            return other
        kind = self.value.type
        number = kind.element(float(other) if kind.element == FLOAT else other)
        return self.wrap(_Splat(kind, number))

    def bits(self) -> "Vector":
        """The words that store these floats."""
        return self.wrap(self.builder.bitcast(self.value, ir.VectorType(WORD, self.lanes)))

    def as_floats(self) -> "Vector":
        """The floats that these words store."""
        return self.wrap(self.builder.bitcast(self.value, ir.VectorType(FLOAT, self.lanes)))

    def is_nan(self) -> "Vector":
        return self.wrap(self.builder.fcmp_unordered("uno", self.value, self.value))

    def choose(self, if_true: "Vector | float", if_false: "Vector | float") -> "Vector":
        """On each lane, one of two floats, by this truth value."""
        floats = self.wrap(ir.VectorType(FLOAT, self.lanes)(ir.Undefined))
        options = floats.like(if_true).value, floats.like(if_false).value
        return self.wrap(self.builder.select(self.value, *options))

    def intrinsic(self, name: str, *others: "Vector | float") -> "Vector":
        """One of LLVM's own functions of floats, such as `sqrt`."""
        operands = [self.value, *(self.like(other).value for other in others)]
        module, kind = self.builder.module, self.value.type
        name = f"llvm.{name}.v{self.lanes}f64"
        if name not in module.globals:
            ir.Function(module, ir.FunctionType(kind, [kind] * len(operands)), name)
        return self.wrap(self.builder.call(module.globals[name], operands))

    def fma(self, factor: "Vector | float", addend: "Vector | float") -> "Vector":
        """self · factor + addend, rounded once."""
        return self.intrinsic("fma", factor, addend)

    @property
    def fills_avx512(self) -> bool:
        """Whether `scalef` and `look_up` can be used."""
        return native_lanes() == 8 and self.lanes % 8 == 0

    def scalef(self, exponent: "Vector") -> "Vector":
        """self · 2^⌊exponent⌋."""
        every_lane, usual_rounding = ir.IntType(8)(-1), ir.IntType(32)(4)
        return self._by_eights(
            "mask.scalef", [self, exponent], lambda x, k: [x, k, x, every_lane, usual_rounding]
        )

    def look_up(self, table: Sequence[float]) -> "Vector":
        """One of 16 floats, by the lowest four bits of these words."""
        low, high = (ir.VectorType(FLOAT, 8)(list(half)) for half in (table[:8], table[8:]))
        return self._by_eights("vpermi2var", [self], lambda index: [low, index, high])

    def _by_eights(
        self, name: str, vectors: Sequence["Vector"], arrange: Callable[..., list[ir.Value]]
    ) -> "Vector":
        """An instruction of AVX-512, whose operands `arrange` makes of eight lanes at a time."""
        builder, name = self.builder, f"llvm.x86.avx512.{name}.pd.512"

        def pick(left: ir.Value, right: ir.Value, lanes: range) -> ir.Value:
            places = ir.VectorType(ir.IntType(32), len(lanes))(list(lanes))
            return builder.shuffle_vector(left, right, places)

        parts = []
        for first in range(0, self.lanes, 8):
            operands = arrange(*(pick(v.value, v.value, range(first, first + 8)) for v in vectors))
            if name not in builder.module.globals:
                kind = ir.FunctionType(ir.VectorType(FLOAT, 8), [one.type for one in operands])
                ir.Function(builder.module, kind, name)
            parts.append(builder.call(builder.module.globals[name], operands))
        while len(parts) > 1:
            pairs = zip(parts[::2], parts[1::2], strict=True)
            parts = [pick(low, high, range(2 * low.type.count)) for low, high in pairs]
        return self.wrap(parts[0])

    def patched(self, where: "Vector", rare: Callable[[], "Vector"]) -> "Vector":
        """These floats, with `rare()` on the lanes `where`. It runs only if there is one."""
        builder, flags = self.builder, ir.IntType(self.lanes)
        needed = builder.icmp_unsigned("!=", builder.bitcast(where.value, flags), flags(0))
        before = builder.block
        with builder.if_then(needed, likely=False):
            mended, inside = where.choose(rare(), self), builder.block
        merged = builder.phi(self.value.type)
        merged.add_incoming(self.value, before)
        merged.add_incoming(mended.value, inside)
        return self.wrap(merged)


class _Splat(ir.Value):
    """A constant vector, written once where llvmlite would write it for each lane."""

    def __init__(self, kind: ir.VectorType, number: ir.Constant) -> None:
        self.type, self.number = kind, number

    def get_reference(self) -> str:
        return f"splat ({self.number})"
