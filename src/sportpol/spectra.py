"""E and B power spectra from correlation functions, Eqs. 22-23."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import eval_jacobi, roots_legendre

from sportpol.correlation import Correlation, full_sky_pairs
from sportpol.errors import DataWarning, InputError, check_positive
from sportpol.sky import beam_window

BINS_PER_MULTIPOLE = 7  # as in the paper, which has 180 for lmax = 25


@dataclass(frozen=True)
class Spectra:
    """C_ell for ell = 0 ... lmax along the last axis; zero below ell = 2."""

    ell: np.ndarray
    ee: np.ndarray
    bb: np.ndarray


def power_spectra(correlation: Correlation, lmax: int, *, fwhm_deg: float = 0.0) -> Spectra:
    """Integrate correlation functions into E and B spectra, normalised as `healpy.anafast`.

    The zero lag stands for a disc of one pixel's solid angle. The rest of the sphere is
    integrated by Gauss quadrature, through the three nearest measured points; or, if a bin is
    narrower than a pixel, by each bin's share of the pixel pairs. Separations that were not
    measured count as uncorrelated, with a `DataWarning` if they are over 1% of the sphere.

    Parameters
    ----------
    correlation
        From `correlate`. To remove noise, pass `measured - noise`.
    lmax
        From 2 to 3 Nside - 1, and no more than the number of bins.
    fwhm_deg
        Width of a Gaussian beam to divide out. No pixel window is divided out.
    """
    check_lmax(lmax, correlation.nside, correlation.bins)
    if len(correlation.theta) < 4:
        raise InputError("the observed pixels span fewer than three bins of separation")
    beam = beam_window(fwhm_deg, lmax)[2:, None] ** 2
    if beam[-1] < 1e-12:
        raise InputError(f"a beam of {fwhm_deg:g} degrees leaves no signal at lmax = {lmax}")

    if 5 * lmax > correlation.bins:
        message = (
            f"{correlation.bins} bins are too few for lmax = {lmax}: the highest multipoles can be "
            f"off by 10% or more, and E leaks into B. Use {BINS_PER_MULTIPOLE * lmax} bins"
        )
        warnings.warn(message, DataWarning, stacklevel=2)

    pixel_area = np.pi / (3 * correlation.nside**2)
    resolved = np.pi / correlation.bins > 0.9 * np.sqrt(pixel_area)
    x, areas, interpolate = (_gauss if resolved else _pair_counts)(correlation, pixel_area)
    areas = areas * _measured(correlation, np.arccos(x), areas)
    integrate = sparse.csr_array(areas[:, None] * interpolate)

    # F1 + F2 and F1 - F2 of Zaldarriaga 1998 are the Wigner functions d_22 and d_2-2.
    degree = np.arange(lmax - 1)[:, None]
    plus = ((1 + x) / 2) ** 2 * eval_jacobi(degree, 0, 4, x)
    minus = ((1 - x) / 2) ** 2 * eval_jacobi(degree, 4, 0, x)
    F1, F2 = np.zeros((2, lmax + 1, len(correlation.theta)))
    F1[2:, 1:] = (plus + minus) / 2 @ integrate
    F2[2:, 1:] = (plus - minus) / 2 @ integrate
    F1[2:, 0] = F2[2:, 0] = pixel_area / 2
    F1[2:], F2[2:] = F1[2:] / beam, F2[2:] / beam

    cq, cu = correlation.cq[..., None, :], correlation.cu[..., None, :]
    ee = (cq * F1 + cu * F2).sum(axis=-1)  # Eq. 22
    bb = (cu * F1 + cq * F2).sum(axis=-1)  # Eq. 23
    return Spectra(np.arange(lmax + 1), ee, bb)


def check_lmax(lmax: int, nside: int, bins: int) -> None:
    check_positive({"lmax": lmax}, {})
    limit = min(3 * nside - 1, bins)
    if not 2 <= lmax <= limit:
        raise InputError(
            f"lmax must lie between 2 and {limit} for Nside {nside} and {bins} bins, not {lmax}"
        )


def _gauss(correlation: Correlation, pixel_area: float) -> tuple[np.ndarray, ...]:
    """The paper's rule: cos theta and solid angle of each node, and the interpolation to them."""
    half_range = 1 - pixel_area / (4 * np.pi)  # of cos theta, outside the zero-lag disc
    nodes, weights = roots_legendre(4 * correlation.bins)
    x = half_range * (nodes + 1) - 1
    return x, 2 * np.pi * half_range * weights, _three_point(correlation.theta[1:], np.arccos(x))


def _pair_counts(correlation: Correlation, pixel_area: float) -> tuple[np.ndarray, ...]:
    """The like for bins finer than pixels, in which each counts by its share of all pairs.

    Such bins see a few directions each, and a parabola through them would magnify their scatter.
    """
    theta, count = full_sky_pairs(correlation.nside, 4 * correlation.bins)
    wanted, known = (
        np.floor(angles * correlation.bins / np.pi + 1e-7)
        for angles in (theta, correlation.theta[1:])
    )
    nearest = np.eye(len(known))[np.abs(wanted[:, None] - known).argmin(axis=1)]
    areas = count * pixel_area**2 / (4 * np.pi)
    # The antipode, which is not measured, is the top of a parabola fitted to the bins around it.
    root = np.sqrt(areas) * (np.pi - theta < 2.5 * np.sqrt(pixel_area))
    fit = np.linalg.pinv(root[:, None] * np.vander((np.pi - theta) ** 2, 2))[1] * root
    interpolate = np.vstack([nearest, fit @ nearest])
    return np.append(np.cos(theta), -1), np.append(areas, pixel_area), interpolate


def _three_point(known: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Return the matrix that evaluates the parabola through the three nearest known points."""
    nearest = np.argsort(np.abs(wanted[:, None] - known), axis=1, kind="stable")[:, :3]
    matrix = np.zeros((len(wanted), len(known)))
    for shift in range(3):
        columns = np.roll(nearest, shift, axis=1)
        a, b, c = known[columns].T
        lagrange = (wanted - b) * (wanted - c) / ((a - b) * (a - c))
        matrix[np.arange(len(wanted)), columns[:, 0]] = lagrange
    return matrix


def _measured(correlation: Correlation, theta: np.ndarray, areas: np.ndarray) -> np.ndarray:
    """Tell which angles have a measured point within reach, and warn if many do not."""
    reach = 1.5 * max(np.pi / correlation.bins, np.sqrt(np.pi / 3) / correlation.nside)
    measured = np.abs(theta[:, None] - correlation.theta[1:]).min(axis=1) <= reach
    if (share := areas[~measured].sum() / areas.sum()) > 0.01:
        missing = np.degrees(theta[~measured])
        width = max(np.pi / correlation.theta[-1], 2)
        warnings.warn(
            f"the observed sky lacks separations between {missing.min():.0f} and "
            f"{missing.max():.0f} degrees ({share:.1%} of the sphere), which count as "
            f"uncorrelated. The spectra are therefore smoothed over about {width:.0f} multipoles "
            "and ring, E and B mix, and the lowest multipoles are biased. The correlation "
            "functions are not affected",
            DataWarning,
            stacklevel=3,
        )
    return measured
