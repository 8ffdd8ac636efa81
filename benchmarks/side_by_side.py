"""sportpol beside its peers, on equal inputs and one core, with a check of the answers."""

import tempfile
from functools import cache
from typing import Any

import numpy as np

from harness import agreement, contend, table
from sportpol import Scan, simulate
from sportpol.synchrotron import model_sky

SURVEY = Scan(duration_s=70 * 86400)
BATCH = 96  # maps that the workflow correlates at once


@cache
def stream() -> dict[str, Any]:
    """Return 70 days of synchrotron and noise. TOAST needs baselines of whole samples."""
    rng = np.random.default_rng(0)
    P = model_sky(64, 7, 35, rng=rng)
    chunks = list(simulate(SURVEY, np.stack([P.real, P.imag]), sigma0=1e3, knee_hz=1.8e-4, rng=rng))
    names = ("theta", "phi", "psi", "q", "u", "time")
    data = {name: np.concatenate([chunk.columns()[name] for chunk in chunks]) for name in names}
    data["phi"] += 0.1  # or the first sample lies on a pixel's corner, where codes may differ
    return data | {"nside": 64, "baseline": 5556}


def maps(count: int, nside: int = 64, uniform: bool = False) -> dict[str, np.ndarray]:
    """Return white maps with the weights of the SPOrt scan, or only its cut."""
    hits = SURVEY.hits(nside)
    q, u = np.random.default_rng(0).normal(size=(count, 2, len(hits))).swapaxes(0, 1)
    return {"q": q, "u": u, "weights": 1.0 * (hits > 0) if uniform else hits}


def destriping() -> str:
    ours = contend("sportpol_destriper", stream(), repeats=10)
    transported = contend("sportpol_destriper", stream() | {"transport": True})
    pixels = contend("healpy_pixels", stream(), repeats=10)
    seen = ours["answer"][0] > -1e29
    results = {"sportpol": (ours, ""), "sportpol, with parallel transport": (transported, "")}
    for title, name, reference, repeats in [
        ("furax 0.17", "furax", transported, 3),
        ("TOAST 3.0.6", "toast", ours, 1),
        ("litebird_sim 0.18", "litebird", ours, 1),
    ]:
        theirs = contend(f"{name}_destriper", stream(), repeats=repeats)
        exact = reference["answer"][:, seen]
        results[title] = (
            theirs,
            agreement(exact, theirs["answer"][:, seen], exact.std(), 1e-5, title),
        )
    results["healpy.ang2pix alone"] = pixels, ""
    return table(
        ["code", "CPU s", "times ours", "peak MB", "largest difference / map rms"],
        [[t, r["cpu"], r["cpu"] / ours["cpu"], r["megabytes"], d] for t, (r, d) in results.items()],
    )


def correlation() -> str:
    theirs = contend("treecorr_correlation", maps(1, uniform=True), repeats=0)
    rows = [["TreeCorr 5.1.4", "uniform", theirs["cpu"], 1, theirs["megabytes"], ""]]
    for title, count, limit in [
        ("sportpol, one map", 1, 1e-6),
        (f"sportpol, {BATCH} maps", BATCH, 1e-5),
    ]:
        for uniform in (True, False):
            ours = contend("sportpol_correlation", maps(count, uniform=uniform), repeats=3)
            each, xi = ours["cpu"] / count, ours["answer"][:, 1:-1]
            check = agreement(xi, theirs["answer"], xi.std(), limit, "TreeCorr") if uniform else ""
            weights = "uniform" if uniform else "Eq. 21"
            rows.append([title, weights, each, theirs["cpu"] / each, ours["megabytes"], check])
    headings = ["code", "weights", "CPU s a map", "times TreeCorr's speed", "peak MB"]
    return table([*headings, "largest difference / rms of C"], rows)


def threads_and_cold_start() -> str:
    rows = []
    for title, name, data, repeats in [
        ("destriping 70 days", "sportpol_destriper", stream(), 10),
        ("correlating one map", "sportpol_correlation", maps(1), 5),
        (f"correlating {BATCH} maps", "sportpol_correlation", maps(BATCH), 3),
    ]:
        with tempfile.TemporaryDirectory() as empty:
            cold = contend(name, data, repeats=0, NUMBA_CACHE_DIR=empty)
            one, two = (contend(name, data, n, repeats, NUMBA_CACHE_DIR=empty) for n in (1, 2))
        agreement(one["answer"], two["answer"], 1, 0, "the answer with two threads")
        rows.append(
            [
                title,
                cold["first"],
                one["first"],
                one["wall"],
                two["wall"],
                one["wall"] / two["wall"],
            ]
        )
    calls = ["first call, compiling, s", "first call, cached, s"]
    return table(["work", *calls, "one thread, s", "two threads, s", "gain"], rows)
