"""The keys and types of a problem file, and plain messages for what breaks them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal, TypeVar

from pydantic import Field, ValidationError

from outcross._util.schema import Strict
from outcross.errors import OutcrossError, suggest

FORMAT = 1

SomeTable = TypeVar("SomeTable", bound=Strict)


class Failure(Strict):
    response: str
    threshold: float
    after: float = Field(0.0, ge=0)


class ProblemFile(Strict):
    format: Literal[1]
    title: str = ""
    duration: float = Field(gt=0)
    dt: float = Field(gt=0)
    substeps: int = Field(1, ge=1, le=10_000)
    scheme: str = "rk4"
    parameters: dict[str, Any] = Field({}, max_length=2000)
    correlations: dict[str, Any] = Field({})
    definitions: dict[str, Any] = Field({}, max_length=2000)
    equations: dict[str, Any] = Field({}, max_length=200)
    noise: dict[str, Any] = Field({})
    initial: dict[str, Any] = Field({})
    loads: dict[str, dict[str, Any]] = Field({}, max_length=20)
    failure: dict[str, Any]
    discovered: dict[str, Any] = Field({})


@contextmanager
def about(key: object) -> Iterator[None]:
    """Put the key or the file that it concerns before the message of an error."""
    try:
        yield
    except OutcrossError as error:
        raise OutcrossError(f"{key}: {error}") from None


def validate_table(kind: type[SomeTable], values: Mapping[str, Any], where: str = "") -> SomeTable:
    """Validate one table; `where` is its dotted key, for the message."""
    try:
        return kind.model_validate(dict(values))
    except ValidationError as error:
        # A misspelt key also shows up as a missing one, and the misspelling is the cause.
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    key = ".".join(filter(None, [where, *map(str, fault["loc"])]))
    match fault["type"]:
        case "extra_forbidden":
            known = [field.alias or name for name, field in kind.model_fields.items()]
            message = f"unknown key. {suggest(str(fault['loc'][-1]), known)}"
        case "missing":
            message = "this key is missing. Add it; `outcross problems NAME` prints an example."
        case "too_long":
            most, count = fault["ctx"]["max_length"], len(fault["input"])
            message = f"there are {count:,} entries, over the limit of {most:,}."
        case "value_error":
            message = f"{fault['ctx']['error']}."
        case _:
            rule = fault["msg"].removeprefix("Input ").replace("valid dictionary", "table")
            message = f"{rule[0].lower()}{rule[1:]}, but it is {fault['input']!r:.60}."
    raise OutcrossError(f"{key}: {message}")


def read_file(document: Mapping[str, Any]) -> ProblemFile:
    """Validate the top level, starting with the version of the format."""
    version = document.get("format")
    if version is None:
        raise OutcrossError(f"format: this key is missing. Start the file with format = {FORMAT}.")
    if isinstance(version, int) and version > FORMAT:
        raise OutcrossError(
            f"format: the file has format {version}, and this outcross reads up to {FORMAT}. "
            "Upgrade outcross."
        )
    return validate_table(ProblemFile, document)


def validate_kind(
    kinds: Mapping[str, type[SomeTable]], key: str, values: Mapping[str, Any], where: str
) -> SomeTable:
    """Validate a table whose `key` says which of several `kinds` it is, as a load's does."""
    kind = str(values.get(key, ""))
    if kind not in kinds:
        fault = f"there is no {key} '{kind:.60}'" if kind else "this key is missing"
        raise OutcrossError(f"{where}.{key}: {fault}. {suggest(kind, kinds)}")
    return validate_table(kinds[kind], values, where)
