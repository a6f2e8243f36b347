"""PySINDy with control: sparse equations for every state, with the loads as control inputs."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from outcross._util.arrays import Array, Indices
from outcross.methods._sindy import Library, derivatives
from outcross.methods._task import NotApplicable, Task
from outcross.model.inputs import Inputs
from outcross.model.model import Model
from outcross.narx._core.scoring import first_of_the_best, forecast_error
from outcross.problem.problem import Problem
from outcross.reliability.curve import Curve
from outcross.solver.ensemble import white_loads
from outcross.solver.solver import Solver

KIND = "surrogate"
LABEL = "PySINDy"
LINE = {"color": "#AA4499", "linestyle": "-", "marker": "p"}
ORIGIN = "library"
REQUIRES = ("pysindy",)
TRACKS = ("few-runs",)
DEVELOPED_ON = ()
NEEDS_STATES = True
NOTE = "At most 1,000 runs; fitted on 30,000 of their rows, and validated on 16 of the runs."

MOST_SOLVES, MOST_ROWS, VALIDATION_RUNS = 1_000, 30_000, 16


def estimate(task: Task) -> Curve:
    """Of the sparse fits, sample the one whose solution follows the training runs best."""
    problem = task.problem
    if problem.noise:
        raise NotApplicable("SINDy needs its input as a load; [noise] is not. Use monte-carlo.")
    if not problem.equations:
        raise NotApplicable(
            "SINDy needs every state, and this problem shows none. Use monte-carlo."
        )
    if any("t" in rate.names for rate in problem.equations.values()):
        raise NotApplicable("SINDy does not see the time t. Move it to a load, or use monte-carlo.")
    inputs = task.design(min(task.budget, MOST_SOLVES))
    states = task.solver.signals(inputs)
    if not states.keys() >= set(problem.states) or problem.steps < 5:
        raise NotApplicable("SINDy needs every state, over at least five steps.")
    sound = np.flatnonzero(np.all([np.isfinite(x).all(axis=1) for x in states.values()], axis=0))
    if not len(sound):
        raise NotApplicable("Every training run diverged.")

    controls = inputs.loads | {name: values[:, None] for name, values in inputs.parameters.items()}
    signals = {name: states[name] for name in problem.states} | controls
    library = Library(list(signals))
    points, rates = _rows(signals, sound, problem, task.seed)
    distinct = {(fit != 0).tobytes(): fit for fit in library.fits(library.values(points), rates)}
    models = [_Found(problem, library.terms, fit) for fit in distinct.values()]

    by_size = sound[np.argsort(-np.abs(states[problem.states[0]][sound]).max(axis=1))]
    chosen = by_size[np.unique(np.linspace(0, len(sound) - 1, VALIDATION_RUNS).astype(int))]
    recorded = [run for name in problem.states for run in states[name][chosen]]
    forecasts = (model.signals(inputs[chosen]).values() for model in models)
    errors = [forecast_error(recorded, list(np.vstack(list(each)))) for each in forecasts]
    return task.evaluate(models[first_of_the_best(errors)])


def _rows(
    signals: Mapping[str, Array], runs: Indices, problem: Problem, seed: int
) -> tuple[Array, Array]:
    """The states and controls, and the states' derivatives, at random samples of the runs."""
    if held := white_loads(problem):
        return _rows_between(signals, runs, problem, seed, held)
    times, rng = problem.steps + 1, np.random.default_rng(seed)
    rows = rng.choice(len(runs) * times, min(len(runs) * times, MOST_ROWS), replace=False)
    run, time = runs[rows // times], rows % times
    points = [x[run, np.minimum(time, x.shape[1] - 1)] for x in signals.values()]
    rates = [derivatives(signals[name].T, problem.dt)[time, run] for name in problem.states]
    return np.column_stack(points), np.column_stack(rates)


def _rows_between(
    signals: Mapping[str, Array], runs: Indices, problem: Problem, seed: int, held: Collection[str]
) -> tuple[Array, Array]:
    """The same in the middle of steps: a centred difference would span a jump of a `held` load."""
    steps, rng = problem.steps, np.random.default_rng(seed)
    rows = rng.choice(len(runs) * steps, min(len(runs) * steps, MOST_ROWS), replace=False)
    run, step = runs[rows // steps], rows % steps
    before, after = (
        {name: x[run, np.minimum(time, x.shape[1] - 1)] for name, x in signals.items()}
        for time in (step, step + 1)
    )
    points = [x if name in held else (x + after[name]) / 2 for name, x in before.items()]
    rates = [(after[name] - before[name]) / problem.dt for name in problem.states]
    return np.column_stack(points), np.column_stack(rates)


class _Found(Model):
    """The problem with fitted equations in place of its own. Solving it costs no true run."""

    def __init__(self, problem: Problem, terms: Sequence[str], fit: Array) -> None:
        equations = {
            state: " + ".join(f"{c:.17g}*{t}" for c, t in zip(row, terms, strict=True) if c) or "0"
            for state, row in zip(problem.states, fit, strict=True)
        }
        self.problem = Problem.from_dict({**problem.document, "equations": equations})

    def signals(self, inputs: Inputs) -> dict[str, Array]:
        return Solver().signals(replace(inputs, problem=self.problem))

    def check(self, problem: Problem, thresholds: Sequence[float] = ()) -> None:
        """It keeps the problem's loads, parameters and start, so there is nothing to miss."""
