"""litebird_sim observes, writes its own file, and destripes: OBSERVATION.h5 MAP.npy [hwp]"""

import shutil
import sys
import tempfile

import healpy as hp
import litebird_sim as lbs
import numpy as np

NSIDE, RATE = 16, 5.0
with tempfile.TemporaryDirectory() as folder:
    sim = lbs.Simulation(
        base_path=folder,
        start_time=0.0,
        duration_s=12000,
        random_seed=1,
        imo=lbs.Imo(flatfile_location=lbs.PTEP_IMO_LOCATION),
    )
    sim.set_scanning_strategy(
        lbs.SpinningScanningStrategy(np.radians(45), 1 / 2900.3, 1 / 120.7), delta_time_s=1
    )
    sim.set_instrument(lbs.InstrumentInfo(name="test", spin_boresight_angle_rad=np.radians(50)))
    if sys.argv[3:]:
        sim.set_hwp(lbs.IdealHWP(ang_speed_radpsec=1.7))
    # Without a plate, the edge of one detector's field has pixels that only one code would cut.
    apart = 0.01 if sys.argv[3:] else 0.0
    detectors = [
        lbs.DetectorInfo(
            name=f"d{k}",
            sampling_rate_hz=RATE,
            quat=np.array([apart * k, -2 * apart * k, 0, np.sqrt(1 - 5 * (apart * k) ** 2)]),
            pol_angle_rad=0.2 + k * np.pi / 4,
            pol_efficiency=1.0,
            net_ukrts=30.0 + 20 * k,
            fknee_mhz=50.0,
            alpha=1.0,
            fmin_hz=1e-5,
        )
        for k in range(4)
    ]
    (observation,) = sim.create_observations(detectors, tod_dtype=np.float64)
    sim.prepare_pointings()
    sky = 1e-4 * np.random.default_rng(0).normal(size=(3, hp.nside2npix(NSIDE)))
    sky = lbs.HealpixMap(sky, coordinates=lbs.CoordinateSystem.Ecliptic, units=lbs.Units.K_CMB)
    lbs.scan_map_in_observations(observation, sky)
    sim.add_noise()
    (written,) = sim.write_observations(write_full_pointings=True, tod_dtype=np.float64)
    shutil.copy(written, sys.argv[1])
    parameters = lbs.DestriperParameters(
        lbs.CoordinateSystem.Ecliptic, int(20 * RATE), 5000, 1e-15, False
    )
    np.save(
        sys.argv[2],
        lbs.make_destriped_map(NSIDE, observation, params=parameters, callback=None).destriped_map,
    )
