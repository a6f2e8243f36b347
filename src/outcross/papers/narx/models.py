"""The surrogates that are compared: those of the chapter's tables, and their amendments.

Each function takes the limits on the work of a fit (`max_rows`, `max_terms`, `max_scored_runs`).
"""

from collections.abc import Mapping
from typing import Any, Literal, TypeAlias

from outcross.narx.auxiliary import Integral
from outcross.narx.coupled import CoupledNARX
from outcross.narx.functional import FunctionalNARX
from outcross.narx.manifold import ManifoldNARX
from outcross.narx.model import NARXModel
from outcross.narx.polynomial import Lags, PolynomialNARX
from outcross.narx.selection import SelectedNARX

Limits: TypeAlias = Mapping[str, Any]

#: The ground's acceleration, which is the problem's load, its velocity and its displacement.
GROUND = ("x", "ground_velocity", "ground_displacement")


def narx(limits: Limits) -> NARXModel:
    """Table 1's classical model: the body's displacement from the road alone."""
    return _lagged("y2", ["x"], degree=3, input_lags=0, limits=limits)


def mnarx(
    limits: Limits,
    wheel_lags: int = 0,
    road_lags: int = 0,
    train_on: Literal["predicted", "recorded"] = "recorded",
) -> NARXModel:
    """The chain road → wheel → body, by default Table 1's, which has no lag of either input."""
    wheel = _lagged("y1", ["x"], 1, road_lags, limits)
    body = _lagged("y2", ["x", "y1"], 3, {"x": road_lags, "y1": wheel_lags}, limits)
    return ManifoldNARX([wheel, body], train_on)


def selected_narx(limits: Limits) -> NARXModel:
    """The classical model, configured by the procedure of Section 4.4."""
    return SelectedNARX("y2", "x", **limits)


def selected_mnarx(limits: Limits) -> NARXModel:
    """The chain, with each link configured by the procedure of Section 4.4."""
    wheel = SelectedNARX("y1", "x", **limits)
    return ManifoldNARX([wheel, SelectedNARX("y2", ["x", "y1"], **limits)], "recorded")


def fnarx(
    limits: Limits,
    memory: int = 50,
    variances: tuple[float, float] = (0.9, 0.9),
    degrees: tuple[int, int] = (2, 3),
) -> NARXModel:
    """The chain ground → z → y, with a variance and a degree for each; by default Table 3's."""
    shared = {"memory": memory, "interaction": 2, **limits}
    z = FunctionalNARX("z", GROUND, variance=variances[0], degree=degrees[0], **shared)
    y = FunctionalNARX("y", (*GROUND, "z"), variance=variances[1], degree=degrees[1], **shared)
    return _on_ground(z, y)


def fnarx_without_z(limits: Limits, variance: float = 0.9) -> NARXModel:
    """Table 3's model of y with no hysteretic variable, as the text of Section 5.5 has it."""
    return _on_ground(
        FunctionalNARX("y", GROUND, memory=50, variance=variance, degree=3, interaction=2, **limits)
    )


def coupled(limits: Limits, outputs: tuple[str, ...]) -> NARXModel:
    """Plain coupled NARX on the signals that the chapter records, with its own default limits."""
    return CoupledNARX(outputs, "x", plain=True)


def _lagged(
    output: str,
    inputs: list[str],
    degree: int,
    input_lags: Lags | Mapping[str, Lags],
    limits: Limits,
) -> NARXModel:
    return PolynomialNARX(
        output,
        inputs,
        output_lags=2,
        input_lags=input_lags,
        degree=degree,
        interaction=min(degree, 2),
        select_on="worst",
        **limits,
    )


def _on_ground(*links: NARXModel) -> NARXModel:
    acceleration, velocity, displacement = GROUND
    integrals = [Integral(velocity, acceleration), Integral(displacement, velocity)]
    return ManifoldNARX([*integrals, *links], "predicted")
