"""What every method of discovery asks of its arguments."""

import math
from collections.abc import Sequence

from outcross.errors import OutcrossError
from outcross.problem.expression import is_name
from outcross.signals._units import find_unit
from outcross.signals.run import Run


def check_order(order: int, states: Sequence[str], velocities: Sequence[str] | None) -> None:
    """Refuse an unknown order, and velocities that do not pair with displacements."""
    if order not in (1, 2):
        raise OutcrossError(f"The order must be 1 or 2, not {order}.")
    if velocities is not None and (order == 1 or len(velocities) != len(states)):
        raise OutcrossError("Velocities go with order 2, one for each displacement.")


def check_accelerations(
    states: Sequence[str], order: int | None, accelerations: Sequence[str], forced: bool
) -> None:
    """Refuse accelerations that no equation among the candidates has."""
    if accelerations and order == 1:
        raise OutcrossError("An acceleration goes with order 2. Leave the order out.")
    if forced and (states or len(accelerations) != 1):
        raise OutcrossError(
            "A force that reaches the sensor is modelled for a single mass. Name one "
            "acceleration with the option `accelerations`, and no state."
        )


def check_units(runs: Sequence[Run], names: Sequence[str]) -> None:
    """Refuse motions whose stated units of length differ, since a link subtracts them."""
    motions = [
        (f"'{name}' is in {run.units[name]}", unit.factor)
        for run in runs
        for name in names
        if (unit := find_unit(run.units.get(name, "")))
        and unit.quantity in ("displacement", "velocity", "acceleration")
    ]
    for text, factor in motions:
        if not math.isclose(ratio := factor / motions[0][1], 1):
            raise OutcrossError(
                f"{motions[0][0]}, but {text}, and an equation needs one unit of length. Multiply "
                f"the second by {ratio:.6g}, and correct the unit in its heading."
            )


def check_names(names: Sequence[str]) -> None:
    """Refuse states that could not stand in a problem file."""
    if not names or len(set(names)) < len(names) or not all(map(is_name, names)):
        raise OutcrossError(f"The states need distinct names that suit an equation, not {names}.")


def check_changes(name: str, extent: float) -> None:
    """Refuse a signal whose range, `extent`, is zero."""
    if extent == 0:
        raise OutcrossError(f"'{name}' never changes, so it has no equation. Leave it out.")
