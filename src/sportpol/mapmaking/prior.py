"""A noise prior on the offsets, as in Madam (Keihanen et al. 2005, 2010).

The offsets are taken to be averages of the 1/f noise of Eq. 1, which lets baselines be far
shorter than an orbit. Their covariance is diagonal in cosine modes, which join neither end
of a stream to the other. Each stream's constant offset is left free.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.fft import dct, idct


def inverse_spectrum(count: int, baseline_s: float, knee_hz: float, beta: float) -> np.ndarray:
    """Return the white over the 1/f variance of each cosine mode of `count` baseline averages."""
    cycles = np.arange(1, count) / (2 * count)  # per baseline
    aliases = sum(
        (knee_hz * baseline_s / np.abs(cycles + k)) ** beta * np.sinc(cycles + k) ** 2
        for k in range(-16, 16)
    )
    return np.append(0, 1 / aliases)


@dataclass(frozen=True)
class NoisePrior:
    """The inverse covariance of the offsets of consecutive streams."""

    inverse: list[np.ndarray]  # for each stream, `inverse_spectrum` times a full baseline's weight
    typical: list[float]  # for each stream, the mean of N_obs

    def penalty(self, OFF: np.ndarray) -> np.ndarray:
        """Return C^-1 OFF."""
        return self._filter(OFF, lambda inverse, _: inverse)

    def precondition(self, residual: np.ndarray) -> np.ndarray:
        """Return (N_obs + C^-1)^-1 residual, as if N_obs were uniform."""
        return self._filter(residual, lambda inverse, typical: 1 / (inverse + typical))

    def _filter(
        self, values: np.ndarray, gain: Callable[[np.ndarray, float], np.ndarray]
    ) -> np.ndarray:
        edges = np.cumsum([len(inverse) for inverse in self.inverse])[:-1]
        streams = zip(np.split(values, edges, axis=-1), self.inverse, self.typical, strict=True)
        filtered = [idct(dct(part) * gain(inverse, mean)) for part, inverse, mean in streams]
        return np.concatenate(filtered, axis=-1)


def noise_prior(
    detectors: list[np.ndarray], scales: np.ndarray, baseline_s: float, knee_hz: float, beta: float
) -> NoisePrior:
    """Return the prior for a knee that every detector has against its own white noise.

    `detectors` holds their tallies. A complete baseline is taken to have as many samples as
    the fullest, of the mean weight.
    """
    inverse, typical = [], []
    for table, scale in zip(detectors, scales, strict=True):
        weight = scale * table["weight"].sum()
        complete = weight / table["samples"].sum() * table["samples"].max()
        inverse.append(complete * inverse_spectrum(len(table), baseline_s, knee_hz, beta))
        typical.append(weight / len(table))
    return NoisePrior(inverse, typical)
