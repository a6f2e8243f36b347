"""What the uncertainty of a discovered equation means for its probability of failure.

Solving thousands of paths for each of hundreds of posterior draws is slow, and with fewer paths
the draws differ mostly by sampling noise. But Pf depends on the coefficients almost wholly through
one direction: that in which the large peaks grow fastest. So the two equations that lie 1.96
standard deviations along it give the edges of the band. All equations are driven by the same
random numbers, so sampling noise moves the band as a whole and hardly changes its width.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from outcross._util.arrays import Array
from outcross.discovery.equation import DiscoveredEquation
from outcross.errors import OutcrossError, warn
from outcross.model.inputs import Inputs
from outcross.problem.problem import Problem
from outcross.reliability.monte_carlo import MonteCarlo, monte_carlo
from outcross.reliability.subsample import tail_sample
from outcross.solver.solver import Solver

#: Paths that measure how the peaks respond to each direction of the posterior.
PROBE_PATHS = 256


@dataclass(frozen=True, eq=False)
class CredibleBand:
    """The probability of having failed by each time, and its credible interval.

    Attributes
    ----------
    pf
        For the posterior mean of the coefficients.
    low, high
        The band. It leaves out the sampling error of `pf`, which `curve` has, and any error in
        the choice of terms beyond the rivals that the method has named.
    curve
        The Monte Carlo result behind `pf`.
    """

    times: Array
    pf: Array
    low: Array
    high: Array
    curve: MonteCarlo


def credible_band(
    equation: DiscoveredEquation,
    problem: Problem,
    samples: int = 20_000,
    seed: int = 0,
    *,
    level: float = 0.95,
    threads: int | None = None,
) -> CredibleBand:
    """Carry an equation's posterior through to Pf(t), for little more than `samples` solves.

    `problem` gives only the question: the duration, step, scheme, response and threshold. If
    the equation does not fit its record, the band leaves that out, and the warning is repeated.

    Parameters
    ----------
    equation
        The discovered equation, with the posterior of its coefficients.
    problem
        The question, such as `equation.to_problem` poses.
    samples
        The number of Monte Carlo paths.
    seed
        It fixes the random numbers.
    level
        The posterior probability that the band holds.
    threads
        How many threads solve the paths; all cores if None.

    Returns
    -------
    CredibleBand
        At each of its `times`, `pf` is the probability of having failed under the mean
        coefficients, and `low` and `high` are the ends of the band. Its `curve` is the Monte Carlo
        result behind `pf`.

    Examples
    --------
    >>> from outcross.discovery.equation import Term
    >>> terms = (Term("x", drift={"x": 1}), Term("1", diffusion=("x", "x")))
    >>> spread = np.diag([0.1, 0.01]) ** 2
    >>> equation = DiscoveredEquation(("x",), terms, np.array([-2.0, 0.5]), spread, {}, 0.01)
    >>> band = credible_band(equation, equation.to_problem(duration=5.0, threshold=0.8))
    >>> bool(band.low[-1] < band.pf[-1] < band.high[-1] < 2 * band.pf[-1])
    True
    """
    edges = list(bounding_equations(equation, problem, seed, level=level))
    for rival, excess in equation.evidence.rivals if equation.evidence else ():
        # As in a profile likelihood, a rival goes only as far as its poorer fit leaves room for.
        if (room := ndtri((1 + level) / 2) ** 2 - max(excess, 0)) > 0:
            edges += bounding_equations(rival, problem, seed, level=2 * ndtr(room**0.5) - 1)
    for text in equation.evidence.misfit if equation.evidence else ():
        warn(text)
    central = posed_like(problem, equation)
    curve = monte_carlo(central, samples, seed, threads=threads)
    pf = curve.probability_over_time()[0]
    paths, weights = tail_sample(curve.peaks, max(2000, samples // 10), seed)

    def on_subset(posed: Problem) -> Array:
        return weighted_histories(Inputs.sample(posed, paths, seed), weights, [posed.threshold])[0]

    subset = on_subset(central)
    correction = np.divide(pf, subset, out=np.ones_like(pf), where=subset > 0)
    curves = [pf, *(correction * on_subset(posed_like(problem, edge)) for edge in edges)]
    return CredibleBand(curve.times, pf, np.min(curves, 0), np.max(curves, 0).clip(max=1), curve)


def bounding_equations(
    equation: DiscoveredEquation, problem: Problem, seed: int = 0, *, level: float = 0.95
) -> tuple[DiscoveredEquation, DiscoveredEquation]:
    """The equations with the lowest and the highest peaks that are credible at `level`."""
    if not 0 < level < 1:
        raise OutcrossError(f"The level must lie between 0 and 1, not {level}.")

    def large_peaks(change: Array) -> Array:
        inputs = Inputs.sample(posed_like(problem, equation.shifted(change)), PROBE_PATHS, seed)
        return np.sort(Solver().peaks(inputs))[-PROBE_PATHS // 4 :]

    deviations = equation.principal_deviations()
    peaks = np.array([[large_peaks(row), large_peaks(-row)] for row in deviations])
    # A diverged path counts as the highest peak seen, not as infinitely high.
    peaks = np.minimum(peaks, peaks[np.isfinite(peaks)].max(initial=problem.threshold))
    slopes = np.mean(peaks[:, 0] - peaks[:, 1], axis=1)
    change = ndtri((1 + level) / 2) * slopes @ deviations / (np.linalg.norm(slopes) or 1.0)
    return equation.shifted(-change), equation.shifted(change)


def posed_like(problem: Problem, equation: DiscoveredEquation) -> Problem:
    """The question that `problem` asks, put to `equation`; without the table of its record."""
    return (
        replace(equation, evidence=None)
        .to_problem(
            problem.duration, problem.dt, problem.response.text, problem.threshold, problem.scheme
        )
        .replace(substeps=problem.substeps)
    )


def weighted_histories(inputs: Inputs, weights: Array, thresholds: Sequence[float]) -> Array:
    """Pf at each threshold (rows) and time (columns), from paths with the given weights."""
    passages, times = Solver().outcome(inputs, thresholds).passage, inputs.problem.steps + 1
    return np.cumsum([np.bincount(row, weights, times)[:times] for row in passages], axis=1)
