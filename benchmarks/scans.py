"""The time streams that the benchmarks share."""

from functools import cache
from typing import Any

import healpy as hp
import numpy as np

from sportpol import Scan, simulate
from sportpol.synchrotron import model_sky

SURVEY = Scan(duration_s=70 * 86400)


@cache
def sport() -> dict[str, Any]:
    """Return 70 days of synchrotron and noise. TOAST needs baselines of whole samples."""
    rng = np.random.default_rng(0)
    P = model_sky(64, 7, 35, rng=rng)
    chunks = list(simulate(SURVEY, np.stack([P.real, P.imag]), sigma0=1e3, knee_hz=1.8e-4, rng=rng))
    names = ("theta", "phi", "psi", "q", "u", "time")
    data = {name: np.concatenate([chunk.columns()[name] for chunk in chunks]) for name in names}
    data["phi"] += 0.1  # or the first sample lies on a pixel's corner, where codes may differ
    return data | {"nside": 64, "baseline": 5556}


def spinning_pointing(size: int) -> dict[str, np.ndarray]:
    """A boresight 50° from a spin axis, 45° from a precession axis that circles the equator."""
    time = np.arange(size, dtype=float)
    pair = np.zeros((2, 3, size))  # the boresight and the polarimeter's x axis
    pair[0, 2] = pair[1, 0] = 1
    z, y = (0, 1), (2, 0)  # the planes in which turns about these axes act
    for (a, b), angle in [
        (y, np.radians(50)),
        (z, 2 * np.pi * time / 1200.3 + 0.1),
        (y, np.radians(45)),
        (z, 2 * np.pi * time / 11540.9 + 0.2),
        (y, np.pi / 2),
        (z, 2 * np.pi * time / size + 0.3),
    ]:
        cos, sin = np.cos(angle), np.sin(angle)
        pair[:, a], pair[:, b] = (
            cos * pair[:, a] - sin * pair[:, b],
            sin * pair[:, a] + cos * pair[:, b],
        )
    look, axis = pair
    psi = np.arctan2(look[0] * axis[1] - look[1] * axis[0], -axis[2])
    theta, phi = np.arccos(look[2]), np.arctan2(look[1], look[0]) % (2 * np.pi)
    return {"time": time, "theta": theta, "phi": phi, "psi": psi}


def _noise(shape: tuple[int, int], rng: np.random.Generator) -> np.ndarray:
    """White noise of unit variance, and a random walk that passes it after 400 samples."""
    return rng.normal(size=shape) + 0.05 * rng.normal(size=shape).cumsum(axis=1)


@cache
def spinning(size: int = 6_048_000, nside: int = 256) -> dict[str, Any]:
    """A polarimeter on that scan, on which nearly every sample is a cell of its own."""
    rng, data = np.random.default_rng(1), spinning_pointing(size)
    Q, U = rng.normal(size=(2, 12 * nside**2))[:, hp.ang2pix(nside, data["theta"], data["phi"])]
    seen = (Q + 1j * U) * np.exp(-2j * data["psi"])
    q, u = _noise((2, size), rng) + np.stack([seen.real, seen.imag])
    return data | {"q": q, "u": u, "nside": nside, "baseline": 100}


@cache
def total_power(size: int = 5_000_000, nside: int = 512) -> dict[str, Any]:
    """Four detectors on its boresight, turned by 0, 45, 90 and 135°."""
    rng, data = np.random.default_rng(2), spinning_pointing(size)
    T, Q, U = rng.normal(size=(3, 12 * nside**2))[:, hp.ang2pix(nside, data["theta"], data["phi"])]
    turns = np.radians([0, 45, 90, 135])
    angle = 2 * (data["psi"] + turns[:, None])
    signal = T + Q * np.cos(angle) + U * np.sin(angle) + _noise((4, size), rng)
    return data | {"signal": signal, "turns": turns, "nside": nside, "baseline": 100}
