"""Estimators of the probability of failure, for any model."""

from outcross.lazy import lazy_exports

_EXPORTS = {
    "SampleCurve": "curve",
    "guided_sampling": "guided",
    "subset_simulation": "subset",
}
__all__ = list(_EXPORTS)
__getattr__, __dir__ = lazy_exports(__name__, _EXPORTS)
