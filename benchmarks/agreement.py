"""I/Q/U maps of observations that litebird_sim and TOAST simulate, beside their own maps."""

import sys
from typing import Any

import healpy as hp
import numpy as np

from destriping import without_mean_of_i
from harness import HERE, WORK, agreement, execute, peers_python

CASES = {  # what writes the observation, and the options of `sportpol destripe`
    "litebird_sim": (["litebird_observation.py"], ["--max-condition", 1e7]),
    "litebird_sim, with a half-wave plate": (
        ["litebird_observation.py", "hwp"],
        ["--max-condition", 1e7],
    ),
    "TOAST, with a half-wave plate": (["toast_observation.py"], []),
}


def maps() -> dict[str, Any]:
    rows = {}
    for title, ((script, *words), options) in CASES.items():
        tod, theirs, ours = WORK / "observation.h5", WORK / "theirs.npy", WORK / "ours.fits"
        execute([peers_python(), HERE / "contenders" / script, tod, theirs, *words])
        command = [
            "destripe",
            tod,
            "--stokes",
            "IQU",
            "--nside",
            16,
            "--baseline",
            20,
            *options,
            "-o",
            ours,
        ]
        execute([sys.executable, "-m", "sportpol", *command, "--overwrite"])
        *mapped, hits = hp.read_map(ours, (0, 1, 2, 3))
        one, two = (
            without_mean_of_i(np.array(sky)[:, hits > 0]) for sky in (mapped, np.load(theirs))
        )
        difference = agreement(one, two, one.std(axis=1)[:, None], 1e-5, title)
        rows[title] = {
            "samples": hits.sum(),
            "pixels": np.count_nonzero(hits),
            "difference": difference,
        }
    return {"rows": {title: {k: float(v) for k, v in row.items()} for title, row in rows.items()}}
