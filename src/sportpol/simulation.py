"""A SPOrt time stream, sample by sample: Eq. 2."""

from collections.abc import Iterator
from dataclasses import replace

import healpy as hp
import numpy as np

from sportpol import noise
from sportpol.errors import InputError, check_positive
from sportpol.pixels import blank_unseen
from sportpol.pointing import phase, pixel_index
from sportpol.samples import Samples
from sportpol.scan import Scan


def simulate(
    scan: Scan,
    sky: np.ndarray,
    *,
    sigma0: float,
    knee_hz: float,
    beta: float = 1.0,
    rng: np.random.Generator,
) -> Iterator[Samples]:
    """Yield a time stream in chunks.

    Parameters
    ----------
    scan
        The orbit, duration and sampling rate.
    sky : (2, pixels) array
        Q and U as RING maps in the celestial frame. A sample sees the value of its pixel.
    sigma0, knee_hz, beta
        The noise of Eq. 1; sigma0 is in the sky's unit times the square root of a second.
        The 1/f part is held in memory, at 16 bytes a sample.
    """
    if np.ndim(sky) != 2 or len(sky) != 2 or not hp.isnpixok(len(sky[0])):
        raise InputError(f"sky must be HEALPix Q and U, of shape (2, pixels), not {np.shape(sky)}")
    check_positive({}, {"sigma0": sigma0 or None, "knee_hz": knee_hz or None, "beta": beta or None})
    if sigma0 and not 1e-100 < sigma0 * np.sqrt(scan.rate_hz) < 1e28:
        raise InputError(
            f"sigma0 must be zero, or give samples a noise of 1e-100 to 1e28, not {sigma0}"
        )
    sky = blank_unseen(sky)
    P = sky[0] + 1j * sky[1]
    nside = hp.npix2nside(len(P))
    drift = np.broadcast_to(0j, scan.size)
    if sigma0 * knee_hz:
        amplitude = noise.amplitudes(scan.size, scan.rate_hz, sigma0, knee_hz, beta)
        drift = noise.one_over_f(amplitude, rng=rng)
    start = 0
    for chunk in scan.samples():
        assert chunk.psi is not None
        Y = P[pixel_index(nside, chunk.theta, chunk.phi)] * phase(-chunk.psi)
        Y += drift[start : start + len(Y)] + noise.white(len(Y), scan.rate_hz, sigma0, rng=rng)
        start += len(Y)
        weight = np.full(len(Y), 1 / (sigma0**2 * scan.rate_hz)) if sigma0 else None
        yield replace(chunk, q=Y.real, u=Y.imag, weight=weight)


def simulate_total_power(
    scan: Scan, sky: np.ndarray, detectors: int, *, rng: np.random.Generator, **model: float
) -> Iterator[Samples]:
    """Yield I + Q cos 2psi + U sin 2psi of one detector after another, each with its own noise.

    `sky` holds I, Q and U, and `model` is the noise of `simulate`. The detectors share the
    boresight, and are turned evenly through 180 degrees; two are 45 degrees apart.
    """
    nside = hp.npix2nside(sky.shape[1])
    for detector in range(detectors):
        turn = np.pi * detector / (4 if detectors == 2 else detectors)
        P = (sky[1] + 1j * sky[2]) * np.exp(-2j * turn)
        for chunk in simulate(scan, np.stack([P.real, P.imag]), rng=rng, **model):
            assert chunk.psi is not None
            signal = sky[0, pixel_index(nside, chunk.theta, chunk.phi)] + chunk.q
            label = np.full(len(chunk), detector)
            yield replace(
                chunk, psi=chunk.psi + turn, q=None, u=None, signal=signal, detector=label
            )
