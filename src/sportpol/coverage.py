"""The matrices of Eqs. 9-14, reduced to pixels and baselines.

Write w for a sample's inverse variance. Products named At... and Bt... include it, so that
Eqs. 13-14 (any weights) and Eqs. 11-12 (w = 1) are the same code. Pairs (Q, U) are complex
numbers Q + iU; scalar data are the case of no rotation. Maps and offsets have the shape
(..., observed pixels) and (..., baselines), where leading axes hold a batch.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import Any, TypeVar, cast

import numpy as np
from scipy import sparse

from sportpol.kernels.batch import adjoint_times, times
from sportpol.kernels.cells import assemble

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Sums:
    """All that the destriper needs of a time stream Y."""

    AtY: np.ndarray  # for each pixel, the samples rotated into the sky's frame and summed
    BtY: np.ndarray  # for each baseline, the samples summed

    def __add__(self, other: "Sums") -> "Sums":
        return Sums(self.AtY + other.AtY, self.BtY + other.BtY)

    def __mul__(self, factor: float) -> "Sums":
        return Sums(self.AtY * factor, self.BtY * factor)

    @staticmethod
    def stack(members: Sequence["Sums"]) -> "Sums":
        return Sums(np.array([Y.AtY for Y in members]), np.array([Y.BtY for Y in members]))


@dataclass(frozen=True)
class Coverage:
    """How a scan ties pixels to baselines."""

    nside: int
    pixels: np.ndarray  # RING numbers of the observed pixels, rising
    N_pix: np.ndarray  # diagonal of AtA
    N_obs: np.ndarray  # diagonal of BtB; zero for a baseline without samples
    BtA: sparse.csr_array

    @classmethod
    def from_cells(cls, cells: np.ndarray, nside: int, baselines: int) -> tuple["Coverage", Sums]:
        """Assemble the matrices and sums of cells whose baselines lie in range(baselines)."""
        seen = np.zeros(12 * nside**2, bool)
        seen[cells["pixel"]] = True
        pixels = np.flatnonzero(seen)
        column = np.cumsum(seen, dtype=np.int32) - 1
        N_pix, N_obs = np.zeros(len(pixels)), np.zeros(baselines)
        sums = Sums(np.zeros(len(pixels), complex), np.zeros(baselines, complex))
        rows = assemble(cells, column, N_pix, N_obs, sums.AtY, sums.BtY)
        BtA = sparse.csr_array(rows, shape=(baselines, len(pixels)))
        return cls(nside, pixels, N_pix, N_obs, BtA), sums

    @cached_property
    def AtB(self) -> sparse.csr_array:
        return self.BtA.T.tocsr().conj(copy=False)

    @cached_property
    def inverse_N_obs(self) -> np.ndarray:
        return np.divide(1, self.N_obs, out=np.zeros_like(self.N_obs), where=self.N_obs > 0)

    def scan_sky(self, X: np.ndarray) -> np.ndarray:
        """Return BtA X: what a sky adds to each baseline's sum."""
        return self.BtA @ X if X.ndim == 1 else adjoint_times(self.AtB, X)

    def spread_offsets(self, OFF: np.ndarray) -> np.ndarray:
        """Return AtB OFF: what offsets add to each pixel's sum."""
        return (OFF.conj() @ self.BtA).conj() if OFF.ndim == 1 else times(self.AtB, OFF)

    def observe(self, X: np.ndarray) -> Sums:
        """Return the sums of the noiseless time stream Y = A X."""
        return Sums(self.N_pix * X, self.scan_sky(X))

    def full_sky(self, values: np.ndarray, fill: float = 0) -> np.ndarray:
        """Place values of the observed pixels on the whole sphere."""
        maps = np.full((*values.shape[:-1], 12 * self.nside**2), fill, values.dtype)
        maps[..., self.pixels] = values
        return maps


def accepts_scan(function: Function) -> Function:
    """Let the argument `coverage` also be given by its name in version 1.0, `scan`."""

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        if "scan" in named:
            return function(*arguments, coverage=named.pop("scan"), **named)
        return function(*arguments, **named)

    return cast(Function, call)
