"""The table `[discovered]`: what a problem file keeps of the record behind its equation."""

from typing import Annotated

from pydantic import AfterValidator, Field

from outcross._util.schema import Strict


def _low_and_high(bounds: list[float]) -> list[float]:
    if len(bounds) != 2 or bounds[0] > bounds[1]:
        raise ValueError("should be the lowest and the highest value, like [-0.5, 0.5]")
    return bounds


def _printable(text: str) -> str:
    """The text is shown in a terminal, which a file must not be able to control."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


class Discovered(Strict):
    """It changes no path and no probability, only what `estimate` says about them.

    Attributes
    ----------
    misfit
        The warnings about how the equation fits its record.
    range
        The lowest and the highest recorded value, by state or by the text of a response.
    offset
        What each accelerometer reads at rest. Its definition and its range leave that out.
    """

    misfit: list[Annotated[str, AfterValidator(_printable)]] = Field(default=[], max_length=100)
    range: dict[str, Annotated[list[float], AfterValidator(_low_and_high)]] = Field(default={})
    offset: dict[str, float] = Field(default={})
