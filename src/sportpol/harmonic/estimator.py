"""From pseudo-spectra to band powers, with their windows and errors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sportpol.harmonic.taper import Taper
from sportpol.harmonic.transforms import Pseudo
from sportpol.harmonic.wigner import MINUS, MIXED, PLUS, SCALAR, Spins

SPINS = {"TT": SCALAR, "EE": MINUS, "BB": MINUS, "TE": MIXED, "TB": MIXED, "EB": MINUS}
NAMES = tuple(SPINS)
SPINS |= {name[::-1]: spins for name, spins in SPINS.items()}


@dataclass(frozen=True)
class Estimator:
    """The spectra of field 0 with field `other`, which is 0 again for a single map.

    `bands` is the matrix from the multipoles up to lmax, with the beam in them, to the band powers.
    """

    pseudo: Pseudo
    other: int
    taper: Taper
    lmax: int
    top: int

    def spectrum(self, name: str) -> np.ndarray:
        """Return C_ell, with the first mode of `name` taken from field 0."""
        if name not in ("EE", "BB"):
            return self._integrate(SPINS[name], self._correlation(SPINS[name], self._of(name)))
        plus, minus = self._e_plus_and_minus_b
        return (plus + minus) / 2 if name == "EE" else (plus - minus) / 2

    def window(self, name: str, bands: np.ndarray) -> np.ndarray:
        """Return the weight of each multipole, up to `top`, in each band."""
        if not self.taper.reach:
            return np.pad(bands, [(0, 0), (0, self.top - self.lmax)])
        spins, angles = SPINS[name], self.taper.angles
        kernel = angles.series(spins, bands / self._response(spins)) * self.taper.bell
        return (
            angles.spectrum(spins, kernel, self.top) * (np.arange(self.top + 1) + 0.5) / (2 * np.pi)
        )

    def variance(self, name: str, bands: np.ndarray) -> np.ndarray:
        """Return each band's variance, for Gaussian fields whose spectra change slowly with ell.

        The correlation function is then as if measured on white noise: independently at each
        separation, and less well where the pairs are few.
        """
        x, y, o = name[0], name[1], self.other
        modes = self._level(f"{x}0", f"{x}0") * self._level(f"{y}{o}", f"{y}{o}")
        modes += self._level(f"{x}0", f"{y}{o}") ** 2
        if x != y and o:  # the mean of both orders
            modes += self._level(f"{y}0", f"{y}0") * self._level(f"{x}{o}", f"{x}{o}")
            modes += self._level(f"{y}0", f"{x}{o}") ** 2
            modes += 2 * self._level(f"{x}0", f"{y}0") * self._level(f"{x}{o}", f"{y}{o}")
            modes += 2 * self._level(f"{x}0", f"{x}{o}") * self._level(f"{y}0", f"{y}{o}")
            modes /= 4
        angles = self.taper.angles
        mean, square = (angles.correlation(SCALAR, self._of(2 * mode)) for mode in "GH")
        scarcity = angles.weights / 2 * self.taper.bell**2 * square.clip(0) / mean**2
        kinds = [PLUS, MINUS] if name in ("EE", "BB") and not self.taper.reach else [SPINS[name]]
        scaled = bands * np.sqrt(modes.clip(0)) / self._response(SPINS[name])
        return np.mean([angles.series(spins, scaled) ** 2 @ scarcity for spins in kinds], axis=0)

    def _of(self, name: str) -> np.ndarray:
        return self.pseudo[f"{name[0]}0", f"{name[1]}{self.other}"]

    def _level(self, one: str, two: str) -> np.ndarray:
        """A pseudo-spectrum over its sky fraction. It holds what the cut leaks, as errors do."""
        overlap = self.pseudo[f"W{one[1]}", f"W{two[1]}"] @ (2 * np.arange(self.top + 1) + 1)
        return self.pseudo[one, two][: self.lmax + 1] * 4 * np.pi / max(overlap, 1e-300)

    @cached_property
    def _pairs(self) -> np.ndarray:
        return self.taper.angles.correlation(SCALAR, self._of("WW"))

    def _correlation(self, spins: Spins, pseudo: np.ndarray) -> np.ndarray:
        """Eq. 20."""
        return self.taper.angles.correlation(spins, pseudo) / self._pairs

    def _integrate(self, spins: Spins, correlation: np.ndarray) -> np.ndarray:
        spectrum = self.taper.angles.spectrum(spins, self.taper.bell * correlation, self.lmax)
        return spectrum / self._response(spins)

    def _response(self, spins: Spins) -> np.ndarray | float:
        """What the taper makes of a flat spectrum of one."""
        if not self.taper.reach:
            return 1.0
        angles = self.taper.angles
        flat = self.taper.bell * angles.correlation(spins, np.ones(self.top + 1))
        response = angles.spectrum(spins, flat, self.lmax)
        return np.where(np.arange(self.lmax + 1) < spins[0], 1, response)

    @cached_property
    def _e_plus_and_minus_b(self) -> tuple[np.ndarray, np.ndarray]:
        plus = self._correlation(PLUS, self._of("EE") + self._of("BB"))
        minus = self._integrate(MINUS, self._correlation(MINUS, self._of("EE") - self._of("BB")))
        if self.taper.reach:
            return self._integrate(MINUS, self.taper.decoupled(plus)), minus
        return self._integrate(PLUS, plus), minus
