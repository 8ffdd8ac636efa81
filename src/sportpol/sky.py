"""The sky as the instrument sees it: through its beam, and in the celestial frame."""

import healpy as hp
import numpy as np

from sportpol.errors import InputError


def beam_window(fwhm_deg: float, lmax: int, spin: int = 2) -> np.ndarray:
    """Return the transfer function of a Gaussian beam, for ell = 0 ... lmax."""
    if not 0 <= fwhm_deg < np.inf:
        raise InputError(f"the beam's FWHM must be zero or positive, not {fwhm_deg}")
    ell = np.arange(lmax + 1)
    variance = np.radians(fwhm_deg) ** 2 / (8 * np.log(2))
    return np.exp(-np.maximum(ell * (ell + 1) - spin**2, 0) * variance / 2)


def as_observed(P: np.ndarray, frame: str, nside: int, fwhm_deg: float) -> np.ndarray:
    """Smooth a full-sky Q + iU, and rotate it from `frame` (G, E or C) to C."""
    lmax = min(3 * hp.npix2nside(len(P)), 3 * nside) - 1
    alm = hp.map2alm([np.zeros(len(P)), P.real, P.imag], lmax=lmax)
    alm = np.array([hp.almxfl(part, beam_window(fwhm_deg, lmax)) for part in alm])
    if frame != "C":
        alm = hp.Rotator(coord=[frame, "C"]).rotate_alm(alm)
    _, q, u = hp.alm2map(alm, nside)
    return q + 1j * u
