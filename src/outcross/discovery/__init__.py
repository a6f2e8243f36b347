"""Finding a stochastic differential equation from measurements."""

from outcross.lazy import lazy_exports

__all__ = ["DiscoveredEquation", "Kalman", "Mantra", "Term", "credible_band"]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "DiscoveredEquation": "equation",
        "Kalman": "kalman.method",
        "Mantra": "mantra",
        "Term": "equation",
        "credible_band": "posterior",
    },
)
