"""Loops over (baseline, pixel) cells."""

import numpy as np

from sportpol.kernels.compiler import inlined, kernel


@kernel
def sum_runs(
    baseline: np.ndarray,
    pixel: np.ndarray,
    weight: np.ndarray,
    turn: np.ndarray,
    q: np.ndarray,
    u: np.ndarray,
    runs: np.ndarray,
) -> int:
    """Sum each run of consecutive samples in one cell; return the number of runs."""
    count = t = 0
    while t < len(pixel):
        start = t
        total, turns, rotated, raw = 0.0, 0j, 0j, 0j
        while t < len(pixel) and pixel[t] == pixel[start] and baseline[t] == baseline[start]:
            w = weight[t]
            datum = complex(w * q[t], w * u[t])
            total += w
            turns += complex(w * turn[t].real, w * turn[t].imag)
            rotated += turn[t] * datum
            raw += datum
            t += 1
        run = runs[count]
        run.baseline, run.pixel, run.hits = baseline[start], pixel[start], t - start
        run.weight, run.phase, run.rotated, run.raw = total, turns, rotated, raw
        count += 1
    return count


@inlined
def _hash(baseline: int, pixel: int) -> int:
    key = (baseline * 0x2545F4914F6CDD1D + pixel) * 0x5851F42D4C957F2D
    return key ^ (key >> 32)


@kernel
def merge_in_place(cells: np.ndarray, slots: np.ndarray) -> int:
    """Move the distinct cells to the front, by way of a hash table; return their number."""
    count = 0
    last = len(slots) - 1
    for index in range(len(cells)):
        cell = cells[index]
        slot = _hash(cell.baseline, cell.pixel) & last
        while slots[slot] >= 0:
            seen = cells[slots[slot]]
            if seen.baseline == cell.baseline and seen.pixel == cell.pixel:
                seen.hits += cell.hits
                seen.weight += cell.weight
                seen.phase += cell.phase
                seen.rotated += cell.rotated
                seen.raw += cell.raw
                break
            slot = (slot + 1) & last
        else:
            slots[slot] = count
            cells[count] = cell
            count += 1
    return count


@kernel
def assemble(
    cells: np.ndarray,
    column: np.ndarray,
    N_pix: np.ndarray,
    N_obs: np.ndarray,
    AtY: np.ndarray,
    BtY: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Fill the four sums, and return BtA in compressed rows."""
    starts = np.zeros(len(N_obs) + 1, np.int32)
    for cell in cells:
        starts[cell.baseline + 1] += 1
    for row in range(len(N_obs)):
        starts[row + 1] += starts[row]
    free = starts.copy()
    values, columns = np.empty(len(cells), np.complex128), np.empty(len(cells), np.int32)
    for cell in cells:
        row, pixel = cell.baseline, column[cell.pixel]
        N_pix[pixel] += cell.weight
        N_obs[row] += cell.weight
        AtY[pixel] += cell.rotated
        BtY[row] += cell.raw
        values[free[row]], columns[free[row]] = np.conj(cell.phase), pixel
        free[row] += 1
    return values, columns, starts


@kernel
def count_rows(columns: np.ndarray, starts: np.ndarray, size: int) -> np.ndarray:
    """Count the rows in which each column of a sparse matrix occurs, repeats aside."""
    count, latest = np.zeros(size, np.int64), np.full(size, -1)
    for row in range(len(starts) - 1):
        for column in columns[starts[row] : starts[row + 1]]:
            count[column] += latest[column] != row
            latest[column] = row
    return count
