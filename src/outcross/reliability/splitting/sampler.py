"""Splitting as a whole: one pilot, then as many independent repeats as are wanted."""

from collections.abc import Sequence

import numpy as np

from outcross._util.threads import Progress, thread_map
from outcross.errors import OutcrossError, warn
from outcross.model.streams import check_seed
from outcross.problem.problem import Problem
from outcross.reliability.splitting.curve import SplittingCurve
from outcross.reliability.splitting.pilot import Pilot
from outcross.reliability.splitting.run import Repeat, new_seed, run
from outcross.solver.budget import CountedModel
from outcross.solver.ensemble import fixed_at_start, white_loads
from outcross.solver.plan import WIDE, scheme_of

#: Enough for the pilot's first run and a few repeats.
SMALLEST_BUDGET = 1000
#: The pilot may take this share of the budget. It takes less once its runs agree.
_PILOT_SHARE = 0.3
#: A repeat has two blocks of particles if the budget has room for this many such, or else one.
_ENOUGH_REPEATS = 24
#: Each particle keeps its own random loads, whole: at most this many values, or 512 MB.
_MOST_LOAD_VALUES = 2**26
#: If fewer repeats than this carry Pf, and under this share of them all, the interval is unsure.
_FEW_REPEATS, _FEW_SHARE = 10, 0.25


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
        allowance = int(_PILOT_SHARE * truth.left)
        pilot = Pilot(problem, levels, self._rng, allowance, truth.charge, threads)
        self._proposal, self.settings = pilot.proposal, pilot.settings(2 * WIDE)
        # Each repeat has one draw of the parameters, so with those it pays to have more repeats.
        too_large = _load_values(problem) * 2 * WIDE > _MOST_LOAD_VALUES
        if (
            truth.left < _ENOUGH_REPEATS * self.settings.work
            or problem.random_parameters
            or too_large
        ):
            self.settings = pilot.settings(WIDE)
        self.work = self.settings.work
        self.repeats: list[Repeat] = []

    def add(self, count: int, progress: Progress | None = None) -> int:
        """Make `count` more repeats, or as many as the budget allows, and return how many."""
        truth, count = self._truth, min(count, self._truth.left // self.work)
        draws = [(new_seed(self._rng), *self._proposal.draw(self._rng)) for _ in range(count)]

        def repeat(draw: tuple[int, np.ndarray, float]) -> Repeat:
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

    def cautions(self) -> list[str]:
        """The reasons to doubt that curve."""
        problem, texts, count = self.settings.problem, [], len(self.repeats)
        for threshold, effective in zip(
            self._thresholds, self.curve().effective_repeats(), strict=True
        ):
            if not effective:
                texts.append(
                    f"No particle reached {threshold:g}. Either Pf is far below 1e-15, or the "
                    "response gives splitting nothing to climb. Try a lower threshold."
                )
            elif effective < min(_FEW_REPEATS, _FEW_SHARE * count):
                shared = [*problem.random_parameters, *fixed_at_start(problem)]
                cause = (
                    f" Splitting steers the noise, and does poorly if {' or '.join(shared[:4])} "
                    "drives the failure: then use subset. Or raise the budget."
                )
                texts.append(
                    f"About {effective:.0f} of the {count} repeats carry Pf at {threshold:g}, so "
                    f"it may be well above its interval.{cause if shared else ' Raise the budget.'}"
                )
        return texts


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
    for text in sampler.cautions():
        warn(text)
    return sampler.curve()
