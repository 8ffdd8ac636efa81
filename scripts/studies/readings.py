"""Predict Table 2 from the scan and the noise spectrum, and try every reading of it."""

from itertools import product

import pandas as pd

from lib.ensemble import STAGES, Ensemble
from lib.expectation import Expectation
from lib.job import save_csv, start
from lib.paper import PRINTED, agrees
from lib.ranges import bootstrap, ratio_of_means, resampled, summary
from sportpol import Scan

job = start()
noise, knees, beta = Ensemble(job.input.noise), job.params.knees, job.params.noise["beta"]
expectation = Expectation(job.input.response, Scan(**job.params.noise["scan"]))

rows = []
for (knee, knee_hz), stage in product(knees.items(), STAGES):
    ratio, error = ratio_of_means(noise.variance(stage, knee_hz), noise.variance())
    rows.append(
        {
            "case": f"{stage}_{knee}",
            "variance_excess_percent": 100 * (expectation.variance_ratio(stage, knee_hz, beta) - 1),
            "monte_carlo_percent": 100 * (ratio - 1),
            "monte_carlo_error": 100 * error,
        }
    )
save_csv(job.output.predicted, pd.DataFrame(rows))

# Mixing up one- and two-sided densities halves or doubles the 1/f power against the white.
draws = bootstrap(len(noise), job.params.noise["seed"])
rows = []
for quantity, reference, power in product(
    ["rms", "variance"], ["binned", "destriped"], [0.5, 1, 2]
):
    reading = {"quantity": quantity, "reference": reference, "power": power}
    for knee, knee_hz in knees.items():
        scaled = knee_hz * power ** (1 / beta)
        rise = noise.scatter_rise(scaled, draws, quantity, reference)
        # Each number as one experiment gives it, and as the mean of all does.
        found = {f"corr_scatter_{knee}": (resampled(rise), resampled(rise))}
        for stage in STAGES:
            excess = noise.excess(stage, scaled, quantity, reference)
            found[f"excess_{stage}_{knee}"] = summary(excess), resampled(excess[draws].mean(axis=1))
        for name, (one, mean) in found.items():
            verdicts = {
                "one_fits": agrees(PRINTED[name], one["low"], one["high"]),
                "mean_fits": agrees(PRINTED[name], mean["low"], mean["high"]),
            }
            rows.append({"id": name} | reading | {"paper": PRINTED[name]} | one | verdicts)
save_csv(job.output.readings, pd.DataFrame(rows))
