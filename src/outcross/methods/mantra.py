"""MAntRA as published: Kramers-Moyal regression under a spike-and-slab prior.

Two settings differ between its uses. On the leaderboard (`discover`) the method is scored as
published: it is given the velocities and the authors' dictionary for a system of that size, and
keeps only the constant of each noise variance, as their tables do. On a user's records
(`from_records`) the dictionary is the monomials up to degree 3, and since the noise may well depend
on the state, every term found in it is kept.
"""

from outcross.discovery.defaults import Finding
from outcross.discovery.equation import DiscoveredEquation, velocity_names
from outcross.discovery.mantra.dictionary import authors_dictionary
from outcross.discovery.mantra.model import Mantra
from outcross.signals.run import Run

KIND = "discovery"
LABEL = "MAntRA"
LINE = {"color": "#882255", "linestyle": "--", "marker": ">"}
ORIGIN = "paper"
TRACKS = ("measurements",)
DEVELOPED_ON = ("duffing-white-noise", "three-dof", "tmd")
NEEDS_STATES = True


def discover(runs: list[Run], displacements: list[str], seed: int) -> DiscoveredEquation:
    """Fit the drift and the noise of each velocity. Nothing here is random."""
    velocities = velocity_names(displacements)
    model = Mantra(authors_dictionary(len(displacements)), constant_noise=True)
    return model.fit(runs, displacements, order=2, velocities=velocities).equation_


def from_records(
    runs: list[Run], states: list[str], order: int | None, velocities: list[str] | None
) -> Finding:
    """It cannot tell the order from the data: 2 if velocities are named, and otherwise 1."""
    remarks = (
        []
        if order or velocities
        else ["Read as first order; set the order to 2 for displacements."]
    )
    if order is None:
        order = 2 if velocities else 1
    equation = Mantra(constant_noise=False).fit(runs, states, order, velocities).equation_
    # The regression reads each step of the data as an Euler-Maruyama step, so its equation is
    # solved by that scheme. A second-order one is not: that scheme feeds an oscillator energy.
    return Finding(equation, remarks, "rk4" if equation.known else "euler-maruyama")
