"""What one pass over the samples tells of each baseline's noise and clock."""

import numpy as np

from sportpol.kernels.compiler import kernel


@kernel
def tally(
    baseline: np.ndarray,
    time: np.ndarray,
    weight: np.ndarray,
    real: np.ndarray,
    imag: np.ndarray,
    table: np.ndarray,
) -> None:
    """Fill the fields that `mapmaking.tallies.TALLY` describes."""
    recent = np.zeros((len(table), 4))
    t = 0
    while t < len(baseline):
        number = baseline[t]
        row, (x1, y1, x2, y2) = table[number], recent[number]
        count, total, rough, ties = row.samples, row.weight, row.roughness, row.ties
        earliest = row.earliest if count else np.inf
        while t < len(baseline) and baseline[t] == number:
            x, y, total = real[t], imag[t], total + weight[t]
            if count >= 2:
                rough += weight[t] * ((x - 2 * x1 + x2) ** 2 + (y - 2 * y1 + y2) ** 2)
            if time[t] <= earliest:
                ties, earliest = ties + 1 if time[t] == earliest else 1, time[t]
            x1, y1, x2, y2, count, t = x, y, x1, y1, count + 1, t + 1
        row.samples, row.triples, row.roughness = count, max(count - 2, 0), rough
        row.weight, row.earliest, row.ties = total, earliest, ties
        recent[number, 0], recent[number, 1], recent[number, 2], recent[number, 3] = x1, y1, x2, y2
