"""Every use of what numba and llvmlite do not promise to keep.

`pyproject.toml` bounds numba's version from above for this module's sake. Before raising the
bound, run the tests from an empty cache.
"""

import functools
import hashlib
import pickle
import re
import sys
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import cgutils, event
from numba.core.caching import NullCache
from numba.core.codegen import get_host_cpu_features
from numba.core.compiler import Compiler, CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.serialize import dumps
from numba.core.types import unliteral

from outcross._util import cache

__all__ = [
    "cache_on_disk",
    "cgutils",
    "config",
    "event",
    "get_host_cpu_features",
    "global_compiler_lock",
    "load_registries",
    "only_for_callers",
    "set_function_attribute",
]

#: Untyped, because numba fills it from the environment.
config: Any = numba.config

_IMPORT = re.compile(r"^from (outcross[\w.]*) import (\([^)]*\)|.*)", re.M)


def cache_on_disk(compiled: Any) -> None:
    """In place of `cache=True`, which needs a writable install and misses edits to other files."""
    compiled._cache = _Cache(compiled.py_func)


def load_registries() -> None:
    """Import what numba otherwise imports at the first call of a kernel, cached or not."""
    cpu_target.target_context.refresh()


def only_for_callers(function: Any, **options: Any) -> Any:
    """Like `njit`, for a function that Python never calls, at a fraction of the time to compile.

    numba optimises a function and makes machine code of it, and does both again within every caller
    up the chain, and for each constant among the arguments. Here only the outermost caller does.
    """
    options |= dict.fromkeys(("no_cpython_wrapper", "no_cfunc_wrapper"), True)
    compiled: Any = numba.njit(pipeline_class=_Unoptimised, **options)(function)
    for_types = compiled.get_call_template
    compiled.get_call_template = lambda types, named: for_types(tuple(map(unliteral, types)), named)
    return compiled


class _Unoptimised(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        library = library or target.codegen().create_library("part")
        library._optimize_final_module = lambda: None
        super().__init__(typing, target, library, *others)


def set_function_attribute(builder: Any, name: str, value: str) -> None:
    """Give the function being built an LLVM attribute."""
    # llvmlite's own `add` accepts only attributes without a value.
    set.add(builder.function.attributes, f'"{name}"="{value}"')


class _Cache(NullCache):
    """Keeps a function's compiled versions in `outcross._util.cache`."""

    def __init__(self, function: Any) -> None:
        self._function = function
        # Read on import: by the first call, an edited file may no longer be what is running.
        self._source = _source_hash(function.__module__)

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        stored = cache.load(self._key(signature, context.codegen()))
        return stored and CompileResult._rebuild(context, *pickle.loads(stored))

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:  # those are addresses in this process
            cache.store(self._key(signature, result.codegen), dumps(result._reduce()))

    def _key(self, signature: Any, codegen: Any) -> str:
        versions = sys.version, numba.__version__, np.__version__
        options = config.BOUNDSCHECK, int(config.OPT), codegen.magic_tuple()
        function = self._function.__module__, self._function.__qualname__, str(signature)
        return repr((versions, options, function, self._source))


@functools.cache
def _source_hash(module: str) -> str:
    """Of a module and all that it imports from the package: helpers, types and constants."""
    sources: dict[str, str] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        if name in sources or name not in sys.modules:
            continue
        sources[name] = Path(str(sys.modules[name].__file__)).read_text(encoding="utf-8")
        if name != __name__:  # what this module imports has no bearing on the machine code
            for parent, members in _IMPORT.findall(sources[name]):
                pending += [parent, *(f"{parent}.{one}" for one in re.findall(r"\w+", members))]
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()
