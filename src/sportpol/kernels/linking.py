"""Union-find over the pixels that baselines link, carrying a phase along each link."""

import numpy as np

from sportpol.kernels.compiler import inlined, kernel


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
def link(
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
