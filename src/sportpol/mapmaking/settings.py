"""The arguments of `destripe`, checked, with what they imply."""

from collections.abc import Sequence
from dataclasses import dataclass

from sportpol.errors import InputError, check_positive

MAX_NSIDE = 2048
MAX_CONDITION = 1e7  # beyond it, rounding would reach the map
TOLERANCE = {"cg": 1e-12, "iteration": 1e-6}
SPLITS = ("half", "odd-even", "detector")
STOKES = ("I", "QU", "IQU")


@dataclass(kw_only=True)
class Settings:
    nside: int
    baseline_s: float | None = None
    stokes: str | None = None
    max_condition: float = 1e3
    estimate_weights: bool = False
    splits: Sequence[str] = ()
    method: str = "cg"
    tolerance: float = TOLERANCE["cg"]
    max_iterations: int = 5000
    loops: int | None = None
    knee_hz: float | None = None
    beta: float = 1.0
    transport: bool = False
    threads: int = 1
    progress: bool = False

    def __post_init__(self) -> None:
        self.splits = [self.splits] if isinstance(self.splits, str) else self.splits or ()
        check_positive(
            {name: getattr(self, name) for name in ("nside", "max_iterations", "loops", "threads")},
            {
                "baseline": self.baseline_s,
                "tolerance": self.tolerance,
                "knee": self.knee_hz,
                "beta": self.beta,
                "max_condition": self.max_condition,
            },
        )
        check_nside(self.nside)
        if unknown := set(self.splits) - set(SPLITS):
            raise InputError(f"a split is one of {', '.join(SPLITS)}, not {unknown.pop()!r}")
        if self.stokes not in (None, *STOKES):
            raise InputError(f"stokes is one of {', '.join(STOKES)}, not {self.stokes!r}")
        if not 1 < self.max_condition <= MAX_CONDITION:
            raise InputError(f"max_condition must be above 1 and at most {MAX_CONDITION:g}")
        if self.knee_hz and (self.method != "cg" or not self.baseline_s):
            raise InputError("a noise prior needs conjugate gradients, and a baseline in seconds")

    @property
    def steps(self) -> int:
        return self.loops or self.max_iterations

    @property
    def turns_signal(self) -> bool:
        """Whether a column `signal` is taken to hold polarization."""
        return self.stokes in ("QU", "IQU")

    @property
    def bands(self) -> int:
        """The number of equal bands into which the RING pixels are cut."""
        return 12 if self.nside <= 64 else 48 if self.nside <= 512 else 192


def choose_solver(method: str, tolerance: float | None, loops: int | None) -> tuple[str, float]:
    """Return the method and tolerance in force: a number of loops implies the iteration."""
    if method not in TOLERANCE:
        raise InputError(f"method must be 'cg' or 'iteration', not {method!r}")
    method = method if loops is None else "iteration"
    return method, TOLERANCE[method] if tolerance is None else tolerance


def check_nside(nside: int) -> None:
    if nside > MAX_NSIDE or nside & (nside - 1):
        raise InputError(f"Nside must be a power of two up to {MAX_NSIDE}, not {nside}")
