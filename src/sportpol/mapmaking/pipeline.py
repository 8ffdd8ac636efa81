"""From time streams to destriped maps."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from sportpol.errors import InputError, located
from sportpol.mapmaking.baselines import join, noise_prior, sample_rms
from sportpol.mapmaking.cells import Stream, collapse
from sportpol.mapmaking.doubts import doubts, warn
from sportpol.mapmaking.problem import Problem
from sportpol.mapmaking.settings import Settings, choose_solver
from sportpol.maps import Maps
from sportpol.pixels import blank_unseen
from sportpol.samples import Samples


def destripe(
    *streams: Samples | Iterable[Samples],
    nside: int,
    baseline_s: float | None = None,
    mask: np.ndarray | None = None,
    splits: Sequence[str] = (),
    method: str = "cg",
    tolerance: float | None = None,
    max_iterations: int = 5000,
    loops: int | None = None,
    knee_hz: float | None = None,
    beta: float = 1.0,
    transport: bool = False,
    threads: int = 1,
    progress: bool = False,
) -> Maps:
    """Fit one offset to each baseline together with the sky, and map what remains.

    What the data cannot fix, such as the mean of a scalar map, is told by a `DataWarning`.

    Parameters
    ----------
    streams
        One for each detector or file, with its own offsets: `Samples`, or an iterable of
        chunks that is read once. A stream's `name` attribute, if any, is quoted in errors.
    nside
        A power of two, at most 2048.
    baseline_s
        Seconds to a baseline, counted from each stream's first sample. Without it, the
        streams' `baseline` columns are used.
    mask : (12 nside²,) array
        Zero where the sky is kept out of the offset fit. Those pixels are still mapped.
    splits
        "half" (early and late baselines) or "odd-even", or both.
    method
        "cg" for conjugate gradients, or "iteration" for the paper's Eqs. 18-19.
    tolerance
        For "cg", the fall of the residual (default 1e-12). For "iteration", the last change
        of any pixel over its white noise (default 1e-6).
    max_iterations
        Past this many steps, `ConvergenceError` is raised.
    loops
        Run exactly this many loops of the paper's iteration; warns if they are too few.
    knee_hz, beta
        Give the offsets the prior of Eq. 1, which allows short baselines.
    transport
        Parallel-transport each sample to its pixel's centre; needed near the poles.
    threads
        Does not change the result.
    progress
        Count the solver's steps on standard error if they take long.
    """
    method, tolerance = choose_solver(method, tolerance, loops)
    settings = Settings(
        nside=nside,
        baseline_s=baseline_s,
        splits=splits,
        method=method,
        tolerance=tolerance,
        max_iterations=max_iterations,
        loops=loops,
        knee_hz=knee_hz,
        beta=beta,
        transport=transport,
        threads=threads,
        progress=progress,
    )
    fitted = _fitted_pixels(mask, nside)
    problem, cells, dropped = _pose(_read(streams, settings), settings, fitted)
    maps = problem.maps(cells, "")
    return replace(maps, dropped=dropped | maps.dropped, splits=_split(problem, cells))


def _fitted_pixels(mask: np.ndarray | None, nside: int) -> np.ndarray | None:
    if mask is None:
        return None
    if np.shape(mask) != (12 * nside**2,):
        raise InputError(f"mask must have shape ({12 * nside**2},), not {np.shape(mask)}")
    return np.nan_to_num(blank_unseen(mask, weights=True)) != 0


def _read(streams: Sequence[Samples | Iterable[Samples]], settings: Settings) -> list[Stream]:
    if not streams:
        raise InputError("there is no time stream to destripe")
    collapsed: list[Stream] = []
    for number, stream in enumerate(streams):
        with located(getattr(stream, "name", f"stream {number}" if len(streams) > 1 else "")):
            collapsed.append(
                collapse(
                    stream,
                    settings.nside,
                    settings.baseline_s,
                    transport=settings.transport,
                    threads=settings.threads,
                )
            )
            if (collapsed[-1].first.signal is None) != (collapsed[0].first.signal is None):
                raise InputError("scalar and Q/U streams cannot go into one map")
    return collapsed


def _pose(
    streams: list[Stream], settings: Settings, fitted: np.ndarray | None
) -> tuple[Problem, np.ndarray, dict[str, int]]:
    """Return the problem, its cells, and the counts of samples left out."""
    baseline_s, knee_hz = settings.baseline_s, settings.knee_hz
    cells, baselines = join(streams, keep_gaps=bool(knee_hz))
    problem = Problem(
        settings=settings,
        baselines=baselines,
        scalar=streams[0].first.signal is not None,
        fitted=fitted,
        sigma=sample_rms(streams) if settings.method == "iteration" else None,
        prior=noise_prior(streams, baselines, baseline_s, knee_hz, settings.beta)
        if knee_hz and baseline_s
        else None,
    )
    dropped = {
        "flagged": sum(stream.flagged for stream in streams),
        "non_finite": sum(stream.non_finite for stream in streams),
    }
    for doubt in doubts(streams, baselines, baseline_s, dropped["non_finite"]):
        warn(doubt)
    return problem, cells, dropped


def _split(problem: Problem, cells: np.ndarray) -> dict[str, Maps]:
    sides = {}
    for split in problem.settings.splits:
        for name, chosen in problem.baselines.halves(split).items():
            with located(f"split {name}"):
                sides[name] = problem.maps(cells[chosen[cells["baseline"]]], f"split {name}: ")
    return sides
