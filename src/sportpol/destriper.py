"""The destriper: Eqs. 9-19. `coverage` holds their matrices."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from sportpol.coverage import Matrices, Sums, accepts_scan


@accepts_scan
def estimate_offsets(coverage: Matrices, Y: Sums, X: np.ndarray) -> np.ndarray:
    """Eq. 9: OFF = W_obs (Y - A X), with W_obs = N_obs^-1 Bt."""
    return (Y.BtY - coverage.scan_sky(X)) * coverage.inverse_N_obs


@accepts_scan
def estimate_sky(coverage: Matrices, Y: Sums, OFF: np.ndarray) -> np.ndarray:
    """Eq. 10: X = W_pix (Y - B OFF), with W_pix = N_pix^-1 At."""
    return coverage.over_N_pix(Y.AtY - coverage.spread_offsets(OFF))


@accepts_scan
def cycles(coverage: Matrices, Y: Sums) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the sky and offsets after each loop, without end. The first is Eqs. 15-17."""
    X = np.zeros_like(Y.AtY)
    while True:
        OFF = estimate_offsets(coverage, Y, X)  # Eq. 18
        X = estimate_sky(coverage, Y, OFF)  # Eq. 19
        yield X, OFF


@accepts_scan
def bin_map(coverage: Matrices, Y: Sums) -> np.ndarray:
    """Return the map before destriping, W_pix Y."""
    return coverage.over_N_pix(Y.AtY)


@accepts_scan
def after_loops(coverage: Matrices, Y: Sums, loops: int) -> np.ndarray:
    """Return the map after a fixed number of loops, which is linear in Y."""
    return next(islice(cycles(coverage, Y), loops - 1, None))[0]


@dataclass(frozen=True)
class Solution:
    """Offsets, and after each step the quantity that the solver holds against its tolerance."""

    offsets: np.ndarray
    history: np.ndarray
    converged: bool


@accepts_scan
def iterate(
    coverage: Matrices,
    Y: Sums,
    loops: Iterable,
    tolerance: float,
    sigma: float,
    *,
    stop: bool = True,
) -> Solution:
    """Run a loop for each of `loops`, such as a range, or stop earlier by the paper's rule.

    The paper stops when the change of the map is negligible beside the white noise. Here that
    is less than `tolerance` of it in every pixel, with `sigma` the rms of a sample of weight 1.
    """
    white_noise = sigma * np.sqrt(coverage.pixel_variance)
    history = []
    previous = np.zeros_like(Y.AtY)
    for _, (X, OFF) in zip(loops, cycles(coverage, Y), strict=False):
        history.append(np.max(np.abs(X - previous) / white_noise))
        previous, offsets = X, OFF
        if stop and history[-1] <= tolerance:
            break
    return Solution(offsets, np.array(history), bool(history[-1] <= tolerance))
