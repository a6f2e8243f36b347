"""Our discovery method: sparse selection by the likelihood of an extended Kalman filter.

It sees only the noisy displacements. The velocities, the sensors' noise, each run's start and the
links between the masses are all found from them, with the same settings on every system.
"""

from outcross.discovery.defaults import Finding
from outcross.discovery.equation import DiscoveredEquation
from outcross.discovery.kalman.method import Kalman
from outcross.signals.run import Run

KIND = "discovery"
LABEL = "Kalman likelihood"
LINE = {"color": "#117733", "linestyle": "-.", "marker": "h"}
ORIGIN = "ours"
TRACKS = ("measurements",)
DEVELOPED_ON = ("duffing-white-noise", "three-dof", "tmd")
NEEDS_STATES = False


def discover(runs: list[Run], displacements: list[str], seed: int) -> DiscoveredEquation:
    """Fit the forces and the noise on each mass. Nothing here is random."""
    return Kalman().fit(runs, displacements, order=2).equation_


def from_records(
    runs: list[Run], states: list[str], order: int | None, velocities: list[str] | None
) -> Finding:
    """The same settings on a user's records, whose order is found too unless it is given."""
    model = Kalman().fit(runs, states, order, velocities)
    noise = ", ".join(f"{size:.2g} on {name}" for name, size in model.sensor_noise_.items())
    remarks = [f"Sensor noise (standard deviation): {noise}."]
    if not (order or velocities):
        remarks.append(f"Order {model.order_} suits the data best; set the order to override that.")
    return Finding(model.equation_, remarks)
