"""TOAST simulates a satellite and destripes; its arrays are saved: OBSERVATION.h5 MAP.npy"""

import sys
import tempfile
from datetime import UTC, datetime

import h5py
import healpy as hp
import numpy as np
import toast
from astropy import units
from astropy.table import QTable
from toast import ops, qarray
from toast.schedule_sim_satellite import create_satellite_schedule

NSIDE, RATE, COUNT = 16, 5.0, 4
turns, ones = 0.2 + np.arange(COUNT) * np.pi / 4, np.ones(COUNT)
detectors = {
    "name": [f"d{k}" for k in range(COUNT)],
    "quat": [
        qarray.mult(qarray.rotation([1.0, 0, 0], 0.01 * k), qarray.rotation([0, 0, 1.0], turns[k]))
        for k in range(COUNT)
    ],
    "gamma": turns * units.rad,
    "pol_leakage": 0.02 * np.arange(COUNT),
    "psd_net": (30e-6 + 20e-6 * np.arange(COUNT)) * units.K * units.s**0.5,
    "psd_fmin": 1e-5 * ones * units.Hz,
    "psd_fknee": 0.05 * ones * units.Hz,
    "psd_alpha": ones,
}
plane = toast.Focalplane(detector_data=QTable(detectors), sample_rate=RATE * units.Hz)
schedule = create_satellite_schedule(
    mission_start=datetime(2030, 1, 1, tzinfo=UTC),
    observation_time=200 * units.minute,
    prec_period=48.3 * units.minute,
    spin_period=2.01 * units.minute,
)
data = toast.Data(toast.Comm())
telescope = toast.Telescope("satellite", focalplane=plane, site=toast.SpaceSite("L2"))
angles = {"spin_angle": 50 * units.deg, "prec_angle": 45 * units.deg}
ops.SimSatellite(
    telescope=telescope, schedule=schedule, hwp_angle="hwp_angle", hwp_rpm=16.3, **angles
).apply(data)
ops.DefaultNoiseModel().apply(data)
ops.SimNoise().apply(data)
pointing = ops.PointingDetectorSimple()
pixels = ops.PixelsHealpix(nside=NSIDE, nest=False, detector_pointing=pointing)
weights = ops.StokesWeights(mode="IQU", detector_pointing=pointing, hwp_angle="hwp_angle")
pixels.apply(data)
weights.apply(data)

(seen,) = data.obs
sky = 1e-4 * np.random.default_rng(0).normal(size=(hp.nside2npix(NSIDE), 3))
names = detectors["name"]
for name in names:
    seen.detdata["signal"][name] += (
        sky[seen.detdata["pixels"][name]] * seen.detdata["weights"][name]
    ).sum(axis=1)
with h5py.File(sys.argv[1], "w") as file:
    iso = np.array([qarray.to_iso_angles(seen.detdata["quats"][name]) for name in names])
    file["theta"], file["phi"], file["psi"] = iso.swapaxes(0, 1)
    file["signal"] = [seen.detdata["signal"][name] for name in names]
    # TOAST measures the plate from the focal plane's axis, from which a detector is `gamma` away.
    file["hwp"] = seen.shared["hwp_angle"].data - turns[:, None]
    file["efficiency"] = (1 - detectors["pol_leakage"]) / (1 + detectors["pol_leakage"])
    file["weight"] = [seen["noise_model"].detector_weight(name).value for name in names]
    file.attrs["sampling_rate"] = RATE

offsets = toast.templates.Offset(step_time=20 * units.s, noise_model="noise_model", good_fraction=0)
with tempfile.TemporaryDirectory() as folder:
    ops.MapMaker(
        name="destriped",
        binning=ops.BinMap(pixel_pointing=pixels, stokes_weights=weights, full_pointing=True),
        template_matrix=ops.TemplateMatrix(templates=[offsets]),
        convergence=1e-20,
        iter_max=1000,
        solve_rcond_threshold=1e-3,
        map_rcond_threshold=1e-3,
        keep_final_products=True,
        output_dir=folder,
    ).apply(data)
result = data["destriped_map"]
whole = np.zeros((result.distribution.n_submap, *result.data.shape[1:]))
whole[result.distribution.local_submaps] = result.data
np.save(sys.argv[2], whole.reshape(-1, 3).T)
