"""A fitted NARX model standing in for the solver."""

from collections.abc import Iterable, Sequence

from outcross._util.arrays import Array
from outcross.errors import OutcrossError, suggest
from outcross.model.inputs import Inputs
from outcross.model.model import Model, Outcome
from outcross.narx._doubts import Doubts
from outcross.narx._feedback import warn_of_feedback
from outcross.narx._start import Start
from outcross.narx.model import NARXModel, check_same_step
from outcross.problem.problem import Problem
from outcross.solver.stand_in import warn_of_ignored


class Surrogate(Model):
    """Runs a NARX model on a problem's loads and random parameters, from its initial state.

    The model's inputs must be named as the problem's loads, and its outputs as the signals in the
    problem's response. An output that [initial] does not name starts at rest, as in training.

    Parameters
    ----------
    model
        A fitted model, with the time step of the problems that it will run.

    Examples
    --------
    >>> from outcross import Problem, Run
    >>> from outcross.narx import Integral
    >>> road = {"kind": "harmonics", "terms": 2, "amplitude": 1.0, "frequency": 1.0, "phase": 1.0}
    >>> problem = Problem.from_dict({
    ...     "format": 1, "duration": 1.0, "dt": 0.5, "loads": {"a": road},
    ...     "failure": {"response": "v", "threshold": 1.0},
    ... })
    >>> surrogate = Surrogate(Integral("v", "a").fit(Run({"a": [2.0, 2.0, 2.0]}, dt=0.5)))
    >>> surrogate.signals(Inputs.from_loads(problem, {"a": [[1.0, 1.0, 1.0]]}))
    {'v': array([[0. , 0.5, 1. ]])}
    """

    _last_start: Start | None = None

    def __init__(self, model: NARXModel) -> None:
        self.model = model

    def signals(self, inputs: Inputs) -> dict[str, Array]:
        """The free run of every output; not finite where it diverged.

        Parameters
        ----------
        inputs
            The loads and random parameters of the paths.

        Returns
        -------
        dict
            Each output under its name, as (paths, steps + 1).
        """
        return self._start(inputs.problem).forecast(inputs)

    def _outcome_directly(self, inputs: Inputs, thresholds: Sequence[float]) -> Outcome | None:
        if type(self).signals is not Surrogate.signals or type(self).response is not Model.response:
            return None  # a subclass changes the runs
        return self._start(inputs.problem).outcome(inputs, thresholds)

    def check(self, problem: Problem, thresholds: Sequence[float] = ()) -> None:
        """Refuse a problem whose time step or names do not fit, and warn of any other doubt.

        Those are what the model ignores, what lies beyond its training, its start, offsets, a
        record made under feedback, and peaks that miss those of the equations or the training runs.

        Parameters
        ----------
        problem
            The problem that the model is about to run.
        thresholds
            The levels at which Pf is wanted; by default the problem's own.
        """
        doubts = Doubts(self._start(problem))
        levels = list(thresholds) or [problem.threshold]
        warn_of_feedback(self.model.feedback_)
        doubts.unread_randomness()
        doubts.doubtful_start()
        doubts.offsets()
        explained = [warn_of_ignored(self, problem), doubts.beyond_training(list(thresholds))]
        if not set(doubts.watched) <= set(problem.states):
            doubts.against_training()
        elif not any(explained):
            doubts.against_equations(levels)

    def warn_if_outside(self, problem: Problem, thresholds: Iterable[float]) -> None:
        """The same as `check`."""
        Surrogate.check(self, problem, list(thresholds))

    def _start(self, problem: Problem) -> Start:
        """Kept from block to block, until the problem changes or the model is fitted again."""
        start, stages = self._last_start, self.model.fitted_stages()
        if start is None or start.problem is not problem or start.stages is not stages:
            self._refuse_misfit(problem)
            start = self._last_start = Start(self.model, problem)
        return start

    def _refuse_misfit(self, problem: Problem) -> None:
        check_same_step(problem.dt, self.model.dt_, "The model")
        offered = [*problem.loads, *problem.random_parameters, *problem.parameters]
        for name in self.model.inputs_ + self.model.parameters_:
            if name not in offered:
                raise OutcrossError(
                    f"The model needs '{name}', which is not a load or parameter of the problem. "
                    + suggest(name, offered)
                )
        for name in problem.initial:
            if name not in (*problem.states, *self.model.outputs_):
                raise OutcrossError(
                    f"initial.{name}: not an output of the model. "
                    + suggest(name, self.model.outputs_)
                )
        if problem.response.text in self.model.outputs_:
            return
        for name in sorted(problem.response.names - {"t", *offered, *self.model.outputs_}):
            raise OutcrossError(
                f"The response {problem.response.text} needs '{name}', but the model predicts "
                f"only {', '.join(self.model.outputs_)}. Fit it too, or choose another response."
            )
