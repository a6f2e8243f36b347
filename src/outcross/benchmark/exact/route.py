"""What every exact route gives."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from outcross.problem.problem import Problem


class Probability(NamedTuple):
    """Pf, and its standard error. A quadrature's error is its change on a coarser grid."""

    pf: float
    error: float


class Route(ABC):
    """A way to Pf that uses the special form of some problems. It does not check that form."""

    #: Its name in the table of references.
    name: ClassVar[str]

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @abstractmethod
    def probability(self, threshold: float, samples: int, seed: int) -> Probability:
        """Pf at a threshold. A route that draws nothing ignores `samples` and `seed`."""
