"""The two-point correlation functions C^Q and C^U of Eqs. 20-21."""

import operator
from dataclasses import dataclass, replace
from functools import cache, reduce

import healpy as hp
import numpy as np

from sportpol.errors import InputError, check_positive
from sportpol.kernels.belt_pairs import belt_tasks
from sportpol.kernels.cap_pairs import cap_tasks
from sportpol.kernels.threads import thread_map
from sportpol.pixels import blank_unseen, is_blank
from sportpol.progress import tracked

MAX_NSIDE = 256  # the cost grows as Nside^4


@dataclass(frozen=True)
class Correlation:
    """Correlation functions of one map or a batch.

    Attributes
    ----------
    theta : (n,) array
        Zero, then the weighted mean separation in each bin that holds pairs, in radians.
    cq, cu : (..., n) array
        C^Q and C^U, in the square of the map's unit.
    nside : int
        Resolution of the maps.
    bins : int
        Number of equal bins between 0 and pi, empty ones included.
    """

    theta: np.ndarray
    cq: np.ndarray
    cu: np.ndarray
    nside: int
    bins: int

    def __sub__(self, noise: "Correlation") -> "Correlation":
        """Subtract a known noise correlation, measured with the same weights and bins."""
        if self.theta.shape != noise.theta.shape or not np.allclose(
            self.theta, noise.theta, 0, 1e-6
        ):
            raise InputError(
                "the noise correlation has other angles: use the map's own weights and bins"
            )
        return replace(self, cq=self.cq - noise.cq, cu=self.cu - noise.cu)

    def mean(self) -> "Correlation":
        """Average over a batch."""
        cq, cu = (np.atleast_2d(values).mean(axis=0) for values in (self.cq, self.cu))
        return replace(self, cq=cq, cu=cu)


def correlate(
    q: np.ndarray,
    u: np.ndarray,
    weights: np.ndarray | None = None,
    *,
    bins: int = 180,
    single: bool = False,
    threads: int = 1,
    progress: bool = False,
) -> Correlation:
    """Measure C^Q and C^U over all pixel pairs, with Q along the great circle through each.

    Antipodal pairs have no unique circle and are left out. At zero lag every direction
    counts alike, so that C^Q(0) = C^U(0) is the weighted mean of (Q² + U²) / 2.

    Parameters
    ----------
    q, u : (pixels,) or (maps, pixels) array
        RING maps in the HEALPix convention. A pixel that is UNSEEN or not finite in any of
        them is left out. A batch shares its geometry, which makes it cheaper per map.
    weights : (pixels,) array, optional
        Observing time or inverse variance, at any scale; zero masks a pixel.
    bins
        Number of equal bins between 0 and 180 degrees.
    single
        Form the products in single precision: faster in a batch, and good to 1e-6 of C(0).
    threads
        Does not change the result.
    progress
        Show a progress bar if the work takes long.
    """
    check_positive({"bins": bins, "threads": threads}, {})
    weights = _checked_weights(q, u, weights)
    pairs = list(zip(np.atleast_2d(q), np.atleast_2d(u), strict=True))
    for blank in thread_map(lambda pair: is_blank(pair[0]) | is_blank(pair[1]), pairs, threads):
        weights[blank] = 0
    if not weights.any():
        raise InputError("no pixel is left: all are unobserved, masked or of zero weight")
    weights /= weights.max()
    maps = np.empty((len(pairs), 2, len(weights)), np.float32 if single else float)

    def normalise(number: int) -> float:
        """Store a map at unit variance, which keeps any unit within range; return its C(0)."""
        values = np.where(weights > 0, np.array(pairs[number], float), 0)
        variance = np.average((values**2).mean(axis=0), weights=weights)
        maps[number] = values / np.sqrt(variance or 1)
        return variance

    zero_lag = np.array(list(thread_map(normalise, range(len(pairs)), threads)))
    table = _pair_sums(maps, weights, bins, threads, progress)
    filled = table[0] > 0
    means = table[1:, filled] / table[0, filled]  # Eq. 20
    cq, cu = (
        np.column_stack([zero_lag, rows * zero_lag[:, None]]).reshape(*np.shape(q)[:-1], -1)
        for rows in (means[1::2], means[2::2])
    )
    return Correlation(np.append(0, means[0]), cq, cu, hp.npix2nside(len(weights)), bins)


@cache
def full_sky_pairs(nside: int, bins: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean separation and the number of ordered pixel pairs of each filled bin."""
    pixels = 12 * nside**2
    count, separation = _pair_sums(np.zeros((1, 2, pixels)), np.ones(pixels), bins, 1, False)[:2]
    return separation[count > 0] / count[count > 0], count[count > 0]


def _pair_sums(
    maps: np.ndarray, weights: np.ndarray, bins: int, threads: int, progress: bool
) -> np.ndarray:
    tasks = belt_tasks(maps, weights, bins) + cap_tasks(maps, weights, bins)
    tables = thread_map(operator.call, tasks, threads)
    total = reduce(np.add, tracked(tables, "pair sum", len(tasks), disable=not progress))
    return total[:, :bins]


def _checked_weights(q: np.ndarray, u: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    """Check the shapes, and return a copy of the weights."""
    shape = np.shape(q)
    if np.shape(u) != shape or len(shape) not in (1, 2) or not hp.isnpixok(shape[-1]) or 0 in shape:
        raise InputError(
            f"q and u must be HEALPix maps of one shape, not {shape} and {np.shape(u)}"
        )
    if shape[-1] > 12 * MAX_NSIDE**2:
        raise InputError(f"the pair sum takes maps up to Nside {MAX_NSIDE}: degrade this one")
    if weights is not None and np.shape(weights) != shape[-1:]:
        raise InputError(f"weights must have shape {shape[-1:]}, not {np.shape(weights)}")
    weights = np.ones(shape[-1]) if weights is None else weights
    weights = np.nan_to_num(blank_unseen(weights, weights=True))
    if weights.min() < 0:
        raise InputError(f"weights must not be negative, and one is {weights.min():g}")
    return weights
