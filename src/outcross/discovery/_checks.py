"""What every method of discovery asks of its arguments."""

from collections.abc import Sequence

from outcross.errors import OutcrossError
from outcross.problem.expression import is_name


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
            "acceleration, and no state."
        )


def check_names(names: Sequence[str]) -> None:
    """Refuse states that could not stand in a problem file."""
    if not names or len(set(names)) < len(names) or not all(map(is_name, names)):
        raise OutcrossError(f"The states need distinct names that suit an equation, not {names}.")


def check_changes(name: str, extent: float) -> None:
    """Refuse a signal whose range, `extent`, is zero."""
    if extent == 0:
        raise OutcrossError(f"'{name}' never changes, so it has no equation. Leave it out.")
