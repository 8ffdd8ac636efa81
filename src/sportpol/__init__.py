"""Destriping and spectra of polarization data, after Sbarra et al. 2003, A&A 401, 1215.

The names below are the public interface; the modules behind them may change.
"""

from importlib import import_module
from typing import Any

__version__ = "1.1.0"

# Imported on first use, because healpy and numba take two seconds to load.
HOMES = {
    "Samples": "sportpol.samples",
    "destripe": "sportpol.mapmaking",
    "Maps": "sportpol.maps",
    "correlate": "sportpol.correlation",
    "Correlation": "sportpol.correlation",
    "power_spectra": "sportpol.spectra",
    "Spectra": "sportpol.spectra",
    "Field": "sportpol.harmonic.fields",
    "measure_spectra": "sportpol.harmonic.measure",
    "BandPowers": "sportpol.harmonic.measure",
    "Scan": "sportpol.scan",
    "simulate": "sportpol.simulation",
    "InputError": "sportpol.errors",
    "ConvergenceError": "sportpol.errors",
    "DataWarning": "sportpol.errors",
}
__all__ = list(HOMES)


def __getattr__(name: str) -> Any:
    if name not in HOMES:
        raise AttributeError(f"module 'sportpol' has no attribute {name!r}")
    return getattr(import_module(HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
