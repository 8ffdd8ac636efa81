"""Tell a file's format by its first bytes, whatever its name."""

from collections.abc import Collection
from pathlib import Path

import h5py

from sportpol.errors import InputError
from sportpol.files.fits_files import fits_tables
from sportpol.files.hdf5_files import hdf5_tables
from sportpol.files.npz_files import numpy_tables
from sportpol.files.table import Table, open_bytes
from sportpol.files.text_files import text_table

FORMAT_VERSION = 2  # the latest of the files that sportpol writes; the header's SPFORMAT


def is_fits(path: Path) -> bool:
    with open_bytes(path) as file:
        return file.read(9) == b"SIMPLE  ="


def open_tables(path: Path, expected: Collection[str] = ()) -> dict[str, Table]:
    """Return a file's tables by name. `expected` names help to find the heading of a text file."""
    with open_bytes(path) as file:
        start = file.read(6)
    if is_fits(path):
        tables = fits_tables(path)
    elif start.startswith(b"\x89HDF") or h5py.is_hdf5(path):
        tables = hdf5_tables(path)
    elif start.startswith((b"PK\x03\x04", b"\x93NUMPY")):
        tables = numpy_tables(path)
    else:
        tables = {"text": text_table(path, expected)}
    if not tables:
        raise InputError("the file holds no table; a spreadsheet must be saved as CSV")
    if any(int(table.header.get("SPFORMAT", 0)) > FORMAT_VERSION for table in tables.values()):
        raise InputError("a later release of sportpol wrote this file: upgrade to read it")
    return tables


def choose(tables: dict[str, Table], name: str) -> Table:
    """Return the table that the user named."""
    for key, table in tables.items():
        if key.strip("/").lower() == name.strip("/").lower():
            return table
    raise InputError(f"there is no table {name!r}, only {', '.join(map(repr, tables))}")
