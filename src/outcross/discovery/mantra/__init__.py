"""MAntRA: equation discovery by Kramers-Moyal regression and spike-and-slab variational Bayes."""

from outcross.lazy import lazy_exports

__all__ = ["Dictionary", "Mantra", "Prior"]

__getattr__, __dir__ = lazy_exports(
    __name__, {"Dictionary": "dictionary", "Mantra": "model", "Prior": "variational"}
)
