"""The ranking that guided sampling fits for itself, from the peaks of a few runs.

It needs no states and no time histories, so it serves any black box. A load is summed up by its
response spectrum at a few oscillators, elastic or yielding, picked by forward selection. The peak
is regressed on those ordinates and on the random parameters: linearly in logarithms, plus a
Gaussian kernel where leave-one-out errors show that it helps.
"""

import numpy as np
from scipy.spatial.distance import cdist

from outcross._util.arrays import Array
from outcross._util.linear_algebra import Residual
from outcross.model.inputs import Inputs
from outcross.problem.expression import Expression
from outcross.problem.problem import Problem
from outcross.reliability.guided.oscillators import (
    Oscillator,
    elastic_bank,
    response_spectrum,
    tuning_bank,
    yielding_bank,
)

_MOST_OSCILLATORS = 10
_RUNS_PER_OSCILLATOR = 8
_LENGTHS = (0.5, 1.0, 2.0)
#: Each tuning looks this many times closer around the best oscillator than the bank does.
_TUNINGS = (1, 4)
#: Paths without loads take little memory, and in narrow blocks Python's overhead would rule.
_BLOCK_WITHOUT_LOADS = 512
_RIDGES = np.geomspace(1e-4, 1e3, 15)


class SpectrumRanking:
    """Predicts the order of peak responses from response spectra and random parameters.

    Parameters
    ----------
    mode
        What the peaks are of; the problem's response by default.
    tuned
        Whether to tune the leading oscillators between those of the bank. A mismatch of a few
        percent costs little at Pf = 1e-4, but much further out, where few loads excite both.

    Attributes
    ----------
    oscillators_
        The load and the oscillator of each spectral ordinate, the most telling first.
    leading_
        The most telling linear oscillator of each load.
    """

    thread_safe = True

    def __init__(
        self, problem: Problem, mode: Expression | None = None, tuned: bool = False
    ) -> None:
        self._at_rest, self._tuned = _at_rest(mode or problem.response, problem), tuned
        self._loads = problem.random_loads
        self._columns = [problem.columns[name].start for name in problem.random_parameters]
        self._bank = elastic_bank(problem.steps, problem.first_counted)
        self.paths_per_block = None if problem.loads else _BLOCK_WITHOUT_LOADS

    def fit(self, inputs: Inputs, peaks: Array) -> "SpectrumRanking":
        """Fit to solved runs. One that diverged counts as the largest peak."""
        finite = peaks[np.isfinite(peaks)]
        plain = np.clip(peaks, finite.min(), finite.max()) if finite.size else np.ones(len(peaks))
        origins = [origin for origin in (self._at_rest, 0.0) if plain.min() > origin]
        target = np.log(plain - origins[0]) if origins else plain

        parameters, loads = inputs.normals[:, self._columns], inputs.loads
        self.leading_: dict[str, Oscillator] = {}
        self.oscillators_: list[tuple[str, Oscillator]] = []
        spectra = np.empty((len(peaks), 0))
        for name in self._loads:
            bank, elastic = self._bank, _log_spectrum(loads[name], self._bank)
            self.leading_[name] = bank[_forward_selection(parameters, elastic, target)[0]]
            for fineness in _TUNINGS if self._tuned else ():
                near = tuning_bank(self.leading_[name], fineness)
                bank, elastic = bank + near, np.hstack([elastic, _log_spectrum(loads[name], near)])
                self.leading_[name] = bank[_forward_selection(parameters, elastic, target)[0]]
            yielding = yielding_bank(self.leading_[name], loads[name])
            self.oscillators_ += [(name, each) for each in bank + yielding]
            spectra = np.hstack([spectra, elastic, _log_spectrum(loads[name], yielding)])
        picked = _forward_selection(parameters, spectra, target)
        self.oscillators_ = [self.oscillators_[index] for index in picked]
        features = np.hstack([parameters, spectra[:, picked]])

        self._centre, self._scale = features.mean(axis=0), features.std(axis=0) + 1e-12
        self._points = (features - self._centre) / self._scale
        self._fit_kernel([target] if self._loads else [target, plain])
        return self

    def peaks(self, inputs: Inputs) -> Array:
        """A score that grows with the expected peak."""
        points = (self._features(inputs) - self._centre) / self._scale
        return self._kernel(points, *self._shape) @ self._coefficients

    def _features(self, inputs: Inputs) -> Array:
        spectra = np.empty((len(inputs), len(self.oscillators_)))
        for name in self._loads:
            if own := [i for i, (load, _) in enumerate(self.oscillators_) if load == name]:
                oscillators = [self.oscillators_[i][1] for i in own]
                spectra[:, own] = _log_spectrum(inputs.loads[name], oscillators)
        return np.hstack([inputs.normals[:, self._columns], spectra])

    def _kernel(self, points: Array, length: float, curved: bool) -> Array:
        dimension, products = max(points.shape[1], 1), points @ self._points.T
        kernel = cdist(points, self._points, "sqeuclidean")
        kernel *= -1 / (2 * dimension * length**2)  # in place, since a pool makes it large
        np.exp(kernel, out=kernel)
        if curved:
            products += products**2 / dimension
        products += 1
        products *= 10
        kernel += products
        return kernel

    def _fit_kernel(self, targets: list[Array]) -> None:
        """Kernel ridge regression, with the kernel, ridge and target of least leave-one-out error.

        A parameter may be worst at both ends of its range, so with parameters a quadratic trend is
        tried too.
        """
        shapes = [(length, False) for length in _LENGTHS] + [(1.0, True)] * bool(self._columns)
        fits = []
        for shape in shapes:
            values, vectors = np.linalg.eigh(self._kernel(self._points, *shape))
            inverse = 1 / (np.maximum(values, 0)[:, None] + _RIDGES)
            for target in (each - each.mean() for each in targets):
                coefficients = vectors @ (inverse * (vectors.T @ target)[:, None])
                errors = np.mean(np.abs(coefficients / (vectors**2 @ inverse)), axis=0)
                relative = errors.min() / (np.mean(np.abs(target)) or 1)
                fits.append((relative, shape, coefficients[:, errors.argmin()]))
        _, self._shape, self._coefficients = min(fits, key=lambda fit: fit[0])


def _at_rest(mode: Expression, problem: Problem) -> float:
    """A mode's value without motion. Its rise from there, not its value, scales with the load."""
    if not problem.random_loads:
        return 0.0
    centre = problem.parameters_at(np.zeros((1, problem.dimension)))
    medians = {name: values[0] for name, values in centre.items()}
    value = mode.evaluate(dict.fromkeys(mode.names, 0.0) | {**problem.parameters, **medians})
    return float(value) if np.isfinite(value) else 0.0


def _log_spectrum(loads: Array, oscillators: list[Oscillator]) -> Array:
    return np.log(response_spectrum(loads, oscillators) + 1e-300)


def _forward_selection(given: Array, candidates: Array, target: Array) -> list[int]:
    """The candidate columns that, one after another, explain most of what is left of `target`."""
    if not candidates.size:
        return []
    if len(target) < _RUNS_PER_OSCILLATOR:  # too few runs to fit a slope too
        return [int(np.argmin(np.var(candidates - target[:, None], axis=0)))]
    residual = Residual(np.vstack([np.ones(len(target)), given.T]), target, tie=0.0)
    wanted = min(len(target) // _RUNS_PER_OSCILLATOR, _MOST_OSCILLATORS)
    # Where no column explains anything, as when all peaks are equal, any one will do.
    return residual.best_additions(candidates.T, wanted, least_gain=0.0) or [0]
