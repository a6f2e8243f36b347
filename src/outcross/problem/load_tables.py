"""Reading a load's table, in which some keys may be expressions of the fixed parameters."""

import math
from collections.abc import Mapping
from typing import Any

from outcross.errors import OutcrossError, suggest
from outcross.loads.formula import Formula
from outcross.loads.load import Grid, Load
from outcross.loads.table import LOADS
from outcross.problem.expression import Expression
from outcross.problem.schema import about, validate_kind


def read_load(
    name: str,
    table: Mapping[str, Any],
    grid: Grid,
    parameters: Mapping[str, Any],
    definitions: Mapping[str, Expression],
) -> Load:
    """The checked load. Among the `parameters`, the fixed ones are floats."""
    kind, values = LOADS.get(str(table.get("kind")), Load), dict(table)
    for key, variable in kind.expressions.items():
        if key in table:
            with about(f"loads.{name}.{key}"):
                values[key] = _bind(table[key], variable, parameters, definitions)
    load = validate_kind(LOADS, "kind", values, f"loads.{name}")
    with about(f"loads.{name}"):
        load.check(grid)
    return load


def _bind(
    text: Any,
    variable: str | None,
    parameters: Mapping[str, Any],
    definitions: Mapping[str, Expression],
) -> Formula | float:
    """A function of the variable, which hides a parameter of its name; without one, a number."""
    if isinstance(text, bool) or not isinstance(text, str | int | float):
        raise OutcrossError('should be a number or an expression in quotes, like "2*pi".')
    fixed = {name: value for name, value in parameters.items() if isinstance(value, float)}
    written = Expression.parse(text)
    for name in sorted(written.names & definitions.keys() - {variable}):
        if variable in parameters and variable in definitions[name].names:
            raise OutcrossError(
                f"the definition '{name}' reads {variable}, which could mean the parameter or this "
                "expression's own variable. Rename the parameter."
            )
    expression = written.substitute({k: v for k, v in definitions.items() if k != variable})
    names = sorted(expression.names - {variable})
    for name in (name for name in names if name not in fixed):
        allowed = [*filter(None, [variable]), *fixed]
        remedy = suggest(name, allowed)
        if name in parameters or name == "t":
            remedy = "Let it scale or shift the load where that is used, as in `a*x + b`."
        raise OutcrossError(
            f"only {f'{variable} and ' * bool(variable)}fixed parameters can stand here, not "
            f"'{name:.60}'. {remedy}"
        )
    if variable:
        return Formula(expression, variable, tuple((name, fixed[name]) for name in names))
    if not math.isfinite(value := float(expression.evaluate(fixed))):
        raise OutcrossError("the expression is infinite or undefined.")
    return value
