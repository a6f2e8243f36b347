"""The solver's loop, written by hand in C for each system, and compiled for this processor."""

import ctypes
import ctypes.util
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from outcross._dev.peers.systems import STOREYS
from outcross._dev.peers.work import Contender, constants, in_blocks
from outcross._util.arrays import Array, aligned_empty
from outcross._util.simd.machine_code import native_lanes
from outcross.errors import OutcrossError
from outcross.problem.expression import FUNCTIONS, Expression
from outcross.problem.problem import Problem

FLAGS = ("-O3", "-march=native", "-ffast-math", "-fopenmp-simd", "-fPIC")

#: The operations that C does not spell as a function of the same name.
_IN_C = {symbol: f"({{}} {symbol} {{}})" for symbol in "+-*/"} | {
    "negative": "(-{})",
    "**": "pow({}, {})",
    "abs": "fabs({})",
    "sign": "copysign(1.0, {})",  # the cheapest form; it differs only at 0
    "min": "fmin({}, {})",
    "max": "fmax({}, {})",
    "atan2": "atan2({}, {})",
}
_MATHS = re.compile(f"({'|'.join([*FUNCTIONS, 'pow'])})$")


class _Library(NamedTuple):
    functions: Any
    maths_calls: str


@dataclass(frozen=True)
class Loop:
    """One setting of a C peer.

    Attributes
    ----------
    source, form
        A file beside this one, and a function in it.
    parameters
        The names of the values that the function takes.
    width, bits
        The paths in a block, and the size of the vectors.
    """

    source: str
    form: str
    parameters: str
    width: int
    bits: int
    macros: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{self.form}, {self.bits} bits, blocks of {self.width}"

    def contender(self, problem: Problem, load: Array) -> Contender:
        """The peaks under a given load. The number of paths is a multiple of `width`."""
        blocks = in_blocks(load, self.width)
        values = np.array(constants(problem, self.parameters))
        peaks = aligned_empty(len(blocks), self.width)
        steps, h = ctypes.c_long(problem.steps), ctypes.c_double(problem.dt)
        calls = [
            (_pointer(block), steps, h, _pointer(values), _pointer(peak))
            for block, peak in zip(blocks, peaks, strict=True)
        ]

        def solve() -> Array:
            function = getattr(self._library().functions, self.form)
            peaks[:] = 0
            for arguments in calls:
                function(*arguments)
            return peaks.flatten()

        return solve

    def maths_calls(self) -> str:
        """The maths library's functions that the code calls. Vector forms start with `_ZGV`."""
        return self._library().maths_calls

    def _library(self) -> _Library:
        return _compile(self.source, self.bits, (f"WIDTH={self.width}", *self.macros))


def quarter_car() -> list[Loop]:
    """The settings to try on the quarter-car."""
    return [Loop("quarter_car.c", "fused", "k1 k2 m1 m2 c", 128, bits) for bits in _vector_sizes()]


def oscillator(force: str) -> list[Loop]:
    """The settings to try on `systems.oscillator`."""
    in_c = Expression.parse(force).fold(
        str, lambda name, *operands: _IN_C.get(name, name + "({})").format(*operands)
    )
    return [
        Loop("oscillator.c", form, "k c n", 128, bits, (f"FORCE(y)={in_c}",))
        for form in ("fused", "staged")
        for bits in _vector_sizes()
    ]


def frame(exponent: float) -> list[Loop]:
    """The settings to try on `systems.frame`."""
    macros = f"STOREYS={STOREYS}", f"REAL_EXPONENT={int(exponent != 1)}"
    return [
        Loop("frame.c", "staged", "elastic hysteretic c beta gamma n", bits // 64, bits, macros)
        for bits in _vector_sizes()
    ]


@cache
def compiler_version() -> str:
    """The first line that the compiler prints about itself."""
    return _run("cc", "--version").splitlines()[0]


def _vector_sizes() -> list[int]:
    """The widest, and 256 bits, which some processors with wider vectors run faster."""
    widest = 64 * native_lanes()
    return sorted({widest, min(widest, 256)}, reverse=True)


def _pointer(array: Array) -> Any:
    """It keeps its array alive."""
    return array.ctypes.data_as(ctypes.c_void_p)


@cache
def _compile(source: str, bits: int, macros: tuple[str, ...]) -> _Library:
    flags = [*FLAGS, *(f"-D{macro}" for macro in macros)]
    flags += [f"-mprefer-vector-width={bits}"] if platform.machine() == "x86_64" else []
    if "clang" not in compiler_version():
        # Else gcc moves calls to the end of the pass before, and then leaves that loop scalar.
        flags.append("-fno-tree-pre")
    with tempfile.TemporaryDirectory() as folder:
        code, library = Path(folder, "peer.o"), Path(folder, "peer.so")
        _run("cc", *flags, "-c", Path(__file__).with_name(source), "-o", code)
        # Linking with -ffast-math would add code that makes the whole process flush to zero.
        _run("cc", "-shared", code, "-o", library, *_maths_libraries())
        functions = ctypes.CDLL(str(library))
        calls = filter(_MATHS.search, _run("nm", "-u", code).split())
    if sys.float_info.min / 2 == 0:
        raise OutcrossError(
            "Loading the C peer made this process flush small numbers to zero, which changes the "
            "others' work. Let cc be gcc or clang, without flags of its own."
        )
    return _Library(functions, " ".join(calls))


@cache
def _maths_libraries() -> list[str]:
    return ["-lmvec", "-lm"] if ctypes.util.find_library("mvec") else ["-lm"]


def _run(program: str, *arguments: str | Path) -> str:
    if not shutil.which(program):
        raise OutcrossError(f"The C peer needs {program}. Install gcc or clang, with binutils.")
    done = subprocess.run([program, *arguments], capture_output=True, text=True)
    if done.returncode:
        raise OutcrossError(f"{program} failed on the C peer:\n{done.stderr}")
    return done.stdout
