"""Find the skies that a scan cannot tell from offsets.

Baselines link pixels into patches. Within a patch, one offset fixes all the others, so at most
one pattern of sky is free: the mean for scalar data, and its like for a polarimeter that meets
every pixel at one angle. Carrying a phase along the links finds the only candidate.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sportpol.coverage import Coverage
from sportpol.kernels.linking import link

_FREE = 1e-11  # a stiffness that is rounding error


@dataclass(frozen=True)
class FreeModes:
    """For each patch, the candidate sky, the offsets that mimic it, and how far they fail to."""

    stiffness: np.ndarray  # 0 if the mimicry is perfect; about the variance of 2 psi, halved
    sky: sparse.csr_array  # (patches, pixels)
    offsets: sparse.csr_array  # (patches, baselines)

    @property
    def is_free(self) -> np.ndarray:
        return self.stiffness < _FREE

    def project_out(self, residual: np.ndarray) -> np.ndarray:
        """Remove what no offsets can explain: rounding error, on which a solver would diverge."""
        if not self.is_free.any():
            return residual
        amplitude = residual @ self.offsets.T.conj() / np.diff(self.offsets.indptr)
        return residual - (amplitude * self.is_free) @ self.offsets

    def centre(self, coverage: Coverage, X: np.ndarray, OFF: np.ndarray) -> np.ndarray:
        """Return the offsets that leave no free mode in the weighted map, as the paper's do."""
        amplitude = (self.sky.conj() @ (coverage.N_pix * X)) / (abs(self.sky) @ coverage.N_pix)
        return OFF + (amplitude * self.is_free) @ self.offsets


def free_modes(coverage: Coverage, groups: np.ndarray | None = None) -> FreeModes:
    """Analyse a scan; baselines with the same number in `groups` can only move together."""
    baselines = np.arange(len(coverage.N_obs))
    member = sparse.csr_array(
        (np.ones(len(baselines)), (baselines if groups is None else groups, baselines))
    )
    BtA = coverage.BtA if groups is None else member @ coverage.BtA
    root, sky = link(BtA.data, BtA.indices, BtA.indptr, BtA.shape[1])
    patch = (np.cumsum(root == np.arange(len(root))) - 1)[root]
    patches = patch.max() + 1

    weight = member @ coverage.N_obs
    rows = np.flatnonzero(weight > 0)
    row_patch = patch[BtA.indices[BtA.indptr[rows]]]
    mimic = (BtA @ sky)[rows]
    stiffness = 1 - np.bincount(row_patch, np.abs(mimic)) / np.bincount(row_patch, weight[rows])
    offsets = sparse.csr_array(
        (np.exp(1j * np.angle(mimic)), (row_patch, rows)), (patches, len(weight))
    )
    return FreeModes(
        stiffness, sparse.csr_array((sky, (patch, np.arange(len(sky))))), offsets @ member
    )
