"""The paper's three structures, its tables, and the data and variants that we fit."""

from dataclasses import dataclass
from typing import Any

from outcross.benchmark.measurements import displacements, measure
from outcross.discovery.equation import velocity_names
from outcross.discovery.mantra.dictionary import Dictionary
from outcross.discovery.mantra.model import Mantra
from outcross.discovery.mantra.variational import Prior
from outcross.problem.problem import Problem
from outcross.signals.run import Run


@dataclass(frozen=True)
class System:
    """A chain of unit masses, and what the paper's table predicts for each of its parameters.

    Pf(t) is shown at the paper's threshold, and at one whose true Pf(30) is `second_level`.
    """

    title: str
    second_level: float
    dictionary: Dictionary
    predicted: dict[str, float]


def _numbered(**values: tuple[float, ...]) -> dict[str, float]:
    return {f"{name}{i}": value for name, row in values.items() for i, value in enumerate(row, 1)}


SYSTEMS = {
    "duffing-white-noise": System(
        "Duffing oscillator",
        0.1,
        Dictionary(4, absolutes=True, products=True),
        {"c": 2.00, "k": 999.87, "sigma": 1.09, "alpha": 100369.79},
    ),
    "three-dof": System(
        "3-DOF oscillator",
        0.1,
        Dictionary(4, signs=True, absolutes=True, products=True),
        _numbered(
            c=(2.001, 1.999, 2.011),
            k=(1000.00, 1999.67, 2999.87),
            sigma=(0.99, 1.06, 0.94),
            alpha=(100408.8, 100234.4, 100349.8),
        ),
    ),
    "tmd": System(
        "Tuned mass damper",
        0.01,
        Dictionary(2),
        _numbered(
            c=(2.05, 2.02, 1.92, 2.00, 2.01, 2.00),
            k=(990.90, 1513.22, 1988.77, 2504.51, 2995.49, 873.39),
            sigma=(1.00, 1.01, 0.97, 0.99, 1.01),
        ),
    ),
}

#: The step of the authors' reliability runs, and the Pf(30) that they stored.
AUTHORS_STEP = 5e-4
AUTHORS_PF = {"three-dof": 0.0123, "tmd-authors": 0.0133}

#: What was measured, in words and as the options of `measure`.
DATA: dict[str, tuple[str, dict[str, Any]]] = {
    "clean": ("clean states", {"scheme": "euler-maruyama", "velocities": True}),
    "noisy": (
        "states with 5% noise",
        {"scheme": "euler-maruyama", "velocities": True, "noise": 0.05},
    ),
    "stated": ("displacements with 5% noise", {"scheme": "euler-maruyama", "noise": 0.05}),
    "continuous": ("clean states of the continuous system", {"velocities": True}),
}

#: The options of `Mantra`. The weights here are some hundred times the residual, hence the slab.
VARIANTS: dict[str, dict[str, Any]] = {
    "published": {},
    "several-starts": {"several_starts": True},
    "repaired": {
        "several_starts": True,
        "prior": Prior(slab_variance=100.0**2),
        "residual_diffusion": True,
    },
}

#: The data, seed and variants of the figures. The tables and claims cover all of them.
SHOWN = ("clean", 0)
SHOWN_VARIANTS = ("published", "repaired")


def record(problem: Problem, data: str, seed: int, runs: int) -> list[Run]:
    """One second of each run, at 1000 Hz."""
    return measure(problem, seed, runs=runs, **DATA[data][1])


def fit(problem: Problem, runs: list[Run], variant: str) -> Mantra:
    """Discover a system's equation with its own dictionary, from whatever the runs hold."""
    states = displacements(problem)
    velocities = velocity_names(states) if len(runs[0].signals) > len(states) else None
    dictionary = SYSTEMS[problem.name].dictionary
    model = Mantra(dictionary, constant_noise=True, average=True, **VARIANTS[variant])
    return model.fit(runs, states, order=2, velocities=velocities)


def with_scheme(problem: Problem, scheme: str, dt: float) -> Problem:
    """A problem under another scheme, with its peaks taken at every step."""
    return problem.replace(scheme=scheme, dt=dt, substeps=1)
