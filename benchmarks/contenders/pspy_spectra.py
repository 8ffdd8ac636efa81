"""pspy's decoupled band powers of T, Q and U, with no iteration of its transforms."""

import tempfile
from collections.abc import Callable

import numpy as np
from pspy import so_map, so_mcm, so_spectra, sph_tools

NAMES = ["TT", "TE", "TB", "ET", "BT", "EE", "EB", "BE", "BB"]


def prepare(data: dict, threads: int) -> Callable[[], np.ndarray]:
    lmax, width, nside = int(data["lmax"]), int(data["width"]), int(np.sqrt(len(data["mask"]) / 12))
    sky, window = so_map.healpix_template(3, nside), so_map.healpix_template(1, nside)
    sky.data, window.data = data["maps"], data["mask"]
    low = np.arange(2, lmax + 3 * width, width)

    def solve() -> np.ndarray:
        with tempfile.NamedTemporaryFile() as bands:
            np.savetxt(bands.name, np.c_[low, low + width - 1, low + (width - 1) / 2])
            top, windows = lmax + 1, (window, window)  # its lmax is exclusive
            inverse, _ = so_mcm.mcm_and_bbl_spin0and2(windows, bands.name, top, niter=0, type="Cl")
            ell, pseudo = so_spectra.get_spectra(
                sph_tools.get_alms(sky, windows, 0, top), spectra=NAMES
            )
            _, cl = so_spectra.bin_spectra(ell, pseudo, bands.name, top, "Cl", NAMES, inverse)
        return np.array([cl[name] for name in ("TT", "EE", "BB", "TE")])

    return solve
