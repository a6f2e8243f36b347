"""Reading a file's expressions: checking their names, and writing out its definitions in them."""

from collections.abc import Collection, Mapping
from typing import Any

from outcross.errors import OutcrossError, suggest
from outcross.loads.table import LOADS
from outcross.problem.expression import Expression
from outcross.problem.schema import ProblemFile, about

MAX_BROWNIAN_MOTIONS = 200
#: Names, numbers and operations in all expressions together, with the definitions written out.
MAX_SIZE = 20_000
#: The same in all definitions. It is larger, since each holds those that it uses once more.
MAX_SIZE_OF_DEFINITIONS = 10 * MAX_SIZE
#: The variables of the loads' own expressions, which a definition for one of those may read.
_OF_LOADS = {name for kind in LOADS.values() for name in kind.expressions.values() if name}


class ExpressionReader:
    """Parses a file's expressions, and keeps count of their size.

    Attributes
    ----------
    definitions
        Each with those above it written out.
    """

    def __init__(self, file: ProblemFile) -> None:
        self.definitions: dict[str, Expression] = {}
        self._file, self._size = file, 0
        self._names = {"t", *file.equations, *file.parameters, *file.loads}
        held = 0
        for name, text in file.definitions.items():
            with about(f"definitions.{name}"):
                self.definitions[name] = self._written_out(self._parse(text, _OF_LOADS), MAX_SIZE)
                if (held := held + len(self.definitions[name].program)) > MAX_SIZE_OF_DEFINITIONS:
                    raise OutcrossError(_too_large("definitions", MAX_SIZE_OF_DEFINITIONS))

    def read(self, key: str, text: Any, only: Collection[str] | None = None) -> Expression:
        """The expression under a key. It may read `only` some names, if those are given."""
        with about(key):
            written = self._parse(text)
            expression = self._written_out(written, MAX_SIZE - self._size)
            self._size += len(expression.program)
            stray = _OF_LOADS & (expression.names - self._names)
            if stray and self._file.equations:  # without any, it is an output of an outside model
                raise OutcrossError(
                    f"a definition that it uses reads '{min(stray)}', which has a value only in a "
                    "load's spectrum or correlation. Add it under [parameters]."
                )
            for name in sorted(expression.names - set(only)) if only is not None else ():
                through = "" if name in written.names else ", which a definition reads"
                raise OutcrossError(f"only parameters can stand here, not '{name}'{through}.")
        return expression

    def _parse(self, text: Any, also: Collection[str] = ()) -> Expression:
        if not isinstance(text, str | int | float):
            raise OutcrossError('should be a number or an expression in quotes, like "-k*y".')
        expression = Expression.parse(text)
        for name in sorted(expression.names - {*self._names, *self.definitions, *also}):
            if name in self._file.definitions:
                raise OutcrossError(
                    f"'{name}' is not defined yet. A definition can use only those above it."
                )
            if self._file.equations:  # without any, it is an output of a model from outside
                hint = suggest(name, sorted({*self._names, *self.definitions}))
                raise OutcrossError(
                    f"unknown name '{name:.60}'. {hint} A new name belongs under [parameters], "
                    "[definitions], [equations] or [loads]."
                )
        return expression

    def _written_out(self, expression: Expression, room: int) -> Expression:
        """The size is found first, since it can double with each line of definitions."""
        names = [step for step in expression.program if isinstance(step, str)]
        used = [self.definitions[name] for name in names if name in self.definitions]
        if len(expression.program) + sum(len(each.program) - 1 for each in used) > room:
            raise OutcrossError(_too_large("expressions", MAX_SIZE, bool(used)))
        return expression.substitute(self.definitions)


def _too_large(what: str, limit: int, through_definitions: bool = True) -> str:
    message = f"the {what} hold over {limit:,} items in all."
    if through_definitions:
        message += " Each use of a definition counts as its whole formula, so use it fewer times."
    return message


def diffusion_rows(
    noise: Mapping[str, Any], reader: ExpressionReader
) -> dict[str, tuple[Expression, ...]]:
    """Lists share the first Brownian motions; each lone expression gets one of its own."""
    lengths = {len(row) for row in noise.values() if isinstance(row, list)}
    if len(lengths) > 1 or 0 in lengths:
        raise OutcrossError(
            "noise: the lists are rows of one matrix and need the same length, one entry for "
            f"each Brownian motion, but their lengths are {sorted(lengths)}. Fill up with 0."
        )
    shared = max(lengths, default=0)
    alone = [state for state, row in noise.items() if not isinstance(row, list)]
    if shared + len(alone) > MAX_BROWNIAN_MOTIONS:
        raise OutcrossError(f"noise: there are over {MAX_BROWNIAN_MOTIONS} Brownian motions.")
    rows = {}
    for state, given in noise.items():
        row = [Expression.parse(0)] * (shared + len(alone))
        entries = [(shared + alone.index(state), given)] if state in alone else enumerate(given)
        for column, text in entries:
            row[column] = reader.read(f"noise.{state}", text)
        rows[state] = tuple(row)
    return rows
