"""Recorded runs, and reading and writing tables of signals and earthquake records."""

from outcross.lazy import lazy_exports

__all__ = ["Run", "read_record", "read_runs", "write_runs"]
__getattr__, __dir__ = lazy_exports(
    __name__,
    {"Run": "run", "read_record": "records", "read_runs": "tables", "write_runs": "writing"},
)
