"""A complex sparse matrix times a batch of vectors, side by side in the vector registers.

Both products walk the rows in order and jump among the columns, so they are fast for a matrix
with few enough columns to stay in the cache. Vectors lie along the last axis, and have the
matrix's precision.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from sportpol.kernels.compiler import aligned, kernel
from sportpol.kernels.vectors import load, store

_LANES = 8  # vectors multiplied at once


def times(matrix: sparse.csr_array, vectors: np.ndarray) -> np.ndarray:
    result = np.empty((*vectors.shape[:-1], matrix.shape[0]), matrix.dtype)
    for x, y, packed in _groups(matrix, vectors, result):
        packed[:, 0, : len(x)], packed[:, 1, : len(x)] = x.real.T, x.imag.T
        _gather(matrix.data, matrix.indices, matrix.indptr, packed, y)
    return result


def adjoint_times(matrix: sparse.csr_array, vectors: np.ndarray) -> np.ndarray:
    result = np.empty((*vectors.shape[:-1], matrix.shape[1]), matrix.dtype)
    for x, y, packed in _groups(matrix, vectors, result):
        _scatter(matrix.data, matrix.indices, matrix.indptr, x, packed)
        y.real, y.imag = packed.transpose(1, 2, 0)[:, : len(y)]
    return result


def _groups(
    matrix: sparse.csr_array, vectors: np.ndarray, result: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Yield each group's input and output, and zeros of shape (columns, re or im, lane)."""
    x, y = (
        np.ascontiguousarray(a, matrix.dtype).reshape(-1, a.shape[-1]) for a in (vectors, result)
    )
    for start in range(0, len(x), _LANES):
        group = slice(start, start + _LANES)
        yield x[group], y[group], aligned((matrix.shape[1], 2, _LANES), y.real.dtype)


@kernel
def _gather(
    values: np.ndarray, columns: np.ndarray, starts: np.ndarray, x: np.ndarray, y: np.ndarray
) -> None:
    zero = load(np.zeros(_LANES, x.dtype), 0, _LANES)
    sums = np.empty((2, _LANES), x.dtype)
    for row in range(len(starts) - 1):
        rr = ri = ir = ii = zero
        for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            value, place = values[entry], 2 * _LANES * columns[entry]
            real, imag = load(x, place, _LANES), load(x, place + _LANES, _LANES)
            rr, ri = rr + real * value.real, ri + real * value.imag
            ir, ii = ir + imag * value.real, ii + imag * value.imag
        store(sums, 0, rr - ii)
        store(sums, _LANES, ri + ir)
        for n in range(len(y)):
            y[n, row] = complex(sums[0, n], sums[1, n])


@kernel
def _scatter(
    values: np.ndarray, columns: np.ndarray, starts: np.ndarray, x: np.ndarray, y: np.ndarray
) -> None:
    own = np.zeros((2, _LANES), y.dtype)
    for row in range(len(starts) - 1):
        for n in range(len(x)):
            own[0, n], own[1, n] = x[n, row].real, x[n, row].imag
        real, imag = load(own, 0, _LANES), load(own, _LANES, _LANES)
        for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            a, b, place = values[entry].real, values[entry].imag, 2 * _LANES * columns[entry]
            store(y, place, load(y, place, _LANES) + real * a + imag * b)
            store(y, place + _LANES, load(y, place + _LANES, _LANES) + imag * a - real * b)
