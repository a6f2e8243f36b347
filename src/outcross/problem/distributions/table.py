"""The distributions that a problem file can name."""

import math
from collections.abc import Mapping
from typing import Any

from outcross.errors import OutcrossError
from outcross.problem.distributions import beta, gamma, gumbel, lognormal, normal, uniform, weibull
from outcross.problem.distributions.distribution import Distribution
from outcross.problem.distributions.truncated import Truncated
from outcross.problem.schema import validate_kind, validate_table

DISTRIBUTIONS: dict[str, type[Distribution]] = {
    "normal": normal.Normal,
    "lognormal": lognormal.Lognormal,
    "uniform": uniform.Uniform,
    "gumbel": gumbel.Gumbel,
    "weibull": weibull.Weibull,
    "gamma": gamma.Gamma,
    "beta": beta.Beta,
}
#: The keys that truncate any of them, each with the value at which it cuts nothing off.
_BOUNDS = {"min": -math.inf, "max": math.inf}
#: What other programs call those keys.
_OTHER_WORDS = ("low", "high", "lower", "upper", "bounds", "truncate", "minimum", "maximum")


def read_distribution(table: Mapping[str, Any], where: str) -> Distribution:
    """Validate a random parameter's table; `where` is its dotted key."""
    kind = DISTRIBUTIONS.get(str(table.get("distribution")))
    for key in _OTHER_WORDS:
        if kind and key in table and key not in kind.model_fields:
            raise OutcrossError(f"{where}.{key}: unknown key. To truncate, give `min` or `max`.")
    own = {key: value for key, value in table.items() if key not in _BOUNDS}
    law = validate_kind(DISTRIBUTIONS, "distribution", own, where)
    bounds = {key: table[key] for key, none in _BOUNDS.items() if table.get(key, none) != none}
    if not bounds:
        return law
    return validate_table(
        Truncated, {"distribution": law.distribution, "law": law, **bounds}, where
    )
