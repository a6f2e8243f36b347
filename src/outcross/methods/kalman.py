"""Our discovery method: sparse selection by the likelihood of an extended Kalman filter.

It sees only the noisy displacements. The velocities, the sensors' noise, each run's start and the
links between the masses are all found from them, with the same settings on every system.
"""

from collections.abc import Sequence

from outcross.discovery.defaults import Finding
from outcross.discovery.equation import DiscoveredEquation
from outcross.discovery.kalman.method import Kalman
from outcross.signals._units import NO_UNIT, find_unit
from outcross.signals.run import Run

KIND = "discovery"
LABEL = "Kalman likelihood"
LINE = {"color": "#117733", "linestyle": "-.", "marker": "h"}
ORIGIN = "ours"
TRACKS = ("measurements",)
DEVELOPED_ON = ("duffing-white-noise", "three-dof", "tmd")
NEEDS_STATES = False

_HIDDEN = {
    "q": "a coloured load. A mode without a sensor, or a sensor's own filter, would look the same",
    "p": "the second state of that load's filter",
    "z": "the hysteretic displacement of a Bouc-Wen force",
}


def discover(runs: list[Run], displacements: list[str], seed: int) -> DiscoveredEquation:
    """Fit the forces and the noise on each mass. Nothing here is random."""
    return Kalman().fit(runs, displacements, order=2).equation_


def from_records(
    runs: list[Run],
    states: list[str],
    order: int | None,
    velocities: list[str] | None,
    accelerations: Sequence[str] = (),
    forced: bool = False,
) -> Finding:
    """The same settings on a user's records, whose order is found too unless it is given."""
    model = Kalman().fit(runs, states, order, velocities, accelerations, forced)
    noise = ", ".join(f"{size:.2g} on {name}" for name, size in model.sensor_noise_.items())
    remarks = [f"Sensor noise (standard deviation): {noise}."]
    for name, velocity in model.equation_.accelerations.items():
        (state,) = (x for x, rate in model.equation_.known.items() if rate == velocity)
        unit = find_unit(runs[0].units.get(name, "")) or NO_UNIT
        relative = "" if forced else " relative to the base"
        scale = f", in units of {unit.factor:g} m" if unit.quantity == "acceleration" else ""
        remarks.append(
            f"{state} is the displacement{relative} behind '{name}'{scale}.".replace(
                "units of 1 m", "m"
            )
        )
    offsets = model.equation_.evidence.offsets if model.equation_.evidence else {}
    remarks += [
        f"The problem's {name} is the sensor's reading less its offset of {offset:.4g}."
        for name, offset in offsets.items()
    ]
    remarks += [
        f"{name} is a hidden state: {_HIDDEN[role]}." for role, name in model.hidden_.items()
    ]
    if not (order or velocities or accelerations):
        remarks.append(f"Order {model.order_} suits the data best; set the order to override that.")
    return Finding(model.equation_, remarks)
