"""Measure correlation functions and E/B spectra of a map."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING

from sportpol.commands.options import (
    add_output,
    add_overrides,
    add_plot_and_threads,
    count,
    number,
)
from sportpol.errors import InputError, located

if TYPE_CHECKING:
    import numpy as np

    from sportpol.correlation import Correlation
    from sportpol.files.skymaps import MapOptions, SkyMap

DEFAULT_NSIDE = 128  # finer maps are degraded to this


def add_options(command: ArgumentParser) -> None:
    command.epilog = "Example: sportpol spectra map.fits --lmax 25 --weights hits -o cl.csv"
    add_output(command, "CL.csv")
    add = command.add_argument
    add("map", type=Path, metavar="MAP.fits", help="a HEALPix map with Q and U")
    add("--lmax", type=count, required=True, metavar="L", help="the highest multipole")
    add("--correlation", type=Path, metavar="XI.csv", help="also write C^Q and C^U")
    add(
        "--mask",
        metavar="FILE[:COLUMN]",
        help="HEALPix map that multiplies the weights; 0 leaves a pixel out",
    )
    add(
        "--weights",
        metavar="WEIGHTS",
        help="'hits', another column of the map, or FILE[:COLUMN] (default: uniform)",
    )
    add(
        "--beam",
        type=number(float, 0),
        default=0.0,
        metavar="DEGREES",
        help="FWHM of a Gaussian beam to divide out",
    )
    add(
        "--noise",
        type=Path,
        nargs="+",
        default=[],
        metavar="FILE",
        help="noise maps, or XI.csv files, whose mean correlation is subtracted",
    )
    add(
        "--nside",
        type=count,
        metavar="N",
        help="degrade to this, at most 256 (default: the map's, up to 128)",
    )
    add(
        "--bins",
        type=number(int, 3, 2000),
        metavar="N",
        help="bins from 0 to 180 degrees (180; more above Nside 64 or lmax 25)",
    )
    add_plot_and_threads(command, "the correlation functions and spectra")

    add = add_overrides(command, "q=Q_BINNED,u=U_BINNED")
    add("--table", metavar="NAME", help="extension to read, such as HALF1")
    add("--input-nside", type=count, metavar="N", help="Nside of the file")
    add("--convention", type=str.upper, choices=["COSMO", "IAU"], help="sign of U")


def run(args: Namespace) -> None:
    import numpy as np

    from sportpol.commands.common import note, outputs
    from sportpol.correlation import MAX_NSIDE, correlate
    from sportpol.files.formats import is_fits
    from sportpol.files.metadata import check_frame, conversion
    from sportpol.files.skymaps import MapOptions, read_polarization
    from sportpol.files.table import reading
    from sportpol.files.writers import write_columns
    from sportpol.pixels import degrade
    from sportpol.spectra import BINS_PER_MULTIPOLE, check_lmax, power_spectra

    if args.nside and args.nside > MAX_NSIDE:
        raise InputError(f"--nside is {args.nside}, and the pair sum's limit is {MAX_NSIDE}")
    given = {o.name: getattr(args, o.name) for o in fields(MapOptions) if o.name in args}
    options = MapOptions(**given | {"nside": args.input_nside})
    inputs = [args.map, args.mask, args.weights, *args.noise]
    with outputs([args.output, args.correlation, args.plot], inputs, args.overwrite) as partial:
        sky = read_polarization(args.map, options)
        weights = _weights(args, sky, options)
        nside = args.nside or min(sky.nside, DEFAULT_NSIDE)
        if nside > sky.nside:
            raise InputError(f"--nside is {nside}, finer than the {sky.nside} of {args.map}")
        bins = args.bins or max(180, 180 * nside // 64, min(BINS_PER_MULTIPOLE * args.lmax, 2000))
        check_lmax(args.lmax, nside, bins)
        if nside < sky.nside:
            loss = 1 - np.exp(-((args.lmax / nside) ** 2) / 11)
            note(
                f"degrading {args.map} from Nside {sky.nside} to {nside} (see --nside); the wider "
                f"pixels lower the power at lmax by about {loss:.1%}"
            )
        if sky.unit != "uK":
            note(
                f"{args.map}: the unit is {sky.unit or 'unknown'}, and is left as it is; see --unit"
            )

        def measure(values: np.ndarray) -> Correlation:
            P, w = degrade(values, weights, nside) if nside < sky.nside else (values, weights)
            return correlate(P.real, P.imag, w, bins=bins, threads=args.threads, progress=True)

        def noise_correlation(path: Path) -> Correlation:
            with reading(path):
                if not is_fits(path):
                    return _read_correlation(path, nside, bins)
                noise = read_polarization(path, replace(options, second_file=str(path)))
                check_frame(noise.frame, sky.frame)
                if noise.nside != sky.nside or np.isnan(noise.values[weights > 0]).any():
                    raise InputError(
                        f"a noise map must cover the pixels of {args.map}, at its Nside"
                    )
                return measure(noise.values * conversion(noise.unit, sky.unit))

        noises = {path: noise_correlation(path) for path in args.noise}
        with located(str(args.map)):
            xi = measure(sky.values)
        for path, noise in noises.items():
            with located(str(path)):
                xi -= replace(noise, cq=noise.cq / len(noises), cu=noise.cu / len(noises))
        spectra = power_spectra(xi, args.lmax, fwhm_deg=args.beam)

        write_columns(
            partial[args.output], {"ell": spectra.ell, "EE": spectra.ee, "BB": spectra.bb}
        )
        if args.correlation:
            columns = {"theta_deg": np.degrees(xi.theta), "CQ": xi.cq, "CU": xi.cu}
            write_columns(partial[args.correlation], columns)
        if args.plot:
            from sportpol.plotting import plot_spectra  # matplotlib is slow to load

            plot_spectra(partial[args.plot], xi, spectra, sky.unit)
    note(f"wrote {args.output}, from {np.mean(weights > 0):.1%} of the sky")


def _weights(args: Namespace, sky: SkyMap, options: MapOptions) -> np.ndarray:
    import numpy as np

    from sportpol.commands.common import note, read_companion
    from sportpol.files.skymaps import MapOptions, read_scalar

    weights = np.isfinite(sky.values).astype(float)

    def companion(role: str, name: str) -> np.ndarray:
        given = MapOptions(ordering=options.ordering, frame=options.frame, second_file=name)
        return read_companion(role, name, sky.nside, sky.frame, given)

    if args.mask:
        weights *= companion("mask", args.mask)
    if args.weights and not Path(args.weights).is_file() and args.weights.isidentifier():
        column = sky.hits_column if args.weights.lower() == "hits" else None
        weights *= read_scalar(args.map, options, "weights", column or args.weights).values
    elif args.weights:
        weights *= companion("weights", args.weights)
    elif sky.hits_column:
        note("pixels are weighted alike; --weights hits weights them as the paper does")
    if not weights.any():
        raise InputError(
            f"{args.map}: no pixel is left; all are unobserved, masked or of zero weight"
        )
    return weights


def _read_correlation(path: Path, nside: int, bins: int) -> Correlation:
    import numpy as np

    from sportpol.correlation import Correlation
    from sportpol.files.formats import open_tables

    table = next(iter(open_tables(path, ("theta", "cq", "cu")).values()))
    names = [table.find(role, (), {role: role}) or "" for role in ("theta_deg", "CQ", "CU")]
    chunks = list(table.read(names))
    theta, cq, cu = (np.concatenate([chunk[name] for chunk in chunks]) for name in names)
    if not np.isfinite([theta, cq, cu]).all():
        raise InputError("a noise correlation must be finite everywhere")
    return Correlation(np.radians(theta), cq, cu, nside, bins)
