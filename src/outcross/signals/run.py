"""One recorded or simulated run: named signals on a uniform time grid."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from outcross._util.arrays import Array
from outcross.errors import OutcrossError, suggest


@dataclass(frozen=True, eq=False)
class Run:
    """Signals of equal length, sampled every `dt`.

    Parameters
    ----------
    signals
        One 1-D array for each name.
    dt
        The time step.
    parameters
        Values that are constant within the run and differ between runs.
    start
        The time of the first sample.
    label
        What the run was called in the file that it came from.
    units
        The unit that the file gave for a signal, as it was written. Nothing is converted.

    Examples
    --------
    >>> Run({"x": [0.0, 1.0, 0.5]}, dt=0.1).times
    array([0. , 0.1, 0.2])
    """

    signals: Mapping[str, Array]
    dt: float
    parameters: Mapping[str, float] = field(default_factory=dict)
    start: float = 0.0
    label: str = ""
    units: Mapping[str, str] = field(default_factory=dict)

    if TYPE_CHECKING:  # the signals are given as anything that makes an array

        def __init__(
            self,
            signals: Mapping[str, ArrayLike],
            dt: float,
            parameters: Mapping[str, float] = ...,
            start: float = ...,
            label: str = ...,
            units: Mapping[str, str] = ...,
        ) -> None: ...

    def __post_init__(self) -> None:
        signals = {name: np.asarray(values, dtype=float) for name, values in self.signals.items()}
        shapes = {values.shape for values in signals.values()}
        if len(shapes) != 1 or len(next(iter(shapes))) != 1:
            raise OutcrossError(
                f"A run needs 1-D signals of one length, but their shapes are {sorted(shapes)}."
            )
        if not 0 < self.dt < np.inf:
            raise OutcrossError(f"A run's time step must be positive, not {self.dt}.")
        object.__setattr__(self, "signals", signals)

    def __len__(self) -> int:
        return len(next(iter(self.signals.values())))

    def __getitem__(self, name: str) -> Array:
        if name not in self.signals:
            raise OutcrossError(f"There is no signal '{name}'. {suggest(name, self.signals)}")
        return self.signals[name]

    @property
    def times(self) -> Array:
        """The time of each sample."""
        return self.start + self.dt * np.arange(len(self))
