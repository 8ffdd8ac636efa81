"""Simulate, destripe and correlate a batch of noise realisations; see lib/ensemble.py."""

from dataclasses import replace
from functools import partial

import numpy as np

from lib.draws import NoiseSource
from lib.job import load, save, start
from sportpol import correlate
from sportpol.destriper import after_loops, bin_map
from sportpol.kernels.threads import thread_map
from sportpol.pixels import coarse_variance
from sportpol.progress import tracked

job = start()
coverage, projector = load(job.input[0])
source = NoiseSource(projector, job.params.noise, "noise")
hits = coverage.full_sky(coverage.N_pix)
realisations = range(int(job.wildcards.first), int(job.wildcards.last) + 1)

before = partial(bin_map, coverage)
after = partial(after_loops, coverage, loops=job.params.loops)
terms: dict[str, list[np.ndarray]] = {"cq": [], "cu": [], "variance": []}
groups = [realisations[first : first + 16] for first in range(0, len(realisations), 16)]
for group in tracked(groups, f"noise {realisations[0]}-{realisations[-1]}"):
    draws = source.draw(group, job.threads)
    stages = [thread_map(make_map, draws, job.threads) for make_map in (before, after)]
    # The axes are (realisation, stage, map, pixel), and the maps are W, W + F and F.
    maps = np.array([[W, W + F, F] for W, F in stages]).transpose(2, 0, 1, 3)
    P = coverage.full_sky(maps.reshape(-1, maps.shape[-1]))
    xi = correlate(P.real, P.imag, hits, bins=job.params.bins, single=True, threads=job.threads)
    variance = coarse_variance(P, hits, job.params.coarse_nside)
    for key, values in {"cq": xi.cq, "cu": xi.cu, "variance": variance}.items():
        ww, both, ff = np.moveaxis(values.reshape(len(group), 2, 3, *values.shape[1:]), 2, 0)
        terms[key].append(np.stack([ww, both - ww - ff, ff], axis=2))

model = {
    "specimen": replace(xi, cq=xi.cq[0], cu=xi.cu[0]),
    "knee_hz": source.scan.orbit_frequency_hz,
    "beta": job.params.noise["beta"],
}
save(job.output[0], model | {key: np.concatenate(parts) for key, parts in terms.items()})
