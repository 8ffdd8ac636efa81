"""Number the baselines of several detectors in one sequence, and describe their noise."""

from dataclasses import dataclass

import numpy as np

from sportpol.errors import InputError
from sportpol.mapmaking.cells import Stream, concatenate
from sportpol.mapmaking.prior import NoisePrior, inverse_spectrum


@dataclass(frozen=True)
class Baselines:
    """For each baseline, its stream and its number within that stream."""

    stream: np.ndarray
    label: np.ndarray

    def __len__(self) -> int:
        return len(self.label)

    def halves(self, split: str) -> dict[str, np.ndarray]:
        """Return which baselines belong to each side of a split."""
        if split == "odd-even":
            return {"odd": self.label % 2 == 1, "even": self.label % 2 == 0}
        rank = np.arange(len(self)) - np.searchsorted(self.stream, self.stream)
        early = 2 * rank < np.bincount(self.stream)[self.stream]
        return {"half1": early, "half2": ~early}


def join(streams: list[Stream], *, keep_gaps: bool) -> tuple[np.ndarray, Baselines]:
    """Return the cells of all streams, renumbered in place, with the meaning of the numbers."""
    labels: list[np.ndarray] = []
    for stream in streams:
        own = stream.cells["baseline"]
        starts = np.append(0, np.flatnonzero(own[1:] != own[:-1]) + 1)
        used = np.unique(own[starts])
        if keep_gaps:
            if used[-1] - used[0] > 100 * len(used):
                raise InputError("over 99% of a stream is gaps: with a noise prior, split it up")
            used = np.arange(used[0], used[-1] + 1)
        numbers = sum(map(len, labels)) + np.searchsorted(used, own[starts])
        own[:] = np.repeat(numbers, np.diff(starts, append=len(own)))
        labels.append(used)
    owner = np.repeat(np.arange(len(streams)), [len(used) for used in labels])
    return concatenate([s.cells for s in streams]), Baselines(owner, np.concatenate(labels))


def noise_prior(
    streams: list[Stream], baselines: Baselines, baseline_s: float, knee_hz: float, beta: float
) -> NoisePrior:
    """Return the prior for a knee that every stream has against its own white noise.

    A complete baseline is taken to have as many samples as the fullest, of the mean weight.
    """
    inverse, typical = [], []
    for stream, count in zip(streams, np.bincount(baselines.stream), strict=True):
        hits, weight = stream.cells["hits"], stream.cells["weight"].sum()
        complete = weight / hits.sum() * np.bincount(stream.cells["baseline"], hits).max()
        inverse.append(complete * inverse_spectrum(count, baseline_s, knee_hz, beta))
        typical.append(weight / count)
    return NoisePrior(inverse, typical)


def sample_rms(streams: list[Stream]) -> float:
    """Estimate the white rms of a sample of weight 1, from neighbours in the first chunks."""
    estimates = []
    for stream in streams:
        columns = stream.first.columns()
        order = np.argsort(columns["baseline"], kind="stable")
        variance = 1 / columns["weight"][order] if "weight" in columns else np.ones(len(order))
        same = np.diff(columns["baseline"][order]) == 0
        for name in sorted(columns.keys() & {"q", "u", "signal"}):
            jump = np.diff(columns[name][order].astype(float))
            estimates.append((jump**2 / (variance[1:] + variance[:-1]))[same])
    squares = np.concatenate(estimates)
    return float(np.sqrt(squares.mean())) if squares.any() else 1.0
