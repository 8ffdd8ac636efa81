"""The result of destriping."""

from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True)
class Maps:
    """RING maps, with `healpy.UNSEEN` (or a count of zero) where nothing was observed.

    Attributes
    ----------
    destriped, binned : (2, pixels) array of Q and U, or (pixels,) for scalar data
        With and without the offsets removed.
    hits : (pixels,) int array
        Number of samples.
    variance : (pixels,) array
        White-noise variance of Q and of U, which are uncorrelated: one over the summed weights.
        Without weights its unit is the variance of one sample.
    links : (pixels,) int array
        Number of baselines that cross the pixel.
    crosslinking : (pixels,) array, or None for scalar data
        1 - |<exp(2i psi)>|: 0 for a single polarimeter angle, 1 for evenly spread ones.
    offsets : structured array
        A row for each baseline with samples: `stream`, `baseline` (its number in the stream),
        `weight`, and the offsets `q` and `u`, or `signal`.
    history : (steps,) array
        After each step, the quantity that the solver held against its tolerance.
    converged : bool
        False only after a fixed number of loops that fell short.
    dropped : dict
        Counts of the samples left out, by cause.
    splits : dict of Maps
        The independently destriped sides of the splits that were asked for.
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
