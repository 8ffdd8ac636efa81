"""The sine and the HEALPix pixel formula, written out so that they compile to vector instructions.

The libraries' versions go one sample at a time. Each of ours saves a fifth or more of the whole
time of destriping, against the best of them; docs/speed.md has the measurement.
"""

import math

import healpy as hp
import numpy as np

from sportpol.kernels.compiler import inlined, kernel

_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(8, -1, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(8, -1, -1))
_EDGE = 1e-7  # of a pixel's width


def exp_2i(angle: np.ndarray) -> np.ndarray:
    """Return exp(2i angle), for 1-D finite angles."""
    parts = np.empty(2 * len(angle))
    _double_angle(np.ascontiguousarray(angle, float), parts)
    return parts.view(complex)


def ang2pix(nside: int, theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
    """Return RING pixel numbers, exactly those of healpy, for 1-D finite angles."""
    theta, phi = np.ascontiguousarray(theta, float), np.ascontiguousarray(phi, float)
    pixel = np.empty(len(theta), np.int64)
    _ring_pixels(nside, theta, phi, pixel)
    on_edge = np.flatnonzero(pixel < 0)
    if on_edge.size:
        pixel[on_edge] = hp.ang2pix(nside, theta[on_edge], phi[on_edge])
    return pixel


def transport(
    theta: np.ndarray, phi: np.ndarray, to_theta: np.ndarray, to_phi: np.ndarray
) -> np.ndarray:
    """Return exp(2i gain), for the gain of psi along the great circle between two directions."""
    parts = np.empty(2 * len(theta))
    _transport(theta, phi, to_theta, to_phi, parts)
    return parts.view(complex)


@inlined
def _cos_sin(angle: float) -> tuple[float, float]:
    """Taylor series at a quarter of the reduced angle, doubled twice; good to 1e-15."""
    turns = angle * (0.5 / np.pi)
    x = (turns - np.rint(turns)) * (np.pi / 2)
    cos = sin = 0.0
    for k in range(len(_SINE)):
        cos = cos * (x * x) + _COSINE[k]
        sin = sin * (x * x) + _SINE[k]
    sin *= x
    cos, sin = 1 - 2 * sin * sin, 2 * sin * cos
    return 1 - 2 * sin * sin, 2 * sin * cos


@kernel
def _double_angle(psi: np.ndarray, parts: np.ndarray) -> None:
    for t in range(len(psi)):
        parts[2 * t], parts[2 * t + 1] = _cos_sin(2 * psi[t])


@kernel
def _transport(
    theta: np.ndarray, phi: np.ndarray, to_theta: np.ndarray, to_phi: np.ndarray, parts: np.ndarray
) -> None:
    """By Napier's analogy, psi gains twice the argument of x + iy."""
    for t in range(len(theta)):
        cos, sin = _cos_sin((to_phi[t] - phi[t]) / 2)
        x = cos * _cos_sin((to_theta[t] - theta[t]) / 2)[0]
        y = -sin * _cos_sin((to_theta[t] + theta[t]) / 2)[0]
        cos, sin = (x * x - y * y) / (x * x + y * y), 2 * x * y / (x * x + y * y)
        parts[2 * t], parts[2 * t + 1] = cos * cos - sin * sin, 2 * cos * sin


@kernel
def _ring_pixels(nside: int, theta: np.ndarray, phi: np.ndarray, pixel: np.ndarray) -> None:
    """Gorski et al. 2005, Sect. 4; -1 where rounding could choose the pixel."""
    n = float(nside)
    for t in range(len(theta)):
        half, series = min(theta[t], np.pi - theta[t]) / 2, 0.0  # from the nearer pole
        for k in range(1, len(_SINE)):
            series = series * (half * half) + _SINE[k]
        sin = series * half
        z = math.copysign(1 - 2 * sin * sin, np.pi / 2 - theta[t])
        turns = phi[t] * (0.5 / np.pi)
        quarters = 4 * (turns - np.floor(turns))
        in_belt = abs(z) <= 2 / 3

        # Two families of lines bound the pixels: count those passed in each.
        from_pole = n * np.sqrt(6) * sin
        across = quarters - np.floor(quarters)
        rising = n * (0.5 + quarters - 0.75 * z) if in_belt else from_pole * across
        falling = n * (0.5 + quarters + 0.75 * z) if in_belt else from_pole * (1 - across)
        up, down = np.floor(rising), np.floor(falling)

        step = np.ceil((up + down - n) / 2)
        step = step - 4 * n if step >= 4 * n else step
        belt = 2 * n * (n - 1) + 4 * n * (n + up - down) + step
        ring = up + down + 1
        first = 2 * ring * (ring - 1) if z > 0 else 12 * n * n - 2 * ring * (ring + 1)
        cap = first + np.floor(quarters * ring)

        sure = (
            (abs(rising - np.rint(rising)) > _EDGE)
            & (abs(falling - np.rint(falling)) > _EDGE)
            & (abs(abs(z) - 2 / 3) > _EDGE)
            & (abs(turns) < 1000)
            & (half >= 0)
        )
        pixel[t] = np.int32((belt if in_belt else cap) if sure else -1.0)
