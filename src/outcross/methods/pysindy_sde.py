"""PySINDy for the drift of a stochastic equation, and constant noise from its residuals.

The library's terms and the derivatives are averaged over the runs at each time. On single runs a
centred difference shares its noise with the velocity, which cancels part of the damping, and sensor
noise enters every term.
"""

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import uniform_filter1d

from outcross._util.arrays import Array
from outcross.discovery.equation import DiscoveredEquation, Term, velocity_names
from outcross.methods._sindy import Library, derivatives
from outcross.methods._task import NotApplicable
from outcross.problem.expression import Expression
from outcross.signals.run import Run

KIND = "discovery"
LABEL = "PySINDy"
LINE = {"color": "#AA4499", "linestyle": "-", "marker": "p"}
ORIGIN = "library"
REQUIRES = ("pysindy",)
TRACKS = ("measurements",)
DEVELOPED_ON = ("duffing-white-noise", "three-dof", "impact-white-noise", "friction-white-noise")
NEEDS_STATES = True

#: The runs are split into this many groups, each of which validates the fits to the others.
FOLDS = 4
#: A fit's misfit is averaged over this many steps, or differenced sensor noise would decide between
#: fits. With 5% noise on the Duffing oscillator, that cuts the error of β from 0.3 to 0.05.
SMOOTHING = 20
#: The noise is read from how the residual's variance grows from one step to this many, since the
#: sensors add the same to both. With 5% sensor noise, ten steps leave about 1% of error.
WINDOW = 10


def discover(runs: list[Run], displacements: list[str], seed: int) -> DiscoveredEquation:
    """Fit the drift and the noise of each velocity. Nothing here is random."""
    if len(runs) < FOLDS or len({(len(run), run.dt) for run in runs}) > 1:
        raise NotApplicable(f"It needs at least {FOLDS} runs, of one length and time step.")
    known = dict(zip(displacements, velocity_names(displacements), strict=True))
    names, dt = [name for pair in known.items() for name in pair], runs[0].dt
    paths = np.array([[run[name] for name in names] for run in runs]).transpose(0, 2, 1)
    library = Library(names)
    groups = np.array_split(paths, FOLDS)
    values = np.array([_mean_values(library, group) for group in groups])
    rates = np.array([derivatives(group.mean(axis=0)[:, 1::2], dt) for group in groups])

    signals, terms, coefficients = dict(zip(names, paths.transpose(2, 0, 1), strict=True)), [], []
    for velocity, row in zip(known.values(), _validated(library, values, rates), strict=True):
        drift = np.zeros_like(signals[velocity])
        for i in np.flatnonzero(row):
            terms.append(Term(library.terms[i], drift={velocity: 1}))
            coefficients.append(row[i])
            drift += row[i] * Expression.parse(library.terms[i]).evaluate(signals)
        terms.append(Term("1", diffusion=(velocity, velocity)))
        coefficients.append(_noise(signals[velocity], drift, dt))
    no_posterior = np.zeros((len(terms), len(terms)))
    return DiscoveredEquation(
        tuple(names), tuple(terms), np.array(coefficients), no_posterior, known, dt
    )


def _mean_values(library: Library, paths: Array) -> Array:
    """The terms' means over the paths, (times, terms). Blocks of rows bound the memory."""
    total = np.zeros((paths.shape[1], len(library.terms)))
    for block in np.array_split(paths, max(paths[..., 0].size // 50_000, 1)):
        if len(block):
            total += (
                library.values(block.reshape(-1, block.shape[2]))
                .reshape(-1, *total.shape)
                .sum(axis=0)
            )
    return total / len(paths)


def _validated(library: Library, values: Array, rates: Array) -> Array:
    """Each equation's fit to all groups, with the setting that cross-validates best for it."""
    values, rates = values[:, 2:-2], rates[:, 2:-2]  # differences at the ends are far noisier
    errors = []
    for fold in range(FOLDS):
        others = (np.delete(each, fold, axis=0).mean(axis=0) for each in (values, rates))
        misfits = [values[fold] @ fit.T - rates[fold] for fit in library.fits(*others)]
        smoothed = uniform_filter1d(misfits, SMOOTHING, axis=1, mode="constant")
        errors.append(np.mean(smoothed**2, axis=1))
    fits = np.array(list(library.fits(values.mean(axis=0), rates.mean(axis=0))))
    best = np.mean(errors, axis=0).argmin(axis=0)
    return fits[best, np.arange(len(best))]


def _noise(velocity: Array, drift: Array, dt: float) -> float:
    """The intensity of the Brownian motion that is left when the drift is taken off."""
    walk = velocity - cumulative_trapezoid(drift, dx=dt, initial=0)
    short, long = (np.mean((walk[:, lag:] - walk[:, :-lag]) ** 2) for lag in (1, WINDOW))
    # The sensors' noise in the drift is integrated too. It is white, so second differences show it.
    sensed = np.mean(np.diff(drift, 2) ** 2) / 6
    return float(np.sqrt(max((long - short) / ((WINDOW - 1) * dt) - sensed * dt, 0.0)))
