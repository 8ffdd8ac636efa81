"""Any valid form of one stream, or of one map, gives the same result; no damage gives a crash."""

from pathlib import Path

import healpy as hp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import fuzz
from random_forms import BAD, MAPS, SEEN, SKY, write_map, write_stream
from sportpol import Field, measure_spectra

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.mark.parametrize("seed", range(80))
def test_one_stream(sportpol, seed):
    factor = write_stream(Path("tod"), np.random.default_rng(seed))
    status, messages = sportpol("destripe", "tod", "--nside", 1, "--baseline", 100, "-o", "m.fits")
    assert status == 0 and "assuming" not in messages, messages
    *result, hits = hp.read_map("m.fits", (0, 1, 2))
    assert_allclose(np.array(result) / factor, SKY[1:], atol=1e-8)
    assert hits.sum() == np.sum(~BAD)


@pytest.mark.parametrize("seed", range(40))
def test_one_map(sportpol, seed):
    write_map(Path("map"), np.random.default_rng(seed))
    status, messages = sportpol("spectra", "map", "--lmax", 8, "--spectra", "all", "-o", "cl.csv")
    assert status == 0, messages
    table = np.genfromtxt("cl.csv", delimiter=",", names=True)
    for name, cl in measure_spectra(Field(MAPS, mask=SEEN), lmax=8).cl.items():
        assert_allclose(table[name], cl, atol=1e-12)


def test_damaged_files_end_in_a_result_or_a_message(tmp_path):
    assert {fuzz.trial(seed, tmp_path) for seed in range(120)} == {0, 1}
