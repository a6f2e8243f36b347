"""A function of one variable, as a load's table gives it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from outcross._util.arrays import Array


class Arithmetic(Protocol):
    """An expression. The problem file's reader parses it, since only that knows the names."""

    def evaluate(self, values: Mapping[str, Any]) -> Any:
        """Its value, given that of every name in it."""


@dataclass(frozen=True)
class Formula:
    """An expression in which every name but `variable` has a fixed value.

    Equal formulas hash alike, so that what is computed from one can be cached.
    """

    expression: Arithmetic
    variable: str
    constants: tuple[tuple[str, float], ...] = ()

    def __call__(self, points: Array) -> Array:
        values = self.expression.evaluate({**dict(self.constants), self.variable: points})
        return np.array(np.broadcast_to(values, points.shape), dtype=float)
