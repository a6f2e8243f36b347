"""Each method with settings that are the same for every system, as the commands use it.

Every recipe takes the names of the outputs, the inputs and the static parameters. The grids are
small, and rows and runs are subsampled, so that a fit takes about a second.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from outcross.narx.coupled import CoupledNARX
from outcross.narx.functional import FunctionalNARX
from outcross.narx.manifold import ManifoldNARX
from outcross.narx.model import NARXModel
from outcross.narx.selection import BestOf, SelectedNARX

Names: TypeAlias = Sequence[str]

_ECONOMY: dict[str, Any] = {"max_rows": 6_000, "max_scored_runs": 10}


def classical(outputs: Names, inputs: Names, parameters: Names = ()) -> NARXModel:
    """Each output from the inputs alone, by the selection procedure of Section 4.4."""
    return ManifoldNARX([_selected(name, inputs, parameters) for name in outputs])


def manifold(outputs: Names, inputs: Names, parameters: Names = ()) -> NARXModel:
    """Each output from the inputs and the outputs before it, by the same procedure."""
    return _chain(_selected, outputs, inputs, parameters)


def functional(outputs: Names, inputs: Names, parameters: Names = ()) -> NARXModel:
    """The same chain of cubic F-NARX links, whose memory and variance the forecast error picks."""
    return _chain(_windowed, outputs, inputs, parameters)


def coupled(outputs: Names, inputs: Names, parameters: Names = ()) -> NARXModel:
    """All outputs together. One alone may need a third lag, for a state that is not recorded."""
    lags = (1, 2, 3) if len(outputs) == 1 else (1, 2)
    # Twice the class's rows halve the error on bouc-wen-seismic, for half as much time again.
    return CoupledNARX(outputs, inputs, parameters=parameters, lags=lags, max_rows=4_000)


def _chain(
    link: Callable[..., NARXModel], outputs: Names, inputs: Names, parameters: Names
) -> NARXModel:
    links = [link(name, [*inputs, *outputs[:i]], parameters) for i, name in enumerate(outputs)]
    return ManifoldNARX(links)


def _selected(output: str, inputs: Names, parameters: Names) -> NARXModel:
    return SelectedNARX(
        output,
        inputs,
        parameters=parameters,
        output_lags=(2, 3),
        input_lags=(0, 1, 2) if len(inputs) <= 4 else (0, 1),
        degrees=(1, 3),
        max_terms=40,
        **_ECONOMY,
    )


def _windowed(output: str, inputs: Names, parameters: Names) -> NARXModel:
    shared = {"parameters": parameters, "degree": 3, "interaction": 2, "max_terms": 60, **_ECONOMY}
    most = min(max(20 // (len(inputs) + 1), 2), 6)
    return BestOf(
        [
            FunctionalNARX(output, inputs, memory=m, variance=share, max_components=most, **shared)
            for m, share in ((10, 0.99), (50, 0.85), (50, 0.99))
        ]
    )
