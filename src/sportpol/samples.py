"""A time stream, or a chunk of one, as plain arrays."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sportpol.errors import InputError

CHUNK = 2**18  # samples handled at a time
_UNITS = {"theta": "rad", "phi": "rad", "psi": "rad", "hwp": "rad", "time": "s"}


@dataclass(frozen=True, kw_only=True)
class Samples:
    """Samples of one or more detectors. Every array has shape (n,) and any real dtype.

    Give `psi`, `q` and `u`, or else `signal`; and `time` or `baseline`. A sample with a
    non-finite or UNSEEN value, a zero weight or a non-zero flag is dropped and counted.
    Angles and times that carry an astropy unit are converted.

    Attributes
    ----------
    theta, phi
        Colatitude in [0, pi] and longitude, in radians.
    psi
        Angle of the polarimeter's x axis from south towards east, in radians.
    q, u
        Stokes parameters in the polarimeter's frame.
    signal
        The output of a total-power detector, or any scalar data.
    time
        Seconds, from any origin.
    baseline
        Whole numbers; samples with the same number share an offset.
    weight
        Inverse white-noise variance of each sample.
    flag
        Non-zero for a bad sample.
    detector
        Whole numbers; each detector has its own offsets.
    hwp, efficiency
        For a `signal` that is I + efficiency (Q cos 2a + U sin 2a), with a = psi + 2 hwp: the
        angle of an ideal half-wave plate from the detector's axis, in radians, and a fraction.
    """

    theta: np.ndarray
    phi: np.ndarray
    psi: np.ndarray | None = None
    q: np.ndarray | None = None
    u: np.ndarray | None = None
    signal: np.ndarray | None = None
    time: np.ndarray | None = None
    baseline: np.ndarray | None = None
    weight: np.ndarray | None = None
    flag: np.ndarray | None = None
    detector: np.ndarray | None = None
    hwp: np.ndarray | None = None
    efficiency: np.ndarray | None = None

    def __post_init__(self) -> None:
        for name, values in self.columns().items():
            if name in _UNITS and (unit := getattr(values, "unit", None)):
                try:
                    values = unit.to(_UNITS[name], 1.0) * getattr(values, "value", values)
                except ValueError:
                    raise InputError(f"{name} cannot have the unit {unit}") from None
            array = np.asarray(values)
            if array.dtype.kind not in "biuf":
                raise InputError(f"{name} must hold real numbers, not {array.dtype}")
            if array.ndim != 1 or array.shape != np.shape(self.theta):
                raise InputError(
                    f"{name} has shape {array.shape}; every column must be one-dimensional "
                    f"and as long as theta, which has shape {np.shape(self.theta)}"
                )
            if np.ma.is_masked(values):
                array = np.ma.filled(np.ma.asarray(values, float), np.nan)
            object.__setattr__(self, name, array)
        missing = [name for name in ("psi", "q", "u") if getattr(self, name) is None]
        if self.signal is None and missing:
            raise InputError(f"{', '.join(missing)} missing: give psi, q and u, or else signal")
        if self.signal is not None and (self.q is not None or self.u is not None):
            raise InputError("give q and u, or signal, but not both")
        if self.signal is None and (self.hwp is not None or self.efficiency is not None):
            raise InputError("hwp and efficiency belong to a signal, not to q and u")

    def __len__(self) -> int:
        return len(self.theta)

    def columns(self) -> dict[str, np.ndarray]:
        """Return the arrays that were given, by name."""
        return {name: values for name, values in vars(self).items() if values is not None}

    def chunks(self, size: int) -> Iterator["Samples"]:
        """Yield views of at most `size` samples."""
        for start in range(0, len(self), size):
            yield Samples(**{k: v[start : start + size] for k, v in self.columns().items()})
