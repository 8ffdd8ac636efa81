"""What looks wrong with the input, and what the data leave open."""

import warnings
from collections.abc import Iterable

import numpy as np

from sportpol.errors import DataWarning
from sportpol.mapmaking.baselines import Baselines
from sportpol.mapmaking.cells import Stream
from sportpol.mapmaking.linking import FreeModes


def doubts(
    streams: list[Stream], baselines: Baselines, baseline_s: float | None, non_finite: int
) -> Iterable[str]:
    """Say what looks wrong with the input."""
    if non_finite:
        yield f"{non_finite} non-finite samples were dropped"
    if baseline_s and len(baselines) == len(streams):
        yield "each stream fits in one baseline. Is its time in seconds? (see --time-unit)"
    for name in ("phi", "psi"):
        angles = (stream.first.columns().get(name) for stream in streams)
        if any(a is not None and max(a.max(), -a.min()) > 4 * np.pi for a in angles):
            yield f"{name} goes beyond 4 pi. It was read as radians; is it in degrees?"


def limits(free: FreeModes, scalar: bool) -> Iterable[str]:
    """Say what the data leave open."""
    patches, loose = len(free.stiffness), np.count_nonzero(free.is_free)
    if patches > 1:
        yield f"the sky falls into {patches} patches that no baseline links; " + (
            "their levels cannot be compared" if loose else "each is solved by itself"
        )
    where = f" in {loose} of {patches} patches" if patches > 1 else ""
    if scalar:
        yield f"the mean of a scalar map is not fixed by the data; it is set to zero{where}"
    elif loose:
        yield (
            "the polarimeter angle psi never turns between visits to a pixel, so the mean of "
            f"Q and U cannot be told from the offsets; it is set to zero{where}"
        )
    if np.any(~free.is_free & (free.stiffness < 1e-3)):
        yield "the polarimeter angle psi hardly turns, so the mean of Q and U is poorly fixed"


def warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=2)
