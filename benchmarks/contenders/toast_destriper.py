"""TOAST in QU mode with stored pointing. Two detectors, 45 degrees apart, read q and u."""

import tempfile
from collections.abc import Callable

import numpy as np
import toast
from astropy import units
from astropy.table import QTable
from toast import ops, qarray


def prepare(data: dict, threads: int) -> Callable[[], np.ndarray]:
    size, nside, turns = len(data["q"]), int(data["nside"]), np.radians([0.0, 45.0])
    detectors = {
        "name": ["q", "u"],
        "quat": [qarray.rotation([0.0, 0.0, 1.0], turn) for turn in turns],
        "gamma": turns * units.rad,
        "pol_leakage": [0.0, 0.0],
        "psd_net": [1.0, 1.0] * units.K * units.s**0.5,
        "psd_fmin": [1e-5, 1e-5] * units.Hz,
        "psd_fknee": [0.0, 0.0] * units.Hz,
        "psd_alpha": [1.0, 1.0],
    }
    plane = toast.Focalplane(detector_data=QTable(detectors), sample_rate=1 * units.Hz)
    telescope = toast.Telescope("sport", focalplane=plane, site=toast.SpaceSite("iss"))
    store = toast.Data(toast.Comm())
    observation = toast.Observation(store.comm, telescope, size, name="scan")
    store.obs.append(observation)
    observation.shared.create_column("times", (size,), float)
    observation.shared.create_column("flags", (size,), np.uint8)
    observation.shared.create_column("boresight_radec", (size, 4), float)
    observation.shared["times"].set(data["time"])
    observation.detdata.create("flags", dtype=np.uint8)
    observation.detdata.create("signal", units=units.K)
    for name in "qu":
        observation.detdata["signal"][name] = data[name]
    ops.DefaultNoiseModel().apply(store)

    def solve() -> np.ndarray:
        boresight = qarray.from_iso_angles(data["theta"], data["phi"], data["psi"])
        observation.shared["boresight_radec"].set(boresight)
        pointing = ops.PointingDetectorSimple()
        binning = ops.BinMap(
            pixel_pointing=ops.PixelsHealpix(nside=nside, nest=False, detector_pointing=pointing),
            stokes_weights=ops.StokesWeights(mode="QU", detector_pointing=pointing),
            full_pointing=True,
        )
        offsets = toast.templates.Offset(
            step_time=float(data["baseline"]) * units.s, noise_model="noise_model", good_fraction=0
        )
        unwritten = {f"write_{name}": False for name in ("binmap", "map", "hits", "cov", "rcond")}
        with tempfile.TemporaryDirectory() as folder:
            ops.MapMaker(
                name="destriped",
                binning=binning,
                template_matrix=ops.TemplateMatrix(templates=[offsets]),
                keep_final_products=True,
                output_dir=folder,
                **unwritten,
            ).apply(store)
        result = store["destriped_map"]
        sky = np.zeros((result.distribution.n_submap, *result.data.shape[1:]))
        sky[result.distribution.local_submaps] = result.data
        return sky.reshape(-1, 2).T

    return solve
