"""sportpol, at the tolerance of the peers."""

from collections.abc import Callable

import numpy as np

from sportpol import Samples, destripe


def prepare(data: dict, threads: int) -> Callable[[], np.ndarray]:
    samples = Samples(**{name: data[name] for name in ("theta", "phi", "psi", "q", "u", "time")})
    options = {
        "nside": int(data["nside"]),
        "baseline_s": float(data["baseline"]),
        "threads": threads,
    }
    transport = bool(data.get("transport"))
    return lambda: destripe(samples, transport=transport, tolerance=1e-6, **options).destriped
