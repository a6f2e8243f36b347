"""Importance sampling for a signal that is linear in the normals, given the random parameters.

Failure at one output time is then a half-space, whose probability is known. A path is drawn from
one of these, chosen by its probability. Pf is the sum of those probabilities times the mean of one
over the number of times at which the path fails. The relative error does not grow as Pf falls.

References
----------
Au and Beck (2001), First excursion probabilities for linear systems by very efficient importance
sampling, Probabilistic Engineering Mechanics 16, 193-207.
"""

import itertools

import numpy as np
from scipy.special import ndtr, ndtri

from outcross._util.arrays import Array
from outcross.benchmark.exact.route import Probability, Route
from outcross.model.inputs import Inputs
from outcross.problem.problem import Problem
from outcross.solver.solver import Solver

_BLOCK = 128
#: In standard deviations. Anything higher is as impossible, and would underflow.
_HIGHEST = 30.0
#: The parameters' normals are shifted by a quadrature on these values of each, at this many times.
#: It can be rough, since any shift is unbiased.
_SHIFT_GRID, _SHIFT_TIMES = np.linspace(-8, 8, 17), 16


class LinearSampling(Route):
    """For a response that rises linearly with one Gaussian signal, or with its magnitude.

    The signal is a load or a state, and does not depend on the random parameters.
    """

    name = "linear importance sampling"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        (self._name,) = problem.response.names & {*problem.states, *problem.loads}
        size = problem.dimension + problem.noise_dimension
        units = self._signal(Inputs.from_normals(problem, np.eye(size + 1, size)))
        self._mean, slopes = units[-1], units[:-1] - units[-1]
        self._std = np.maximum(np.linalg.norm(slopes, axis=0), 1e-100)  # it may start at rest
        directions = slopes / self._std
        self._correlation = directions.T @ directions
        typical = np.zeros((1, len(problem.random_parameters)))
        self._sides = 2 if np.all(self._response(typical, 1) == self._response(typical, -1)) else 1

    def probability(self, threshold: float, samples: int, seed: int) -> Probability:
        generator, shift = np.random.default_rng(seed), self._shift(threshold)
        terms = []
        for start in range(0, samples, _BLOCK):
            plain = Inputs.sample(self.problem, range(start, min(start + _BLOCK, samples)), seed)
            # Without random parameters, all paths share one row of heights.
            normals = shift + generator.standard_normal(
                (len(plain) if shift.size else 1, shift.size)
            )
            likelihood_ratio = np.exp(shift @ shift / 2 - normals @ shift)
            paths = (self._signal(plain) - self._mean) / self._std
            heights = self._heights(normals, threshold)
            terms.append(likelihood_ratio * self._terms(paths, heights, generator))
        values = np.concatenate(terms)
        return Probability(float(values.mean()), float(values.std(ddof=1) / np.sqrt(samples)))

    def _terms(self, paths: Array, heights: Array, generator: np.random.Generator) -> Array:
        """An unbiased estimate of Pf from each standardised path, given its parameters."""
        rows, (choice, quantile) = np.arange(len(paths)), generator.random((2, len(paths)))
        chances = ndtr(-heights)
        cumulative = chances.cumsum(axis=1)
        time = (cumulative < choice[:, None] * cumulative[:, -1:]).sum(axis=1)
        beyond = -ndtri((1 - quantile) * np.broadcast_to(chances, paths.shape)[rows, time])
        conditioned = paths + (beyond - paths[rows, time])[:, None] * self._correlation[time]
        # By symmetry, excursions below count as those above do, so only the latter are drawn.
        failing = (np.abs(conditioned) if self._sides == 2 else conditioned) > heights
        failing[rows, time] = True  # whatever the rounding
        return self._sides * cumulative[:, -1] / failing.sum(axis=1)

    def _shift(self, threshold: float) -> Array:
        """About the mean of the parameters' normals among the paths that fail."""
        count = len(self.problem.random_parameters)
        nodes = np.array(list(itertools.product(_SHIFT_GRID, repeat=count)))
        times = slice(None, None, -(self.problem.steps // _SHIFT_TIMES + 1))
        failing = np.minimum(ndtr(-self._heights(nodes, threshold, times)).sum(axis=1), 1)
        weights = failing * np.exp(-(nodes**2).sum(axis=1) / 2)
        return weights @ nodes / weights.sum()

    def _heights(self, normals: Array, threshold: float, times: slice = slice(None)) -> Array:
        """How many standard deviations above its mean the signal fails, (parameter sets, times)."""
        at_mean, above = (self._response(normals, level, times) for level in (0, 1))
        with np.errstate(divide="ignore"):
            return np.minimum((threshold - at_mean) / (above - at_mean), _HIGHEST)

    def _response(self, normals: Array, level: float, times: slice = slice(None)) -> Array:
        problem = self.problem
        signal = (self._mean + level * self._std)[None, times]
        values = {**problem.parameters, "t": problem.times[times], self._name: signal}
        for column, (name, law) in enumerate(problem.random_parameters.items()):
            values[name] = law.from_normal(normals[:, column])[:, None]
        return problem.response.evaluate(values)

    def _signal(self, inputs: Inputs) -> Array:
        is_load = self._name in self.problem.loads
        signal = inputs.load(self._name) if is_load else Solver().signals(inputs)[self._name]
        return np.ascontiguousarray(signal)
