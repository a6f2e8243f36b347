"""A start for the search with two linear blocks around a static curve: Wiener-Hammerstein.

A rectifying sensor, a saturating actuator and one tank that feeds another are of this form too.
Given the poles of both blocks, the curve and the second block's numerator are a small bilinear
regression. So many sets of poles can be scanned: every way to share those of the linear model
between the blocks, and a grid, since a rectifier hides the poles from a linear model.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import compress, product
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from outcross._util.arrays import Array
from outcross.narx._auto.linear import LinearFit, steiglitz_mcbride
from outcross.narx._core.equation import Equation, Feature, Monomial
from outcross.narx._core.recurrence import Recurrence
from outcross.problem.expression import unused_name
from outcross.signals.run import Run

#: The scan reads this many rows of the longest run, and the second block has this many taps.
_ROWS, _TAPS = 1_500, 7
#: The curve starts as a line with kinks at these quantiles of its argument, or, as a rectifier or a
#: diode has, with a single kink at the best of the others.
_QUANTILES, _SINGLE_KINKS = (0.1, 0.35, 0.65, 0.9), np.linspace(0.1, 0.9, 9)
#: The grid: time constants in steps, and resonances in radians a step with their damping ratios.
_TIME_CONSTANTS = (1.0, 3.0, 9.0, 27.0, 81.0)
_FREQUENCIES, _DAMPINGS = np.geomspace(0.1, 1.5, 14), (0.1, 0.35)
#: The order of a second linear model whose poles are shared out: three for each block.
_RICH_ORDER = 6
_ALTERNATIONS = 4
#: Fewer taps will do if they leave at most this multiple of the sum of squares that all leave.
_NEARLY = 1.3


class _Form(NamedTuple):
    """The blocks' denominators, the quantiles of the kinks, and the lags of the second block."""

    front: Array
    back: Array
    quantiles: Sequence[float] = _QUANTILES
    lags: Sequence[int] = range(_TAPS)


class _Scan(NamedTuple):
    """A form, and what the regression made of it."""

    error: float
    form: _Form
    gain: float
    knots: Array
    curve: Array
    taps: Mapping[int, float]
    constant: float


def cascades(runs: Sequence[Run], linear: LinearFit, count: int) -> list[list[Recurrence]]:
    """The `count` most promising models of one input, with several kinks and with a single one."""
    output, ((source, found),) = linear.equation.output, linear.delays.items()
    run = max(runs, key=len)
    # A linear model's delay may be only the slow rise of a system of higher order, and behind a
    # rectifier it is mere chance. So no delay is tried too.
    tried = []
    for delay in (0, found - _TAPS // 2) if found >= 2 * _TAPS else (0,):
        x, y = run[source][: len(run) - delay][:_ROWS], run[output][delay:][:_ROWS]
        if len(x) >= 4 * _TAPS and np.ptp(x):
            rich = steiglitz_mcbride(runs, output, _RICH_ORDER, {source: delay})
            pairs = [*_shares(linear), *_shares(rich), *_grid()]
            tried.append((_best(x, y, (_Form(*pair) for pair in pairs), count), delay, x, y))
    if not tried:
        return []
    curved, delay, x, y = min(tried, key=lambda one: one[0][0].error / len(one[2]))
    kinked = [
        _best(x, y, (scan.form._replace(quantiles=[q]) for q in _SINGLE_KINKS))[0]
        for scan in curved
    ]
    names = [unused_name(f"{output}_{part}", list(run.signals)) for part in ("front", "bent")]
    return [
        [_model(_with_fewest_taps(x, y, scan), source, delay, output, *names) for scan in scans]
        for scans in (curved, kinked)
    ]


def _best(x: Array, y: Array, forms: Iterable[_Form], count: int = 1) -> list[_Scan]:
    return sorted((_scan(x, y, form) for form in forms), key=lambda scan: scan.error)[:count]


def _shares(linear: LinearFit) -> Iterator[tuple[Array, Array]]:
    """Each way to deal the poles to the two blocks. A complex pair stays together."""
    roots = np.roots([1, *(-np.array(linear.equation.coefficients[: linear.order]))])
    groups = [[root, root.conjugate()] if root.imag else [root] for root in roots if root.imag >= 0]
    for first in product((True, False), repeat=len(groups)):
        front, back = compress(groups, first), compress(groups, np.logical_not(first))
        yield _denominator(*front), _denominator(*back)


def _grid() -> Iterator[tuple[Array, Array]]:
    """A lag in front, and then either a resonance in front too or a second lag behind."""
    lags = [[np.exp(-1 / steps)] for steps in _TIME_CONSTANTS]
    for lag, frequency, damping in product(lags, _FREQUENCIES, _DAMPINGS):
        pole = np.exp(frequency * complex(-damping, 1))
        yield _denominator(lag, [pole, pole.conjugate()]), _denominator()
    for one, other in product(lags, lags):
        yield _denominator(one), _denominator(other)


def _denominator(*groups: Sequence[complex]) -> Array:
    return np.atleast_1d(np.poly([root for group in groups for root in group])).real


def _with_fewest_taps(x: Array, y: Array, full: _Scan) -> _Scan:
    """Forward selection of the taps, which on a smooth signal would otherwise cancel each other."""
    lags: Sequence[int] = []
    while len(lags) < _TAPS - 1:
        longer = ([*lags, lag] for lag in range(_TAPS) if lag not in lags)
        (scan,) = _best(x, y, (full.form._replace(lags=some) for some in longer))
        if scan.error < _NEARLY * full.error:
            return scan
        lags = scan.form.lags
    return full


def _scan(x: Array, y: Array, form: _Form) -> _Scan:
    """The best curve and taps for this form, by alternating least squares."""
    front, back, quantiles, lags = form
    # The first block starts in its steady state under the mean input.
    inner = lfilter([1.0], front, x - x.mean()) + x.mean() / max(front.sum(), 1e-9)
    gain = 1 / inner.std()
    inner *= gain
    knots = np.quantile(inner, quantiles)
    shapes = np.vstack([inner, np.abs(inner - knots[:, None])])
    means = shapes.mean(axis=1)
    filtered = lfilter([1.0], back, shapes - means[:, None])
    windows = np.lib.stride_tricks.sliding_window_view(filtered, _TAPS, axis=1)
    windows = windows[..., _TAPS - 1 - np.array(lags)]
    columns = np.vstack([windows.swapaxes(1, 2).reshape(-1, windows.shape[1]), y[_TAPS - 1 :]])

    # A constant and the transients of an unknown start are free, so they are projected out.
    pulses = lfilter([1.0], np.convolve(front, back), np.eye(len(front) + len(back) - 2, len(x)))
    basis = np.linalg.qr(np.vstack([np.ones(len(x)), pulses])[:, _TAPS - 1 :].T)[0]
    columns -= (columns @ basis) @ basis.T
    gram = columns @ columns.T
    gram, products, total = gram[:-1, :-1], gram[-1, :-1], gram[-1, -1]

    def solve(mapping: Array) -> Array:
        normal = mapping.T @ gram @ mapping
        ridge = (1e-9 * np.trace(normal) + 1e-30) * np.eye(len(normal))
        return np.linalg.solve(normal + ridge, products @ mapping)

    # The taps that explain most of the unconstrained fit start the alternation.
    free = solve(np.eye(len(gram))).reshape(len(shapes), len(lags))
    taps = np.linalg.svd(free)[2][0]
    for _ in range(_ALTERNATIONS):
        curve = solve(np.kron(np.eye(len(shapes)), taps[:, None]))
        curve /= float(np.std(curve @ shapes)) or 1.0
        taps = solve(np.kron(curve[:, None], np.eye(len(lags))))
    error = total - np.kron(curve, taps) @ products
    constant = y.mean() * back.sum() - taps.sum() * (curve @ means)
    return _Scan(error, form, gain, knots, curve, dict(zip(lags, taps, strict=True)), constant)


def _model(scan: _Scan, source: str, delay: int, output: str, front: str, bent: str) -> Recurrence:
    """The three equations. The first block gets further taps at zero, for the fit to tune."""
    zeros = [0.0] * min(len(scan.form.front) - 1, 3)
    first = _block(front, scan.form.front, source, dict(enumerate([scan.gain, *zeros], delay)))
    argument = Feature.lag(front, 0)
    shapes = [argument, *(argument.rescaled(1.0, -knot, "abs") for knot in scan.knots)]
    second = _block(output, scan.form.back, bent, scan.taps)
    return Recurrence(
        (
            _sum(front, first, starts_as=output),
            _sum(bent, dict(zip(shapes, scan.curve, strict=True)), starts_as=output),
            _sum(output, second, constant=scan.constant),
        )
    )


def _block(
    output: str, denominator: Array, source: str, taps: Mapping[int, float]
) -> dict[Feature, float]:
    own = {Feature.lag(output, lag): -value for lag, value in enumerate(denominator[1:], 1)}
    return own | {Feature.lag(source, lag): value for lag, value in sorted(taps.items())}


def _sum(
    output: str, parts: dict[Feature, float], constant: float = 0.0, starts_as: str | None = None
) -> Equation:
    terms: dict[Monomial, float] = {(): float(constant)} if constant else {}
    terms |= {(i,): float(value) for i, value in enumerate(parts.values())}
    return Equation(output, tuple(parts), tuple(terms), tuple(terms.values()), starts_as)
