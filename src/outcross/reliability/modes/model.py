"""A model that gives the peak of every failure mode from one run, and which modes to search apart.

Its table of peaks has a row for each path. Column `RESPONSE` is the whole response, and the modes
follow it. A search is a list of columns, whose largest it climbs.
"""

from collections.abc import Sequence

import numpy as np

from outcross._util.arrays import Array
from outcross.errors import warn
from outcross.model.inputs import Inputs
from outcross.model.model import Model
from outcross.problem.expression import Expression
from outcross.problem.problem import Problem
from outcross.reliability.modes.formula import split_modes

RESPONSE = 0
#: Each search costs a ranking and a share of the runs. Past this many, neighbours share one.
_MOST_SEARCHES = 48
#: Two signs differ once a sign test says so by this many deviations, which chance does not.
_ASYMMETRIC = 5
#: On so many paths, that test finds a sign that has the higher peak in about three of four.
SIGN_TEST_RUNS = 128

Search = list[int]


class ModalModel:
    """Wraps a model, so that `peaks` is a table. A black box may fill only `RESPONSE`.

    Attributes
    ----------
    expressions
        What each column is the peak of.
    """

    def __init__(self, model: Model, problem: Problem) -> None:
        self._model, self._problem, self.thread_safe = model, problem, model.thread_safe
        self.expressions: list[Expression] = [problem.response]
        #: The columns of the modes that differ only in the sign of a magnitude.
        self._families: list[Search] = []
        for family in split_modes(problem.response, problem, signs=False):
            first = len(self.expressions)
            self.expressions += split_modes(family, problem)
            self._families.append(list(range(first, len(self.expressions))))

    @property
    def modes(self) -> list[str]:
        """The names of the columns after the first."""
        return [mode.text for mode in self.expressions[1:]]

    def peaks(self, inputs: Inputs) -> Array:
        """(paths, columns). A path that diverged is infinite in all of them."""
        modes = self.expressions[1:]
        if len(modes) == 1:
            return self._model.peaks(inputs)[:, None]
        outcome = self._model._outcome_by_mode(inputs, modes)
        if outcome.modes is None:
            return outcome.peaks[:, None]
        by_mode = np.where(outcome.diverged[:, None], np.inf, outcome.modes)
        return np.column_stack([outcome.peaks, by_mode])

    def searches(self, table: Array) -> list[Search]:
        """The searches to make, judged by the table of some first runs."""
        if table.shape[1] == 1:
            return [[RESPONSE]]
        searches: list[Search] = []
        for family in self._families:
            together = len(family) == 2 and self._are_twins(*table[:, family].T)
            searches += [family] if together else [[column] for column in family]
        if len(searches) > _MOST_SEARCHES:
            groups = np.array_split(np.arange(len(self._families)), _MOST_SEARCHES)
            searches = [[c for i in group for c in self._families[i]] for group in groups]
            searches = [search for search in searches if search]
        return searches if len(searches) > 1 else [[RESPONSE]]

    def drop_twins(self, searches: Sequence[Search]) -> bool:
        """From now on give only `RESPONSE`, if the modes are just two signs that share a search.

        Their shares are even, and finding their peaks can cost more than the solve itself.
        """
        if twins := len(self._families) == 1 and list(searches) == [[RESPONSE]]:
            self.expressions = [self._problem.response] * 2
        return twins

    def warn_if_hidden(self, table: Array) -> None:
        """Warn if the response has modes that the model does not let be told apart."""
        if table.shape[1] == 1 and len(self._families) > 1:
            warn(
                f"The response has {len(self._families)} ways to fail, but the model gives only "
                "the largest, so the search may miss one and Pf be too low. Let the model return "
                "a dictionary of the signals that the response reads."
            )

    def _are_twins(self, upwards: Array, downwards: Array) -> bool:
        """Whether two signs have one scale and one cause, as in a vibration about zero.

        Searching those apart would halve the runs of each for no gain. The searches of a load
        take both of its signs anyway, whereas a parameter may have to go opposite ways.
        """
        if _one_leads(upwards, downwards):
            return False
        if not self._problem.random_parameters:
            return True
        alike = (upwards > np.median(upwards)) == (downwards > np.median(downwards))
        return bool(self._problem.random_loads) and alike.mean() > 2 / 3


def _one_leads(upwards: Array, downwards: Array) -> bool:
    """The sign test of whether one sign usually has the higher peak."""
    surplus = np.count_nonzero(upwards > downwards) - np.count_nonzero(upwards < downwards)
    return bool(abs(surplus) > _ASYMMETRIC * np.sqrt(len(upwards)))


def has_unlike_modes(problem: Problem, model: Model, seed: int) -> bool:
    """Whether a search of the whole response may follow one mode and miss another.

    It follows both signs of a vibration about zero. Telling those takes `SIGN_TEST_RUNS`.
    """
    modal = ModalModel(model, problem)
    if len(modal.modes) != 2 or len(modal._families) > 1:
        return len(modal.modes) > 1
    return _one_leads(*modal.peaks(Inputs.sample(problem, SIGN_TEST_RUNS, seed))[:, 1:].T)


def searched_peaks(table: Array, searches: Sequence[Search]) -> Array:
    """The peak that each search climbs, (paths, searches)."""
    return np.column_stack([table[:, search].max(axis=1) for search in searches])


def mode_shares(table: Array, weights: Array, threshold: float) -> Array:
    """Each mode's share of Pf. A path that fails in several counts in equal parts for each."""
    failed = table[:, RESPONSE] > threshold
    if not failed.any():
        return np.full(table.shape[1] - 1, np.nan)
    modes = table[failed, 1:]
    blamed = (modes > threshold) | (modes == modes.max(axis=1, keepdims=True))
    parts = weights[failed] @ (blamed / blamed.sum(axis=1, keepdims=True))
    return parts / parts.sum()
