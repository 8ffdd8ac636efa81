"""The pair sum of Eq. 20, pair by pair, for pairs with a pixel in a polar cap.

HEALPix has 16 symmetries: four quarter turns, times two mirrors. The 16 images of a pair
share their separation and rotation angles, so their products are summed first and rotated once.

A table of sums has a column for each bin and one more, for pairs that do not count. Its rows
are the pair weight, the weight times the separation, then Q'Q' and U'U' for each map.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import healpy as hp
import numpy as np

from sportpol.kernels.compiler import aligned, helper, inlined, kernel
from sportpol.kernels.vectors import load, store

_IMAGES = 16
_BLOCK = 64  # second pixels handled at once, side by side in the vector registers
_TILE = _IMAGES * _BLOCK
_BLOCKS_PER_TASK = 16
_MANY = 6  # maps in single precision, from which the registers hold maps and not pixels
_LANES = 16  # maps side by side
_ROWS = 6  # first pixels that then share a pass over the block
_ARCTAN = tuple((-1) ** k / (2 * k + 1) for k in range(10, -1, -1))


def directions(nside: int, pixels: np.ndarray) -> np.ndarray:
    """Return cos theta, sin theta, cos phi and sin phi of the pixels, shape (4, n)."""
    theta, phi = hp.pix2ang(nside, pixels)
    return np.stack([np.cos(theta), np.sin(theta), np.cos(phi), np.sin(phi)])


def cap_tasks(maps: np.ndarray, weights: np.ndarray, bins: int) -> list[Callable[[], np.ndarray]]:
    """Return independent tasks whose tables add up to the sum over ordered pairs.

    `maps` has shape (n, 2, pixels) and sets the precision of the products.
    """
    nside, count = hp.npix2nside(len(weights)), len(maps)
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

    lanes = len(maps) >= _MANY and maps.dtype == np.float32
    width = -(-len(maps) // _LANES) * _LANES if lanes else len(maps)
    if lanes:  # (group, pixel, Q or U, map)
        padded = np.concatenate([maps, np.zeros((width - len(maps), *maps.shape[1:]), maps.dtype)])
        maps = padded.reshape(-1, _LANES, 2, len(weights)).transpose(0, 3, 2, 1).copy()

    def describe(pixels: np.ndarray) -> tuple[np.ndarray, ...]:
        """Values are (map, Q/U, image, pixel), or in lanes (group, pixel, image, Q/U, map)."""
        own = images[:, pixels]
        picked = maps.take(own.T, axis=1) if lanes else maps.take(own, axis=-1)
        values = aligned(picked.shape, maps.dtype)
        np.multiply(picked, signs.swapaxes(0, 1) if lanes else signs, out=values)
        return depth[pixels], directions(nside, pixels).T, variance[own], values

    depths, where, variances, near = describe(first)
    left = share, depths, where.copy(), variances.T.copy()
    near = near if lanes else np.ascontiguousarray(np.moveaxis(near, -1, 0))

    def task(pixels: np.ndarray) -> np.ndarray:
        table = np.zeros((bins + 1, 2 + 2 * width))
        for start in range(0, len(pixels), _BLOCK):
            block = np.resize(pixels[start : start + _BLOCK], _BLOCK)
            depths, where, variances, far = describe(block)
            variances[:, len(pixels) - start :] = np.inf  # padding
            right, weight = (depths, where.T, variances.ravel()), aligned((_ROWS, _TILE), far.dtype)
            if lanes:
                _sum_in_lanes(left, right, near, far, weight, table)
            else:
                _sum_block(left, right, near, far.reshape(width, -1), weight[0], table)
        if lanes:
            sums = table[:, 2:].reshape(bins + 1, -1, 2, _LANES)
            table[:, 2:] = sums.swapaxes(2, 3).reshape(bins + 1, -1).copy()
        return table.T[: 2 + 2 * count]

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

    It saves over a fifth of the time of correlating a map with NumPy's; see docs/speed.md.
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


@helper
def _pairs(
    left: tuple,
    i: int,
    right: tuple,
    index: np.ndarray,
    turn: np.ndarray,
    weight: np.ndarray,
    table: np.ndarray,
) -> None:
    """Find the bins, turns and weights of a first pixel with a block, and tabulate the weights."""
    share, depth1, where1, variance1 = left
    depth2, where2, variance2 = right
    angle, orders, total = np.empty(_BLOCK), np.empty(_BLOCK, weight.dtype), np.zeros(_BLOCK)
    one = where1[i, 0], where1[i, 1], where1[i, 2], where1[i, 3]
    for j in range(_BLOCK):
        angle[j], index[j], c1, s1, c2, s2 = _geometry(one, _direction(where2, j), len(table) - 1)
        turn[j], turn[_BLOCK + j] = c1 * c2, c1 * s2
        turn[2 * _BLOCK + j], turn[3 * _BLOCK + j] = s1 * c2, s1 * s2
    for j in range(_BLOCK):
        # A pair at unequal depths is met once, and stands for both of its orders.
        orders[j] = 2 * share[i] * ((depth2[j] > depth1[i]) + (depth2[j] >= depth1[i]))
    for s in range(_IMAGES):
        own = variance1[i, s]
        for j in range(_BLOCK):
            w = orders[j] / (own + variance2[s * _BLOCK + j])  # Eq. 21
            weight[s * _BLOCK + j] = w
            total[j] += w
    for j in range(_BLOCK):
        table[index[j], 0] += total[j]
        table[index[j], 1] += total[j] * angle[j]


@inlined
def _rotated(qq: Any, qu: Any, uq: Any, uu: Any, turn: np.ndarray, j: int) -> tuple[Any, Any]:
    """Return Q'Q' and U'U' from the four products, which are numbers or vectors."""
    cc, cs, sc, ss = turn[j], turn[_BLOCK + j], turn[2 * _BLOCK + j], turn[3 * _BLOCK + j]
    return qq * cc + qu * cs + uq * sc + uu * ss, uu * cc - uq * cs - qu * sc + qq * ss


@kernel
def _sum_block(
    left: tuple,
    right: tuple,
    values1: np.ndarray,
    values2: np.ndarray,
    weight: np.ndarray,
    table: np.ndarray,
) -> None:
    """Add all pairs of a first pixel with one block of second pixels to the transposed table."""
    real, maps = values2.dtype.type, len(values2)
    index, turn = np.empty(_BLOCK, np.uint32), np.empty(4 * _BLOCK, real)
    products = np.empty(2 * maps * _BLOCK, real)
    for i in range(np.sum(left[1] <= right[0].max())):
        _pairs(left, i, right, index, turn, weight, table)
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
                out[j], out[_BLOCK + j] = _rotated(qq, qu, uq, uu, turn, j)
        for j in range(_BLOCK):
            row = table[index[j]]
            for k in range(2 * maps):
                row[2 + k] += products[k * _BLOCK + j]


@kernel
def _sum_in_lanes(
    left: tuple,
    right: tuple,
    near: np.ndarray,
    far: np.ndarray,
    weight: np.ndarray,
    table: np.ndarray,
) -> None:
    """The same for many maps. A group of them has its columns of Q'Q', then those of U'U'."""
    index, turn = np.empty((_ROWS, _BLOCK), np.uint32), np.empty((_ROWS, 4 * _BLOCK), far.dtype)
    zero, step = load(np.zeros(_LANES, far.dtype), 0, _LANES), 2 * _LANES
    firsts = np.sum(left[1] <= right[0].max())
    for start in range(0, firsts, _ROWS):
        rows = min(_ROWS, firsts - start)
        for r in range(rows):
            _pairs(left, start + r, right, index[r], turn[r], weight[r], table)
        for group, j, r in np.ndindex(len(far), _BLOCK, rows):
            one = (group * near.shape[1] + start + r) * _IMAGES * step
            two = (group * _BLOCK + j) * _IMAGES * step
            qq = qu = uq = uu = zero
            for s in range(_IMAGES):
                w = weight[np.uint64(r), np.uint64(s * _BLOCK + j)]
                q = load(far, two + s * step, _LANES) * w
                u = load(far, two + s * step + _LANES, _LANES) * w
                Q = load(near, one + s * step, _LANES)
                U = load(near, one + s * step + _LANES, _LANES)
                qq, qu, uq, uu = qq + Q * q, qu + Q * u, uq + U * q, uu + U * u
            QQ, UU = _rotated(qq, qu, uq, uu, turn[r], j)
            place = np.int64(index[r, j]) * table.shape[1] + 2 + group * step
            store(table, place, load(table, place, _LANES) + QQ)
            store(table, place + _LANES, load(table, place + _LANES, _LANES) + UU)
