"""Cutting the step ever finer, until the peaks of a sample stop moving."""

from collections.abc import Sequence

from outcross.reliability.accuracy.comparison import Comparison
from outcross.reliability.accuracy.deciding import Sample
from outcross.reliability.accuracy.remedy import Remedy, find_remedy
from outcross.schemes.table import MOST_ACCURATE
from outcross.solver.fine import finest_factor
from outcross.solver.plan import WIDE
from outcross.solver.pulses import FINEST, find_pulses
from outcross.solver.resolution import least_refinement
from outcross.solver.solver import REFINEMENT

#: Each finer step is this many times shorter, which leaves 0.4% of RK4's error and 25% of Euler's.
_FACTOR = 4
#: The search ends at this many operations: a few seconds.
_MOST_OPERATIONS = 5e10


class StepSearch:
    """The first of the finer steps that is good enough, or else the last that could be tried.

    Attributes
    ----------
    comparison
        The sample at that step.
    at_fault
        Whether the problem's own step moves the peaks.
    converges
        Whether it scatters them, by errors that shrink with the step, unlike those of chaos.
    unseen
        What is too fast for even that step, if anything is.
    """

    def __init__(
        self, sample: Sample, thresholds: Sequence[float], threads: int | None, diverged: bool
    ) -> None:
        problem, self._threads = sample.inputs.problem, threads
        of_equations, of_response = find_pulses(sample.inputs)
        self._need = max(least_refinement(problem), of_equations)
        size = sum(len(each.program) for each in problem.equations.values() or [problem.response])
        self._affordable = _MOST_OPERATIONS / (problem.steps * problem.substeps * size)
        self._finest = max(
            int(min(FINEST, finest_factor(problem), self._affordable / WIDE)), _FACTOR
        )
        most = max(self._need, of_response)
        self.unseen = most.cause if most.factor >= FINEST or most.factor > self._finest else ""
        # Paths that diverged have had a finer step already.
        first = min(max(most.factor, 2 * REFINEMENT if diverged else _FACTOR), self._finest)
        self.comparison = found = Comparison(sample, first, thresholds, threads)

        self.at_fault = found.differ(found.restored, found.stepped)
        self.converges, self._confirmed, self._factor = False, not self.unseen, 1
        if not (self.at_fault and self._only_the_scheme_is_at_fault()):
            self._factor = first if self.at_fault else 1
            self._refine()

    def affordable_paths(self) -> int:
        """How many can be solved at the step that was found, in a fraction of a second."""
        return int(self._affordable / 10 / self.comparison.factor)

    def remedy(self, found: Comparison, outputs: bool = True) -> Remedy:
        """The settings that mend what a comparison at the step that was found shows."""
        factor = max(self._factor, self._need.factor)
        return find_remedy(found, factor, self._need.cause, self._confirmed, outputs)

    def _refine(self) -> None:
        found = self.comparison
        scatter = found.scatter(found.restored, found.stepped)
        peak_is_unresolved = found.order > 1 and found.unresolved > found.slack
        unsettled = self.at_fault or peak_is_unresolved or scatter > 0
        while unsettled:
            if found.factor * _FACTOR > self._finest:
                self.converges |= self._need.factor > 1 and scatter > 0  # a pulse explains it
                self._confirmed = False
                break
            finer = Comparison(
                found.sample, found.factor * _FACTOR, found.thresholds, self._threads
            )
            left = finer.scatter(found.fine, finer.fine)
            if shrinks := left < scatter / 2:
                self.converges, self.at_fault, self._factor = True, True, found.factor
            if unsettled := finer.differ(found.fine, finer.fine) or (shrinks and left > 0):
                found, scatter, self._factor, self.at_fault = finer, left, finer.factor, True
        self.comparison = found

    def _only_the_scheme_is_at_fault(self) -> bool:
        found = self.comparison
        if found.problem.scheme == MOST_ACCURATE or self._need.factor > 1:
            return False
        same_step = Comparison(found.sample, 1, found.thresholds, self._threads)
        return not found.differ(same_step.stepped, found.stepped)
