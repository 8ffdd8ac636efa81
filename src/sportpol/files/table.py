"""What every table format is reduced to, and how its columns are found."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import numpy as np

from sportpol.errors import InputError, located

Chunks = Iterator[dict[str, np.ndarray]]

_COMPRESSION: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh9": bz2, b"\xfd7zXZ": lzma}
_UNIT_IN_NAME = re.compile(
    r"(.+?)\s*(?:[\[(]\s*(.*?)\s*[\])]"
    r"|[_/ ]\s*(deg(?:rees?)?|rad(?:ians?)?|s|sec|ms|[nuµμm]?K(?:_?cmb|_?rj)?))",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Table:
    """Named columns that can be read in chunks."""

    units: dict[str, str]  # for every column, in order; empty if the file gives none
    read: Callable[[list[str]], Chunks]
    rows: int | None = None
    header: Mapping[str, Any] = field(default_factory=dict)  # keys in upper case

    def unit(self, column: str) -> str:
        """Return a column's unit, from the file's header or else from its name."""
        unit = self.units[column].strip().strip("[]()") or split_name(column)[1]
        return "" if unit.lower() in ("unknown", "none", "-") else unit

    def find(self, role: str, aliases: tuple[str, ...], chosen: Mapping[str, str]) -> str | None:
        """Return the column that the user chose for a role, or the one with a usual name."""
        if role in chosen:
            wanted = chosen[role]
            found = [name for name in self.units if name == wanted] or [
                name for name in self.units if split_name(name)[0] == split_name(wanted)[0]
            ]
            if not found and wanted.isdigit():
                found = list(self.units)[int(wanted) - 1 : int(wanted)]
            if not found:
                raise InputError(f"there is no column {wanted!r}; {self.listing()}")
        else:
            taken = {split_name(name)[0] for name in chosen.values()}
            found = [name for name in self.units if split_name(name)[0] in set(aliases) - taken]
        if len(found) > 1:
            raise InputError(
                f"columns {found[0]!r} and {found[1]!r} could both be {role}: "
                f"choose one with --columns {role}=NAME"
            )
        return found[0] if found else None

    def listing(self) -> str:
        return "the columns are " + ", ".join(map(repr, self.units))


def split_name(column: str) -> tuple[str, str]:
    """Split a heading such as 'Theta [deg]' into its bare name and its unit."""
    match = _UNIT_IN_NAME.fullmatch(column.strip())
    name, unit = (match[1], match[2] or match[3] or "") if match else (column, "")
    return re.sub(r"[\W_]", "", name.lower()), unit


def open_bytes(path: Path) -> IO[bytes]:
    """Open a file, decompressing it if its first bytes call for that."""
    with path.open("rb") as file:
        start = file.read(6)
    for magic, module in _COMPRESSION.items():
        if start.startswith(magic):
            return module.open(path)
    return path.open("rb")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Name the file in any error, and turn the libraries' many errors into `InputError`."""
    damage = EOFError, ValueError, KeyError, zlib.error, lzma.LZMAError, zipfile.BadZipFile
    with located(str(path)):
        try:
            if path.exists() and not path.is_file():
                raise InputError("this is not a regular file")
            yield
        except InputError:
            raise
        except (OSError, *damage) as error:
            if isinstance(error, FileNotFoundError | PermissionError):
                raise InputError(str(error.strerror).lower()) from None
            raise InputError(f"the file is truncated or damaged ({error})") from None


def read_exactly(file: IO[bytes], dtype: np.dtype, count: int) -> np.ndarray:
    data = file.read(count * dtype.itemsize)
    if len(data) < count * dtype.itemsize:
        raise EOFError("it ends before its last row")
    return np.frombuffer(data, dtype)


def common_length(lengths: dict[str, int]) -> int:
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{name} {length}" for name, length in lengths.items())
        raise InputError(f"columns differ in length: {listed}")
    return max(lengths.values())
