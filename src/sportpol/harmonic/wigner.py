"""From spectra to correlation functions and back, by the Wigner functions d^ell_mn(theta)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

Spins = tuple[int, int]
SCALAR, MIXED, PLUS, MINUS = (0, 0), (2, 0), (2, 2), (2, -2)
_BLOCK = 64  # multipoles held at once


@dataclass(frozen=True)
class Angles:
    """The nodes of a quadrature, and their weights in cos theta. Leading axes hold a batch."""

    theta: np.ndarray
    weights: np.ndarray

    def series(self, spins: Spins, coefficients: np.ndarray) -> np.ndarray:
        """Return the sum over ell of coefficients times d^ell."""
        total = np.zeros((*coefficients.shape[:-1], len(self.theta)))
        for ell, d in self._blocks(spins, coefficients.shape[-1] - 1):
            total += coefficients[..., ell] @ d
        return total

    def correlation(self, spins: Spins, spectrum: np.ndarray) -> np.ndarray:
        modes = 2 * np.arange(spectrum.shape[-1]) + 1
        return self.series(spins, spectrum * modes / (4 * np.pi))

    def spectrum(self, spins: Spins, correlation: np.ndarray, lmax: int) -> np.ndarray:
        """Eqs. 22-23."""
        spectrum = np.zeros((*correlation.shape[:-1], lmax + 1))
        weighted = 2 * np.pi * self.weights * correlation
        for ell, d in self._blocks(spins, lmax):
            spectrum[..., ell] = weighted @ d.T
        return spectrum

    def _blocks(self, spins: Spins, lmax: int) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield d^ell for a few multipoles at a time, by the three-term recurrence."""
        (m, n), x = spins, np.cos(self.theta)
        cos, sin = np.cos(self.theta / 2), np.sin(self.theta / 2)
        before, d = 0 * x, cos ** (m + n) * sin ** (m - n) * (np.sqrt(6) if spins == MIXED else 1)

        def step(ell: int) -> float:
            return np.sqrt((ell**2 - m**2) * (ell**2 - n**2)) / max(ell, 1)

        for first in range(m, lmax + 1, _BLOCK):
            block = np.empty((min(_BLOCK, lmax + 1 - first), len(x)))
            for ell, row in enumerate(block, first):
                row[:] = d
                rising = (2 * ell + 1) * (x - m * n / max(ell * (ell + 1), 1))
                before, d = d, (rising * d - step(ell) * before) / step(ell + 1)
            yield slice(first, first + len(block)), block
