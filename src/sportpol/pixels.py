"""Blank and coarser pixels of RING maps."""

import healpy as hp
import numpy as np
from scipy import sparse

_HUGE = np.float64(1e30)  # no datum is this large; HEALPix's UNSEEN and netCDF's fill value are


def is_blank(values: np.ndarray, *, weights: bool = False) -> np.ndarray:
    """Tell which values of a map or stream are masked, not finite, or huge like UNSEEN.

    Only `weights` may be huge and positive, as they are for data in a tiny unit.
    """
    data = np.ma.getdata(values)
    return np.ma.getmaskarray(values) | ~((data > -_HUGE) & (data < (np.inf if weights else _HUGE)))


def blank_unseen(values: np.ndarray, *, weights: bool = False) -> np.ndarray:
    """Return a float copy with NaN for every blank."""
    with np.errstate(invalid="ignore"):  # a signalling NaN
        return np.where(is_blank(values, weights=weights), np.nan, np.asarray(values, float))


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
    """Return the weighted means of maps in coarser pixels, and the summed weights."""
    pixels = np.flatnonzero(weights)
    average = averaging_matrix(hp.npix2nside(len(weights)), pixels, weights[pixels], coarse)
    return values[..., pixels] @ average.T, (average > 0) @ weights[pixels]


def coarse_variance(P: np.ndarray, weights: np.ndarray, coarse: int) -> np.ndarray:
    """Return the plain mean of Q² + U² over the observed coarse pixels of each map."""
    means, summed = degrade(P, weights, coarse)
    return np.mean(np.abs(means[..., summed > 0]) ** 2, axis=-1)
