"""Recover sky spectra, in µK², from sky and noise, less the noise of the main Monte Carlo.

`truth` is the theory for the CMB. Synchrotron is one fixed sky, so its `truth` is what the
same estimator gives without noise, and `whole_sky` shows what the cut and the weights do to it.
"""

import healpy as hp
import numpy as np
import pandas as pd
from scipy.special import fdtrc

from lib.draws import NoiseSource
from lib.ensemble import Ensemble
from lib.job import load, save_csv, start
from lib.ranges import standard_error
from sportpol import Correlation, correlate, power_spectra
from sportpol.destriper import after_loops
from sportpol.progress import tracked

job = start()
(coverage, projector), cmb = load(job.input.survey), load(job.input.cmb)
source = NoiseSource(projector, job.params.noise, "recovery noise")
known = Ensemble(job.input.noise).correlation("after", job.params.knee_hz)
hits, lmax, count = coverage.full_sky(coverage.N_pix), job.params.lmax, len(cmb["P"])
synchrotron = load(job.input.synchrotron)[0]


def measure(P: np.ndarray) -> Correlation:
    return correlate(P.real, P.imag, hits, bins=known.bins, single=True, threads=job.threads)


def e_and_b(xi: Correlation) -> np.ndarray:
    spectra = power_spectra(xi, lmax)
    return np.stack([spectra.ee, spectra.bb], axis=-2)


def unbiased(errors: np.ndarray, noise: np.ndarray) -> float:
    """Hotelling's test of a zero mean at all multipoles together, since they are correlated."""
    n, k = errors.shape
    if n <= k:
        return np.nan
    covariance = np.cov(errors.T) / n + np.cov(noise.T) / len(noise)
    t_squared = errors.mean(axis=0) @ np.linalg.solve(covariance, errors.mean(axis=0))
    return fdtrc(k, n - k, t_squared * (n - k) / (k * (n - 1)))


subtracted = e_and_b(known)
theory = np.outer([1, 0], cmb["ee"][: lmax + 1])
whole = hp.anafast([0 * hits, synchrotron.real, synchrotron.imag])[1:3, : lmax + 1]
cases = {
    "cmb": (cmb["P"], theory, theory),
    "sync": (np.broadcast_to(synchrotron, cmb["P"].shape), e_and_b(measure(synchrotron)), whole),
}
tables = []
for number, (name, (skies, truth, whole_sky)) in enumerate(cases.items()):
    parts = []
    for first in tracked(range(0, count, 16), f"recovering {name}"):
        sky = skies[first : first + 16, coverage.pixels]
        realisations = range(number * count + first, number * count + first + len(sky))
        Y = coverage.observe(sky) + source.total(realisations, job.params.knee_hz)
        xi = measure(coverage.full_sky(after_loops(coverage, Y, job.params.loops)))
        parts.append(e_and_b(xi - known.mean()))
    recovered = np.concatenate(parts)
    columns = {
        "truth": truth,
        "whole_sky": whole_sky,
        "mean": recovered.mean(axis=0),
        "sigma": recovered.std(axis=0, ddof=1),
        "error": np.hypot(standard_error(recovered), standard_error(subtracted)),
    }
    for row, mode in enumerate("EB"):
        chance = unbiased(recovered[:, row, 2:] - truth[row, 2:], subtracted[:, row, 2:])
        case = {"sky": name, "mode": mode, "p_value": chance, "ell": np.arange(2, lmax + 1)}
        tables.append(
            pd.DataFrame(case | {key: values[row, 2:] for key, values in columns.items()})
        )
save_csv(job.output[0], pd.concat(tables))
