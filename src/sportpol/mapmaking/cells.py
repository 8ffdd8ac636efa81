"""Collapse a time stream into sums over (baseline, pixel) cells.

Eqs. 9-19 touch the samples only through these sums, so the samples are read once, in chunks.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain

import numpy as np

from sportpol.errors import InputError
from sportpol.kernels.cells import merge_in_place, sum_runs
from sportpol.kernels.threads import thread_map
from sportpol.mapmaking.screening import rechunk, screen, time_origin
from sportpol.pointing import phase, pixel_index, transport_phase
from sportpol.samples import Samples

CELL = np.dtype(
    [
        ("baseline", np.int64),
        ("pixel", np.int32),
        ("hits", np.uint32),
        ("weight", float),  # sum of w
        ("phase", complex),  # sum of w exp(2i psi)
        ("rotated", complex),  # sum of w exp(2i psi) (q + iu)
        ("raw", complex),  # sum of w (q + iu)
    ]
)


@dataclass(frozen=True)
class Stream:
    """The cells of one detector.

    A cell that spans chunks may be listed more than once; every use sums over cells.
    """

    cells: np.ndarray
    first: Samples  # the first chunk with usable samples, as a specimen of the stream
    non_finite: int
    flagged: int


def collapse(
    samples: Samples | Iterable[Samples],
    nside: int,
    baseline_s: float | None = None,
    *,
    transport: bool = False,
    threads: int = 1,
) -> Stream:
    """Sum samples into cells, with baselines of `baseline_s` or else from their own column."""
    chunks = rechunk(samples)
    origin, opening = time_origin(chunks) if baseline_s else (0.0, [])

    def collapse_chunk(chunk: Samples) -> tuple[np.ndarray, Samples, int, int]:
        good, non_finite = screen(chunk, "time" if baseline_s else "baseline", origin, baseline_s)
        return _cells(good, nside, transport), good, non_finite, len(chunk) - len(good) - non_finite

    parts: list[np.ndarray] = []
    first = None
    non_finite = flagged = listed = repeats = 0
    latest = -np.inf
    for cells, good, *dropped in thread_map(collapse_chunk, chain(opening, chunks), threads):
        non_finite, flagged = non_finite + dropped[0], flagged + dropped[1]
        if not len(cells):
            continue
        first = first or good
        parts.append(cells)
        # Only a baseline met before can repeat a cell. Merging when half the list may be
        # repeats bounds memory by the distinct cells, at a linear total cost.
        listed += len(cells)
        repeats += int(np.count_nonzero(cells["baseline"] <= latest))
        latest = max(latest, cells["baseline"].max())
        if 2 * repeats > listed:
            parts = [merge(concatenate(parts))]
            listed, repeats = len(parts[0]), 0
    if first is None:
        raise InputError(
            f"no samples are left: {flagged} have a non-zero flag or zero weight, "
            f"and {non_finite} are not finite"
        )
    return Stream(concatenate(parts), first, non_finite, flagged)


def concatenate(parts: list[np.ndarray]) -> np.ndarray:
    """Join lists of cells; as plain bytes, which numpy copies several times faster."""
    if len(parts) == 1:
        return parts[0]
    return np.concatenate([part.view(np.uint8) for part in parts]).view(CELL)


def _cells(good: Samples, nside: int, transport: bool) -> np.ndarray:
    columns = {
        name: np.ascontiguousarray(values, float)
        for name, values in good.columns().items()
        if name not in ("time", "baseline")
    }
    pixel = pixel_index(nside, columns["theta"], columns["phi"])
    weight = columns["weight"] if "weight" in columns else np.ones(len(good))
    if "signal" in columns:
        turn, q, u = np.ones(len(good), complex), columns["signal"], np.zeros(len(good))
    else:
        turn, q, u = phase(columns["psi"]), columns["q"], columns["u"]
        if transport:
            turn *= transport_phase(nside, pixel, columns["theta"], columns["phi"])
    runs = np.empty(len(good), CELL)
    return merge(runs[: sum_runs(good.baseline, pixel, weight, turn, q, u, runs)])


def merge(cells: np.ndarray) -> np.ndarray:
    """Add up the entries of each cell, overwriting `cells`."""
    slots = np.full(1 << (2 * len(cells)).bit_length(), -1)
    return cells[: merge_in_place(cells, slots)].view(np.uint8).copy().view(CELL)
