"""The SPOrt scan: a zenith-pointing polarimeter on the ISS (Sect. 1)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sportpol.errors import check_positive
from sportpol.pointing import pixel_index
from sportpol.samples import CHUNK, Samples

DAY = 86400.0


@dataclass(frozen=True)
class Scan:
    """A circular orbit with a regressing node. The defaults are the paper's.

    At time zero the station crosses the equator northwards, at right ascension zero.
    """

    duration_s: float = 2.0**25
    rate_hz: float = 1.0
    inclination_deg: float = 51.6
    orbit_frequency_hz: float = 1.8e-4
    precession_days: float = 70.0

    def __post_init__(self) -> None:
        check_positive({}, vars(self))

    @property
    def size(self) -> int:
        """Number of samples."""
        return round(self.duration_s * self.rate_hz)

    @property
    def period_s(self) -> float:
        return 1 / self.orbit_frequency_hz

    def pointing(self, time: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return theta, phi and psi in radians; the polarimeter's x axis is along the track."""
        tilt = np.radians(self.inclination_deg)
        from_node = 2 * np.pi * self.orbit_frequency_hz * time
        node = -2 * np.pi * time / (self.precession_days * DAY)
        sin, cos = np.sin(from_node), np.cos(from_node)
        theta = np.arccos(np.sin(tilt) * sin)
        phi = (node + np.arctan2(np.cos(tilt) * sin, cos)) % (2 * np.pi)
        psi = np.arctan2(np.cos(tilt), -np.sin(tilt) * cos)
        return theta, phi, psi

    def samples(self) -> Iterator[Samples]:
        """Yield the time stream in chunks, with q = u = 0."""
        for start in range(0, self.size, CHUNK):
            time = np.arange(start, min(start + CHUNK, self.size)) / self.rate_hz
            theta, phi, psi = self.pointing(time)
            zero = np.zeros_like(time)
            yield Samples(time=time, theta=theta, phi=phi, psi=psi, q=zero, u=zero)

    def hits(self, nside: int) -> np.ndarray:
        """Return the number of samples in each RING pixel."""
        hits = np.zeros(12 * nside**2, int)
        for chunk in self.samples():
            np.add.at(hits, pixel_index(nside, chunk.theta, chunk.phi), 1)
        return hits
