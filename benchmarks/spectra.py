"""Spectra beside pspy and each sky's own, and correlation functions beside TreeCorr."""

import os
import sys
from pathlib import Path
from typing import Any

import healpy as hp
import numpy as np

from harness import agreement, contend
from scans import SURVEY
from sportpol import Field, measure_spectra

BATCH = 96  # maps correlated at once
WMAP = "formats/wmap_band_iqumap_r9_7yr_V_v4_udgraded32.fits"  # in SPORTPOL_TEST_DATA


def beside_pspy() -> dict[str, Any]:
    if not (wmap := Path(os.environ.get("SPORTPOL_TEST_DATA", "."), WMAP)).exists():
        sys.exit(f"Set SPORTPOL_TEST_DATA to the folder that holds {WMAP}, from healpy's tests")
    data = _masked(_sky(_falling(1100), 512)[0], "Galactic", 1001, 20)
    runs = {
        "sportpol": contend("sportpol_spectra", data),
        "sportpol, with windows and errors": contend("sportpol_spectra", data | {"everything": 1}),
        "pspy": contend("pspy_spectra", data, repeats=1),
        "the bare transforms": contend("ducc0_transforms", data),
    }
    small = _sky(_falling(280), 128)[0]
    cases = {
        "Galactic cut, Nside 512": data,
        "SPOrt cut, Nside 128": _masked(small, "SPOrt", 257, 16),
        "5% patch, Nside 128": _masked(small, "patch", 257, 32),
        "WMAP V band, Galactic cut, Nside 32": _masked(
            hp.read_map(wmap, (0, 1, 2), dtype=float), "Galactic", 65, 8
        ),
    }
    pulls = {}
    for title, case in cases.items():
        theirs = runs["pspy"] if case is data else contend("pspy_spectra", case, repeats=0)
        field = Field(case["maps"], mask=case["mask"])
        ours = measure_spectra(field, lmax=case["lmax"], bands=case["width"], errors=True)
        # pspy leaves out what leaks down from beyond its last band, which is therefore left aside.
        cl, error = (
            np.array([v[n][:-1] for n in ("TT", "EE", "BB", "TE")]) for v in (ours.cl, ours.error)
        )
        pull = (cl - theirs["answer"][:, : cl.shape[1]]) / error
        pulls[title] = {
            "rms": float(np.sqrt(np.mean(pull**2))),
            "largest": float(np.abs(pull).max()),
        }
    largest = _masked(np.random.default_rng(0).normal(size=(3, 12 * 2048**2)), "Galactic", 4096, 50)
    runs["largest"] = contend("sportpol_spectra", largest, 2, 0)
    costs = {name: {k: run[k] for k in ("cpu", "wall", "megabytes")} for name, run in runs.items()}
    return {"largest": costs.pop("largest"), "rows": costs, "pulls": pulls}


def accuracy() -> dict[str, Any]:
    """The largest relative error of TT, EE and BB up to 2 Nside, on whole skies of Nside 64."""
    ell = np.arange(192.0)
    spectra = {
        "flat up to 2 Nside": np.ones(129),
        "falling by eight decades, with more up to 3 Nside": 10 ** (-ell / 16),
        "rising by eight decades up to 2 Nside": 10 ** (ell[:129] / 16),
        "falling as ℓ⁻² up to 3 Nside": (1 + ell) ** -2,
        "flat up to 3 Nside": np.ones(192),
    }
    rows = {}
    for title, power in spectra.items():
        sky, own = _sky(power, 64)
        ours = measure_spectra(Field(sky), lmax=128).cl
        both = {"sportpol": [ours[name] for name in ("TT", "EE", "BB")], "anafast": hp.anafast(sky)}
        rows[title] = {
            n: float(np.abs(np.array(cl)[:3, 2:129] / own[:3, 2:129] - 1).max())
            for n, cl in both.items()
        }
    return {"rows": rows}


def correlation() -> dict[str, Any]:
    theirs = contend("treecorr_correlation", white_maps(1, uniform=True), repeats=0)
    rows = {
        "TreeCorr": {"cpu": theirs["cpu"], "megabytes": theirs["megabytes"], "difference": None}
    }
    for title, count, limit in [("one map", 1, 1e-6), (f"{BATCH} maps", BATCH, 1e-5)]:
        for weights in ("uniform weights", "Eq. 21"):
            ours = contend(
                "sportpol_correlation", white_maps(count, weights != "Eq. 21"), repeats=2
            )
            xi = ours["answer"][:, 1:-1]
            check = (
                None
                if weights == "Eq. 21"
                else agreement(xi, theirs["answer"], xi.std(), limit, "TreeCorr")
            )
            rows[f"sportpol, {title}, {weights}"] = {
                "cpu": ours["cpu"] / count,
                "megabytes": ours["megabytes"],
                "difference": check,
            }
    return {"rows": rows}


def white_maps(count: int, uniform: bool = False) -> dict[str, np.ndarray]:
    """Return white maps of Nside 64 with the weights of the SPOrt scan, or only its cut."""
    hits = SURVEY.hits(64)
    q, u = np.random.default_rng(0).normal(size=(count, 2, len(hits))).swapaxes(0, 1)
    return {"q": q, "u": u, "weights": 1.0 * (hits > 0) if uniform else hits}


def _falling(lmax: int) -> np.ndarray:
    return (20.0 + np.arange(lmax + 1)) ** -2


def _sky(power: np.ndarray, nside: int) -> tuple[np.ndarray, np.ndarray]:
    """Return T, Q and U with this power in each mode, and the spectra of their own a_lm."""
    ell, m = hp.Alm.getlm(len(power) - 1)
    real, imag = np.random.default_rng(0).normal(size=(2, 3, len(ell)))
    alm = (real + 1j * imag * (m > 0)) * np.sqrt(power[ell] * (ell > 1) / np.where(m > 0, 2, 1))
    return hp.alm2map(alm, nside), hp.alm2cl(alm)


def _masked(maps: np.ndarray, cut: str, lmax: int, width: int) -> dict[str, Any]:
    """Each cut has an edge five degrees wide."""
    latitude = np.degrees(np.arcsin(hp.pix2vec(hp.get_nside(maps), np.arange(maps.shape[1]))[2]))
    inside = {
        "Galactic": np.abs(latitude) - 20,
        "SPOrt": 51.6 - np.abs(latitude),
        "patch": latitude - 62,
    }
    mask = np.sin(np.pi / 2 * (inside[cut] / 5).clip(0, 1)) ** 2
    return {"maps": maps, "mask": mask, "lmax": lmax, "width": width}
