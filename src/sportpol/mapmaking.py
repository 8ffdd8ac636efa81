"""From time streams to destriped maps."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sportpol._progress import tracked
from sportpol.baselines import Baselines, join, noise_prior, sample_rms
from sportpol.cells import Stream, collapse
from sportpol.coverage import Coverage, Sums
from sportpol.destriper import Solution, conjugate_gradients, estimate_sky, iterate
from sportpol.errors import ConvergenceError, DataWarning, InputError, check_positive, located
from sportpol.linking import FreeModes, free_modes
from sportpol.maps import Maps, assemble
from sportpol.pixels import blank_unseen
from sportpol.prior import NoisePrior
from sportpol.samples import Samples

MAX_NSIDE = 2048
TOLERANCE = {"cg": 1e-12, "iteration": 1e-6}
SPLITS = ("half", "odd-even")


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
    splits = [splits] if isinstance(splits, str) else splits or ()
    method = "iteration" if loops is not None and method == "cg" else method
    check_positive(
        {"nside": nside, "max_iterations": max_iterations, "loops": loops, "threads": threads},
        {"baseline": baseline_s, "tolerance": tolerance, "knee": knee_hz, "beta": beta},
    )
    check_nside(nside)
    if method not in TOLERANCE:
        raise InputError(f"method must be 'cg' or 'iteration', not {method!r}")
    if unknown := set(splits) - set(SPLITS):
        raise InputError(f"a split is 'half' or 'odd-even', not {unknown.pop()!r}")
    if knee_hz and (method != "cg" or not baseline_s):
        raise InputError("a noise prior needs conjugate gradients, and a baseline in seconds")
    if mask is not None and np.shape(mask) != (12 * nside**2,):
        raise InputError(f"mask must have shape ({12 * nside**2},), not {np.shape(mask)}")
    if not streams:
        raise InputError("there is no time stream to destripe")

    collapsed: list[Stream] = []
    for number, stream in enumerate(streams):
        with located(getattr(stream, "name", f"stream {number}" if len(streams) > 1 else "")):
            collapsed.append(
                collapse(stream, nside, baseline_s, transport=transport, threads=threads)
            )
            if (collapsed[-1].first.signal is None) != (collapsed[0].first.signal is None):
                raise InputError("scalar and Q/U streams cannot go into one map")
    cells, baselines = join(collapsed, keep_gaps=bool(knee_hz))
    problem = _Problem(
        nside=nside,
        baselines=baselines,
        scalar=collapsed[0].first.signal is not None,
        fitted=None if mask is None else np.nan_to_num(blank_unseen(mask)) != 0,
        sigma=sample_rms(collapsed) if method == "iteration" else None,
        steps=loops or max_iterations,
        fixed=loops is not None,
        progress=progress,
        tolerance=tolerance or TOLERANCE[method],
        prior=noise_prior(collapsed, baselines, baseline_s, knee_hz, beta)
        if knee_hz and baseline_s
        else None,
    )
    dropped = {
        "flagged": sum(stream.flagged for stream in collapsed),
        "non_finite": sum(stream.non_finite for stream in collapsed),
    }
    for doubt in _doubts(collapsed, baselines, baseline_s, dropped["non_finite"]):
        _warn(doubt)
    del collapsed
    maps = problem.maps(cells, "")
    sides = {}
    for split in splits:
        for name, chosen in baselines.halves(split).items():
            with located(f"split {name}"):
                sides[name] = problem.maps(cells[chosen[cells["baseline"]]], f"split {name}: ")
    return replace(maps, dropped=dropped | maps.dropped, splits=sides)


def check_nside(nside: int) -> None:
    if nside > MAX_NSIDE or nside & (nside - 1):
        raise InputError(f"Nside must be a power of two up to {MAX_NSIDE}, not {nside}")


@dataclass(frozen=True)
class _Problem:
    """What the whole data set and its splits have in common."""

    nside: int
    baselines: Baselines
    scalar: bool
    fitted: np.ndarray | None
    sigma: float | None  # None for conjugate gradients
    steps: int
    fixed: bool
    progress: bool
    tolerance: float
    prior: NoisePrior | None

    def maps(self, cells: np.ndarray, label: str) -> Maps:
        fit = cells if self.fitted is None else cells[self.fitted[cells["pixel"]]]
        if not len(fit):
            raise InputError(
                "no samples are left outside the mask" if len(cells) else "it has no baselines"
            )
        scan, Y = Coverage.from_cells(fit, self.nside, len(self.baselines))
        solution = self._solve(scan, Y, label)
        lost = 0
        if fit is not cells:
            known, stream = scan.N_obs > 0, self.baselines.stream
            known = np.isin(stream, stream[known]) if self.prior else known
            usable = known[cells["baseline"]]
            if lost := int(cells["hits"][~usable].sum()):
                _warn(
                    f"{label}{lost} samples were dropped, because their baselines lie wholly "
                    "inside the mask. Use longer baselines, a smaller mask or a noise prior"
                )
                cells = cells[usable]
            scan, Y = Coverage.from_cells(cells, self.nside, len(self.baselines))
        identity = {"stream": self.baselines.stream, "baseline": self.baselines.label}
        maps = assemble(scan, Y, solution, cells, identity, self.scalar)
        return replace(maps, dropped={"inside_mask": lost})

    def _solve(self, scan: Coverage, Y: Sums, label: str) -> Solution:
        free = free_modes(scan, self.baselines.stream if self.prior else None)
        for limit in _limits(free, self.scalar):
            _warn(label + limit)
        steps = tracked(range(self.steps), "solving", np.inf, disable=not self.progress)
        with steps:
            if self.sigma is None:
                solution = conjugate_gradients(scan, Y, steps, self.tolerance, self.prior, free)
            else:
                solution = iterate(scan, Y, steps, self.tolerance, self.sigma, stop=not self.fixed)
        if not solution.converged:
            reached = solution.history[-1] if len(solution.history) else np.nan
            shortfall = (
                f"{label}the map has not converged after {len(solution.history)} iterations: "
                f"{reached:.1e} against a tolerance of {self.tolerance:g}"
            )
            if not self.fixed:
                raise ConvergenceError(f"{shortfall}. Raise the iteration limit or the tolerance")
            _warn(shortfall)
        if not free.is_free.any():
            return solution
        OFF = solution.offsets
        return replace(solution, offsets=free.centre(scan, estimate_sky(scan, Y, OFF), OFF))


def _doubts(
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


def _limits(free: FreeModes, scalar: bool) -> Iterable[str]:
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


def _warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=2)
