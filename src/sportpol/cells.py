"""Collapse a time stream into sums over (baseline, pixel) cells.

Eqs. 9-19 touch the samples only through these sums, so the samples are read once, in chunks.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from sportpol._compute import inlined, kernel, thread_map
from sportpol.errors import InputError
from sportpol.pointing import phase, pixel_index, transport_phase
from sportpol.samples import CHUNK, MISSING, Samples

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
    chunks = _rechunk(samples)
    origin, opening = _time_origin(chunks) if baseline_s else (0.0, [])

    def collapse_chunk(chunk: Samples) -> tuple[np.ndarray, Samples, int, int]:
        good, non_finite = _usable(chunk, "time" if baseline_s else "baseline", origin, baseline_s)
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


def baseline_number(elapsed_s: np.ndarray, baseline_s: float) -> np.ndarray:
    """A sample on a boundary opens the later baseline, even if its time was rounded down."""
    return np.floor(elapsed_s / baseline_s + 1e-9).astype(np.int64)


def concatenate(parts: list[np.ndarray]) -> np.ndarray:
    """Join lists of cells; as plain bytes, which numpy copies several times faster."""
    if len(parts) == 1:
        return parts[0]
    return np.concatenate([part.view(np.uint8) for part in parts]).view(CELL)


def _rechunk(samples: Samples | Iterable[Samples]) -> Iterator[Samples]:
    columns = None
    for part in [samples] if isinstance(samples, Samples) else samples:
        if not isinstance(part, Samples):
            raise InputError(f"a time stream is made of Samples, not of {type(part).__name__}")
        columns = columns or set(part.columns())
        if differing := columns ^ set(part.columns()):
            raise InputError(f"only some chunks of the stream have {', '.join(sorted(differing))}")
        yield from part.chunks(CHUNK)


def _time_origin(chunks: Iterator[Samples]) -> tuple[float, list[Samples]]:
    """Return the first finite time, flagged or not, and the chunks read to find it."""
    read = []
    for chunk in chunks:
        read.append(chunk)
        if chunk.time is None:
            raise InputError("baselines of a given duration need a time column, and there is none")
        if (finite := np.abs(chunk.time) < np.float64(MISSING)).any():
            return float(chunk.time[finite.argmax()]), read
    return 0.0, read


def _usable(
    chunk: Samples, clock: str, origin: float, baseline_s: float | None
) -> tuple[Samples, int]:
    """Return the checked samples to keep, with their baselines, and the count of non-finite."""
    columns = chunk.columns()
    if clock not in columns:
        raise InputError("there is no baseline column: give the baseline length in seconds")
    unused = {"time", "baseline"} - {clock} | ({"psi"} if "signal" in columns else set())
    columns = {name: values for name, values in columns.items() if name not in unused}

    wanted = np.ones(len(chunk), bool)
    if "flag" in columns:
        wanted = (columns["flag"] == 0) | np.isnan(columns["flag"])
    if "weight" in columns:
        wanted &= columns["weight"] != 0
    keep = wanted.copy()
    for name, values in columns.items():
        low, high = np.float64(-MISSING), np.float64(np.inf if name == "weight" else MISSING)
        if not (low < values.min() and values.max() < high):
            keep &= (low < values) & (values < high)
    if not keep.all():
        columns = {name: values[keep] for name, values in columns.items()}

    if keep.any():
        columns["theta"] = _checked_colatitude(columns["theta"])
        if "weight" in columns and (lowest := columns["weight"].min()) < 0:
            raise InputError(f"weight is negative ({lowest:g}); it must be an inverse variance")
    labels = columns[clock]
    if baseline_s:
        elapsed = np.subtract(labels, origin, dtype=float)
        columns["baseline"] = baseline_number(elapsed, baseline_s)
    elif (fractions := labels[labels != np.floor(labels)]).size:
        raise InputError(f"baseline must hold whole numbers, not {fractions[0]:g}")
    columns["baseline"] = np.ascontiguousarray(columns["baseline"], np.int64)
    return Samples(**columns), int(np.count_nonzero(wanted) - np.count_nonzero(keep))


def _checked_colatitude(theta: np.ndarray) -> np.ndarray:
    low, high = float(theta.min()), float(theta.max())
    if low < -1e-6 or high > np.pi + 1e-6:  # single precision rounds pi upwards
        cause = "degrees given as radians" if high > np.pi + 1e-6 else "a latitude"
        raise InputError(
            f"theta spans {low:g} to {high:g}, but it must be a colatitude in radians, "
            f"from 0 to pi. Is it {cause}?"
        )
    return theta if low >= 0 and high <= np.pi else np.clip(theta.astype(float), 0, np.pi)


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
    return merge(runs[: _sum_runs(good.baseline, pixel, weight, turn, q, u, runs)])


def merge(cells: np.ndarray) -> np.ndarray:
    """Add up the entries of each cell, overwriting `cells`."""
    slots = np.full(1 << (2 * len(cells)).bit_length(), -1)
    return cells[: _merge_in_place(cells, slots)].view(np.uint8).copy().view(CELL)


@kernel
def _sum_runs(
    baseline: np.ndarray,
    pixel: np.ndarray,
    weight: np.ndarray,
    turn: np.ndarray,
    q: np.ndarray,
    u: np.ndarray,
    runs: np.ndarray,
) -> int:
    """Sum each run of consecutive samples in one cell; return the number of runs."""
    count = t = 0
    while t < len(pixel):
        start = t
        total, turns, rotated, raw = 0.0, 0j, 0j, 0j
        while t < len(pixel) and pixel[t] == pixel[start] and baseline[t] == baseline[start]:
            w = weight[t]
            datum = complex(w * q[t], w * u[t])
            total += w
            turns += complex(w * turn[t].real, w * turn[t].imag)
            rotated += turn[t] * datum
            raw += datum
            t += 1
        run = runs[count]
        run.baseline, run.pixel, run.hits = baseline[start], pixel[start], t - start
        run.weight, run.phase, run.rotated, run.raw = total, turns, rotated, raw
        count += 1
    return count


@inlined
def _hash(baseline: int, pixel: int) -> int:
    key = (baseline * 0x2545F4914F6CDD1D + pixel) * 0x5851F42D4C957F2D
    return key ^ (key >> 32)


@kernel
def _merge_in_place(cells: np.ndarray, slots: np.ndarray) -> int:
    """Move the distinct cells to the front, by way of a hash table; return their number."""
    count = 0
    last = len(slots) - 1
    for index in range(len(cells)):
        cell = cells[index]
        slot = _hash(cell.baseline, cell.pixel) & last
        while slots[slot] >= 0:
            seen = cells[slots[slot]]
            if seen.baseline == cell.baseline and seen.pixel == cell.pixel:
                seen.hits += cell.hits
                seen.weight += cell.weight
                seen.phase += cell.phase
                seen.rotated += cell.rotated
                seen.raw += cell.raw
                break
            slot = (slot + 1) & last
        else:
            slots[slot] = count
            cells[count] = cell
            count += 1
    return count
