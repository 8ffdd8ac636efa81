"""The sportpol command. Nothing heavy is imported until the arguments are understood."""

import argparse
import math
import os
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from sportpol import __version__
from sportpol.errors import ConvergenceError, DataWarning, InputError


def main(argv: Sequence[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)  # so as to clean up
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", DataWarning)
            warnings.showwarning = lambda message, *_: _say("warning", message)
            import_module(f"sportpol.commands.{args.command}").run(args)
    except (InputError, ConvergenceError) as error:
        _say("error", error)
    except OSError as error:
        _say("error", f"could not write {args.output}: {error.strerror or error}")
    except MemoryError:
        _say("error", "out of memory; a lower Nside or fewer samples need less")
    except KeyboardInterrupt:
        _say("error", "interrupted")
        return 130
    else:
        return 0
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 1


def _say(kind: str, message: object) -> None:
    print(f"sportpol: {kind}: {message}", file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sportpol",
        description="Destripe Q/U or scalar time streams, and measure E and B spectra, "
        "by the methods of Sbarra et al. 2003.",
    )
    parser.add_argument("--version", action="version", version=f"sportpol {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary, output, define in [
        ("destripe", "make a HEALPix map from time streams", "MAP.fits", _destripe),
        ("spectra", "measure correlation functions and E/B spectra of a map", "CL.csv", _spectra),
        ("simulate", "write a SPOrt time stream", "TOD", _simulate),
    ]:
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        add = command.add_argument
        add("-o", "--output", type=Path, required=True, metavar=output, help="the file to write")
        add("--overwrite", action="store_true", help="replace files that exist")
        define(command)
    return parser


def _destripe(command: argparse.ArgumentParser) -> None:
    command.epilog = (
        "A time stream has the columns theta and phi (radians) or ra and dec (degrees); psi, q and "
        "u, or one scalar column; time (seconds) or baseline; and optionally weight (inverse "
        "variance) and flag (non-zero is dropped). "
        "Example: sportpol destripe tod.fits --nside 64 --baseline 5555.56 -o map.fits"
    )
    add = command.add_argument
    add(
        "tod",
        type=Path,
        nargs="+",
        metavar="TOD",
        help="FITS, HDF5, NPZ or text; one for each detector",
    )
    add("--nside", type=_count, required=True, metavar="N", help="a power of two, up to 2048")
    add(
        "--baseline",
        type=_positive,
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
    _shared(command, "before and after, hits and convergence")

    add = command.add_argument_group("solver").add_argument
    add(
        "--method",
        choices=["cg", "iteration"],
        default="cg",
        help="conjugate gradients (default), or the paper's loop",
    )
    add(
        "--tolerance",
        type=_positive,
        metavar="X",
        help="cg: fall of the residual (1e-12); iteration: last change over the white noise (1e-6)",
    )
    add(
        "--max-iterations",
        type=_count,
        default=5000,
        metavar="N",
        help="fail after this many (5000)",
    )
    add("--loops", type=_count, metavar="N", help="run the paper's loop exactly N times")
    add(
        "--knee",
        type=_positive,
        metavar="HZ",
        help="use a 1/f noise prior, which allows short baselines",
    )
    add("--beta", type=_number(float, 0.1, 4), metavar="X", help="slope of that prior (1)")

    add = _overrides(command, "q=Q1,u=U1 or signal=TEMP")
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


def _spectra(command: argparse.ArgumentParser) -> None:
    command.epilog = "Example: sportpol spectra map.fits --lmax 25 --weights hits -o cl.csv"
    add = command.add_argument
    add("map", type=Path, metavar="MAP.fits", help="a HEALPix map with Q and U")
    add("--lmax", type=_count, required=True, metavar="L", help="the highest multipole")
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
        type=_number(float, 0),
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
        type=_count,
        metavar="N",
        help="degrade to this, at most 256 (default: the map's, up to 128)",
    )
    add(
        "--bins",
        type=_number(int, 3, 2000),
        metavar="N",
        help="bins from 0 to 180 degrees (180; more above Nside 64 or lmax 25)",
    )
    _shared(command, "the correlation functions and spectra")

    add = _overrides(command, "q=Q_BINNED,u=U_BINNED")
    add("--table", metavar="NAME", help="extension to read, such as HALF1")
    add("--input-nside", type=_count, metavar="N", help="Nside of the file")
    add("--convention", type=str.upper, choices=["COSMO", "IAU"], help="sign of U")


def _simulate(command: argparse.ArgumentParser) -> None:
    command.epilog = "The name's ending sets the format: .fits, .fits.gz, .h5, .npz or .csv."
    add = command.add_argument
    add("--days", type=_positive, default=70.0, help="length of the mission (70, one full survey)")
    add(
        "--rate",
        type=_positive,
        default=0.1,
        metavar="HZ",
        help="sampling rate (0.1; the paper's is 1)",
    )
    add(
        "--sky",
        default="synchrotron",
        help="'synchrotron' (default), 'none', or a celestial HEALPix Q/U file",
    )
    add("--nside", type=_count, default=64, metavar="N", help="of the synchrotron sky (64)")
    add(
        "--sigma0",
        type=_number(float, 0, 1e12),
        default=1000.0,
        metavar="X",
        help="white noise in uK s^1/2 (1000)",
    )
    add(
        "--knee",
        type=_number(float, 0, 1e12),
        default=1.8e-4,
        metavar="HZ",
        help="knee frequency (1.8e-4)",
    )
    add(
        "--beta",
        type=_number(float, 0, 4),
        default=1.0,
        metavar="X",
        help="slope of the 1/f noise (1)",
    )
    add("--seed", type=_number(int, 0), default=0, metavar="N", help="of the sky and the noise (0)")


def _shared(command: argparse.ArgumentParser, picture: str) -> None:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    add = command.add_argument
    add("--plot", type=_picture, metavar="FILE.png", help=f"draw {picture}; PNG, PDF or SVG")
    add(
        "--threads",
        type=_number(int, 1, 256),
        default=min(cores or 1, 8),
        metavar="N",
        help="(default: the cores, up to 8)",
    )


def _overrides(command: argparse.ArgumentParser, example: str) -> Callable[..., Any]:
    add = command.add_argument_group("what a header lacks or has wrong").add_argument
    add("--columns", type=_roles, default={}, metavar="ROLE=NAME,...", help=f"such as {example}")
    add("--unit", help="of the data, such as K, mK or uK")
    add(
        "--frame",
        type=str.upper,
        choices=["C", "G", "E"],
        help="celestial, Galactic or ecliptic; nothing is rotated",
    )
    add("--ordering", type=str.upper, choices=["RING", "NESTED"], help="of the HEALPix file")
    return add


def _number(kind: type, low: float, high: float = math.inf) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        try:
            if low <= (value := kind(text)) <= high and value < math.inf:
                return value
        except ValueError:
            pass
        wanted = "a whole number" if kind is int else "a number"
        bound = "above 0" if 0 < low < 1e-9 else f"from {low:g}"
        upper = f" to {high:g}" if high < math.inf else ""
        raise argparse.ArgumentTypeError(f"{text!r} is not {wanted} {bound}{upper}")

    return parse


_count, _positive = _number(int, 1), _number(float, 1e-100)


def _roles(text: str) -> dict[str, str]:
    pairs = [item.partition("=") for item in text.split(",")]
    if not all(role.strip() and name.strip() for role, _, name in pairs):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list such as q=NAME,u=NAME")
    return {role.strip().lower(): name.strip() for role, _, name in pairs}


def _picture(text: str) -> Path:
    if not text.lower().endswith((".png", ".pdf", ".svg")):
        raise argparse.ArgumentTypeError(f"{text!r} must end in .png, .pdf or .svg")
    return Path(text)
