"""Solve for the offsets of a set of cells, and map them."""

from dataclasses import dataclass, replace

import numpy as np

from sportpol.coverage import Coverage, Sums
from sportpol.destriper import Solution, estimate_sky, iterate
from sportpol.errors import ConvergenceError, InputError
from sportpol.mapmaking.baselines import Baselines
from sportpol.mapmaking.doubts import limits, warn
from sportpol.mapmaking.gradients import conjugate_gradients
from sportpol.mapmaking.linking import free_modes
from sportpol.mapmaking.prior import NoisePrior
from sportpol.mapmaking.products import assemble
from sportpol.mapmaking.settings import Settings
from sportpol.maps import Maps
from sportpol.progress import tracked


@dataclass(frozen=True)
class Problem:
    """What the whole data set and its splits have in common."""

    settings: Settings
    baselines: Baselines
    scalar: bool
    fitted: np.ndarray | None
    sigma: float | None  # None for conjugate gradients
    prior: NoisePrior | None

    def maps(self, cells: np.ndarray, label: str) -> Maps:
        fit = cells if self.fitted is None else cells[self.fitted[cells["pixel"]]]
        if not len(fit):
            raise InputError(
                "no samples are left outside the mask" if len(cells) else "it has no baselines"
            )
        coverage, Y = Coverage.from_cells(fit, self.settings.nside, len(self.baselines))
        solution = self._solve(coverage, Y, label)
        lost = 0
        if fit is not cells:
            known, stream = coverage.N_obs > 0, self.baselines.stream
            known = np.isin(stream, stream[known]) if self.prior else known
            usable = known[cells["baseline"]]
            if lost := int(cells["hits"][~usable].sum()):
                warn(
                    f"{label}{lost} samples were dropped, because their baselines lie wholly "
                    "inside the mask. Use longer baselines, a smaller mask or a noise prior"
                )
                cells = cells[usable]
            coverage, Y = Coverage.from_cells(cells, self.settings.nside, len(self.baselines))
        identity = {"stream": self.baselines.stream, "baseline": self.baselines.label}
        maps = assemble(coverage, Y, solution, cells, identity, self.scalar)
        return replace(maps, dropped={"inside_mask": lost})

    def _solve(self, coverage: Coverage, Y: Sums, label: str) -> Solution:
        settings = self.settings
        free = free_modes(coverage, self.baselines.stream if self.prior else None)
        for limit in limits(free, self.scalar):
            warn(label + limit)
        steps = tracked(range(settings.steps), "solving", np.inf, disable=not settings.progress)
        with steps:
            if self.sigma is None:
                solution = conjugate_gradients(
                    coverage, Y, steps, settings.tolerance, self.prior, free
                )
            else:
                solution = iterate(
                    coverage, Y, steps, settings.tolerance, self.sigma, stop=not settings.loops
                )
        if not solution.converged:
            reached = solution.history[-1] if len(solution.history) else np.nan
            shortfall = (
                f"{label}the map has not converged after {len(solution.history)} iterations: "
                f"{reached:.1e} against a tolerance of {settings.tolerance:g}"
            )
            if not settings.loops:
                raise ConvergenceError(f"{shortfall}. Raise the iteration limit or the tolerance")
            warn(shortfall)
        if not free.is_free.any():
            return solution
        OFF = solution.offsets
        return replace(solution, offsets=free.centre(coverage, estimate_sky(coverage, Y, OFF), OFF))
