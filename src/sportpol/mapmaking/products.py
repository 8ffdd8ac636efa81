"""Make the maps, and what describes them, from solved offsets."""

import healpy as hp
import numpy as np

from sportpol.coverage import Coverage, Sums
from sportpol.destriper import Solution, bin_map, estimate_sky
from sportpol.kernels.cells import count_rows
from sportpol.maps import Maps


def assemble(
    coverage: Coverage,
    Y: Sums,
    solution: Solution,
    cells: np.ndarray,
    identity: dict[str, np.ndarray],
    scalar: bool,
) -> Maps:
    """Make the maps from solved offsets; `identity` holds the first columns of their table."""

    def stokes(X: np.ndarray) -> np.ndarray:
        return coverage.full_sky(X.real if scalar else np.stack([X.real, X.imag]), hp.UNSEEN)

    OFF = solution.offsets
    parts = {"signal": OFF.real} if scalar else {"q": OFF.real, "u": OFF.imag}
    table = identity | {"weight": coverage.N_obs} | parts
    offsets = np.rec.fromarrays(list(table.values()), [(k, v.dtype) for k, v in table.items()])[
        coverage.N_obs > 0
    ]
    mean_phase = np.abs(coverage.spread_offsets(np.ones_like(OFF))) / coverage.N_pix
    return Maps(
        destriped=stokes(estimate_sky(coverage, Y, OFF)),
        binned=stokes(bin_map(coverage, Y)),
        hits=np.bincount(cells["pixel"], cells["hits"], 12 * coverage.nside**2).astype(np.int64),
        variance=coverage.full_sky(1 / coverage.N_pix, hp.UNSEEN),
        links=coverage.full_sky(
            count_rows(coverage.BtA.indices, coverage.BtA.indptr, len(coverage.pixels))
        ),
        crosslinking=None if scalar else coverage.full_sky((1 - mean_phase).clip(0), hp.UNSEEN),
        offsets=offsets,
        history=solution.history,
        converged=solution.converged,
    )
