"""A complex sparse matrix times a batch of vectors, side by side in the vector registers.

Both products walk the rows in order and jump among the columns, so they are fast for a matrix
with few enough columns to stay in the cache. Vectors lie along the last axis.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from sportpol.kernels.compiler import aligned, inlined, kernel

_LANES = 16  # vectors multiplied at once


def times(matrix: sparse.csr_array, vectors: np.ndarray) -> np.ndarray:
    result = np.empty((*vectors.shape[:-1], matrix.shape[0]), complex)
    for x, y, packed in _groups(matrix, vectors, result):
        packed[:, : len(x)] = x.T
        _gather(matrix.data, matrix.indices, matrix.indptr, packed.view(float), y)
    return result


def adjoint_times(matrix: sparse.csr_array, vectors: np.ndarray) -> np.ndarray:
    result = np.empty((*vectors.shape[:-1], matrix.shape[1]), complex)
    for x, y, packed in _groups(matrix, vectors, result):
        _scatter(matrix.data, matrix.indices, matrix.indptr, x, packed.view(float))
        y[:] = packed.T[: len(y)]
    return result


def _groups(
    matrix: sparse.csr_array, vectors: np.ndarray, result: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Yield each group's input and output, and zeros with a row of lanes for each column."""
    x, y = (np.ascontiguousarray(a, complex).reshape(-1, a.shape[-1]) for a in (vectors, result))
    for start in range(0, len(x), _LANES):
        group = slice(start, start + _LANES)
        yield x[group], y[group], aligned((matrix.shape[1], _LANES), complex)


@kernel
def _gather(
    values: np.ndarray, columns: np.ndarray, starts: np.ndarray, x: np.ndarray, y: np.ndarray
) -> None:
    by_real, by_imag = np.empty(x.shape[1]), np.empty(x.shape[1])
    for row in range(len(starts) - 1):
        by_real[:] = by_imag[:] = 0
        last = starts[row + 1] - 1
        for entry in range(starts[row], last + 1, 4):  # four entries to each pass over the sums
            a, i = _entry(values, columns, entry, last)
            b, j = _entry(values, columns, entry + 1, last)
            c, k = _entry(values, columns, entry + 2, last)
            d, m = _entry(values, columns, entry + 3, last)
            for lane in range(x.shape[1]):
                p, q, r, s = x[i, lane], x[j, lane], x[k, lane], x[m, lane]
                by_real[lane] += a.real * p + b.real * q + c.real * r + d.real * s
                by_imag[lane] += a.imag * p + b.imag * q + c.imag * r + d.imag * s
        for n in range(len(y)):
            re, im = 2 * n, 2 * n + 1
            y[n, row] = complex(by_real[re] - by_imag[im], by_real[im] + by_imag[re])


@inlined
def _entry(
    values: np.ndarray, columns: np.ndarray, entry: int, last: int
) -> tuple[complex, np.uint64]:
    """Return an entry's value and column; the value is zero past the last of its row."""
    place = np.uint64(min(entry, last))
    return values[place] * (entry <= last), np.uint64(columns[place])


@kernel
def _scatter(
    values: np.ndarray, columns: np.ndarray, starts: np.ndarray, x: np.ndarray, y: np.ndarray
) -> None:
    plain, turned = np.zeros(y.shape[1]), np.zeros(y.shape[1])  # x, and -i x
    for row in range(len(starts) - 1):
        for n in range(len(x)):
            plain[2 * n], plain[2 * n + 1] = x[n, row].real, x[n, row].imag
            turned[2 * n], turned[2 * n + 1] = x[n, row].imag, -x[n, row].real
        for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            value, column = values[entry], np.uint64(columns[entry])
            for lane in range(y.shape[1]):
                y[column, lane] += value.real * plain[lane] + value.imag * turned[lane]
