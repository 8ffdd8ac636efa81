"""The pixels alone, which every destriper has to compute."""

from collections.abc import Callable

import healpy as hp
import numpy as np


def prepare(data: dict, threads: int) -> Callable[[], np.ndarray]:
    return lambda: hp.ang2pix(int(data["nside"]), data["theta"], data["phi"])[:1]
