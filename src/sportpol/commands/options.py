"""Options that several commands take, and the types of their values."""

import argparse
import math
import os
from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path
from typing import Any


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
    add("--ordering", type=str.upper, choices=["RING", "NESTED"], help="of the HEALPix file")
    return add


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


def _picture(text: str) -> Path:
    if not text.lower().endswith((".png", ".pdf", ".svg")):
        raise argparse.ArgumentTypeError(f"{text!r} must end in .png, .pdf or .svg")
    return Path(text)
