"""Simulated measurements of a problem: what equation discovery is given instead of its file."""

from collections.abc import Mapping

import numpy as np

from outcross.errors import OutcrossError
from outcross.model.inputs import Inputs
from outcross.problem.files import catalogue, load_problem
from outcross.problem.problem import Problem
from outcross.signals.run import Run
from outcross.solver.solver import Solver

_TMD_START = {"x1": 0.1} | {f"x{mass}": 0.01 for mass in range(2, 7)}

#: MAntRA's experiments release the structure from here, so that one second shows its stiffness.
DISPLACED_STARTS = {
    "duffing-white-noise": {"x": 0.125},
    "impact-white-noise": {"x": -0.125},
    "friction-white-noise": {"x": 0.125},
    "three-dof": {"x1": 0.05, "x2": 0.01, "x3": 0.01},
    "tmd": _TMD_START,
    "tmd-authors": _TMD_START,
}

MAX_VALUES = 10**8


def displacements(problem: Problem) -> list[str]:
    """The states whose time derivative is another state.

    Parameters
    ----------
    problem
        The problem whose equations are read.

    Returns
    -------
    list of str
        The names of those states, in the order of the equations.

    Examples
    --------
    >>> from outcross import load_problem
    >>> displacements(load_problem("quarter-car"))
    ['y1', 'y2']
    """
    return [
        state
        for state, rate in problem.equations.items()
        if rate.text.strip() in problem.states and rate.text.strip() != state
    ]


def measure(
    problem: Problem,
    seed: int,
    *,
    runs: int = 500,
    duration: float = 1.0,
    dt: float = 1e-3,
    noise: float = 0.0,
    scheme: str = "rk4",
    velocities: bool = False,
    initial: Mapping[str, float] | None = None,
) -> list[Run]:
    """Record short runs of a problem through noisy sensors.

    The runs start as the problem's [initial] says. Without one, the catalogue's white-noise
    problems and their copies start displaced, and others at rest.

    Parameters
    ----------
    problem
        The system to measure.
    seed
        It fixes the motion and the sensor noise.
    runs
        The number of runs.
    duration, dt
        How long each run lasts, and the step between its samples.
    noise
        The standard deviation of the Gaussian sensor noise, as a fraction of each signal's own
        over all runs. The motion of a seed is the same at every level of noise.
    scheme
        "rk4" for the continuous system, or "euler-maruyama" as in the MAntRA paper.
    velocities
        Record every state, not just the displacements.
    initial
        Start the runs here instead. States that it does not name start at 0, so `{}` is rest.

    Returns
    -------
    list of Run
        What the sensors recorded in each run.

    Examples
    --------
    >>> from outcross.problem.files import load_problem
    >>> first, _ = measure(load_problem("duffing-white-noise"), seed=0, runs=2)
    >>> list(first.signals), len(first), float(first["x"][0])
    (['x'], 1001, 0.125)
    """
    names = problem.states if velocities else displacements(problem)
    if not names:
        raise OutcrossError(f"{problem.name} has no displacements. Measure with velocities=True.")
    if runs < 1 or not 0 <= noise < np.inf:
        raise OutcrossError("Measurements need at least one run, and a noise of zero or more.")
    whole = problem.replace(**{"failure.after": 0.0}) if problem.after else problem
    experiment = whole.replace(duration=duration, dt=dt, substeps=1, scheme=scheme)
    if start := _displaced_start(problem):
        experiment = experiment.replace(initial=start)
    if initial is not None:
        experiment = experiment.replace(initial=dict(initial))
    if runs * experiment.steps * len(problem.states) > MAX_VALUES:
        raise OutcrossError(f"The runs would hold over {MAX_VALUES:,} values. Ask for fewer.")

    states = Solver().signals(Inputs.sample(experiment, runs, seed))
    if not all(np.isfinite(values).all() for values in states.values()):
        raise OutcrossError(f"{problem.name} diverged while it was measured. Use a smaller dt.")
    signals = {name: np.array(states[name], order="C") for name in names}
    if noise:
        for name, values in signals.items():
            sensor = np.random.default_rng([seed, problem.states.index(name)])
            values += sensor.normal(0, noise * values.std(), values.shape)
    return [Run({name: signals[name][run] for name in names}, dt) for run in range(runs)]


def _displaced_start(problem: Problem) -> dict[str, float]:
    """A copy of a catalogue problem is known by its equations or, if edited, by its title."""
    if problem.document.get("initial"):
        return {}
    fitting = {
        n: start for n, start in DISPLACED_STARTS.items() if start.keys() <= {*problem.states}
    }
    if problem.name in fitting:
        return fitting[problem.name]
    for name in sorted(fitting.keys() & catalogue()):
        known = load_problem(name)
        if problem.title == known.title or _programs(problem) == _programs(known):
            return fitting[name]
    return {}


def _programs(problem: Problem) -> dict[str, tuple[object, ...]]:
    return {state: rate.program for state, rate in problem.equations.items()}
