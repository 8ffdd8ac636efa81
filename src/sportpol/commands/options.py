"""Options that several commands take, and the types of their values."""

import argparse
import math
import os
from argparse import ArgumentParser
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

SPECTRA = ("EE", "BB", "TT", "TE", "TB", "EB")  # in the order of the columns of CL.csv


def add_output(command: ArgumentParser, name: str) -> None:
    add = command.add_argument
    add("-o", "--output", type=Path, required=True, metavar=name, help="the file to write")
    add("--overwrite", action="store_true", help="replace files that exist")


def add_plot_and_threads(command: ArgumentParser, picture: str) -> None:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    add = command.add_argument
    add("--plot", type=_picture, metavar="FILE.png", help=f"draw {picture}; PNG, PDF or SVG")
    add(
        "--threads",
        type=number(int, 1, 256),
        default=min(cores or 1, 8),
        metavar="N",
        help="(default: the cores, up to 8)",
    )


def add_overrides(command: ArgumentParser, example: str) -> Callable[..., Any]:
    add = command.add_argument_group("what a header lacks or has wrong").add_argument
    add("--columns", type=_roles, default={}, metavar="ROLE=NAME,...", help=f"such as {example}")
    add("--unit", help="of the data, such as K, mK or uK")
    add(
        "--frame",
        type=str.upper,
        choices=["C", "G", "E"],
        help="celestial, Galactic or ecliptic; nothing is rotated",
    )
    add("--ordering", type=str.upper, choices=["RING", "NESTED"], help="of HEALPix pixels")
    add("--input-nside", type=count, metavar="N", help="Nside of those pixels")
    add("--ignore-checksum", action="store_true", help="read a FITS table whose DATASUM fails")
    return add


def add_stream_overrides(command: ArgumentParser) -> Callable[..., Any]:
    add = add_overrides(command, "q=Q1,u=U1 or signal=TEMP or lon=L,lat=B or flag=none")
    add(
        "--table",
        action="append",
        metavar="NAME",
        help="extension or group to read; repeat it, or give a pattern such as 'det*'",
    )
    add(
        "--pointing",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="take the pointing from here; give one for all, or repeat it for each TOD",
    )
    add("--angle-unit", type=str.lower, choices=["rad", "deg"], help="of all angles")
    add("--psi-unit", type=str.lower, choices=["rad", "deg"], help="of psi and hwp alone")
    add(
        "--time-unit",
        metavar="UNIT",
        help="s, ms, min, h, d, mjd, jd, or a clock's tick in seconds, such as 2^-16",
    )
    add(
        "--rate",
        type=positive,
        metavar="HZ",
        help="count the samples at this rate, in place of times",
    )
    add(
        "--flag-mask",
        type=_bits,
        metavar="N",
        help="only these bits of a flag drop a sample, such as 0x0f",
    )
    add(
        "--convention",
        type=str.upper,
        choices=["COSMO", "IAU", "IAU-PSI"],
        help="IAU: psi from north through east, and u of the IAU sign; IAU-PSI: the angle alone",
    )
    return add


def add_stokes(command: ArgumentParser) -> None:
    command.add_argument(
        "--stokes",
        type=str.upper,
        choices=["I", "QU", "IQU"],
        help="what one signal holds: I (default), I + Q cos 2psi + U sin 2psi, or that without I",
    )


def number(kind: type, low: float, high: float = math.inf) -> Callable[[str], Any]:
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


count, positive = number(int, 1), number(float, 1e-100)


def _roles(text: str) -> dict[str, str]:
    pairs = [item.partition("=") for item in text.split(",")]
    if not all(role.strip() and name.strip() for role, _, name in pairs):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list such as q=NAME,u=NAME")
    return {role.strip().lower(): name.strip() for role, _, name in pairs}


def _bits(text: str) -> int:
    with suppress(ValueError):
        if 0 <= (mask := int(text, 10 if text.isdecimal() else 0)) < 2**64:
            return mask
    raise argparse.ArgumentTypeError(f"{text!r} is not a mask of bits, such as 15, 0x0f or 0b1111")


def _picture(text: str) -> Path:
    if not text.lower().endswith((".png", ".pdf", ".svg")):
        raise argparse.ArgumentTypeError(f"{text!r} must end in .png, .pdf or .svg")
    return Path(text)
