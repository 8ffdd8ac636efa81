"""Check the samples of a stream, drop the unusable ones, and give each its baseline."""

from collections.abc import Iterable, Iterator

import numpy as np

from sportpol.errors import InputError
from sportpol.pixels import is_blank
from sportpol.samples import CHUNK, Samples


def baseline_number(elapsed_s: np.ndarray, baseline_s: float) -> np.ndarray:
    """A sample on a boundary opens the later baseline, even if its time was rounded down."""
    return np.floor(elapsed_s / baseline_s + 1e-9).astype(np.int64)


def rechunk(samples: Samples | Iterable[Samples]) -> Iterator[Samples]:
    columns = None
    for part in [samples] if isinstance(samples, Samples) else samples:
        if not isinstance(part, Samples):
            raise InputError(f"a time stream is made of Samples, not of {type(part).__name__}")
        columns = columns or set(part.columns())
        if differing := columns ^ set(part.columns()):
            raise InputError(f"only some chunks of the stream have {', '.join(sorted(differing))}")
        yield from part.chunks(CHUNK)


def time_origin(chunks: Iterator[Samples]) -> tuple[float, list[Samples]]:
    """Return the first finite time, flagged or not, and the chunks read to find it."""
    read = []
    for chunk in chunks:
        read.append(chunk)
        if chunk.time is None:
            raise InputError("baselines of a given duration need a time column, and there is none")
        if (finite := ~is_blank(chunk.time)).any():
            return float(chunk.time[finite.argmax()]), read
    return 0.0, read


def screen(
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
        if is_blank(np.array([values.min(), values.max()]), weights=name == "weight").any():
            keep &= ~is_blank(values, weights=name == "weight")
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
