"""sportpol's band powers of T, Q and U; with their windows and errors if `everything` is set."""

from collections.abc import Callable

import numpy as np

from sportpol import Field, measure_spectra


def prepare(data: dict, threads: int) -> Callable[[], np.ndarray]:
    more = dict.fromkeys(["windows", "errors"], "everything" in data)
    options = {"lmax": int(data["lmax"]), "bands": int(data["width"]), "threads": threads} | more

    def solve() -> np.ndarray:
        measured = measure_spectra(Field(data["maps"], mask=data["mask"]), **options)
        return np.array([measured.cl[name] for name in ("TT", "EE", "BB", "TE")])

    return solve
