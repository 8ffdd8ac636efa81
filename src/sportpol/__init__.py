"""Destriping and E/B spectra of Q/U data, after Sbarra et al. 2003, A&A 401, 1215.

The names below are the public interface; the modules behind them may change.
"""

from importlib import import_module
from typing import Any

__version__ = "1.0.0"

# Imported on first use, because healpy and numba take two seconds to load.
_HOMES = {
    "Samples": "samples",
    "destripe": "mapmaking",
    "Maps": "maps",
    "correlate": "correlation",
    "Correlation": "correlation",
    "power_spectra": "spectra",
    "Spectra": "spectra",
    "Scan": "scan",
    "simulate": "simulation",
    "InputError": "errors",
    "ConvergenceError": "errors",
    "DataWarning": "errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sportpol' has no attribute {name!r}")
    return getattr(import_module(f"sportpol.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
