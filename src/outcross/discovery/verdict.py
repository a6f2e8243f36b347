"""Putting a misfit into words: what differs, how far Pf may be off, the likely cause, a remedy."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from outcross.discovery.comparison import Band, Check, Comparison
from outcross.signals._units import NO_UNIT, find_unit

if TYPE_CHECKING:
    from outcross.discovery.equation import DiscoveredEquation

#: The misfit is quoted for this Pf, over this many peaks.
_PF, _PEAKS = 1e-3, 100
#: Few sensors are this noisy, relative to the signal's standard deviation.
_MUCH_NOISE = 0.3

_NAME_IT = (
    "Name an acceleration with the option `accelerations`, not as a state, and add the option "
    "`forced` if the load is a force on the mass and not a shaking base."
)
_WRITE_IT_IN = "write the true equations with it as a further state, and remove [discovered]."


def acceleration_warnings(names: Sequence[str], units: Mapping[str, str]) -> list[str]:
    """A warning for each state whose name or unit says that it is an acceleration.

    Examples
    --------
    >>> len(acceleration_warnings(["Acceleration", "acc_z", "AccX", "accuracy", "a"], {"a": "g"}))
    4
    """
    return [
        f"'{name}' seems to be an acceleration, but it is read as a state, like a displacement. "
        f"No such equation is right for it, and Pf may be off tenfold or more. {_NAME_IT}"
        for name in names
        if re.search(r"(?<![a-z])(accel|acc[xyz]?(?![a-z]))|_(c?mp?s2|gal)$", name.lower())
        or (find_unit(units.get(name, "")) or NO_UNIT).quantity == "acceleration"
    ]


def verdict(
    equation: "DiscoveredEquation",
    names: Sequence[str],
    check: Check,
    *,
    unexplained: bool,
    exact_sensors: bool,
) -> str:
    """One warning about the signal that fits worst; empty if the record gives no reason for one.

    The arguments are those of `Evidence`.
    """
    signals = check.signals
    suspects = [name for name, comparison in signals.items() if comparison.differs]
    # A softening spring may truly let a few paths escape; a transformed signal's never do.
    runs_away = check.escaped > (0 if _looks_transformed(equation) else 0.5)
    if not (suspects or runs_away or (unexplained and signals)):
        return ""
    name = max(suspects or signals, key=lambda name: _factor(signals[name]), default=names[0])
    worst = signals.get(name)
    if worst is None or check.escaped:
        sentences = [
            _difference(name, worst) if worst and worst.differs else "",
            f"The equation runs away in {check.escaped:.0%} of its simulations of the record. Such "
            "paths count as failed, so Pf may be off tenfold or more, and should not be used.",
        ]
    else:
        sentences = [_difference(name, worst), _effect(worst)]
    return " ".join([*sentences, _cause(equation, name, worst, exact_sensors)]).strip()


def agreement(check: Check) -> str:
    """For a record that the equation reproduces: how large an error could still hide in it."""
    error = 2 * max(comparison.error for comparison in check.signals.values())
    factor = _true_pf(math.exp(error)) / _PF
    size = "tenfold or more" if factor >= 10 else f"by a factor of {max(factor, 2):.0f} or so"
    return (
        "The equation reproduces the record's spectrum and peaks, but a record of this length "
        f"would not show if a Pf of {_PF:g} were off {size}."
    )


def rivalry(equation: "DiscoveredEquation", rivals: Sequence["DiscoveredEquation"]) -> str:
    """A sentence on the equations that have one term more, or one swapped."""
    own, *others = (
        Counter(term.expression for term in one.terms if term.drift) for one in (equation, *rivals)
    )
    changes = [
        " and ".join(other - own) + (f" in place of {' and '.join(lost)}" if lost else "")
        for other in others
        for lost in [own - other]
    ]
    return f"Other terms that the record allows, and that a band covers: {', '.join(changes)}."


def other_load(equation: "DiscoveredEquation") -> str:
    """For a single mass with an accelerometer, how to try the other kind of load; else empty."""
    if not equation.accelerations or len(equation.known) > 1:
        return ""
    if equation.forced:
        return "If the load is a shaking base, leave out the option `forced`."
    return "If the load is a force on the mass, add the option `forced`."


def _difference(name: str, comparison: Comparison) -> str:
    if not comparison.differs:
        return f"The spectrum and the peaks of '{name}' are matched, but its motion is not."
    differences = []
    if comparison.bands:
        band = _telling_band(comparison.bands)
        differences.append(f"has {_times(band.ratio)} the equation's power {_periods(band)}")
    if comparison.peaks_differ:
        differences.append(f"has large peaks that are {_times(comparison.peaks)} the equation's")
    return f"The equation does not reproduce '{name}': the record {', and '.join(differences)}."


def _effect(comparison: Comparison) -> str:
    """An equation of the wrong form is vouched for only by the record's own peaks.

    The range always reaches tenfold, since such an equation extrapolates badly.
    """
    low, high = comparison.low, comparison.high
    # These limits are a Pf of 1e-12 and 0.7.
    if not 0.6 < low < high < 1.6 or comparison.noise > _MUCH_NOISE:
        return "Pf may be off tenfold or more, and should not be used."
    return (
        f"Pf may be off tenfold or more: going by the record's peaks, a Pf of {_PF:g} may truly be "
        f"{_true_pf(low):.1g} to {_true_pf(high):.1g}. For a rough bracket, estimate at "
        f"{1 / high:.2f} and {1 / low:.2f} times the threshold's distance from rest."
    )


def _true_pf(ratio: float) -> float:
    """What `_PF` becomes if Rayleigh-distributed peaks are `ratio` times as high."""
    crossings = _PEAKS * (_PF / _PEAKS) ** (1 / min(max(ratio, 0.2), 5) ** 2)
    return -math.expm1(-crossings)


def _factor(comparison: Comparison) -> float:
    return max(_true_pf(comparison.high) / _PF, _PF / _true_pf(comparison.low))


def _cause(
    equation: "DiscoveredEquation", name: str, comparison: Comparison | None, exact_sensors: bool
) -> str:
    """The likeliest of the usual causes, going by where the misfit shows, and its remedy."""
    if name in equation.accelerations:
        cause = "a mode without a sensor, or a force that is not among the candidates."
        if advice := other_load(equation):
            return f"{advice} Otherwise the likely cause is {cause}"
        return f"The likely cause is a load other than a shaking base, {cause}"
    if acceleration_warnings([name], {}):
        return (
            "The likely cause is that the signal is an acceleration."  # Its own warning says more.
        )
    oscillates = comparison is not None and comparison.oscillates
    first_order = oscillates and len(equation.states) == 1
    if exact_sensors:
        cause = "a first-order equation cannot oscillate, and " * first_order
        return (
            f"The likely cause is that {cause}this method needs fast sampling and sensors without "
            "noise. Use the method kalman, which also finds the order, and looks for other causes."
        )
    if first_order:
        return (
            "The record oscillates, which a first-order equation cannot, so the likely cause is "
            f"that '{name}' is an acceleration or a velocity. {_NAME_IT} If it is a "
            "displacement, set the order to 2."
        )
    if comparison is not None and comparison.noise > _MUCH_NOISE:
        return (
            f"{comparison.noise**2:.0%} of its variance was taken for sensor noise. If the sensor "
            f"is better than that, the likely cause is that '{name}' is an acceleration, which the "
            f"load reaches directly. {_NAME_IT}"
        )
    band = _telling_band(comparison.bands) if comparison and comparison.bands else None
    if band and band.ratio > 1 and band.slow:
        return (
            "The likely cause is hysteresis, which shifts the position of rest, or else a slow "
            f"load or a drifting sensor. If you know that force or that load, {_WRITE_IT_IN}"
        )
    if _looks_transformed(equation):
        return (
            f"A force grows with the square of a velocity, so the likely cause is that '{name}' is "
            f"an acceleration. {_NAME_IT} If it is a displacement, the force may stand in "
            f"for hysteresis: {_WRITE_IT_IN}"
        )
    if band is None:
        return (
            "The likely cause is a force that is not among the candidates, such as hysteresis or "
            "an impact, or a load that is not steady white noise. Use a part of the record with a "
            f"steady load, or if you know the missing force, {_WRITE_IT_IN}"
        )
    return (
        "The likely cause is a load that is not white noise, such as a narrow-band one, or else a "
        "mode without a sensor or a filtered signal. Give raw signals of every mass, or if you "
        f"know the load's filter, {_WRITE_IT_IN}"
    )


def _looks_transformed(equation: "DiscoveredEquation") -> bool:
    """Whether a force holds a squared velocity, as that of y = g(x) does: y'' = g''x'² + g'x''.

    The acceleration of a nonlinear oscillator is such a function of its displacement.
    """
    squares = {f"{velocity}**2" for velocity in equation.known.values()}
    forces = (term.expression for term in equation.terms if term.drift)
    return any(squares & set(re.findall(r"\w+\*\*2", force)) for force in forces)


def _telling_band(bands: Sequence[Band]) -> Band:
    """The largest excess of the record, since that points at what is missing; else any deficit."""
    return max(bands, key=lambda band: (band.ratio > 1, abs(math.log(band.ratio))))


def _times(ratio: float) -> str:
    if ratio > 1000:
        return "over 1,000 times"
    return f"{ratio:.0f} times" if ratio >= 10 else f"{ratio:.{3 if 1 < ratio < 1.5 else 2}g} times"


def _periods(band: Band) -> str:
    if band.longest == math.inf:
        return f"at periods above {band.shortest:.3g}"
    return f"at periods of {band.shortest:.3g} to {band.longest:.3g}"
