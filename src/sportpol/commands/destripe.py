"""sportpol destripe"""

from argparse import Namespace
from dataclasses import fields

import numpy as np

from sportpol.commands.common import note, outputs, read_companion
from sportpol.errors import InputError
from sportpol.files.skymaps import MapOptions
from sportpol.files.streams import StreamFile, StreamOptions
from sportpol.files.writers import write_maps
from sportpol.mapmaking import TOLERANCE, check_nside, destripe


def run(args: Namespace) -> None:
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
        method = "iteration" if args.loops else args.method
        maps = destripe(
            *streams,
            nside=args.nside,
            baseline_s=args.baseline,
            mask=mask,
            splits=args.split,
            method=method,
            tolerance=args.tolerance,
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
            "TOLERANC": (args.tolerance or TOLERANCE[method], "solver tolerance"),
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
