"""TreeCorr's exact shear correlation in the same bins; it takes only products as pair weights."""

from collections.abc import Callable

import healpy as hp
import numpy as np
import treecorr


def prepare(data: dict, threads: int) -> Callable[[], np.ndarray]:
    seen = np.flatnonzero(data["weights"])
    ra, dec = hp.pix2ang(hp.npix2nside(len(data["weights"])), seen, lonlat=True)
    nudge = 1e-9  # degrees: as with us, a separation on an edge goes to the upper bin

    def solve() -> np.ndarray:
        shear = {"g1": data["q"][0, seen], "g2": data["u"][0, seen], "flip_g2": True}
        catalogue = treecorr.Catalog(ra=ra, dec=dec, ra_units="deg", dec_units="deg", **shear)
        bins = {"bin_type": "Linear", "min_sep": 1 - nudge, "max_sep": 179 - nudge, "nbins": 178}
        pairs = treecorr.GGCorrelation(
            sep_units="deg", metric="Arc", bin_slop=0, angle_slop=0, **bins
        )
        pairs.process(catalogue, num_threads=threads)
        return np.stack([pairs.xip + pairs.xim, pairs.xip - pairs.xim]) / 2

    return solve
