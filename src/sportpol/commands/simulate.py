"""sportpol simulate"""

from argparse import Namespace
from pathlib import Path

import numpy as np

from sportpol._progress import tracked
from sportpol.commands.common import note, outputs
from sportpol.errors import InputError
from sportpol.files.skymaps import MapOptions, read_polarization
from sportpol.files.writers import STREAM_SUFFIXES, write_stream
from sportpol.mapmaking import check_nside
from sportpol.samples import CHUNK
from sportpol.scan import DAY, Scan
from sportpol.simulation import simulate
from sportpol.synchrotron import model_sky

MAX_SAMPLES = 2**29
BEAM_DEG, P_RMS_UK = 7.0, 35.0  # Sect. 3


def run(args: Namespace) -> None:
    scan = Scan(duration_s=args.days * DAY, rate_hz=args.rate)
    if not args.output.name.lower().endswith(STREAM_SUFFIXES):
        raise InputError(f"{args.output} must end in one of {', '.join(STREAM_SUFFIXES)}")
    if not 2 <= scan.duration_s * scan.rate_hz <= MAX_SAMPLES:
        raise InputError(f"--days and --rate must give 2 to {MAX_SAMPLES} samples")
    check_nside(args.nside)
    sky_rng, noise_rng = np.random.default_rng(args.seed).spawn(2)
    with outputs([args.output], [args.sky], args.overwrite) as partial:
        P = _sky(args.sky, args.nside, sky_rng)
        chunks = simulate(
            scan,
            np.stack([P.real, P.imag]),
            sigma0=args.sigma0,
            knee_hz=args.knee,
            beta=args.beta,
            rng=noise_rng,
        )
        settings = {
            "SIGMA0": (args.sigma0, "[uK s^1/2] white noise"),
            "FKNEE": (args.knee, "[Hz] knee frequency"),
            "BETA": (args.beta, "slope of the 1/f noise"),
            "SEED": (str(args.seed), ""),
            "SKY": (ascii(Path(args.sky).name)[1:-1], ""),
        }
        progress = tracked(chunks, "simulating", -(-scan.size // CHUNK))
        write_stream(partial[args.output], progress, scan.size, settings)
    note(f"wrote {args.output}: {scan.size} samples; an orbit lasts {scan.period_s:.2f} s")


def _sky(choice: str, nside: int, rng: np.random.Generator) -> np.ndarray:
    if choice == "none":
        return np.zeros(12, complex)
    if choice == "synchrotron":
        return model_sky(nside, BEAM_DEG, P_RMS_UK, rng=rng)
    sky = read_polarization(Path(choice), MapOptions())
    if sky.frame not in (None, "C") or sky.unit not in ("", "uK"):
        raise InputError(f"{choice}: the sky must be a temperature in the celestial frame")
    if not (sky.frame and sky.unit):
        note(f"{choice}: its header lacks a unit or frame; taking µK and celestial for those")
    return np.nan_to_num(sky.values)
