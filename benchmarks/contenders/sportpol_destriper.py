"""sportpol, at the tolerance of the peers unless another is given."""

from collections.abc import Callable

import numpy as np

from contenders.libraries import swap_in
from sportpol import Samples, destripe


def prepare(data: dict, threads: int) -> Callable[[], np.ndarray]:
    swap_in(data)
    shared = {name: data[name] for name in ("theta", "phi", "time")}
    options = {
        "nside": int(data["nside"]),
        "baseline_s": float(data["baseline"]),
        "transport": bool(data.get("transport")),
        "tolerance": float(data.get("tolerance", 1e-6)),
        "threads": threads,
    }
    if "signal" in data:
        pairs = zip(data["turns"], data["signal"], strict=True)
        streams = [
            Samples(**shared, psi=data["psi"] + turn, signal=signal) for turn, signal in pairs
        ]
        return lambda: destripe(*streams, stokes="IQU", **options).destriped
    samples = Samples(**shared, psi=data["psi"], q=data["q"], u=data["u"])
    return lambda: destripe(samples, **options).destriped
