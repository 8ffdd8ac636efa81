"""The transforms that any estimator needs, up to lmax: of the mask, of T, and of Q and U."""

from collections.abc import Callable

import ducc0
import numpy as np


def prepare(data: dict, threads: int) -> Callable[[], np.ndarray]:
    rings = ducc0.healpix.Healpix_Base(int(np.sqrt(len(data["mask"]) / 12)), "RING").sht_info()
    options = rings | {"lmax": int(data["lmax"]), "nthreads": threads}
    parts = [(0, data["mask"][None]), (0, data["maps"][:1]), (2, data["maps"][1:])]
    return lambda: np.array(
        [ducc0.sht.adjoint_synthesis(map=m, spin=s, **options)[0, 0] for s, m in parts]
    )
