"""Stochastic reduced-order models (SROM) and their piecewise-linear extension (ESROM)."""

from outcross.lazy import lazy_exports

__all__ = ["ESROM", "SROM", "KarhunenLoeve", "PiecewiseLinear", "input_srom"]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "ESROM": "esrom",
        "SROM": "srom",
        "KarhunenLoeve": "karhunen_loeve",
        "PiecewiseLinear": "piecewise",
        "input_srom": "inputs",
    },
)
