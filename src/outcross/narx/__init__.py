"""Nonlinear autoregressive models with exogenous inputs: NARX, mNARX, F-NARX and coupled NARX."""

from outcross.lazy import lazy_exports

_MODULES = {
    "AutoNARX": "automatic",
    "Auxiliary": "auxiliary",
    "CoupledNARX": "coupled",
    "DCTCompression": "compression",
    "FunctionalNARX": "functional",
    "Integral": "auxiliary",
    "ManifoldNARX": "manifold",
    "NARXModel": "model",
    "PCACompression": "compression",
    "PolynomialNARX": "polynomial",
    "SelectedNARX": "selection",
    "Surrogate": "surrogate",
    "load_model": "files",
    "save_model": "files",
}

__all__ = list(_MODULES)
__getattr__, __dir__ = lazy_exports(__name__, _MODULES)
