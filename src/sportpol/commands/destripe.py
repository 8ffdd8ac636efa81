"""Make a HEALPix map from time streams."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from sportpol.commands.options import (
    add_output,
    add_overrides,
    add_plot_and_threads,
    count,
    number,
    positive,
)
from sportpol.errors import InputError

if TYPE_CHECKING:
    from sportpol.files.streams import StreamFile


def add_options(command: ArgumentParser) -> None:
    command.epilog = (
        "A time stream has the columns theta and phi (radians) or ra and dec (degrees); psi, q and "
        "u, or one scalar column; time (seconds) or baseline; and optionally weight (inverse "
        "variance) and flag (non-zero is dropped). "
        "Example: sportpol destripe tod.fits --nside 64 --baseline 5555.56 -o map.fits"
    )
    add_output(command, "MAP.fits")
    add = command.add_argument
    add(
        "tod",
        type=Path,
        nargs="+",
        metavar="TOD",
        help="FITS, HDF5, NPZ or text; one for each detector",
    )
    add("--nside", type=count, required=True, metavar="N", help="a power of two, up to 2048")
    add(
        "--baseline",
        type=positive,
        metavar="SECONDS",
        help="length of a baseline (default: the baseline column)",
    )
    add(
        "--mask",
        metavar="FILE[:COLUMN]",
        help="HEALPix map that is 0 where the sky stays out of the offset fit",
    )
    add(
        "--split",
        action="append",
        default=[],
        choices=["half", "odd-even"],
        help="also map each side; repeatable",
    )
    add(
        "--transport",
        action="store_true",
        help="parallel-transport to pixel centres; use it near the poles",
    )
    add_plot_and_threads(command, "before and after, hits and convergence")

    add = command.add_argument_group("solver").add_argument
    add(
        "--method",
        choices=["cg", "iteration"],
        default="cg",
        help="conjugate gradients (default), or the paper's loop",
    )
    add(
        "--tolerance",
        type=positive,
        metavar="X",
        help="cg: fall of the residual (1e-12); iteration: last change over the white noise (1e-6)",
    )
    add(
        "--max-iterations",
        type=count,
        default=5000,
        metavar="N",
        help="fail after this many (5000)",
    )
    add("--loops", type=count, metavar="N", help="run the paper's loop exactly N times")
    add(
        "--knee",
        type=positive,
        metavar="HZ",
        help="use a 1/f noise prior, which allows short baselines",
    )
    add("--beta", type=number(float, 0.1, 4), metavar="X", help="slope of that prior (1)")

    add = add_overrides(command, "q=Q1,u=U1 or signal=TEMP")
    add(
        "--table",
        action="append",
        metavar="NAME",
        help="extension or group to read; repeat for more detectors",
    )
    add("--angle-unit", type=str.lower, choices=["rad", "deg"], help="of all angles")
    add("--psi-unit", type=str.lower, choices=["rad", "deg"], help="of psi alone")
    add("--time-unit", metavar="UNIT", help="s, ms, min, h or d")
    add(
        "--convention",
        type=str.upper,
        choices=["COSMO", "IAU", "IAU-PSI"],
        help="IAU: psi from north through east, and u of the IAU sign; IAU-PSI: the angle alone",
    )


def run(args: Namespace) -> None:
    import numpy as np

    from sportpol.commands.common import note, outputs, read_companion
    from sportpol.files.skymaps import MapOptions
    from sportpol.files.writers import write_maps
    from sportpol.mapmaking import destripe
    from sportpol.mapmaking.settings import check_nside, choose_solver

    check_nside(args.nside)
    if len({path.resolve() for path in args.tod}) < len(args.tod):
        raise InputError("a time stream is named twice")
    if args.table and len({name.strip("/").lower() for name in args.table}) < len(args.table):
        raise InputError("a table is named twice")
    if args.beta and not args.knee:
        raise InputError("--beta is the slope of the noise prior, and needs --knee")
    with outputs([args.output, args.plot], [*args.tod, args.mask], args.overwrite) as partial:
        streams = _open(args)
        first = streams[0]
        mask_options = MapOptions(ordering=args.ordering, frame=args.frame)
        mask = (
            read_companion("mask", args.mask, args.nside, first.frame, mask_options)
            if args.mask
            else None
        )
        method, tolerance = choose_solver(args.method, args.tolerance, args.loops)
        maps = destripe(
            *streams,
            nside=args.nside,
            baseline_s=args.baseline,
            mask=mask,
            splits=args.split,
            method=method,
            tolerance=tolerance,
            max_iterations=args.max_iterations,
            loops=args.loops,
            knee_hz=args.knee,
            beta=args.beta or 1.0,
            transport=args.transport,
            threads=args.threads,
            progress=True,
        )
        settings = {
            "COORDSYS": (first.frame, ""),
            "BASELINE": (args.baseline or "column", "[s] length of a baseline"),
            "METHOD": (method, "solver"),
            "TOLERANC": (tolerance, "solver tolerance"),
            "FKNEE": (args.knee, "[Hz] knee of the noise prior"),
            "BETA": (args.knee and (args.beta or 1.0), "slope of the noise prior"),
            "TRANSPRT": (args.transport, "parallel transport to pixel centres"),
            "INCONV": (first.convention, "angle convention of the input"),
            "NFLAGGED": (maps.dropped["flagged"], "samples flagged or of zero weight"),
            "NNONFIN": (maps.dropped["non_finite"], "samples not finite"),
            "NINMASK": (maps.dropped["inside_mask"], "samples of baselines inside the mask"),
            "MASK": (args.mask, ""),
        } | {f"TOD{number}": (path.name, "") for number, path in enumerate(args.tod)}
        write_maps(partial[args.output], maps, first.unit, "weight" in first.columns, settings)
        if args.plot:
            from sportpol.plotting import plot_summary  # matplotlib is slow to load

            plot_summary(partial[args.plot], maps, first.unit, method)
    note(
        f"wrote {args.output}: {maps.hits.sum()} samples in {np.count_nonzero(maps.hits)} pixels "
        f"and {len(maps.offsets)} baselines, after {len(maps.history)} iterations; dropped "
        f"{maps.dropped['flagged']} flagged and {maps.dropped['non_finite']} non-finite samples"
    )


def _open(args: Namespace) -> list[StreamFile]:
    """Check every file's header before reading any."""
    from sportpol.commands.common import note
    from sportpol.files.streams import StreamFile, StreamOptions

    given = {option.name: getattr(args, option.name) for option in fields(StreamOptions)}
    streams: list[StreamFile] = []
    for path in args.tod:
        for table in args.table or [None]:
            options = StreamOptions(**given | {"table": table})
            stream = StreamFile(path, options, args.baseline, streams[0] if streams else None)
            streams.append(stream)
            if ("weight" in stream.columns) != ("weight" in streams[0].columns):
                raise InputError(f"only one of {streams[0].name} and {path} has a weight column")
            if "signal" in stream.columns:
                note(f"{path}: scalar data from column {stream.columns['signal']!r}")
            if stream.ignored:
                note(f"{path}: not using the columns {', '.join(map(repr, stream.ignored))}")
    return streams
