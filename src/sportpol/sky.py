"""Operations on Q/U maps, held as Q + iU in RING order."""

import healpy as hp
import numpy as np
from scipy import sparse

from sportpol.spectra import beam_window


def as_observed(P: np.ndarray, frame: str, nside: int, fwhm_deg: float) -> np.ndarray:
    """Smooth a full-sky map, and rotate it with its polarization from `frame` (G, E or C) to C."""
    lmax = min(3 * hp.npix2nside(len(P)), 3 * nside) - 1
    alm = hp.map2alm([np.zeros(len(P)), P.real, P.imag], lmax=lmax)
    alm = np.array([hp.almxfl(part, beam_window(fwhm_deg, lmax)) for part in alm])
    if frame != "C":
        alm = hp.Rotator(coord=[frame, "C"]).rotate_alm(alm)
    _, q, u = hp.alm2map(alm, nside)
    return q + 1j * u


def averaging_matrix(
    nside: int, pixels: np.ndarray, weights: np.ndarray, coarse: int
) -> sparse.csr_array:
    """Return the matrix that takes weighted means of `pixels` within each coarser pixel."""
    parent = hp.ang2pix(coarse, *hp.pix2ang(nside, pixels))
    share = weights / np.bincount(parent, weights)[parent]
    return sparse.csr_array(
        (share, (parent, np.arange(len(pixels)))), (12 * coarse**2, len(pixels))
    )


def degrade(values: np.ndarray, weights: np.ndarray, coarse: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the weighted means of a map in coarser pixels, and the summed weights."""
    pixels = np.flatnonzero(weights)
    average = averaging_matrix(hp.npix2nside(len(weights)), pixels, weights[pixels], coarse)
    return average @ values[pixels], (average > 0) @ weights[pixels]
