"""The extended SROM of a dynamical system: a surrogate that is linear in each cell (Sec. 3.2)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from outcross._util.arrays import Array
from outcross._util.settings import FrozenSettings
from outcross.errors import OutcrossError, suggest, warn
from outcross.model.function import as_model
from outcross.model.inputs import Inputs
from outcross.model.model import Model, evaluate_on_paths
from outcross.problem.problem import Problem
from outcross.solver.plan import block_width
from outcross.solver.sensitivities import sensitivities
from outcross.solver.solver import Solver
from outcross.solver.stand_in import IGNORED_NOISE
from outcross.srom.inputs import InputModel
from outcross.srom.piecewise import STEP, PiecewiseLinear
from outcross.srom.srom import SROM

#: Other loads are warned of if they spread this much further, or lie this much further from the
#: modes, as a share of the spread of those that it was fitted to. It is the margin of NARX.
_MARGIN = 0.25
#: It extrapolates by design, so a threshold is far only at this many times its centres' responses.
_REACH = 10


@dataclass(frozen=True, eq=False)
class ESROM(Model, FrozenSettings):
    """A model that expands the states to first order in the coordinates of the load.

    It stands for the system it was fitted to, and `check` warns of a problem with another.

    Attributes
    ----------
    input_model
        The map between a path's inputs and its d coordinates.
    names
        The signals that it models.
    tangents
        Eq. 14; each output has shape (signals, times).

    References
    ----------
    A. Radu, Stochastic reduced-order models for stable nonlinear ordinary differential equations,
    Nonlinear Dynamics (2019), Eqs. 13-21.

    Examples
    --------
    >>> from outcross.problem.files import load_problem
    >>> problem = load_problem("duffing-heavy-tail")
    >>> model = ESROM.fit(Inputs.sample(problem, 300, seed=0), dimension=40, size=3)
    >>> model.solves, model.peaks(Inputs.sample(problem, 5, seed=1)).shape
    (123, (5,))
    """

    input_model: InputModel
    names: tuple[str, ...]
    tangents: PiecewiseLinear

    @classmethod
    def fit(
        cls,
        inputs: Inputs,
        dimension: int,
        size: int,
        *,
        model: Model | Callable[..., Any] | None = None,
        signals: Sequence[str] | None = None,
        step: float = STEP,
        seed: int = 0,
    ) -> "ESROM":
        """Take the paper's four steps, for m(d + 1) solves.

        Parameters
        ----------
        inputs
            Sample paths. They give the modes and the centres, and are not solved.
        dimension, size
            d, the number of modes, and m, the number of cells.
        model
            A black box, whose gradients come from finite differences. If None, they come from the
            sensitivity equations of the problem, if it has equations.
        signals
            What to model; by default, the states that the response reads.
        step
            Of the finite differences, in standard deviations of each coordinate. Raise it for a
            black box that gives few digits.
        seed
            Chooses the centres.

        Returns
        -------
        ESROM
            The fitted model, which stands in for the solver.
        """
        input_model = InputModel.fit(inputs, dimension)
        centres = SROM.fit(input_model.coordinates(inputs), size, seed=seed).samples
        return cls.expand(input_model, centres, model=model, signals=signals, step=step)

    @classmethod
    def expand(
        cls,
        input_model: InputModel,
        centres: Array,
        *,
        model: Model | Callable[..., Any] | None = None,
        signals: Sequence[str] | None = None,
        step: float = STEP,
    ) -> "ESROM":
        """The last step of `fit` alone: expand about given centres, (m, d)."""
        problem = input_model.problem
        names = list(signals or ())
        if model is None and problem.equations:
            names = names or _watched(problem.states, input_model)
            result = sensitivities(input_model.inputs(centres), input_model.directions(), names)
            values, gradients = (np.stack([part[n] for n in names], axis=-2) for part in result)
            tangents = PiecewiseLinear(centres, values, gradients)
        else:
            black_box = Solver() if model is None else as_model(model, Solver())

            def solve(coordinates: Array) -> Array:
                outputs = black_box.signals(input_model.inputs(coordinates))
                names[:] = names or _watched(list(outputs), input_model)
                if unknown := [name for name in names if name not in outputs]:
                    hint = suggest(unknown[0], outputs)
                    raise OutcrossError(f"The model gives no signal '{unknown[0]}'. {hint}")
                return np.stack([outputs[name] for name in names], axis=1)

            scales = np.sqrt(input_model.expansion.variances)
            tangents = PiecewiseLinear.from_differences(solve, centres, scales, step)
        if lost := int(np.sum(~np.isfinite(tangents.gradients).all(axis=(1, 2, 3)))):
            warn(
                f"The system diverged at {lost} of the ESROM's {len(centres)} centres. "
                "Every path in their cells counts as failed."
            )
        return cls(input_model, tuple(names), tangents)

    @property
    def solves(self) -> int:
        """What it cost: m(d + 1)."""
        return self.tangents.solves

    def check(self, problem: Problem, thresholds: Sequence[float] = ()) -> None:
        """Warn of a system or loads other than those it was fitted to, and of far thresholds.

        Parameters
        ----------
        problem
            The problem that the model is about to run.
        thresholds
            The levels at which Pf is wanted.
        """
        own = self.input_model.problem
        if problem.noise:
            warn(IGNORED_NOISE)
        if changed := _changes(own, problem):
            warn(
                f"The ESROM was fitted to a problem with another {', '.join(changed)}, and the "
                "change has no effect on its Pf. Fit it again to this problem."
            )
        if problem is not own:
            samples = (Inputs.sample(each, block_width(problem)) for each in (own, problem))
            before, now = map(self.input_model.misfit, samples)
            if np.max(np.subtract(now, before)) > _MARGIN:
                warn(
                    "The loads or random parameters are larger than those that the ESROM was "
                    "fitted to, or of another shape. It is extrapolating: fit it again to these."
                )
        reached = self._responses_at_centres(problem)
        low, high = reached.min(initial=np.inf), reached.max(initial=-np.inf)
        if low < high and (level := max(thresholds, default=low)) > low + _REACH * (high - low):
            warn(
                f"The threshold {level:g} lies far beyond the ESROM's runs, in which "
                f"{problem.response} is at most {high:.4g}. It is extrapolating linearly: use "
                f"{'monte-carlo' if problem.noise else 'guided'} on true runs."
            )

    def _responses_at_centres(self, problem: Problem) -> Array:
        """The finite values of a problem's response there; none if it reads other names."""
        own, response = self.input_model.problem, problem.response
        known = {*self.names, "t", *own.parameters, *own.columns}
        if response.text not in self.names and not response.names <= known:
            return np.empty(0)
        centres = self.input_model.inputs(self.tangents.centres)
        values = evaluate_on_paths(response, self.signals(centres), centres)
        return values[np.isfinite(values)]

    def signals(self, inputs: Inputs) -> dict[str, Array]:
        outputs = self.tangents.predict(self.input_model.coordinates(inputs))
        return {name: outputs[:, row] for row, name in enumerate(self.names)}


def _changes(own: Problem, other: Problem) -> list[str]:
    """The keys in which two systems differ. A parameter of the response alone is none of them."""
    read = {name for x in (*own.equations.values(), *own.initial.values()) for name in x.names}
    keys = [
        name
        for name, value in own.parameters.items()
        if other.parameters.get(name, value) != value
        and (name in read or name not in other.response.names)
    ]
    for table in ("equations", "initial"):
        mine, theirs = getattr(own, table), getattr(other, table)
        differing = [n for n in theirs if n not in mine or mine[n].program != theirs[n].program]
        keys += [f"{table}.{name}" for name in differing if mine]
    return keys


def _watched(available: Sequence[str], input_model: InputModel) -> list[str]:
    """The signals that the response reads, or all of them if it reads none by name."""
    response = input_model.problem.response
    return [name for name in available if name in response.names] or list(available)
