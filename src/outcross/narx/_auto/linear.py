"""A linear model of one output, which finds the delays and the order and starts the search."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, signal

from outcross._util.arrays import Array
from outcross._util.linear_algebra import Residual
from outcross.narx._core.equation import Equation, Feature
from outcross.narx._regression.dictionary import Rows
from outcross.signals.run import Run

MAX_DELAY = 300

_ORDERS = (1, 2, 3, 4, 6, 8)
#: Iterations of Steiglitz-McBride. They need not converge, so the best one is kept.
_PREFILTER_ROUNDS = 6
#: How fast the gain that is asked of a higher order grows with the unexplained variance.
_DISTRUST = 5.0


@dataclass(frozen=True)
class LinearFit:
    """An equation of `order` with a delay for each input, and its mean square free-run error."""

    equation: Equation
    order: int
    delays: Mapping[str, int]
    error: float


def telling_lags(runs: Sequence[Run], output: str, inputs: Sequence[str]) -> dict[str, list[int]]:
    """For each input, the few lags that add most to the output's own past, the best first."""
    longest = min(max(map(len, runs)) // 6, MAX_DELAY)
    rows = Rows(runs, longest + 1, limit=6_000)
    own = [rows.lagged(output, lag) for lag in range(1, min(longest + 1, 4) + 1)]
    known = np.array([np.ones(len(rows)), *own])
    residual = Residual(known, rows.lagged(output, 0))
    found = {}
    for name in inputs:
        lagged = np.array([rows.lagged(name, lag) for lag in range(longest + 1)])
        chosen = residual.best_additions(np.vstack([lagged, lagged**2]), 4, 20 / len(rows))
        found[name] = [i % len(lagged) for i in chosen]
    return found


def best_linear(runs: Sequence[Run], output: str, hints: Mapping[str, Sequence[int]]) -> LinearFit:
    """Search delays, from each input's `telling_lags`, and take the lowest order that does well."""
    skip = min(max(map(len, runs)) // 6, MAX_DELAY)
    tried: dict[tuple[int, ...], LinearFit] = {}

    def fit(order: int, delays: Mapping[str, int]) -> LinearFit:
        key = (order, *delays.values())
        if key not in tried:
            tried[key] = steiglitz_mcbride(runs, output, order, delays)
        return tried[key]

    best = fit(2, dict.fromkeys(hints, 0))
    for _ in range(2):
        for name, lags in hints.items():
            for step in (0, 8, 4, 2, 1):
                now = best.delays[name]
                near = [now - step, now + step] if step else [max(lag - 1, 0) for lag in lags]
                rivals = [fit(best.order, {**best.delays, name: d}) for d in near if 0 <= d <= skip]
                rival = min(rivals, key=lambda fit: fit.error, default=best)
                best = rival if rival.error < 0.98 * best.error else best
        fits = [fit(order, best.delays) for order in _ORDERS if order <= max(skip // 2, 2)]
        least = min(fit.error for fit in fits)
        # Where much is left unexplained, a higher order mostly mimics the nonlinearity.
        bar = least * (1.1 + _DISTRUST * min(least, 0.2)) + 1e-14
        best = next(fit for fit in fits if fit.error <= bar)
    return best


def steiglitz_mcbride(
    runs: Sequence[Run],
    output: str,
    order: int,
    delays: Mapping[str, int],
    input_order: int | None = None,
) -> LinearFit:
    """Least squares on signals filtered by the last fit's poles, which undoes the noise's bias."""
    features = [Feature.lag(output, lag) for lag in range(1, order + 1)]
    taps = range(1 + (order if input_order is None else input_order))
    features += [Feature.lag(n, d + lag) for n, d in delays.items() for lag in taps]
    target = Feature.lag(output, 0)
    memory = order + max(delays.values())
    blocks = [
        Rows([run], memory).values([*features, target]) for run in runs if len(run) > 2 * memory
    ]
    blocks = [np.vstack([block[:-1], np.ones(block.shape[1]), block[-1]]) for block in blocks]
    terms = [*((i,) for i in range(len(features))), ()]
    solution = np.zeros(len(terms))
    poles: Array = np.ones(1)
    best, least = solution, np.inf
    for done in range(_PREFILTER_ROUNDS if blocks else 0):
        filtered = np.hstack([_filtered(block, poles) for block in blocks])
        # Filtered by its own poles, the last fit's one-step error is its free-run error.
        error = float(np.mean((filtered[-1] - solution @ filtered[:-1]) ** 2))
        if done and error < least:
            best, least = solution, error
        solution = linalg.lstsq(filtered[:-1].T, filtered[-1], 1e-11, lapack_driver="gelsy")[0]
        poles = _stable(np.r_[1, -solution[:order]])
        solution[:order] = -poles[1:]
    return LinearFit(Equation.of(output, features, terms, best), order, delays, least)


def _filtered(block: Array, poles: Array) -> Array:
    """The rows passed through 1/poles, less the transient that an unknown start would add."""
    if len(poles) == 1:
        return block
    pulses = np.eye(len(poles) - 1, block.shape[1])
    transients = np.linalg.qr(signal.lfilter([1.0], poles, pulses).T)[0]
    filtered = signal.lfilter([1.0], poles, block)
    return filtered - (filtered @ transients) @ transients.T


def _stable(poles: Array) -> Array:
    """The polynomial with its roots reflected into the unit circle."""
    roots = np.roots(poles)
    if np.abs(roots).max(initial=0) <= 1:
        return poles
    return np.poly(roots / np.maximum(np.abs(roots), 1) ** 2).real
