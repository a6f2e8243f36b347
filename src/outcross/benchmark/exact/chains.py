"""Quadrature of the Markov chain that Euler-Maruyama makes of an equation with noise.

The density of the paths that have not yet failed is carried from step to step, and what enters the
failure region is added up. Nothing is subtracted from 1, so a tiny Pf keeps its digits.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import ndtr

from outcross._util.arrays import Array
from outcross.benchmark.exact.route import Probability, Route
from outcross.problem.problem import Problem

#: Nodes in a standard deviation of one step's noise: for the result, and for its error.
_FINE, _COARSE = 1.3, 1.0
#: No result is claimed to be better than this share, whatever the two grids say.
_LEAST_ERROR = 1e-6


class _Chain:
    """One state whose drift reads no other, with noise of a constant size."""

    def __init__(self, problem: Problem, state: str) -> None:
        self._problem, self._state, fixed = problem, state, problem.parameters
        self.start = np.array([problem.initial[state].evaluate(fixed)])
        factors = [factor.evaluate(fixed) for factor in problem.noise[state]]
        self.spread = math.hypot(*factors) * math.sqrt(problem.dt)

    def mean(self, before: Array) -> Array:
        values = {**self._problem.parameters, self._state: before}
        return before + self._problem.dt * self._problem.equations[self._state].evaluate(values)

    def density(self, after: Array, before: Array) -> Array:
        """Of one step, (after, before)."""
        scores = (after[:, None] - self.mean(before)) / self.spread
        # Far tails are cut, since their products would be subnormal numbers, which are slow.
        bell = np.exp(-np.minimum(scores**2, 400) / 2) * (scores**2 < 400)
        return bell / (self.spread * math.sqrt(2 * math.pi))


class ChainQuadrature(Route):
    """For one state that starts at 0 and is drawn back to it, and a multiple of it as response."""

    name = "quadrature of the chain"
    #: The grid ends at this value of the response, which is in standard deviations.
    _LOWEST = -7.0

    def probability(self, threshold: float, samples: int, seed: int) -> Probability:
        return _compare(*(self._pf(threshold, density) for density in (_FINE, _COARSE)))

    def _pf(self, threshold: float, nodes_a_spread: float) -> float:
        problem, (state,) = self.problem, self.problem.states
        chain, unit = (
            _Chain(problem, state),
            problem.response.evaluate({**problem.parameters, state: 1}),
        )
        low, barrier = self._LOWEST / unit, threshold / unit
        # Gauss nodes are π/2 times as far apart in the middle as on average.
        count = math.ceil(math.pi / 2 * nodes_a_spread * (barrier - low) / chain.spread)
        nodes, weights = _gauss(low, barrier, count)
        step = weights[:, None] * chain.density(nodes, nodes)
        leaving = ndtr((chain.mean(np.r_[chain.start, nodes]) - barrier) / chain.spread)
        pf, mass = leaving[0], weights * chain.density(nodes, chain.start)[:, 0]
        for _ in range(problem.steps - 1):
            pf, mass = pf + leaving[1:] @ mass, step @ mass
        return float(pf)


class DensityOnGrid(Route):
    """For the double well: independent states x and y, which fail in a disc around (1, 0).

    Just after a step the density is smooth, so an even grid integrates it over the plane to many
    digits. A polar rule integrates it over the disc, and that part is taken away.
    """

    name = "density on a grid"
    #: The grid ends where the stationary density has fallen by e to this power.
    _FALL = 18.0

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.over_time = lru_cache(maxsize=4)(self._over_time)

    def probability(self, threshold: float, samples: int, seed: int) -> Probability:
        return self.over_time(threshold)[-1]

    def _over_time(self, threshold: float) -> list[Probability]:
        """Pf after each step, from the first."""
        curves = (self._pf(math.sqrt(-threshold), density) for density in (_FINE, _COARSE))
        return list(map(_compare, *curves))

    def _pf(self, radius: float, nodes_a_spread: float) -> Array:
        x, y = (_Chain(self.problem, state) for state in self.problem.states)
        spacing = min(x.spread, y.spread) / nodes_a_spread
        # That density is exp(-2V / intensity), with V = (x² - 1)² / 4 + y².
        potential = self._FALL * self.problem.parameters["intensity"] / 2
        reaches = math.sqrt(1 + 2 * math.sqrt(potential)), math.sqrt(potential)
        grid_x, grid_y = (np.arange(-reach, reach, spacing) for reach in reaches)
        disc_x, disc_y, areas = _disc(radius, 2 * math.ceil(radius / spacing) + 2)
        axes = (x, grid_x, 1 + disc_x), (y, grid_y, disc_y)
        # Each is a pair: for x, and for y.
        grid_to_grid = [chain.density(grid, grid) for chain, grid, _ in axes]
        grid_to_disc = [chain.density(disc, grid) for chain, grid, disc in axes]
        disc_to_grid = [chain.density(grid, disc) for chain, grid, disc in axes]
        disc_to_disc = np.multiply(*(chain.density(disc, disc) for chain, _, disc in axes))

        plane = spacing**2 * np.outer(*(c.density(grid, c.start) for c, grid, _ in axes))
        failed = areas * np.multiply(*(c.density(disc, c.start)[:, 0] for c, _, disc in axes))
        entered = [failed.sum()]
        for _ in range(self.problem.steps - 1):
            on_disc = ((grid_to_disc[0] @ plane) * grid_to_disc[1]).sum(axis=1)
            on_grid = grid_to_grid[0] @ plane @ grid_to_grid[1].T
            plane = spacing**2 * (on_grid - (disc_to_grid[0] * failed) @ disc_to_grid[1].T)
            plane[np.abs(plane) < 1e-100] = 0
            failed = areas * (on_disc - disc_to_disc @ failed)
            entered.append(failed.sum())
        return np.cumsum(entered)


def _compare(fine: float, coarse: float) -> Probability:
    return Probability(float(fine), float(max(abs(fine - coarse), _LEAST_ERROR * fine)))


def _gauss(low: float, high: float, count: int) -> tuple[Array, Array]:
    nodes, weights = leggauss(count)
    return low + (high - low) * (nodes + 1) / 2, weights * (high - low) / 2


def _disc(radius: float, rings: int) -> tuple[Array, Array, Array]:
    """The nodes and weights of a rule on a disc around 0: Gauss along the radius, even around."""
    radii, weights = _gauss(0, radius, rings)
    spokes = 3 * rings
    nodes = np.outer(radii, np.exp(2j * np.pi * np.arange(spokes) / spokes)).ravel()
    return nodes.real, nodes.imag, np.repeat(2 * np.pi * radii * weights / spokes, spokes)
