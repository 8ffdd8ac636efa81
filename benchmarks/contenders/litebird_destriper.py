"""litebird_sim without its preconditioner. For Q/U data its four detectors read q, u, -q and -u."""

from collections.abc import Callable

import litebird_sim as lbs
import numpy as np


def prepare(data: dict, threads: int) -> Callable[[], np.ndarray]:
    size = len(data["time"])
    detectors = [
        {"name": str(k), "pol_angle_rad": k * np.pi / 4, "pol_efficiency": 1.0} for k in range(4)
    ]
    observation = lbs.Observation(
        detectors,
        size,
        0.0,
        1.0,
        tods=[lbs.TodDescription("tod", dtype=np.float64, description="", units=lbs.Units.K_CMB)],
    )
    observation.tod[:] = (
        data["signal"] if "signal" in data else (data["q"], data["u"], -data["q"], -data["u"])
    )
    pointings = np.broadcast_to(
        np.column_stack([data[n] for n in ("theta", "phi", "psi")]), (4, size, 3)
    )
    parameters = lbs.DestriperParameters(
        output_coordinate_system=lbs.CoordinateSystem.Ecliptic,
        samples_per_baseline=[np.bincount((data["time"] // data["baseline"]).astype(int))],
        use_preconditioner=False,
        iter_max=1000,
        threshold=1e-3 * np.std(observation.tod[0]),
    )

    def solve() -> np.ndarray:
        result = lbs.make_destriped_map(
            int(data["nside"]),
            observation,
            pointings,
            params=parameters,
            callback=None,
            nthreads=threads,
        )
        return result.destriped_map[int("q" in data) :]

    return solve
