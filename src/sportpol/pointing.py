"""The pointing matrix A of Eq. 4: row t has one entry, the rotation R(psi_t) at the pixel seen.

With P = Q + iU that rotation is a product, so that a sample is

    q + iu = P[pixel_index(nside, theta, phi)] / phase(psi)

Angles are 1-D, finite and in radians.
"""

import healpy as hp
import numpy as np

from sportpol.kernels import angles


def pixel_index(nside: int, theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
    """Return the RING pixel that each sample sees: the column of its entry in A."""
    return angles.ang2pix(nside, theta, phi)


def phase(psi: np.ndarray) -> np.ndarray:
    """Return exp(2i psi), the inverse of R(psi), which turns q + iu into Q + iU."""
    return angles.exp_2i(psi)


def transport_phase(
    nside: int, pixel: np.ndarray, theta: np.ndarray, phi: np.ndarray
) -> np.ndarray:
    """Return the factor that `phase` gains in parallel transport to the pixel's centre."""
    starts = np.flatnonzero(np.diff(pixel, prepend=-1))
    centre = np.repeat(hp.pix2ang(nside, pixel[starts]), np.diff(starts, append=len(pixel)), axis=1)
    return angles.transport(theta, phi, *centre)
