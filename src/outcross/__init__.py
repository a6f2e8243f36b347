"""Time-variant reliability: how likely is a randomly loaded system to cross a threshold?

The public interface is the names below, and those that the subpackages list in `__all__`.
"""

from outcross.lazy import lazy_exports

_EXPORTS = {
    "Curve": "reliability.curve",
    "Estimate": "reliability.curve",
    "Inputs": "solver.inputs",
    "Model": "solver.model",
    "OutcrossError": "errors",
    "OutcrossWarning": "errors",
    "Problem": "problem.problem",
    "Result": "api",
    "Run": "signals.run",
    "Solver": "solver.solver",
    "catalogue": "problem.files",
    "design": "api",
    "estimate": "api",
    "load_problem": "problem.files",
    "read_runs": "signals.tables",
    "save_problem": "problem.files",
    "simulate": "api",
    "write_runs": "signals.writing",
}
__all__ = list(_EXPORTS)
__getattr__, __dir__ = lazy_exports(__name__, _EXPORTS)
