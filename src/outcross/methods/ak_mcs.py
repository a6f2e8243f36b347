"""A scikit-learn Gaussian process of the peak, learnt as in AK-MCS (Echard et al. 2011).

A load has hundreds of normals, far more than a Gaussian process can learn from. As in seismic
fragility analysis, it is described by intensity measures instead: its peak, its root mean square
and its response spectrum about the frequency that best explains the first runs' peaks.
"""

from collections.abc import Mapping
from typing import cast

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import lfilter
from scipy.special import ndtr
from scipy.stats import rankdata

from outcross._util.arrays import Array, Indices
from outcross.methods._kriging import CERTAIN, Kriging
from outcross.methods._task import NotApplicable, Task
from outcross.model.inputs import Inputs
from outcross.reliability.curve import Curve, SampleCurve

KIND = "surrogate"
LABEL = "AK-MCS"
LINE = {"color": "#DDCC77", "linestyle": "-", "marker": "d"}
ORIGIN = "library"
TRACKS = ("few-runs",)
DEVELOPED_ON = ("bouc-wen-seismic", "end-stop")
NEEDS_STATES = False
NOTE = "At most 1,000 runs, from a population of 10,000; the kernel is tuned on 120 of them."

POPULATION, MOST_SOLVES = 10_000, 1_000
#: Without thresholds it learns about those that it predicts to be passed with these probabilities.
LEVELS = (1e-2, 1e-3, 1e-4)
#: A third of the runs make the first design. The rest come in this many batches, where AK-MCS adds
#: one at a time, from among this many paths of the population: those predicted nearest a threshold.
ROUNDS, CANDIDATES = 3, 2_000
#: That frequency is one of this many, from 3 cycles a path to 8 samples a cycle. The spectrum is
#: taken at these multiples of it, with the customary damping ratio.
FREQUENCIES, MULTIPLES, DAMPING = 32, (0.75, 1.0, 1.33), 0.05
_BLOCK = 500


def estimate(task: Task) -> Curve:
    """Solve the paths whose side of a threshold is least certain, and sample the surrogate."""
    problem, budget = task.problem, min(task.budget, MOST_SOLVES)
    if problem.noise:
        raise NotApplicable("A Gaussian process has no features of [noise]. Use monte-carlo.")
    if not problem.dimension or budget < 8:
        raise NotApplicable("It needs a random load or parameter, and a budget of at least 8 runs.")
    population = Inputs.sample(problem, POPULATION, task.seed)
    solved: Indices = np.arange(max(budget // 3, 4))
    peaks = task.solver.peaks(first := population[solved])
    tuning = {name: _best_frequency(first.load(name), peaks) for name in problem.random_loads}
    blocks = (population[i : i + _BLOCK] for i in range(0, POPULATION, _BLOCK))
    raw = np.vstack([_features(block, tuning) for block in blocks])
    centre, spread = raw.mean(axis=0), np.where(np.ptp(raw, axis=0) > 0, raw.std(axis=0), 1.0)
    points = (raw - centre) / spread
    magnitude = bool(tuning) and problem.response.text.startswith("abs(")
    model = Kriging(lambda inputs: (_features(inputs, tuning) - centre) / spread, magnitude)
    model.fit(points[solved], peaks)
    for rounds_left in range(ROUNDS, 0, -1):
        if not len(batch := _least_certain(task, model, points, solved, budget, rounds_left)):
            break
        solved, peaks = np.r_[solved, batch], np.r_[peaks, task.solver.peaks(population[batch])]
        model.fit(points[solved], peaks)
    return _Scattered(cast(SampleCurve, task.evaluate(model)), model)


class _Scattered(Curve):
    """The chance that each path fails, given its predicted peak and the nugget, summed.

    Counting the predictions above a threshold, as AK-MCS does, would leave out the scatter that the
    intensities do not explain, and so understate Pf.
    """

    def __init__(self, predicted: SampleCurve, model: Kriging) -> None:
        self._model, self._means = model, model.scaled(predicted.peaks)
        equal = np.full(len(self._means), 1 / len(self._means))
        self._weights = equal if predicted.weights is None else predicted.weights

    def probability(self, thresholds: ArrayLike) -> Array:
        levels = self._model.scaled(np.asarray(thresholds, dtype=float))
        pf = [
            self._weights @ ndtr((self._means - b) / self._model.nugget) for b in np.ravel(levels)
        ]
        return np.clip(pf, 0, 1).reshape(np.shape(thresholds))

    def interval(self, thresholds: ArrayLike) -> tuple[Array, Array]:
        return np.full(np.shape(thresholds), np.nan), np.full(np.shape(thresholds), np.nan)


def _least_certain(
    task: Task, model: Kriging, points: Array, solved: Indices, budget: int, rounds_left: int
) -> Indices:
    """The next batch, for which the thresholds take turns; empty once every path is certain."""
    mean = model.mean(points)
    thresholds = np.array(task.thresholds or np.quantile(mean, 1 - np.array(LEVELS)))
    nearest = np.argsort(np.abs(mean - thresholds[:, None]).min(axis=0))
    candidates = nearest[~np.isin(nearest, solved)][:CANDIDATES]
    certainty = model.certainty(points[candidates], thresholds)
    if certainty.min() >= CERTAIN:
        return candidates[:0]
    in_turns = list(dict.fromkeys(np.argsort(certainty, axis=1).T.ravel()))
    return candidates[in_turns[: -(-(budget - len(solved)) // rounds_left)]]


def _features(inputs: Inputs, tuning: Mapping[str, float]) -> Array:
    """The normals of the random parameters, then the logarithms of each load's intensities."""
    columns = list(inputs.normals[:, : len(inputs.problem.random_parameters)].T)
    for name, frequency in tuning.items():
        load = np.ascontiguousarray(inputs.load(name))
        sizes = [np.abs(load).max(axis=1), np.linalg.norm(load, axis=1)]
        sizes += [_spectrum(load, frequency * multiple) for multiple in MULTIPLES]
        columns += list(np.log(np.maximum(sizes, 1e-300)))
    return np.column_stack(columns)


def _spectrum(load: Array, frequency: float) -> Array:
    """The peak of a linear oscillator under each load, up to a factor; in cycles a step."""
    pole = np.exp(2 * np.pi * frequency * (1j - DAMPING))
    return np.abs(lfilter([1], [1, -2 * pole.real, abs(pole) ** 2], load)).max(axis=1)


def _best_frequency(load: Array, peaks: Array) -> float:
    """That whose spectrum puts the runs most nearly in the order of their peaks."""
    frequencies = np.geomspace(3 / max(load.shape[1], 24), 1 / 8, FREQUENCIES)
    ranks = rankdata([_spectrum(load, frequency) for frequency in frequencies], axis=1)
    return float(frequencies[np.argmax(ranks @ rankdata(peaks))])
