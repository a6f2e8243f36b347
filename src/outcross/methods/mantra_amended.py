"""MAntRA with those steps of its authors' notebooks that the leaderboard's records allow.

They are the small prior inclusion probability, and the limit on the variance of the diffusion's
terms. The notebooks also fit the diffusion on separate runs from rest, where the drift adds little
to the squared increments. No method is given such runs, so the fitted drift is taken off instead.
"""

import numpy as np
from scipy.special import expit

from outcross.discovery.equation import DiscoveredEquation, velocity_names
from outcross.discovery.mantra.dictionary import authors_dictionary
from outcross.discovery.mantra.model import Mantra
from outcross.discovery.mantra.variational import Prior
from outcross.signals.run import Run

KIND = "discovery"
LABEL = "MAntRA, amended"
LINE = {"color": "#882255", "linestyle": "-", "marker": "<"}
ORIGIN = "paper"
TRACKS = ("measurements",)
DEVELOPED_ON = ("duffing-white-noise", "three-dof", "tmd")
NEEDS_STATES = True


def discover(runs: list[Run], displacements: list[str], seed: int) -> DiscoveredEquation:
    """Fit the drift and the noise of each velocity. Nothing here is random."""
    model = Mantra(
        authors_dictionary(len(displacements)),
        Prior(inclusion=float(expit(-np.sqrt(len(runs[0]) - 1) / 2))),
        residual_diffusion=True,
        constant_noise=True,
        average=True,
        variance_limit=1e-4,
    )
    velocities = velocity_names(displacements)
    return model.fit(runs, displacements, order=2, velocities=velocities).equation_
