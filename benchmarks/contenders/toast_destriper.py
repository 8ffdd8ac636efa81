"""TOAST with stored pointing. In its QU mode two detectors, 45 degrees apart, read q and u."""

import tempfile
from collections.abc import Callable

import numpy as np
import toast
from astropy import units
from astropy.table import QTable
from toast import ops, qarray


def prepare(data: dict, threads: int) -> Callable[[], np.ndarray]:
    size, nside, mode = len(data["time"]), int(data["nside"]), "QU" if "q" in data else "IQU"
    turns = data.get("turns", np.radians([0.0, 45.0]))
    signals, ones = (data["q"], data["u"]) if "q" in data else data["signal"], np.ones(len(turns))
    detectors = {
        "name": [f"d{k}" for k in range(len(turns))],
        "quat": [qarray.rotation([0.0, 0.0, 1.0], turn) for turn in turns],
        "gamma": turns * units.rad,
        "pol_leakage": 0 * ones,
        "psd_net": ones * units.K * units.s**0.5,
        "psd_fmin": 1e-5 * ones * units.Hz,
        "psd_fknee": 0 * ones * units.Hz,
        "psd_alpha": ones,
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
    for name, signal in zip(detectors["name"], signals, strict=True):
        observation.detdata["signal"][name] = signal
    ops.DefaultNoiseModel().apply(store)

    def solve() -> np.ndarray:
        boresight = qarray.from_iso_angles(data["theta"], data["phi"], data["psi"])
        observation.shared["boresight_radec"].set(boresight)
        pointing = ops.PointingDetectorSimple()
        binning = ops.BinMap(
            pixel_pointing=ops.PixelsHealpix(nside=nside, nest=False, detector_pointing=pointing),
            stokes_weights=ops.StokesWeights(mode=mode, detector_pointing=pointing),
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
        return sky.reshape(-1, len(mode)).T

    return solve
