"""The pair sum of Eq. 20 between rings of the equatorial belt, by FFT.

These rings all have 4 Nside pixels, so a pair's geometry depends only on its two rings and
the step between them, and the sum along the rings is a circular correlation. That needs the
weight of Eq. 21 as a short sum of products. The tables are those of `cap_pairs`.
"""

from collections.abc import Callable
from functools import partial

import ducc0
import healpy as hp
import numpy as np

from sportpol.kernels.cap_pairs import directions, geometry
from sportpol.kernels.compiler import kernel
from sportpol.kernels.weights import split_weights

_GROUP = 4  # maps transformed at once, so that their products stay in the cache


def belt_tasks(maps: np.ndarray, weights: np.ndarray, bins: int) -> list[Callable[[], np.ndarray]]:
    """Return independent tasks whose tables add up to the sum over ordered pairs."""
    nside = hp.npix2nside(len(weights))
    belt = np.arange(2 * nside * (nside - 1), 2 * nside * (5 * nside + 1)).reshape(-1, 4 * nside)
    if not weights[belt].any():
        return []
    where = directions(nside, belt)
    lightest = weights[weights > 0].min()
    exact_factors = split_weights(weights[belt], 1e-14)
    factors = split_weights(weights[belt], 2 * np.finfo(maps.dtype).eps).astype(maps.dtype)
    weight_modes = _modes(exact_factors, np.ones((1, *belt.shape), complex))

    rings = []
    for a in range(nside + 1):
        # Rings b from a to its mirror image; the southern pairs come with the mirrored maps.
        orders = np.full((len(belt) - 2 * a, 1), 2.0)
        orders[0] /= 2
        orders[-1] /= 2
        angle, index, near, far = geometry(where[:, a : len(belt) - a].reshape(4, -1).copy(), bins)
        weight = _correlate(weight_modes, a)[0, 0].real
        orders = (orders * (weight > lightest / 2)).ravel()  # less is rounding, not a pair
        turns = orders * np.stack([near * far.conj(), (near * far).conj()])
        rings.append((index, turns, orders * weight.ravel(), angle))

    def weight_task() -> np.ndarray:
        table = np.zeros((2 + 2 * len(maps), bins + 1))
        for index, _, weight, angle in rings:
            table[0] += np.bincount(index, weight, bins + 1)
            table[1] += np.bincount(index, weight * angle, bins + 1)
        return table

    def map_task(start: int) -> np.ndarray:
        table = np.zeros((2 + 2 * len(maps), bins + 1))
        group = maps[start : start + _GROUP][:, :, belt]
        modes = _modes(factors, group[:, 0] + 1j * group[:, 1])
        for a, (index, turns, _, _) in enumerate(rings):
            sums = _correlate(modes, a).reshape(len(group), 2, -1)
            _rotate_and_bin(sums, turns, index, table[2 + 2 * start :])
        return table

    return [weight_task] + [partial(map_task, start) for start in range(0, len(maps), _GROUP)]


def _modes(factors: np.ndarray, maps: np.ndarray) -> np.ndarray:
    """Fourier modes of each weighted ring and its mirror image: (map, ring, re/im, term, m)."""
    terms = np.multiply(maps[:, :, None], factors.swapaxes(0, 1), order="C")
    terms = np.concatenate([terms, terms[:, ::-1].conj()], axis=2)
    _transform(terms, inorm=1)
    return np.stack([terms.real, terms.imag], axis=2)


def _correlate(modes: np.ndarray, a: int) -> np.ndarray:
    """Sums of w conj(P_a) P_b and of w P_a P_b along the rings: (map, 2, ring b, step)."""
    maps, rings, _, _, length = modes.shape
    conjugate = modes[:, a] * np.array([1, -1], modes.dtype)[:, None, None]
    at_minus_m = np.take(modes[:, a], -np.arange(length), axis=-1)
    own = np.stack([conjugate, at_minus_m], axis=1)
    sums = np.empty((maps, 2, rings - 2 * a, length), np.result_type(modes, np.complex64))
    _cross_spectra(own, modes, a, sums)
    _transform(sums, forward=False)
    return sums


def _transform(maps: np.ndarray, **options: int) -> None:
    """FFT along the rings, map by map, so that the rounding does not depend on the batch."""
    for rings in maps:
        ducc0.fft.c2c(rings, axes=(-1,), out=rings, **options)


@kernel
def _cross_spectra(own: np.ndarray, modes: np.ndarray, a: int, sums: np.ndarray) -> None:
    """Multiply both versions of ring a with the rings from a on, and sum over the terms."""
    terms, length = modes.shape[3:]
    real, imag = np.empty(length, modes.dtype), np.empty(length, modes.dtype)
    for k, b, version in np.ndindex(len(sums), sums.shape[2], 2):
        real[:] = imag[:] = 0
        for r in range(terms):
            re1, im1 = own[k, version, 0, r], own[k, version, 1, r]
            re2, im2 = modes[k, a + b, 0, r], modes[k, a + b, 1, r]
            for m in range(length):
                x, y, u, v = re1[m], im1[m], re2[m], im2[m]
                real[m] = real[m] + x * u - y * v
                imag[m] = imag[m] + x * v + y * u
        out = sums[k, version, b]
        for m in range(length):
            out[m] = complex(real[m], imag[m])


@kernel
def _rotate_and_bin(
    sums: np.ndarray, turns: np.ndarray, index: np.ndarray, table: np.ndarray
) -> None:
    for j in range(len(index)):
        for k in range(len(sums)):
            plus = (turns[0, j] * sums[k, 0, j]).real  # Q'Q' + U'U'
            minus = (turns[1, j] * sums[k, 1, j]).real  # Q'Q' - U'U'
            table[2 * k, index[j]] += (plus + minus) / 2
            table[2 * k + 1, index[j]] += (plus - minus) / 2
