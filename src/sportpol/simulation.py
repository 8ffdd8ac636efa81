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
