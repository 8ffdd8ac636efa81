"""A map, with all that says how to measure it."""

from dataclasses import dataclass
from functools import cached_property

import healpy as hp
import numpy as np

from sportpol.errors import InputError
from sportpol.pixels import blank_unseen, is_blank
from sportpol.sky import beam_window

MAX_NSIDE = 4096


@dataclass(frozen=True)
class Field:
    """A RING map in the HEALPix convention, for `measure_spectra`.

    Attributes
    ----------
    maps : (pixels,), (2, pixels) or (3, pixels) array
        T; Q and U; or T, Q and U. A pixel that is UNSEEN or not finite in any is left out.
    weights : (pixels,) array, optional
        Observing time or inverse variance, at any scale. Pairs are weighted by Eq. 21.
    mask : (pixels,) array, optional
        Zero leaves a pixel out. It multiplies the map, so it may be apodized.
    fwhm_deg
        Width of a Gaussian beam to divide out.
    beam : (multipoles,) or (2, multipoles) array, optional
        Another b_ell to divide out, from ell = 0: one for all, or for T and for polarization.
    """

    maps: np.ndarray
    weights: np.ndarray | None = None
    mask: np.ndarray | None = None
    fwhm_deg: float = 0.0
    beam: np.ndarray | None = None

    def __post_init__(self) -> None:
        listed = isinstance(self.maps, list | tuple)
        if listed and len({np.shape(values) for values in self.maps}) > 1:
            raise InputError("the maps differ in size")
        stack = np.ma.asarray if listed and np.ma.isMA(self.maps[0]) else np.asanyarray
        object.__setattr__(self, "maps", np.atleast_2d(stack(self.maps)))
        shape = self.maps.shape
        if len(shape) != 2 or not 1 <= shape[0] <= 3 or not shape[1] or not hp.isnpixok(shape[1]):
            raise InputError(f"maps must be HEALPix T, or Q and U, or T, Q and U, not {shape}")
        if self.maps.dtype.kind not in "biuf":
            raise InputError(f"maps must hold real numbers, not {self.maps.dtype}")
        if self.nside > MAX_NSIDE:
            raise InputError(f"Nside is {self.nside}, and the limit is {MAX_NSIDE}")
        for name in ("weights", "mask"):
            if (values := getattr(self, name)) is None:
                continue
            if np.shape(values) != shape[1:]:
                raise InputError(f"{name} must have shape {shape[1:]}, not {np.shape(values)}")
            values = blank_unseen(values, weights=True)
            values[np.isnan(values)] = 0
            if values.min() < 0:
                raise InputError(f"{name} must not be negative, and one is {values.min():g}")
            object.__setattr__(self, name, values)

    @property
    def nside(self) -> int:
        return hp.npix2nside(self.maps.shape[1])

    @property
    def modes(self) -> str:
        return ["T", "EB", "TEB"][len(self.maps) - 1]

    @cached_property
    def used(self) -> np.ndarray:
        """Tell which pixels count."""
        used = ~np.any([is_blank(values) for values in self.maps], axis=0)
        for values in (self.weights, self.mask):
            used &= True if values is None else values > 0
        if not used.any():
            raise InputError("no pixel is left: all are unobserved, masked or of zero weight")
        return used

    def transfer(self, mode: str, lmax: int) -> np.ndarray:
        """Return the whole b_ell of "T", "E" or "B". Past its end, `beam` keeps its last value."""
        gaussian = beam_window(self.fwhm_deg, lmax, spin=0 if mode == "T" else 2)
        if self.beam is None:
            return gaussian
        beam = np.atleast_2d(self.beam)[0 if mode == "T" else -1]
        return gaussian * beam[np.minimum(np.arange(lmax + 1), len(beam) - 1)]
