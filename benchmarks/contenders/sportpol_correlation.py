"""sportpol's C^Q and C^U of the first map; a batch is in single precision, as in the workflow."""

from collections.abc import Callable

import numpy as np

from contenders.libraries import swap_in
from sportpol import correlate


def prepare(data: dict, threads: int) -> Callable[[], np.ndarray]:
    swap_in(data)

    def solve() -> np.ndarray:
        single = len(data["q"]) > 1
        xi = correlate(data["q"], data["u"], data["weights"], single=single, threads=threads)
        return np.stack([xi.cq[0, 1:], xi.cu[0, 1:]])

    return solve
