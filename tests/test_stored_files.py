"""Files that earlier releases wrote still open. Add a pair to stored/ for each format version."""

from pathlib import Path

import healpy as hp
import pandas as pd
import pytest
from astropy.io import fits
from numpy.testing import assert_allclose

from sportpol import correlate, power_spectra
from sportpol.files.formats import FORMAT_VERSION

STORED = Path(__file__).with_name("stored")


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_stored_stream_and_map(sportpol, version):
    stream, stored = STORED / f"stream_v{version}.fits", STORED / f"map_v{version}.fits"
    assert sportpol("destripe", stream, "--nside", 1, "--baseline", 2e5, "-o", "map.fits")[0] == 0
    for old in fits.open(stored)[1:3]:
        for name in old.columns.names:
            assert_allclose(fits.getdata("map.fits", old.name)[name], old.data[name], atol=1e-8)

    assert sportpol("spectra", stored, "--lmax", 2, "-o", "cl.csv")[0] == 0
    expected = power_spectra(correlate(*hp.read_map(stored, (0, 1))), 2)
    assert_allclose(pd.read_csv("cl.csv").EE, expected.ee)
