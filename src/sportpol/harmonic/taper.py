"""The separations to integrate over: all of them, or those of a small patch, tapered."""

from dataclasses import dataclass

import ducc0
import numpy as np
from scipy import fft

from sportpol.errors import InputError
from sportpol.harmonic.wigner import SCALAR, Angles

SCARCE = 0.01  # of the pairs at zero lag; separations are not used from there on
ABSENT = 1e-4  # the least that a user's own taper may reach into


@dataclass(frozen=True)
class Taper:
    """A cosine bell that reaches zero at `reach`, in radians, with a quadrature up to there."""

    reach: float | None
    angles: Angles

    @property
    def bell(self) -> np.ndarray:
        theta = self.angles.theta
        return np.cos(np.pi / 2 * theta / self.reach) ** 2 if self.reach else np.ones_like(theta)

    def decoupled(self, plus: np.ndarray) -> np.ndarray:
        """From C^Q + C^U, return what C^Q - C^U would be if B had the sign of E.

        It needs no separation larger than its own (Chon et al. 2004, MNRAS 350, 914, Sect. 5).
        """
        theta = self.angles.theta
        sin2, cos2 = np.sin(theta / 2) ** 2, np.cos(theta / 2) ** 2
        first = self._integral_from_zero(plus / cos2**2)
        second = self._integral_from_zero(plus * sin2 / cos2**2)
        return plus + first / sin2 - (2 + np.cos(theta)) * second / sin2**2

    def _integral_from_zero(self, values: np.ndarray) -> np.ndarray:
        """Integrate over cos theta up to each node, by way of the Chebyshev series."""
        assert self.reach
        series = fft.dct(values * np.sin(self.angles.theta)) / len(values)
        padded, order = np.append(series, 0), np.arange(1, len(values))
        integral = (padded[:-2] - padded[2:]) / (2 * order)
        return (integral.sum() - fft.dct(np.append(0, integral), 3) / 2) * self.reach / 2


def choose_taper(weight_spectrum: np.ndarray, lmax: int, taper_deg: float | None) -> Taper:
    """Return the user's taper, where 0 is none; or by default the one that the pairs need."""
    top = len(weight_spectrum) - 1
    nodes = top + lmax + 32  # twice what a full sky needs, since a ratio is not band-limited
    whole = Angles(ducc0.misc.GL_thetas(nodes), ducc0.misc.GL_weights(nodes, 1) / (2 * np.pi))
    pairs = whole.correlation(SCALAR, weight_spectrum)
    lacking = whole.theta[pairs <= (SCARCE if taper_deg is None else ABSENT) * pairs.max()]
    if len(lacking) and lacking[0] < 4 * np.pi / top:
        raise InputError("the observed pixels, or those that both maps have, are too few")
    if taper_deg is None:
        reach = lacking[0] if len(lacking) else None
    else:
        if not 0 <= taper_deg <= 180:
            raise InputError(f"the taper must lie between 0 and 180 degrees, not {taper_deg}")
        reach = np.radians(taper_deg) or None
        if len(lacking) and (reach or np.pi) > lacking[0]:
            raise InputError(
                f"the observed sky has hardly a pair {np.degrees(lacking[0]):.1f} degrees apart: "
                "taper below that, or leave the taper to the default"
            )
    return Taper(reach, _fejer(reach, int(nodes * reach / 1.5) + 64) if reach else whole)


def _fejer(reach: float, nodes: int) -> Angles:
    """Return Fejér's rule on the Chebyshev points of the angle, from 0 to `reach`."""
    theta = reach * np.sin(np.pi * (np.arange(nodes) + 0.5) / (2 * nodes)) ** 2
    moments = np.zeros(nodes)
    moments[::2] = 2 / (1 - np.arange(0, nodes, 2.0) ** 2)
    return Angles(theta, fft.dct(moments, 3) / nodes * reach / 2 * np.sin(theta))
