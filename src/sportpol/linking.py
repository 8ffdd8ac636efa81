"""Find the skies that a scan cannot tell from offsets.

Baselines link pixels into patches. Within a patch, one offset fixes all the others, so at most
one pattern of sky is free: the mean for scalar data, and its like for a polarimeter that meets
every pixel at one angle. Carrying a phase along the links finds the only candidate.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sportpol._compute import inlined, kernel
from sportpol.coverage import Coverage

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

    def centre(self, scan: Coverage, X: np.ndarray, OFF: np.ndarray) -> np.ndarray:
        """Return the offsets that leave no free mode in the weighted map, as the paper's do."""
        amplitude = (self.sky.conj() @ (scan.N_pix * X)) / (abs(self.sky) @ scan.N_pix)
        return OFF + (amplitude * self.is_free) @ self.offsets


def free_modes(scan: Coverage, groups: np.ndarray | None = None) -> FreeModes:
    """Analyse a scan; baselines with the same number in `groups` can only move together."""
    baselines = np.arange(len(scan.N_obs))
    member = sparse.csr_array(
        (np.ones(len(baselines)), (baselines if groups is None else groups, baselines))
    )
    BtA = scan.BtA if groups is None else member @ scan.BtA
    root, sky = _link(BtA.data, BtA.indices, BtA.indptr, BtA.shape[1])
    patch = (np.cumsum(root == np.arange(len(root))) - 1)[root]
    patches = patch.max() + 1

    weight = member @ scan.N_obs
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


@inlined
def _find(parent: np.ndarray, turn: np.ndarray, pixel: int) -> tuple[int, complex]:
    """Return a pixel's root and its phase against the root, halving the path on the way."""
    total = 1 + 0j
    while parent[pixel] != pixel:
        turn[pixel] *= turn[parent[pixel]]
        parent[pixel] = parent[parent[pixel]]
        total *= turn[pixel]
        pixel = parent[pixel]
    return pixel, total


@kernel
def _link(
    values: np.ndarray, columns: np.ndarray, starts: np.ndarray, pixels: int
) -> tuple[np.ndarray, np.ndarray]:
    """Union-find over the rows of BtA: each pixel's root, and the candidate sky."""
    parent, turn = np.arange(pixels), np.ones(pixels, np.complex128)
    for row in range(len(starts) - 1):
        root, offset = -1, 0j
        for entry in range(starts[row], starts[row + 1]):
            other, sky = _find(parent, turn, columns[entry])
            if other == root:
                continue
            seen = np.exp(1j * np.angle(values[entry] * sky))
            if root < 0:
                root, offset = other, seen
            else:
                parent[other], turn[other] = root, offset * np.conj(seen)
    roots, skies = np.empty_like(parent), np.empty_like(turn)
    for pixel in range(pixels):
        roots[pixel], sky = _find(parent, turn, pixel)
        skies[pixel] = sky / abs(sky)
    return roots, skies
