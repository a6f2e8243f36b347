"""The paper's structures, and the numbers that it and its notebooks give for them."""

from dataclasses import dataclass, field

from outcross.discovery.mantra.dictionary import Dictionary, authors_dictionary
from outcross.problem.problem import Problem


@dataclass(frozen=True)
class System:
    """A chain of masses.

    Attributes
    ----------
    predicted
        What the paper's table gives for each parameter, in the table's order.
    corrected
        What we take a misprinted entry of that table to mean.
    scaled_noise
        Whether the notebooks find the drift from runs whose noise is σ·x, as in Eq. 39.
    """

    title: str
    dictionary: Dictionary
    predicted: dict[str, float] = field(default_factory=dict)
    corrected: dict[str, float] = field(default_factory=dict)
    scaled_noise: bool = False


def _numbered(**values: tuple[float, ...]) -> dict[str, float]:
    return {f"{name}{i}": value for name, row in values.items() for i, value in enumerate(row, 1)}


SYSTEMS = {
    "duffing-white-noise": System(
        "Duffing oscillator",
        authors_dictionary(1),
        {"c": 2.00, "k": 999.87, "sigma": 1.09, "alpha": 100369.79},
        scaled_noise=True,
    ),
    "three-dof": System(
        "3-DOF oscillator",
        authors_dictionary(3),
        _numbered(
            c=(2.001, 1.999, 2.011),
            k=(1000.00, 1999.67, 2999.87),
            sigma=(0.99, 1.06, 0.94),
            alpha=(100408.8, 100234.4, 100349.8),
        ),
        scaled_noise=True,
    ),
    "tmd": System(
        "Tuned mass damper",
        authors_dictionary(6),
        _numbered(
            c=(2.05, 2.02, 1.92, 2.00, 2.01, 2.00),
            k=(990.90, 1513.22, 1988.77, 2504.51, 2995.49, 873.39),
            sigma=(1.00, 1.01, 0.97, 0.99, 1.01),
        ),
        corrected={"k6": 300.0},
    ),
    "tmd-authors": System("The notebooks' tuned mass damper", authors_dictionary(6)),
}

#: The systems of Tables 1-3, on which the claims are judged, and those of Figs. 2, 5 and 8.
TABULATED = ("duffing-white-noise", "three-dof", "tmd")
PLOTTED = ("duffing-white-noise", "three-dof", "tmd-authors")

#: The step that the paper prints, that of the authors' reliability runs, and their stored Pf(30).
PRINTED_STEP = 1e-3
AUTHORS_STEP = 5e-4
AUTHORS_PF = {"three-dof": 0.0123, "tmd-authors": 0.0133}

#: Pf is compared at the threshold that the true system crosses with this probability, where a few
#: thousand paths for each fit measure it to some per cent.
PF_LEVEL = 0.1


def with_scheme(problem: Problem, scheme: str, dt: float) -> Problem:
    """A problem under another scheme, with its peaks taken at every step."""
    return problem.replace(scheme=scheme, dt=dt, substeps=1)
