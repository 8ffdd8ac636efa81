"""Measure what Sects. 2 and 3.2 assert, on the first CMB and synchrotron skies."""

from itertools import islice

import numpy as np

from lib.job import load, save, start
from lib.residuals import LAST_LOOP
from sportpol import Scan, correlate, simulate
from sportpol.coverage import Coverage
from sportpol.destriper import after_loops, cycles, estimate_sky, iterate
from sportpol.mapmaking.cells import collapse

job = start()
coverages, cmb = load(job.input.coverage), load(job.input.cmb)
coverage, scalar = coverages["polarized"], coverages["scalar"]
hits, synchrotron = coverage.full_sky(coverage.N_pix), load(job.input.synchrotron)[0]
skies = np.array([cmb["P"][0], synchrotron])[:, coverage.pixels]
checks = {}

T = cmb["first_T"][scalar.pixels] + 0j
Y = scalar.observe(T)
destriped = estimate_sky(scalar, Y, iterate(scalar, Y, range(2000), 1e-8, 1.0).offsets)
mean = np.average(T, weights=scalar.N_pix)
checks["scalar_mean_lost"] = np.abs(destriped - (T - mean)).max() / abs(mean)

errors = np.array(
    [X - skies for X, _ in islice(cycles(coverage, coverage.observe(skies)), LAST_LOOP)]
)
checks["qu_mean_kept"] = abs(errors[-1, 1].mean() / skies[1].mean())

P = coverage.full_sky(np.concatenate([skies[:1], *errors]))
xi = correlate(P.real, P.imag, hits, bins=job.params.bins, single=True, threads=job.threads)
largest = np.abs([xi.cq[1:], xi.cu[1:]]).max(axis=(0, 2))
checks["spurious_correlation"] = largest.reshape(-1, 2).T / xi.cq[0, 0]  # (sky, loop)

# The same time stream, mapped with and without parallel transport.
scan, sky = Scan(**job.params.scan), np.stack([synchrotron.real, synchrotron.imag])
stream = simulate(scan, sky, sigma0=0, knee_hz=0, rng=np.random.default_rng(0))
cells = collapse(stream, coverage.nside, scan.period_s, transport=True, threads=job.threads).cells
carried = after_loops(*Coverage.from_cells(cells, coverage.nside, len(coverage.N_obs)), LAST_LOOP)
change = carried - (skies[1] + errors[-1, 1])
checks["parallel_transport"] = np.sqrt(
    np.mean(np.abs(change) ** 2) / np.mean(np.abs(skies[1]) ** 2)
)
save(job.output[0], checks)
