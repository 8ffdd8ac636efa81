"""Add noise to skies, destripe them, and measure E and B, in µK², noise included.

`truth` is the theory for the CMB. Synchrotron is one fixed sky, so its `truth` is what the
same estimator gives without noise, and `whole_sky` shows what the cut and the weights do to it.
"""

import healpy as hp
import numpy as np

from lib.draws import NoiseSource
from lib.job import load, save, start
from lib.recovery import Recovery, e_and_b
from sportpol import correlate
from sportpol.destriper import after_loops

job = start()
(coverage, projector), cmb = load(job.input.survey), load(job.input.cmb)
source = NoiseSource(projector, job.params.noise, "recovery noise")
hits, lmax, count = coverage.full_sky(coverage.N_pix), job.params.lmax, len(cmb["P"])


def measure(P: np.ndarray) -> np.ndarray:
    xi = correlate(P.real, P.imag, hits, bins=job.params.bins, single=True, threads=job.threads)
    return e_and_b(xi, lmax)


if job.wildcards.sky == "cmb":
    skies, earlier = cmb["P"], 0
    truth = whole_sky = np.outer([1, 0], cmb["ee"][2 : lmax + 1])
else:
    synchrotron = load(job.input.synchrotron)[0]
    skies, earlier, truth = (
        np.broadcast_to(synchrotron, cmb["P"].shape),
        count,
        measure(synchrotron),
    )
    whole_sky = hp.anafast([0 * hits, synchrotron.real, synchrotron.imag])[1:3, 2 : lmax + 1]

maps, single = [], coverage.in_single_precision()
for first in range(0, count, 16):
    sky = skies[first : first + 16, coverage.pixels]
    noise = source.total(range(earlier + first, earlier + first + len(sky)), job.params.knee_hz)
    Y = coverage.observe(sky) + noise
    maps.append(after_loops(single, Y.in_single_precision(), job.params.loops))
save(job.output[0], Recovery(measure(coverage.full_sky(np.concatenate(maps))), truth, whole_sky))
