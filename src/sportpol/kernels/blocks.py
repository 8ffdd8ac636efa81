"""The symmetric 3 x 3 blocks of N_pix, stored as II, IQ, IU, QQ, QU, UU."""

import numpy as np

from sportpol.kernels.compiler import inlined, kernel


@inlined
def _largest_eigenvalue(a: float, b: float, c: float, d: float, e: float, f: float) -> float:
    """By the trigonometric solution of the cubic (Smith 1961), which suits this root alone."""
    mean = (a + d + f) / 3
    a, d, f = a - mean, d - mean, f - mean
    spread = np.sqrt((a * a + d * d + f * f + 2 * (b * b + c * c + e * e)) / 6)
    determinant = a * (d * f - e * e) - b * (b * f - c * e) + c * (b * e - c * d)
    cosine = min(max(determinant / (2 * spread**3 + 1e-300), -1.0), 1.0)
    return mean + 2 * spread * np.cos(np.arccos(cosine) / 3)


@kernel
def invert(blocks: np.ndarray, inverse: np.ndarray, condition: np.ndarray) -> None:
    """Invert blocks by LDLt. The condition number is infinite where rounding decides a pivot."""
    for n in range(len(condition)):
        over = 1 / blocks[0, n]
        b, c = blocks[1, n] * over, blocks[2, n] * over
        d, e, f = blocks[3, n] * over, blocks[4, n] * over, blocks[5, n] * over
        second = d - b * b
        slope = (e - b * c) / second
        third = f - c * c - slope * (e - b * c)
        if not (second > 1e-13 and third > 1e-13):
            condition[n] = np.inf
            continue
        corner, UU = b * slope - c, 1 / third
        II, IQ = 1 + b * b / second + corner * corner * UU, -b / second - corner * slope * UU
        QQ = 1 / second + slope * slope * UU
        entries = II, IQ, corner * UU, QQ, -slope * UU, UU
        for k in range(6):
            inverse[n, k] = entries[k] * over
        condition[n] = _largest_eigenvalue(1.0, b, c, d, e, f) * _largest_eigenvalue(
            II, IQ, corner * UU, QQ, -slope * UU, UU
        )
