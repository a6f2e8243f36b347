"""Measured values as the words of a claim, a table or a figure."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

_SHORT_NAMES = {
    "duffing-white-noise": "Duffing",
    "three-dof": "3-DOF",
    "tmd": "TMD",
    "tmd-authors": "notebooks' TMD",
}


def short_name(system: str) -> str:
    """What a system is called in a list or a table."""
    return _SHORT_NAMES[system]


def figures(value: float, digits: int = 2) -> str:
    """Rounded to significant digits, without an exponent.

    Examples
    --------
    >>> figures(0.5), figures(9.96), figures(34830.0)
    ('0.50', '10', '35000')
    """
    if not value or not np.isfinite(value):
        return f"{value:g}"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:.{max(digits - 1 - int(np.floor(np.log10(abs(rounded)))), 0)}f}"


def percent(share: float, digits: int = 2) -> str:
    """A share in per cent, to significant digits."""
    return f"{figures(100 * share, digits)}%"


def count(held: "pd.Series[bool]") -> str:
    """How many of some cases hold."""
    return f"{held.sum()} of {len(held)}"


def off_by(least: float, most: float) -> str:
    """A range of factors, in per cent if they are small.

    Examples
    --------
    >>> off_by(1.031, 1.12), off_by(2.24, 10.0)
    ('3% to 12%', 'a factor 2.2 to 10')
    """
    if most < 1.5:
        return f"{least - 1:.0%} to {most - 1:.0%}"
    if most == float("inf"):
        return "any factor" if least == most else f"a factor {figures(least)} or more"
    return f"a factor {figures(least)} to {figures(most)}"


def by_system(values: "pd.Series[float]", spell: Callable[[float], str] = figures) -> str:
    """Each system's value with its name, in the paper's order."""
    named = ((short, name) for name, short in _SHORT_NAMES.items() if name in values)
    return ", ".join(f"{spell(values[name])} ({short})" for short, name in named)


def mathematics(term: str) -> str:
    r"""A term of the dictionary in LaTeX, with each velocity as a dotted displacement.

    Examples
    --------
    >>> print(mathematics("x1**2*v3"), mathematics("v*abs(x)"), mathematics("sign(x2)"))
    x_1^2\,\dot{x}_3 \dot{x}\,|\,x\,| \mathrm{sgn}\,x_2
    """
    for pattern, replacement in (
        (r"([xv])(\d)", r"\1_\2"),
        (r"v", r"\\dot{x}"),
        (r"\*\*", "^"),
        (r"\*", r"\\,"),
        (r"abs\((.*?)\)", r"|\\,\1\\,|"),
        (r"sign\((.*?)\)", r"\\mathrm{sgn}\\,\1"),
    ):
        term = re.sub(pattern, replacement, term)
    return term
