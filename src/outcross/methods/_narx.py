"""What the NARX methods share: the training runs, and which states they model."""

from collections.abc import Sequence

import numpy as np

from outcross.errors import warn
from outcross.methods._task import NotApplicable, Task
from outcross.model.inputs import Inputs
from outcross.narx._core.scoring import spread_of
from outcross.narx._doubts import Doubts
from outcross.narx._replay import in_words, is_off, swing_ratio
from outcross.narx.auxiliary import Integral
from outcross.narx.coupled import CoupledNARX
from outcross.narx.model import NARXModel
from outcross.narx.surrogate import Surrogate
from outcross.problem.problem import Problem
from outcross.reliability.curve import Curve
from outcross.signals.run import Run

#: A larger budget is left unspent, since every run is held in memory. Unless a method asks for all
#: of the runs, this many are kept, from the largest down. Each method's `NOTE` states its limits.
MOST_SOLVES, MOST_RUNS = 1_000, 100


class Training:
    """Spends a task's budget on a design, and keeps `most_runs` of the runs; all if None.

    Attributes
    ----------
    targets, others
        The recorded states that the response reads, and the rest.
    """

    def __init__(self, task: Task, most_runs: int | None = MOST_RUNS) -> None:
        self._task, problem = task, task.problem
        if problem.noise:
            raise NotApplicable(
                "NARX needs its random input as a load; [noise] is not recorded. Use monte-carlo."
            )
        if problem.is_direct and task.solver.is_solver:
            raise NotApplicable(
                "NARX models states, and this response is a formula without any. Use monte-carlo."
            )
        if any("t" in equation.names for equation in problem.equations.values()):
            raise NotApplicable(
                "NARX does not see the time t. Move what depends on it to a load, or use "
                "monte-carlo."
            )
        self.loads, self.parameters = list(problem.loads), list(problem.random_parameters)
        solved = task.solver.runs(task.design(min(task.budget, MOST_SOLVES)))
        runs = [run for run in solved if all(np.isfinite(x).all() for x in run.signals.values())]
        if len(runs) < len(solved):
            warn(f"{len(solved) - len(runs)} training runs diverged and are skipped.")
        states = [name for name in solved[0].signals if name not in self.loads]
        moving = [name for name in states if any(np.ptp(run[name]) for run in runs)]
        read = {*problem.response.names, problem.response.text}
        self.targets = [name for name in states if name in read]
        self.others = [name for name in moving if name not in read]
        if not self.targets or not set(self.targets) <= set(moving):
            raise NotApplicable("The states in the response must vary in the training runs.")
        self.runs: Sequence[Run] = spread_of(runs, self.targets, most_runs)

    def auxiliary(self) -> list[str]:
        """The other states but for velocities, which the lags of a displacement hold."""
        rates = {equation.text for equation in self._task.problem.equations.values()}
        return [name for name in self.others if name not in rates]

    def chain(self) -> list[str]:
        """Auxiliary quantities, then the targets. Velocities serve only if nothing else does."""
        return (self.auxiliary() or self.others) + self.targets

    def ground_motions(self) -> list[Integral]:
        """The velocity and displacement of each load that is a ground acceleration."""
        integrals = []
        for name, load in self._task.problem.loads.items():
            if load.ground_acceleration:
                velocity = Integral(f"velocity of {name}", name)
                integrals += [velocity, Integral(f"displacement of {name}", velocity.output)]
        return integrals

    def curve(self, model: NARXModel) -> Curve:
        """Fit the model and sample it."""
        return self.sample(model.fit(self.runs))

    def sample(self, fitted: NARXModel) -> Curve:
        """The curve of a model that has been fitted to the runs."""
        return self._task.evaluate(_Trained(fitted, self.runs))


class _Trained(Surrogate):
    """A surrogate of the very problem that it is asked about, so that its runs can judge it."""

    def __init__(self, model: NARXModel, runs: Sequence[Run]) -> None:
        super().__init__(model)
        self.runs_ = runs

    def check(self, problem: Problem, thresholds: Sequence[float] = ()) -> None:
        """Look at the training range, and replay the training runs as `estimate` runs any path."""
        if not len(thresholds):
            return
        doubts = Doubts(self._start(problem))
        doubts.unread_randomness()
        doubts.beyond_training(thresholds)
        loads = {name: [run[name] for run in self.runs_] for name in problem.loads}
        values = {k: [run.parameters[k] for run in self.runs_] for k in problem.random_parameters}
        inputs = Inputs.from_loads(problem, loads, values) if problem.columns else doubts.inputs[:1]
        replayed = self.signals(inputs)
        for name in doubts.watched:
            records = [run[name] for run in self.runs_[: len(inputs)]]
            if is_off(ratio := swing_ratio(replayed[name], records)):
                warn(
                    f"The surrogate does not reproduce its training runs: replayed, its runs of "
                    f"{name} {in_words(ratio)}, so Pf may be far off. Use {_safer(self, problem)}."
                )


def _safer(surrogate: Surrogate, problem: Problem) -> str:
    """The methods to turn to. None of them refuses a problem that NARX has taken."""
    coupled = isinstance(surrogate.model, CoupledNARX) or not problem.equations
    return "monte-carlo" if coupled else "coupled-narx, which models every state, or monte-carlo"
