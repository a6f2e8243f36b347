"""A Griffe extension that makes each example of the reference run when it is copied.

As a doctest, an example may use the names of its own module. Here it gets their imports, from the
public modules wherever those export them.
"""

import ast
import doctest
import re
import runpy
from collections import defaultdict
from pathlib import Path

import griffe

_reference = runpy.run_path(str(Path(__file__).with_name("reference.py")))
#: The public module of each definition. `outcross` itself is preferred, so it is read last.
PUBLIC = {
    definition: module
    for module, file in reversed(_reference["modules"]().items())
    for definition in _reference["public_names"](file, module).values()
}
_OWN_IMPORT = re.compile(r"^>>> from (outcross[\w.]*) import ([\w, ]+)\n", re.M)


def with_imports(docstring, module):
    """The docstring of an object in `module`, whose first example imports all that they use."""
    own = {
        name: f"{origin}.{name}"
        for origin, names in _OWN_IMPORT.findall(docstring)
        for name in names.split(", ")
    }
    docstring = _OWN_IMPORT.sub("", docstring)
    code = "".join(example.source for example in doctest.DocTestParser().get_examples(docstring))
    lines, by_origin = [], defaultdict(list)
    for name in sorted(_unbound(ast.parse(code))):
        if name not in own and name not in module.members:
            continue  # a builtin
        path = own.get(name) or getattr(module[name], "target_path", None) or module[name].path
        origin, _, last = path.rpartition(".")
        alias = "" if last == name else f" as {name}"
        if origin:
            by_origin[PUBLIC.get(path, origin)].append(last + alias)
        else:
            lines.append(f"import {last}{alias}")
    lines += [
        f"from {origin} import {', '.join(by_origin[origin])}" for origin in sorted(by_origin)
    ]
    return docstring.replace(">>> ", "".join(f">>> {line}\n" for line in lines) + ">>> ", 1)


def _unbound(tree):
    """The names that some code reads, and neither assigns nor imports."""
    read, bound = set(), set()
    for node in ast.walk(tree):
        match node:
            case ast.Name(id=name, ctx=context):
                (read if isinstance(context, ast.Load) else bound).add(name)
            case ast.alias(name=name, asname=alias):
                bound.add(alias or name)
            case ast.arg(arg=name) | ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                bound.add(name)
    return read - bound


class CompleteExamples(griffe.Extension):
    def on_module_members(self, *, mod, **_):
        for member in _with_members(mod):
            if member.docstring and ">>> " in member.docstring.value:
                member.docstring.value = with_imports(member.docstring.value, mod)


def _with_members(parent):
    for member in parent.members.values():
        if not member.is_alias and not member.is_module:
            yield member
            yield from _with_members(member)
