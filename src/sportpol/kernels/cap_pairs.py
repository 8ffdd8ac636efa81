"""The pair sum of Eq. 20, pair by pair, for pairs with a pixel in a polar cap.

HEALPix has 16 symmetries: four quarter turns, times two mirrors. The 16 images of a pair
share their separation and rotation angles, so their products are summed first and rotated once.

A table of sums has a column for each bin and one more, for pairs that do not count. Its rows
are the pair weight, the weight times the separation, then Q'Q' and U'U' for each map.
"""

from collections.abc import Callable
from functools import partial

import healpy as hp
import numpy as np

from sportpol.kernels.compiler import aligned, inlined, kernel

_IMAGES = 16
_BLOCK = 64  # second pixels handled at once, side by side in the vector registers
_TILE = _IMAGES * _BLOCK
_BLOCKS_PER_TASK = 16
_ARCTAN = tuple((-1) ** k / (2 * k + 1) for k in range(10, -1, -1))


def directions(nside: int, pixels: np.ndarray) -> np.ndarray:
    """Return cos theta, sin theta, cos phi and sin phi of the pixels, shape (4, n)."""
    theta, phi = hp.pix2ang(nside, pixels)
    return np.stack([np.cos(theta), np.sin(theta), np.cos(phi), np.sin(phi)])


def cap_tasks(maps: np.ndarray, weights: np.ndarray, bins: int) -> list[Callable[[], np.ndarray]]:
    """Return independent tasks whose tables add up to the sum over ordered pairs.

    `maps` has shape (n, 2, pixels) and sets the precision of the products.
    """
    nside = hp.npix2nside(len(weights))
    images, u_signs = _images(nside)
    ring = hp.pix2ring(nside, np.arange(len(weights)))
    depth = np.minimum(ring, 4 * nside - ring)  # rings from the nearer pole
    with np.errstate(divide="ignore"):
        variance = (1 / weights).astype(maps.dtype)

    # The second pixel is any one, from the poles inwards; the first stands for its images.
    second = np.flatnonzero(weights[images].any(axis=0))
    second = second[np.argsort(depth[second], kind="stable")]
    first = second[(depth[second] < nside) & (images[:, second].min(axis=0) == second)]
    share = 1 / np.count_nonzero(images[:, first] == first, axis=0)
    signs = np.stack([np.ones(_IMAGES), u_signs]).astype(maps.dtype)[:, :, None]

    def describe(pixels: np.ndarray) -> tuple[np.ndarray, ...]:
        values = aligned((len(maps), 2, _IMAGES, len(pixels)), maps.dtype)
        np.multiply(np.take(maps, images[:, pixels], axis=-1), signs, out=values)
        return depth[pixels], directions(nside, pixels).T, variance[images[:, pixels]], values

    left = [np.ascontiguousarray(part) for part in describe(first)]
    left[2:] = (np.ascontiguousarray(np.moveaxis(part, -1, 0)) for part in left[2:])

    def task(pixels: np.ndarray) -> np.ndarray:
        table = np.zeros((bins + 1, 2 + 2 * len(maps)))
        for start in range(0, len(pixels), _BLOCK):
            block = np.resize(pixels[start : start + _BLOCK], _BLOCK)
            depths, where, variances, values = describe(block)
            variances[:, len(pixels) - start :] = np.inf  # padding
            right = depths, where.T, variances.ravel(), values.reshape(len(maps), -1)
            _sum_block(share, *left, *right, aligned((_TILE,), maps.dtype), table)
        return table.T

    size = _BLOCK * _BLOCKS_PER_TASK
    starts = range(0, len(second), size) if len(first) else []
    return [partial(task, second[start : start + size]) for start in starts]


def _images(nside: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each pixel's images, shape (16, pixels), and the sign that U takes in each."""
    theta, phi = hp.pix2ang(nside, np.arange(12 * nside**2))
    quarter_turn = hp.ang2pix(nside, theta, phi + np.pi / 2)
    images = np.arange(len(theta))[None]
    signs = np.ones(1)
    for operation, sign in [
        (quarter_turn, 1),
        (quarter_turn[quarter_turn], 1),
        (hp.ang2pix(nside, theta, -phi), -1),
        (hp.ang2pix(nside, np.pi - theta, phi), -1),
    ]:
        images, signs = np.concatenate([images, operation[images]]), np.append(signs, sign * signs)
    return images, signs


@inlined
def _angle(sin: float, cos: float) -> float:
    """arctan2 for sin >= 0 on the unit circle, in a form that compiles to vector instructions.

    The library's adds over a quarter to the time of correlating a map; see docs/speed.md.
    """
    tangent = sin / (1 + abs(cos))  # of half the acute angle; then a quarter, then an eighth
    tangent /= 1 + np.sqrt(1 + tangent * tangent)
    tangent /= 1 + np.sqrt(1 + tangent * tangent)
    series = 0.0
    for k in range(len(_ARCTAN)):
        series = series * (tangent * tangent) + _ARCTAN[k]
    acute = 8 * tangent * series
    return acute if cos >= 0 else np.pi - acute


@inlined
def _geometry(
    one: tuple[float, ...], two: tuple[float, ...], bins: int
) -> tuple[float, np.int32, float, float, float, float]:
    """Return a pair's separation and bin, then cos and sin of 2 alpha at either end.

    Alpha is the angle from south towards east of the great circle through the pair.
    A pixel with itself or its antipode has no such circle, and goes to the spare bin.
    """
    cos_phi = one[2] * two[2] + one[3] * two[3]
    sin_phi = one[2] * two[3] - one[3] * two[2]
    south1, east1 = one[0] * two[1] * cos_phi - one[1] * two[0], two[1] * sin_phi
    south2, east2 = two[0] * one[1] * cos_phi - two[1] * one[0], -one[1] * sin_phi
    sin_squared = south1 * south1 + east1 * east1
    angle = _angle(np.sqrt(sin_squared), one[0] * two[0] + one[1] * two[1] * cos_phi)
    counts = sin_squared > 1e-16
    scale = 1 / sin_squared if counts else 0.0
    # A separation exactly on a bin's edge belongs to the upper bin, however it is rounded.
    index = np.int32(angle * (bins / np.pi) + 1e-9 if counts else float(bins))
    return (
        angle,
        index,
        (south1 * south1 - east1 * east1) * scale,
        2 * south1 * east1 * scale,
        (south2 * south2 - east2 * east2) * scale,
        2 * south2 * east2 * scale,
    )


@inlined
def _direction(table: np.ndarray, j: int) -> tuple[float, float, float, float]:
    return table[0, j], table[1, j], table[2, j], table[3, j]


@kernel
def geometry(where: np.ndarray, bins: int) -> tuple[np.ndarray, ...]:
    """From the first of the directions to each: separation, bin, exp(2i alpha) at either end."""
    n = where.shape[1]
    angle, index = np.empty(n), np.empty(n, np.uint32)
    near, far = np.empty(n, np.complex128), np.empty(n, np.complex128)
    one = _direction(where, 0)
    for j in range(n):
        angle[j], index[j], c1, s1, c2, s2 = _geometry(one, _direction(where, j), bins)
        near[j], far[j] = complex(c1, s1), complex(c2, s2)
    return angle, index, near, far


@kernel
def _sum_block(
    share: np.ndarray,
    depth1: np.ndarray,
    where1: np.ndarray,
    variance1: np.ndarray,
    values1: np.ndarray,
    depth2: np.ndarray,
    where2: np.ndarray,
    variance2: np.ndarray,
    values2: np.ndarray,
    weight: np.ndarray,
    table: np.ndarray,
) -> None:
    """Add all pairs of a first pixel with one block of second pixels to the transposed table."""
    real = values2.dtype.type
    maps = len(values2)
    angle, index = np.empty(_BLOCK), np.empty(_BLOCK, np.uint32)
    turn = np.empty(4 * _BLOCK, real)
    orders, total = np.empty(_BLOCK, real), np.empty(_BLOCK)
    products = np.empty(2 * maps * _BLOCK, real)
    for i in range(len(share)):
        if depth1[i] > depth2.max():
            break
        one = where1[i, 0], where1[i, 1], where1[i, 2], where1[i, 3]
        for j in range(_BLOCK):
            angle[j], index[j], c1, s1, c2, s2 = _geometry(
                one, _direction(where2, j), len(table) - 1
            )
            turn[j], turn[_BLOCK + j], turn[2 * _BLOCK + j], turn[3 * _BLOCK + j] = c1, s1, c2, s2
        for j in range(_BLOCK):
            # A pair at unequal depths is met once, and stands for both of its orders.
            orders[j] = 2 * share[i] * ((depth2[j] > depth1[i]) + (depth2[j] >= depth1[i]))
            total[j] = 0
        for s in range(_IMAGES):
            own = variance1[i, s]
            for j in range(_BLOCK):
                w = orders[j] / (own + variance2[s * _BLOCK + j])  # Eq. 21
                weight[s * _BLOCK + j] = w
                total[j] += w
        for k in range(maps):
            near, far = values1[i, k], values2[k]
            out = products[2 * k * _BLOCK :]
            for j in range(_BLOCK):
                qq = qu = uq = uu = real(0)
                for s in range(_IMAGES):
                    w = weight[s * _BLOCK + j]
                    q, u = w * far[s * _BLOCK + j], w * far[_TILE + s * _BLOCK + j]
                    qq += near[0, s] * q
                    qu += near[0, s] * u
                    uq += near[1, s] * q
                    uu += near[1, s] * u
                c1, s1 = turn[j], turn[_BLOCK + j]
                c2, s2 = turn[2 * _BLOCK + j], turn[3 * _BLOCK + j]
                out[j] = c1 * (c2 * qq + s2 * qu) + s1 * (c2 * uq + s2 * uu)
                out[_BLOCK + j] = c1 * (c2 * uu - s2 * uq) - s1 * (c2 * qu - s2 * qq)
        for j in range(_BLOCK):
            row = table[index[j]]
            row[0] += total[j]
            row[1] += total[j] * angle[j]
            for k in range(2 * maps):
                row[2 + k] += products[k * _BLOCK + j]
