# %% [markdown]
# # Checking the results
#
# Reads the tables in `results/`, or in the folder that `SPORTPOL_RESULTS` names, and checks them
# against each other and against arithmetic that needs no simulation.

# %%
import json
import os
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

default = next(filter(Path.exists, map(Path, ["results", "../results", ".."])))
results = Path(os.environ.get("SPORTPOL_RESULTS", default))
config = json.loads((results / "provenance.json").read_text())["config"]
claims = pd.read_csv(results / "claims.csv", index_col="id")
findings = pd.read_csv(results / "findings.csv", index_col="id")
print(findings[["verdict", "survives"]])

# %% [markdown]
# ## The sky fraction
#
# An orbit of inclination i covers sin i of the sky; the pixels along the edge add a little.

# %%
band = 100 * np.sin(np.radians(config["scan"]["inclination_deg"]))
print(f"band {band:.1f}%, observed {claims.ours['sky_fraction']:.1f}%")

# %% [markdown]
# ## The white level
#
# With the weights of Eq. 21 it is σ₀² times the observed solid angle over the observing time,
# however the time is spread. The paper's 0.37 is the same with the whole sphere's 4π.

# %%
solid_angle = 4 * np.pi * claims.ours["sky_fraction"] / 100
level = config["noise"]["sigma0"] ** 2 * solid_angle / config["scan"]["duration_s"]
spectra = pd.read_csv(results / "figures/fig5_noise_spectra.csv").query("knee == 'goal'")
plt.plot(spectra.ell, spectra.white, "o", label="Monte Carlo")
plt.axhline(level, color="black", label="arithmetic")
plt.axhline(claims.ours["white_cl_observed"], color="black", linestyle=":", label="with 4π")
plt.gca().set(xlabel="multipole", ylabel="white noise power [µK²]")
plt.legend()
plt.show()

# %% [markdown]
# ## Is Table 2 an rms?
#
# 1/f variance is proportional to the knee. Turn each "before" entry into a variance, and divide
# the two knees: the result should be 10.

# %%
before = claims.loc[["excess_before_orbit", "excess_before_goal"], ["paper", "ours"]].astype(float)
variance = (1 + before / 100) ** 2 - 1
ratios = {
    "ours, an rms": variance.ours.iloc[0] / variance.ours.iloc[1],
    "paper, read as an rms": variance.paper.iloc[0] / variance.paper.iloc[1],
    "paper, read as a variance": before.paper.iloc[0] / before.paper.iloc[1],
}
print(pd.Series(ratios).round(1))
