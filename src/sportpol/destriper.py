"""The iteration of Eqs. 9-19, and conjugate gradients for the same fixed point."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from sportpol.coverage import Coverage, Sums
from sportpol.linking import FreeModes
from sportpol.prior import NoisePrior


def estimate_offsets(scan: Coverage, Y: Sums, X: np.ndarray) -> np.ndarray:
    """Eq. 9: OFF = W_obs (Y - A X), with W_obs = N_obs^-1 Bt."""
    return (Y.BtY - scan.scan_sky(X)) * scan.inverse_N_obs


def estimate_sky(scan: Coverage, Y: Sums, OFF: np.ndarray) -> np.ndarray:
    """Eq. 10: X = W_pix (Y - B OFF), with W_pix = N_pix^-1 At."""
    return (Y.AtY - scan.spread_offsets(OFF)) * (1 / scan.N_pix)


def cycles(scan: Coverage, Y: Sums) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the sky and offsets after each loop, without end. The first is Eqs. 15-17."""
    X = np.zeros_like(Y.AtY)
    while True:
        OFF = estimate_offsets(scan, Y, X)  # Eq. 18
        X = estimate_sky(scan, Y, OFF)  # Eq. 19
        yield X, OFF


def bin_map(scan: Coverage, Y: Sums) -> np.ndarray:
    """Return the map before destriping, W_pix Y."""
    return Y.AtY / scan.N_pix


def after_loops(scan: Coverage, Y: Sums, loops: int) -> np.ndarray:
    """Return the map after a fixed number of loops, which is linear in Y."""
    return next(islice(cycles(scan, Y), loops - 1, None))[0]


@dataclass(frozen=True)
class Solution:
    """Offsets, and after each step the quantity that the solver holds against its tolerance."""

    offsets: np.ndarray
    history: np.ndarray
    converged: bool


def iterate(
    scan: Coverage, Y: Sums, loops: Iterable, tolerance: float, sigma: float, *, stop: bool = True
) -> Solution:
    """Run a loop for each of `loops`, such as a range, or stop earlier by the paper's rule.

    The paper stops when the change of the map is negligible beside the white noise. Here that
    is less than `tolerance` of it in every pixel, with `sigma` the rms of a sample of weight 1.
    """
    white_noise = sigma / np.sqrt(scan.N_pix)
    history = []
    previous = np.zeros_like(Y.AtY)
    for _, (X, OFF) in zip(loops, cycles(scan, Y), strict=False):
        history.append(np.max(np.abs(X - previous) / white_noise))
        previous, offsets = X, OFF
        if stop and history[-1] <= tolerance:
            break
    return Solution(offsets, np.array(history), bool(history[-1] <= tolerance))


def conjugate_gradients(
    scan: Coverage,
    Y: Sums,
    steps: Iterable,
    tolerance: float,
    prior: NoisePrior | None = None,
    free: FreeModes | None = None,
) -> Solution:
    """Solve Eqs. 9-10 with the sky eliminated, until the residual has fallen by `tolerance`.

    A step costs as much as a loop of the iteration. Each member of a batch stops by itself,
    which `scipy.sparse.linalg.cg` cannot do; the history is that of the slowest.
    """

    def normal_matrix(OFF: np.ndarray) -> np.ndarray:
        product = scan.N_obs * OFF - scan.scan_sky(scan.spread_offsets(OFF) * (1 / scan.N_pix))
        return product + prior.penalty(OFF) if prior else product

    def precondition(residual: np.ndarray) -> np.ndarray:
        return prior.precondition(residual) if prior else residual * scan.inverse_N_obs

    def solvable(residual: np.ndarray) -> np.ndarray:
        return free.project_out(residual) if free else residual

    OFF = Y.BtY * scan.inverse_N_obs  # Eq. 15
    residual = solvable(Y.BtY - scan.scan_sky(bin_map(scan, Y)) - normal_matrix(OFF))
    direction = precondition(residual)
    initial = size = _dot(residual, direction)
    history = [float(initial.any())]
    for _ in steps:
        if not (active := size > tolerance**2 * initial).any():
            break
        product = normal_matrix(direction)
        length = _ratio(size, _dot(direction, product), active)
        OFF = OFF + length * direction
        residual = solvable(residual - length * product)
        descent = precondition(residual)
        previous, size = size, _dot(residual, descent)
        direction = descent + _ratio(size, previous, active) * direction
        history.append(np.sqrt(np.abs(_ratio(size, initial, initial > 0)).max()))
    return Solution(OFF, np.array(history[1:]), bool(history[-1] <= tolerance))


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return (a.real * b.real + a.imag * b.imag).sum(axis=-1, keepdims=True)


def _ratio(a: np.ndarray, b: np.ndarray, where: np.ndarray) -> np.ndarray:
    return np.divide(a, b, out=np.zeros_like(a), where=where & (b != 0))
