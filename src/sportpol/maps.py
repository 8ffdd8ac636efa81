"""The result of destriping."""

from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True)
class Maps:
    """RING maps, with `healpy.UNSEEN` (or a count of zero) where nothing was observed.

    Attributes
    ----------
    destriped, binned : (2, pixels) array of Q and U, (3, pixels) of I, Q and U, or (pixels,)
        With and without the offsets removed.
    hits : (pixels,) int array
        Number of samples.
    variance : (pixels,) array
        One over the summed weights: the white-noise variance of a scalar map, or of a
        polarimeter's Q and U. Without weights its unit is the variance of one sample.
    links : (pixels,) int array
        Number of baselines that cross the pixel.
    crosslinking : (pixels,) array, or None for scalar data
        1 - |<exp(2i psi)>|: 0 for a single polarimeter angle, 1 for evenly spread ones.
    offsets : structured array
        A row for each baseline with samples: `stream`, `detector` if the samples name one,
        `baseline` (its number in the stream), `weight`, and the offsets `q` and `u`, or `signal`.
    history : (steps,) array
        After each step, the quantity that the solver held against its tolerance.
    converged : bool
        False only after a fixed number of loops that fell short.
    dropped : dict
        Counts of the samples left out, by cause.
    splits : dict of Maps
        The independently destriped sides of the splits that were asked for.
    covariance : (6, pixels) array, or None unless a `signal` gave polarization
        White-noise II, IQ, IU, QQ, QU and UU; the last three alone without I.
    condition : (pixels,) array, or None likewise
        Condition number of each pixel's block, also where it was left out; at most 1e16.
    chi_square : float
        Of the fit, for each degree of freedom. Without weights, the white noise is estimated
        from successive samples. NaN if it cannot be known.
    detectors : structured array, or None for a split
        A row for each: `stream`, `detector`, `samples`, and the estimated white `rms` of a sample
        of weight 1. Row n is the split "det{n}".
    """

    destriped: np.ndarray
    binned: np.ndarray
    hits: np.ndarray
    variance: np.ndarray
    links: np.ndarray
    crosslinking: np.ndarray | None
    offsets: np.ndarray
    history: np.ndarray
    converged: bool
    dropped: dict[str, int] = field(default_factory=dict)
    splits: dict[str, "Maps"] = field(default_factory=dict)
    covariance: np.ndarray | None = None
    condition: np.ndarray | None = None
    chi_square: float = np.nan
    detectors: np.ndarray | None = None

    @property
    def stokes(self) -> str:
        """The rows of `destriped`: "I", "QU" or "IQU"."""
        return ("I", "QU", "IQU")[len(np.atleast_2d(self.destriped)) - 1]
