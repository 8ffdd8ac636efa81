"""The result of destriping."""

from dataclasses import dataclass, field

import healpy as hp
import numpy as np

from sportpol._compute import kernel
from sportpol.coverage import Coverage, Sums
from sportpol.destriper import Solution, bin_map, estimate_sky


@dataclass(frozen=True)
class Maps:
    """RING maps, with `healpy.UNSEEN` (or a count of zero) where nothing was observed.

    Attributes
    ----------
    destriped, binned : (2, pixels) array of Q and U, or (pixels,) for scalar data
        With and without the offsets removed.
    hits : (pixels,) int array
        Number of samples.
    variance : (pixels,) array
        White-noise variance of Q and of U, which are uncorrelated: one over the summed weights.
        Without weights its unit is the variance of one sample.
    links : (pixels,) int array
        Number of baselines that cross the pixel.
    crosslinking : (pixels,) array, or None for scalar data
        1 - |<exp(2i psi)>|: 0 for a single polarimeter angle, 1 for evenly spread ones.
    offsets : structured array
        A row for each baseline with samples: `stream`, `baseline` (its number in the stream),
        `weight`, and the offsets `q` and `u`, or `signal`.
    history : (steps,) array
        After each step, the quantity that the solver held against its tolerance.
    converged : bool
        False only after a fixed number of loops that fell short.
    dropped : dict
        Counts of the samples left out, by cause.
    splits : dict of Maps
        The independently destriped sides of the splits that were asked for.
    """

    destriped: np.ndarray
    binned: np.ndarray
    hits: np.ndarray
    variance: np.ndarray
    links: np.ndarray
    crosslinking: np.ndarray | None
    offsets: np.ndarray
    history: np.ndarray
    converged: bool
    dropped: dict[str, int] = field(default_factory=dict)
    splits: dict[str, "Maps"] = field(default_factory=dict)


def assemble(
    scan: Coverage,
    Y: Sums,
    solution: Solution,
    cells: np.ndarray,
    identity: dict[str, np.ndarray],
    scalar: bool,
) -> Maps:
    """Make the maps from solved offsets; `identity` holds the first columns of their table."""

    def stokes(X: np.ndarray) -> np.ndarray:
        return scan.full_sky(X.real if scalar else np.stack([X.real, X.imag]), hp.UNSEEN)

    OFF = solution.offsets
    parts = {"signal": OFF.real} if scalar else {"q": OFF.real, "u": OFF.imag}
    table = identity | {"weight": scan.N_obs} | parts
    offsets = np.rec.fromarrays(list(table.values()), [(k, v.dtype) for k, v in table.items()])[
        scan.N_obs > 0
    ]
    mean_phase = np.abs(scan.spread_offsets(np.ones_like(OFF))) / scan.N_pix
    return Maps(
        destriped=stokes(estimate_sky(scan, Y, OFF)),
        binned=stokes(bin_map(scan, Y)),
        hits=np.bincount(cells["pixel"], cells["hits"], 12 * scan.nside**2).astype(np.int64),
        variance=scan.full_sky(1 / scan.N_pix, hp.UNSEEN),
        links=scan.full_sky(_count_rows(scan.BtA.indices, scan.BtA.indptr, len(scan.pixels))),
        crosslinking=None if scalar else scan.full_sky((1 - mean_phase).clip(0), hp.UNSEEN),
        offsets=offsets,
        history=solution.history,
        converged=solution.converged,
    )


@kernel
def _count_rows(columns: np.ndarray, starts: np.ndarray, size: int) -> np.ndarray:
    """Count the rows in which each column of a sparse matrix occurs, repeats aside."""
    count, latest = np.zeros(size, np.int64), np.full(size, -1)
    for row in range(len(starts) - 1):
        for column in columns[starts[row] : starts[row + 1]]:
            count[column] += latest[column] != row
            latest[column] = row
    return count
