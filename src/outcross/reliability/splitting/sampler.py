"""Splitting as a whole: one pilot, then as many independent repeats as are wanted."""

from collections.abc import Sequence

import numpy as np

from outcross._util.arrays import Array
from outcross._util.threads import Progress, thread_map
from outcross.errors import OutcrossError, warn
from outcross.model.inputs import Inputs
from outcross.model.streams import check_seed
from outcross.problem.problem import Problem
from outcross.reliability.modes.hidden import hidden_mode, probe_plan
from outcross.reliability.modes.model import has_unlike_modes
from outcross.reliability.splitting.curve import SplittingCurve
from outcross.reliability.splitting.pilot import Pilot
from outcross.reliability.splitting.run import Repeat, new_seed, run
from outcross.solver.budget import CountedModel
from outcross.solver.ensemble import fixed_at_start, white_loads
from outcross.solver.plan import WIDE, scheme_of
from outcross.solver.solver import Solver

#: Enough for the pilot's first run and a few repeats.
SMALLEST_BUDGET = 1000
#: The pilot may take this share of the budget. It takes less once its runs agree.
_PILOT_SHARE = 0.3
#: A repeat has fewer particles than the pilot asks for, if that makes room for this many repeats.
_ENOUGH_REPEATS = 16
#: Each particle keeps its own random loads, whole: at most this many values, or 512 MB.
_MOST_LOAD_VALUES = 2**26
#: The ladder soon leaves some ten of a repeat's random loads. If failure needs one of e^4, as a
#: shift of two standard deviations does, most repeats have none.
_MOST_OWED_TO_LOADS = 4


def splitting_obstacle(problem: Problem, budget: int, solved: bool = True) -> str | None:
    """Why splitting is impossible, if it is. `solved` is whether the truth is the solver."""
    if not solved:
        return "needs the solver's states, so it cannot take a model; use subset or monte-carlo"
    if not problem.equations or not (problem.noise or white_loads(problem)):
        return "needs [noise] or a white-noise load to branch on; use subset or guided"
    if budget < SMALLEST_BUDGET:
        return f"needs a budget of at least {SMALLEST_BUDGET} runs"
    if _load_values(problem) * WIDE > _MOST_LOAD_VALUES:
        return "cannot hold such long random loads; use monte-carlo, or a longer step"
    return None


def _load_values(problem: Problem) -> int:
    samples = problem.steps * problem.substeps * scheme_of(problem).stages
    return samples * len(fixed_at_start(problem))


class Splitting:
    """Runs the pilot when it is made. Each repeat after that is unbiased, and independent.

    Parameters
    ----------
    truth
        Counts the work, in whole paths, before it is done. What is left of its budget bounds the
        pilot, and sets the size of a repeat.

    Attributes
    ----------
    work
        What one repeat costs.
    repeats
        Those made so far. The n-th is the same however they were asked for, on any threads.
    """

    def __init__(
        self,
        problem: Problem,
        thresholds: Sequence[float],
        truth: CountedModel,
        seed: int = 0,
        threads: int | None = None,
    ) -> None:
        if reason := splitting_obstacle(problem, truth.left, truth.is_solver):
            raise OutcrossError(f"Splitting {reason}.")
        check_seed(seed)
        self._thresholds, self._truth, self._threads = list(thresholds), truth, threads
        self._rng, levels = np.random.default_rng(seed), np.unique(np.array(thresholds, float))
        self._directions, self._stops = probe_plan(problem, truth.left)
        self._load_share = _share_of_loads(problem, truth, seed)
        allowance = int(_PILOT_SHARE * truth.left)
        pilot = Pilot(problem, levels, self._rng, allowance, truth.charge, threads)
        self._proposal, self.settings = pilot.proposal, pilot.settings(pilot.particles)
        while self.settings.particles > WIDE and (
            truth.left < _ENOUGH_REPEATS * self.settings.work
            or _load_values(problem) * self.settings.particles > _MOST_LOAD_VALUES
        ):
            self.settings = pilot.settings(self.settings.particles // 2)
        self.work, self._knows_parameters = self.settings.work, pilot.knows_parameters
        self.repeats: list[Repeat] = []

    def add(self, count: int, progress: Progress | None = None) -> int:
        """Make `count` more repeats, or as many as the budget allows, and return how many."""
        truth = self._truth
        count = min(count, max(truth.left - self._directions * self._stops, 0) // self.work)
        draws = [(new_seed(self._rng), *self._proposal.draw(self._rng)) for _ in range(count)]

        def repeat(draw: tuple[int, Array, float]) -> Repeat:
            truth.charge(self.work)
            return Repeat.of(run(self.settings, *draw[:2]), self.settings, ratio=draw[2])

        for done, each in enumerate(thread_map(repeat, draws, self._threads), 1):
            self.repeats.append(each)
            if progress:
                progress(done * self.work, count * self.work)
        return count

    def curve(self, widening: float = 1.0) -> SplittingCurve:
        """The mean of the repeats so far. `widening` multiplies its standard errors."""
        return SplittingCurve(self.settings, self._thresholds, self.repeats, widening)

    def cautions(self, curve: SplittingCurve) -> list[str]:
        """The reasons to doubt the final curve."""
        texts = []
        for found in curve.estimates(self._thresholds):
            # Under a normal tail, the loads alone must be at β·√share for a path to fail.
            if self._load_share * max(found.beta, 0) ** 2 > _MOST_OWED_TO_LOADS:
                loads = " and ".join(fixed_at_start(self.settings.problem))
                texts.append(
                    f"About {self._load_share:.0%} of the peaks' variance comes from the load "
                    f"{loads}, which splitting cannot steer. So Pf at {found.threshold:g} may be "
                    "far too low. Use subset, or make the load by a filter under [noise]."
                )
            elif doubt := curve.doubt(found.threshold):
                texts.append(doubt)
        return texts + self.doubts_of_parameters(curve)

    def doubts_of_parameters(self, curve: SplittingCurve) -> list[str]:
        """Those that the repeats cannot show. It takes the runs that were kept back for this."""
        problem, highest, texts = self.settings.problem, max(self._thresholds), []
        runs, stops, truth = self._directions, self._stops, self._truth
        if 0 < runs * stops <= truth.left and (
            hidden := hidden_mode(problem, truth, curve, highest, runs, self._threads, stops)
        ):
            texts.append(hidden)
        if not self._knows_parameters:
            texts.append(
                "The pilot ended before it found which values of the random parameters fail. If "
                "their tails matter, Pf is too low. Raise the budget, or use subset."
            )
        return texts


def _share_of_loads(problem: Problem, truth: CountedModel, seed: int) -> float:
    """The variance of the peaks without noise over that with it, at median parameters."""
    if not fixed_at_start(problem):
        return 0.0
    normals = np.array(Inputs.sample(problem, WIDE, seed).normals)
    normals[:, : len(problem.random_parameters)] = 0
    noisy = truth.peaks(Inputs.from_normals(problem, normals))
    for name in white_loads(problem):
        normals[:, problem.columns[name]] = 0
    silence = np.zeros((WIDE, problem.noise_dimension))
    quiet = truth.peaks(Inputs.from_normals(problem, np.hstack([normals, silence])))
    sound = np.isfinite(noisy) & np.isfinite(quiet)
    total = np.var(noisy[sound]) if sound.any() else 0
    return min(float(np.var(quiet[sound]) / total), 1.0) if total else 0.0


def splitting(
    problem: Problem,
    budget: int,
    seed: int = 0,
    *,
    thresholds: Sequence[float] | None = None,
    model: CountedModel | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> SplittingCurve:
    """Estimate the exceedance curve of a problem with noise, within `budget` paths' worth of work.

    Parameters
    ----------
    thresholds
        Those that the particles head for; the problem's own if None.
    model
        The solver, as a task counts its runs.
    threads
        All cores if None. The result does not depend on it.

    Examples
    --------
    >>> from outcross import load_problem
    >>> curve = splitting(load_problem("ornstein-uhlenbeck"), 3000, thresholds=[6.0])
    >>> round(float(np.log10(curve.probability(6.0))))
    -7
    """
    levels = [problem.threshold] if thresholds is None else thresholds
    sampler = Splitting(problem, levels, model or CountedModel(budget), seed, threads)
    sampler.add(budget, progress)
    curve = sampler.curve()
    if has_unlike_modes(problem, Solver(), seed):  # like the check of the step, it is not counted
        warn(
            "The response has several ways to fail, and splitting may follow only the one that is "
            "highest on ordinary paths. Pf may then be far too low. Use auto or subset, or "
            "estimate each way by itself."
        )
    for text in sampler.cautions(curve):
        warn(text)
    return curve
