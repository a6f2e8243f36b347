"""A MkDocs hook that writes one page of the reference for each public module.

The source is read, not imported, so the manual builds without outcross's own libraries.
"""

import ast
from pathlib import Path

from mkdocs.structure.files import File

SOURCE = Path(__file__).resolve().parents[2] / "src"
# These are public too, though they are not packages.
MODULES = ["outcross.benchmark.task", "outcross.benchmark.measurements", "outcross.style"]


def public_names(file, module):
    """Each public name of a stub or a module, with the full name of its definition."""
    defined, imported, exported = {}, {}, None
    for node in ast.parse(file.read_text(encoding="utf-8")).body:
        match node:
            case ast.ImportFrom(module=origin, level=level):
                origin = f"{module}.{origin}" if level else origin
                imported |= {alias.name: f"{origin}.{alias.name}" for alias in node.names}
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name) if name[0] != "_":
                defined[name] = f"{module}.{name}"
            case ast.Assign(targets=[ast.Name(id="__all__")]):
                exported = ast.literal_eval(node.value)
    if file.suffix == ".pyi":  # lazy_loader makes `__all__` from the stub's imports
        return imported
    return defined if exported is None else {name: (imported | defined)[name] for name in exported}


def modules():
    """The file that lists each public module's names. `outcross` itself comes first."""
    stubs = {
        ".".join(stub.parent.relative_to(SOURCE).parts): stub for stub in SOURCE.rglob("*.pyi")
    }
    plain = {module: SOURCE / f"{module.replace('.', '/')}.py" for module in MODULES}
    return dict(sorted(stubs.items())) | plain


def pages():
    """The text of each module's page. A name that two modules export is described on the first."""
    described = set()
    for module, file in modules().items():
        summary = ast.get_docstring(ast.parse(file.with_suffix(".py").read_text(encoding="utf-8")))
        names = public_names(file, module)
        # Functions come before classes, since most programs start from one.
        order = sorted(names, key=str.swapcase)
        index = ", ".join(f"[`{name}`][{names[name]}]" for name in order)
        entries = [f"::: {names[name]}" for name in order if names[name] not in described]
        described |= set(names.values())
        parts = [f"# {module}", summary, f"`{module}` exports {index}.", *entries]
        yield module, "\n\n".join(parts)


def on_config(config):
    (section,) = (entry for entry in config.nav if "Reference" in entry)
    section["Reference"] = [f"reference/{module}.md" for module in modules()]


def on_files(files, config):
    for module, text in pages():
        files.append(File.generated(config, f"reference/{module}.md", content=text))
