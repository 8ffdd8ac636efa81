"""A small model of polarized Galactic synchrotron, in place of the paper's template.

Electrons in a disc radiate in a spiral field with a turbulent part of equal strength. For an
electron index of 3 the emission goes as the square of the field across the line of sight,
polarized at right angles to it. The constants are round values for the Milky Way.
"""

import healpy as hp
import numpy as np

from sportpol.sky import as_observed

SUN_KPC = 8.0
PITCH_DEG = 12.0
ELECTRON_RADIUS_KPC, ELECTRON_HEIGHT_KPC = 5.0, 1.0
OUTER_SCALE_KPC = 1.0  # of the turbulence
BOX_KPC, BOX_CELLS = 4.0, 64  # the periodic box that holds it
DEPTH_KPC, STEPS = 16.0, 64
NSIDE = 32  # of the integral, which is enough for a beam of a few degrees


def model_sky(nside: int, fwhm_deg: float, p_rms: float, *, rng: np.random.Generator) -> np.ndarray:
    """Return Q + iU in the celestial frame, smoothed, and scaled to a full-sky rms of `p_rms`."""
    P = as_observed(galactic_emission(_turbulence(rng)), "G", nside, fwhm_deg)
    return P * p_rms / np.sqrt(np.mean(np.abs(P) ** 2))


def galactic_emission(turbulence: np.ndarray) -> np.ndarray:
    """Integrate along each line of sight; returns Q + iU in the Galactic frame, at any scale."""
    theta, phi = hp.pix2ang(NSIDE, np.arange(12 * NSIDE**2))
    sight = hp.ang2vec(theta, phi).T
    east = np.stack([-np.sin(phi), np.cos(phi), 0 * phi])
    across = np.cross(east, sight, axis=0) + 1j * east  # south + i east

    edges = DEPTH_KPC * np.linspace(0, 1, STEPS + 1) ** 2
    P = np.zeros(len(theta), complex)
    for distance, length in zip((edges[1:] + edges[:-1]) / 2, np.diff(edges), strict=True):
        x, y, z = position = distance * sight - np.array([[SUN_KPC], [0], [0]])
        heading = np.arctan2(y, x) + np.pi / 2 - np.radians(PITCH_DEG)  # arms that trail
        i, j, k = np.floor(position * BOX_CELLS / BOX_KPC).astype(int) % BOX_CELLS
        field = np.stack([np.cos(heading), np.sin(heading), 0 * z]) + turbulence[:, i, j, k]
        electrons = (
            np.exp(-np.hypot(x, y) / ELECTRON_RADIUS_KPC) / np.cosh(z / ELECTRON_HEIGHT_KPC) ** 2
        )
        P -= length * electrons * np.sum(field * across, axis=0) ** 2
    return P


def _turbulence(rng: np.random.Generator) -> np.ndarray:
    """Return a Gaussian vector field of unit rms with a Kolmogorov spectrum."""
    cycles = np.fft.fftfreq(BOX_CELLS, BOX_KPC / BOX_CELLS) * OUTER_SCALE_KPC
    kx, ky, kz = np.ix_(cycles, cycles, cycles[: BOX_CELLS // 2 + 1])
    axes = (1, 2, 3)
    modes = np.fft.rfftn(rng.standard_normal((3, *3 * [BOX_CELLS])), axes=axes)
    field = np.fft.irfftn(modes * (1 + kx**2 + ky**2 + kz**2) ** (-11 / 12), axes=axes)
    return field / np.sqrt(3 * np.mean(field**2))
