"""What the commands share: safe outputs, notes, and masks."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import healpy as hp
import numpy as np

from sportpol.errors import InputError, located
from sportpol.files.atomic import atomic
from sportpol.files.metadata import check_frame
from sportpol.files.skymaps import MapOptions, read_scalar


def note(message: str) -> None:
    print(f"sportpol: {message}", file=sys.stderr)


@contextmanager
def outputs(
    paths: Sequence[Path | None], inputs: Sequence[Path | str | None], overwrite: bool
) -> Iterator[dict[Path, Path]]:
    """Check the outputs before any work, and yield temporary names; all appear at the end."""
    wanted = [path for path in paths if path]
    taken = [_file_and_column(str(path))[0].resolve() for path in inputs if path]
    for path in wanted:
        target = path.resolve()
        if target in taken:
            raise InputError(f"{path} is already an input or another output")
        if target.exists() and not target.is_file():
            raise InputError(f"{path} is not a regular file")
        if target.exists() and not overwrite:
            raise InputError(f"{path} exists: replace it with --overwrite")
        if not target.parent.is_dir() or not os.access(target.parent, os.W_OK):
            raise InputError(f"{path} cannot be written: its folder is missing or read-only")
        taken.append(target)
    with ExitStack() as stack:
        yield {path: stack.enter_context(atomic(path)) for path in wanted}


def read_companion(
    role: str, name: str, nside: int, frame: str | None, options: MapOptions
) -> np.ndarray:
    """Read the "mask" or "weights" FILE[:COLUMN] at `nside`.

    Coarser pixels are zero wherever one of their parts is, so a mask never lets more through.
    """
    path, column = _file_and_column(name)
    companion = read_scalar(path, options, role, column)
    with located(str(path)):
        check_frame(companion.frame, frame)
    if companion.nside == nside:
        return companion.values
    if any(n & (n - 1) for n in (nside, companion.nside)):
        raise InputError(f"{path}: Nside {companion.nside} cannot be brought to {nside}")
    note(f"{path} was brought from Nside {companion.nside} to {nside}")
    return hp.ud_grade(companion.values, nside) * (
        hp.ud_grade(1.0 * (companion.values > 0), nside) == 1
    )


def _file_and_column(name: str) -> tuple[Path, str | None]:
    path, colon, column = name.rpartition(":")
    return (Path(path), column) if colon and not Path(name).exists() else (Path(name), None)
