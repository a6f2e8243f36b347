"""The methods, one file each, and their only list. `my_method.py` is the method `my-method`.

A file has a docstring, and these:

`NEEDS_STATES`
    Whether it reads more than the response.
`estimate(task) -> Curve`, or `discover(runs, displacements, seed) -> DiscoveredEquation`
    What `outcross estimate` and the leaderboard call.
`KIND`, `LABEL`, `LINE`, `ORIGIN`, `REQUIRES`, `TRACKS`, `DEVELOPED_ON` (optional)
    See `Method`. They are read without running the file, so write `NAME = literal`.
`NOTE` (optional)
    Its limits, such as on the runs that it uses. The leaderboard puts it in each scored row.
`RECIPE` (optional)
    For `outcross fit`: a function from the outputs, inputs and parameters to a `NARXModel`.
`from_records(runs, states, order, velocities) -> Finding` (optional)
    What `outcross discover` calls. It may also take the keywords `accelerations` and `forced`.

`outcross --help` reads this list, so nothing here may import numpy or numba.
"""

import ast
import importlib
import importlib.util
import sys
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from outcross._util.files import PathLike
from outcross.errors import OutcrossError, suggest

_FOLDER = Path(__file__).parent
KINDS = ("sampling", "surrogate", "discovery")
ORIGINS = ("paper", "library", "textbook", "ours")
TRACKS = ("few-runs", "measurements", "rare-events")


class NotInstalled(OutcrossError):
    """A library that the method needs is missing; the message says how to install it."""


@dataclass(frozen=True)
class Method:
    """What a method's file declares.

    Attributes
    ----------
    kind
        "sampling" estimates from true runs alone. "surrogate" estimates from a stand-in, whose own
        error its interval leaves out. "discovery" finds an equation in measurements. Without a
        `KIND`, it is "discovery" if the file defines `discover`, and otherwise "sampling".
    label
        Its name in legends; by default the method's name.
    line
        Any of the `color`, `linestyle` and `marker` that figures draw it with.
    names
        The functions and constants that the file defines; none if it is not valid Python.
    origin
        "paper" for a method of the replicated papers, "library" for other people's code,
        "textbook" for our code of a standard method, and by default "ours".
    requires
        The modules that it imports beyond the package's own dependencies.
    tracks
        The leaderboard's tracks that it enters; none keeps it off the board. By default
        "measurements" for a discovery method, and otherwise "few-runs".
    developed_on
        The problems on which it, or its settings, were worked out.
    needs_states
        Its `NEEDS_STATES`, if that is written as True or False.
    """

    kind: str
    label: str
    line: dict[str, Any]
    names: set[str]
    origin: str = "ours"
    requires: tuple[str, ...] = ()
    tracks: tuple[str, ...] = ()
    developed_on: tuple[str, ...] = ()
    needs_states: bool | None = None

    @property
    def missing(self) -> list[str]:
        """The required libraries that are not installed. None is imported to find out."""
        libraries = dict.fromkeys(name.partition(".")[0] for name in self.requires)
        return [name for name in libraries if importlib.util.find_spec(name) is None]


def describe(method: PathLike) -> Method:
    """Read the declarations of a method, given by name or as a file, without running it."""
    path = _file_of(method)
    statements: list[ast.stmt] = []
    with suppress(SyntaxError, ValueError):  # reported when the method is loaded
        statements = ast.parse(path.read_bytes()).body
    names, literals = set(), {}
    for node in statements:
        match node:
            case ast.FunctionDef(name):
                names.add(name)
            case ast.Assign([ast.Name(name)], value) if name.isupper():
                names.add(name)
                with suppress(ValueError, TypeError):  # a computed value declares nothing
                    literals[name] = ast.literal_eval(value)
    kind = literals.get("KIND")
    if kind not in KINDS:
        kind = "discovery" if "discover" in names else "sampling"
    origin = literals.get("ORIGIN", "ours")
    usual_track = "measurements" if kind == "discovery" else "few-runs"
    return Method(
        kind,
        literals.get("LABEL", _name(path)),
        literals.get("LINE", {}),
        names,
        origin if origin in ORIGINS else "ours",
        _texts(literals.get("REQUIRES")) or (),
        (usual_track,) if (tracks := _texts(literals.get("TRACKS"))) is None else tracks,
        _texts(literals.get("DEVELOPED_ON")) or (),
        needs if isinstance(needs := literals.get("NEEDS_STATES"), bool) else None,
    )


def _texts(declared: object) -> tuple[str, ...] | None:
    """A declared list of names, of which one may stand alone; None if it is anything else."""
    listed = [declared] if isinstance(declared, str) else declared
    if isinstance(listed, tuple | list) and all(isinstance(x, str) and x for x in listed):
        return tuple(listed)
    return None


@cache
def package_methods() -> dict[str, Method]:
    """The declarations of each method in the package."""
    return {name: describe(path) for name, path in find_methods().items()}


def methods_with(defined: str) -> list[str]:
    """The package's methods that define a name, and so serve the command that uses it.

    Examples
    --------
    >>> "mnarx" in methods_with("RECIPE"), "subset" in methods_with("RECIPE")
    (True, False)
    """
    return [name for name, method in package_methods().items() if defined in method.names]


def check_choice(method: str, known: Collection[str]) -> None:
    """Refuse a method that is not among those known."""
    if method not in known:
        raise OutcrossError(f"There is no method '{method}'. {suggest(method, known)}")


def find_methods(folder: PathLike | None = None) -> dict[str, Path]:
    """The file of each method in the package, and in a user's folder if one is given."""
    paths = sorted(_FOLDER.glob("[!_.]*.py"))
    if folder is not None:
        if not Path(folder).is_dir():
            raise OutcrossError(f"There is no folder of methods at {folder}.")
        paths += sorted(Path(folder).glob("[!_.]*.py"))
    methods: dict[str, Path] = {}
    for path in paths:
        if methods.setdefault(name := _name(path), path) != path:
            raise OutcrossError(f"{path}: there is a method '{name}' already. Rename the file.")
    return methods


def load_method(method: PathLike) -> ModuleType:
    """Import a method by its name, or from a Python file, whose code this runs.

    Raises
    ------
    NotInstalled
        If a library in its `REQUIRES` is missing.
    """
    path = _file_of(method)
    if missing := describe(path).missing:
        wanted = " ".join(missing)
        raise NotInstalled(
            f"{_name(path)} needs a library that is not installed. Run: pip install {wanted}"
        )
    if path.resolve().parent == _FOLDER.resolve():
        return importlib.import_module(f"{__name__}.{path.stem}")
    spec = importlib.util.spec_from_file_location(f"outcross_method_{path.stem}", path)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _file_of(method: PathLike) -> Path:
    if (path := Path(method)).suffix == ".py" and path.is_file():
        return path
    check_choice(str(method), known := find_methods())
    return known[str(method)]


def _name(path: Path) -> str:
    return path.stem.replace("_", "-")
