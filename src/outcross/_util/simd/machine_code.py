"""From a module of LLVM instructions to machine code in this process, through the cache."""

import ctypes
import functools
from collections.abc import Callable
from typing import Any

import llvmlite
from llvmlite import binding, ir

from outcross._util import cache
from outcross._util.arrays import Indices
from outcross._util.numba_private import config, get_host_cpu_features, global_compiler_lock

_ENTRY = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64)


def native_lanes() -> int:
    """How many floats the processor's vector registers hold."""
    features = f"{_processor()[1]},"
    return 8 if "+avx512f," in features else 4 if "+avx," in features else 2


def compile_module(write: Callable[[ir.Module], None]) -> dict[str, int]:
    """The address of each function that `write` adds to a module, valid until the process ends.

    It holds numba's lock, since LLVM is not safe for threads, and so `Stopwatch` leaves it out.
    """
    with global_compiler_lock:
        write(module := ir.Module())
        engine = _engine(str(module))
        names = [one.name for one in module.functions if one.blocks and one.linkage != "internal"]
        return {name: engine.get_function_address(name) for name in names}


def call(address: int, words: Indices, index: int = 0) -> None:
    """Call a function of the form `ENTRY` from Python. Other threads run meanwhile."""
    _ENTRY(address)(words.ctypes.data, index)


@functools.cache
def _engine(text: str) -> Any:
    """What owns the machine code. It is kept for good, since the addresses are in use."""
    key = repr((llvmlite.__version__, binding.get_process_triple(), _processor(), text))
    machine, code = _target_machine(), cache.load(key)
    if code is None:
        module = binding.parse_assembly(text)
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        module.verify()
        code = machine.emit_object(module)
        cache.store(key, code)
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine


def _target_machine() -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    name, features = _processor()
    target = binding.Target.from_triple(binding.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"  # as numba chooses
    return target.create_target_machine(name, features, reloc=relocation, jit=True)


@functools.cache
def _processor() -> tuple[str, str]:
    """The name and features that numba compiles for, so that its settings hold here too."""
    name, features = config.CPU_NAME, config.CPU_FEATURES
    return (
        binding.get_host_cpu_name() if name is None else name,
        get_host_cpu_features() if features is None else features,
    )
