"""How cost grows with the mission, and what our own elementary kernels save."""

import sys
import tempfile
from typing import Any

from harness import WORK, contend, execute
from scans import sport
from spectra import white_maps
from sportpol import Scan

SPORTPOL = [sys.executable, "-m", "sportpol"]
LIBRARIES = {
    "pixel formula": ["healpy.ang2pix", "ducc0 ang2pix"],
    "sine and cosine": ["numpy.exp", "numpy.cos and sin"],
    "arctangent": ["numpy.arctan2"],
}


def mission_length() -> dict[str, Any]:
    """Run the command on files, the largest of which takes 5 GB of disk."""
    tod, rows = WORK / "tod.fits", []
    for length, rate in [(0.1, 1), (0.1, 10), (1, 1), (3, 1)]:
        size = ["--days", length * Scan().duration_s / 86400, "--rate", rate, "--sigma0", 0]
        execute([*SPORTPOL, "simulate", *size, "-o", tod, "--overwrite"])
        options = ["--nside", 64, "--baseline", Scan().period_s, "--threads", 1, "--overwrite"]
        cost = execute([*SPORTPOL, "destripe", tod, *options, "-o", WORK / "map.fits"])
        tod.unlink()
        rows.append(
            {"missions": length, "rate": rate, "samples": length * rate * Scan().size}
            | {"cpu": cost.cpu, "megabytes": cost.megabytes}
        )
    return {"rows": rows}


def kernels() -> dict[str, Any]:
    """Time the whole job with ours and with each library's routine, in turns."""
    rows = {}
    for kernel, libraries in LIBRARIES.items():
        pairs = kernel == "arctangent"
        name, data = (
            ("sportpol_correlation", white_maps(1)) if pairs else ("sportpol_destriper", sport())
        )
        times: dict[str, list[float]] = {}
        with tempfile.TemporaryDirectory() as cache:  # a compiled kernel keeps its first arctangent
            for library in ["ours", *libraries] * 2:
                swapped = {} if library == "ours" else {"library": library}
                apart = {"NUMBA_CACHE_DIR": cache} if swapped and pairs else {}
                times.setdefault(library, []).append(
                    contend(name, data | swapped, repeats=5, **apart)["cpu"]
                )
        rows |= {
            n: {"kernel": kernel, "ours": min(times["ours"]), "library": min(times[n])}
            for n in libraries
        }
    return {"rows": rows}
