"""What the loads of a problem have to tell the user before it is solved."""

from outcross.errors import warn
from outcross.problem.problem import Problem


def describe_loads(problem: Problem) -> list[str]:
    """One line for each load that was read from a file."""
    texts = {name: load.describe() for name, load in problem.loads.items()}
    return [f"Record {name}: {text}" for name, text in texts.items() if text]


def warn_of_loads(problem: Problem) -> None:
    """Warn of every reason to doubt a load on the problem's grid."""
    for name, load in problem.loads.items():
        for caution in load.cautions(problem.grid):
            warn(f"loads.{name}: {caution}")
        if load.held and name in problem.response.names:
            warn(
                f"The response reads the white noise {name}, which has no finite peak: Pf tends "
                "to 1 as dt shrinks, and holds for this dt alone. Give the load a spectrum with a "
                "cutoff instead."
            )
