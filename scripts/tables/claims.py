"""Hold each checkable statement of the paper against our numbers.

What each number means, and why it differs if it does, is in claims.yaml.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from scipy.special import stdtrit

from lib.ensemble import STAGES, Ensemble
from lib.job import load, save_csv, start
from lib.paper import PRINTED, agrees
from lib.ranges import bootstrap, resampled, standard_error, summary
from sportpol import Scan, power_spectra

job = start()
scan, knees = Scan(**job.params.noise["scan"]), job.params.knees
coverage, noise = load(job.input.coverage)["polarized"], Ensemble(job.input.noise)
cut, checks = load(job.input.cut_sky), load(job.input.checks)


def exact(value: float) -> dict[str, float]:
    return summary(np.array([value]))


def at_most(value: float, limit: float) -> dict[str, float]:
    return {"ours": value, "low": 0, "high": limit}


def averages_to_zero(values: np.ndarray) -> dict[str, float]:
    """The largest Student's t of any column, and the bound that 95% of experiments keep."""
    t = np.abs(values.mean(axis=0) / standard_error(values))
    return at_most(t.max(), stdtrit(len(values) - 1, 1 - 0.025 / t.size))


# The scan and the skies
pixel_area = np.pi / (3 * coverage.nside**2)
variance = job.params.noise["sigma0"] ** 2 * scan.rate_hz / coverage.N_pix
found = {
    "duration_days": exact(coverage.N_obs.sum() / scan.rate_hz / 86400),
    "sky_fraction": exact(100 * len(coverage.pixels) / (12 * coverage.nside**2)),
    "sync_peak": summary(np.abs(load(job.input.synchrotron)).max(axis=1)),
    "parallel_transport_negligible": at_most(checks["parallel_transport"], 0.01),
}

# Sect. 3.1
method, anafast = cut["whole_method"], cut["whole_anafast"]
tilt = np.polyfit(np.log(cut["ell"]), (cut["anafast"] / cut["theory"]).T, 1)[0]
found |= {
    "full_sky_matches_anafast": at_most(np.abs(method.mean(0) / anafast.mean(0) - 1).max(), 0.02),
    "each_sky_matches_anafast": at_most(np.abs(method / anafast - 1).max(axis=1).mean(), 0.02),
    "cut_sky_unbiased": averages_to_zero(cut["method"] - cut["theory"]),
    "anafast_flatter": {"ours": tilt.mean(), "low": 2 * standard_error(tilt), "high": np.inf},
}

# Sect. 3.2, and the two tables
spurious = checks["spurious_correlation"]
found |= {name: at_most(checks[name], 0.01) for name in ("scalar_mean_lost", "qu_mean_kept")}
found["spurious_correlation"] = at_most(max(spurious[0, 10 - 1], spurious[1, 20 - 1]), 0.01)
for path in (job.input.table1, job.input.table2):
    found |= pd.read_csv(path, index_col="id")[["ours", "low", "high"]].to_dict("index")

# Sect. 3.3
white = noise.correlation()
expected = np.average(variance, weights=coverage.N_pix) * (white.theta == 0)
panels = [(stage, knee_hz) for stage in STAGES for knee_hz in knees.values()]
total = np.stack([noise.correlation(*panel).cq for panel in panels], axis=1)[..., 1:]
pure = np.stack([noise.correlation(*panel, white=False).cq for panel in panels], axis=1)[..., 1:]
other = np.stack([noise.correlation(*panel).cu for panel in panels], axis=1)[..., 1:]
goal = noise.correlation("after", knees["goal"]).cq.mean(axis=0) / white.cq.std(axis=0, ddof=1)
white_ee, after_ee = (
    power_spectra(xi, job.params.lmax).ee[:, 2:]
    for xi in (white, noise.correlation("after", knees["orbit"]))
)
draws = bootstrap(len(noise), job.params.noise["seed"])
found |= {f"corr_scatter_{k}": resampled(noise.scatter_rise(hz, draws)) for k, hz in knees.items()}
found |= {
    "zero_lag_variance": averages_to_zero(white.cq - expected),
    "goal_within_white_band": at_most(np.abs(goal[1:]).max(), 1),
    "cu_like_cq": averages_to_zero(total - other),
    "pure_one_over_f": at_most(np.abs((total - pure).mean(axis=0) / total.std(axis=0)).max(), 1),
    "low_multipoles_worst": {
        "ours": 2 + (after_ee - white_ee).mean(axis=0).argmax(),
        "low": 2,
        "high": 5,
    },
    "white_cl": exact(pixel_area * variance.mean()),  # Eq. 24
    "white_cl_measured": resampled(white_ee.mean(axis=1)[draws].mean(axis=1)),
}

texts = yaml.safe_load(Path(job.input.texts).read_text("utf-8"))
facts = {
    "floor": noise.excess("after", 0).mean(),
    "against_destriped": {
        k: noise.excess("after", hz, "rms", "destriped").mean() for k, hz in knees.items()
    },
    "rise_destriped": {
        k: noise.scatter_rise(hz, draws[:1], "rms", "destriped")[0] for k, hz in knees.items()
    },
    "days_needed": found["duration_days"]["ours"]
    * found["white_cl"]["ours"]
    / float(PRINTED["white_cl"]),
    "of_peak": np.abs(method - anafast).max(axis=1).mean() / cut["theory"].max(),
    "fall": cut["theory"].max() / cut["theory"][-1],
    "loops_needed": 1 + (spurious > 0.01).sum(axis=1),
    "hit_weighted": pixel_area * expected[0],
}
rows = []
for name, value in found.items():
    family, _, loops = name.rpartition("_") if name[-1].isdigit() else (name, "", "")
    text = texts[f"{family}_N" if loops else family]
    if name in PRINTED:
        holds = agrees(PRINTED[name], value["low"], value["high"])
    else:
        holds = value["low"] <= value["ours"] <= value["high"]
    cause = job.params.reduced or text.get("differs", "The cause is not known.")
    rows.append(
        {"id": name, "paper": PRINTED.get(name, text.get("paper", "yes"))}
        | value
        | {"verdict": "reproduced" if holds else "differs"}
        | {"note": " ".join([text["range"], *([] if holds else [cause])]).format(**facts)}
        | {"meaning": text["meaning"].format(loops=loops)}
    )
claims = pd.DataFrame(rows)
save_csv(job.output[0], claims.assign(run="reduced") if job.params.reduced else claims)
