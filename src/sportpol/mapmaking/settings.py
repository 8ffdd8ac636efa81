"""The arguments of `destripe`, checked, with what they imply."""

from collections.abc import Sequence
from dataclasses import dataclass

from sportpol.errors import InputError, check_positive

MAX_NSIDE = 2048
TOLERANCE = {"cg": 1e-12, "iteration": 1e-6}
SPLITS = ("half", "odd-even")


@dataclass(kw_only=True)
class Settings:
    nside: int
    baseline_s: float | None
    splits: Sequence[str]
    method: str
    tolerance: float
    max_iterations: int
    loops: int | None
    knee_hz: float | None
    beta: float
    transport: bool
    threads: int
    progress: bool

    def __post_init__(self) -> None:
        self.splits = [self.splits] if isinstance(self.splits, str) else self.splits or ()
        check_positive(
            {name: getattr(self, name) for name in ("nside", "max_iterations", "loops", "threads")},
            {
                "baseline": self.baseline_s,
                "tolerance": self.tolerance,
                "knee": self.knee_hz,
                "beta": self.beta,
            },
        )
        check_nside(self.nside)
        if unknown := set(self.splits) - set(SPLITS):
            raise InputError(f"a split is 'half' or 'odd-even', not {unknown.pop()!r}")
        if self.knee_hz and (self.method != "cg" or not self.baseline_s):
            raise InputError("a noise prior needs conjugate gradients, and a baseline in seconds")

    @property
    def steps(self) -> int:
        return self.loops or self.max_iterations


def choose_solver(method: str, tolerance: float | None, loops: int | None) -> tuple[str, float]:
    """Return the method and tolerance in force: a number of loops implies the iteration."""
    if method not in TOLERANCE:
        raise InputError(f"method must be 'cg' or 'iteration', not {method!r}")
    method = method if loops is None else "iteration"
    return method, TOLERANCE[method] if tolerance is None else tolerance


def check_nside(nside: int) -> None:
    if nside > MAX_NSIDE or nside & (nside - 1):
        raise InputError(f"Nside must be a power of two up to {MAX_NSIDE}, not {nside}")
