"""Tables in FITS files, read in blocks and never mapped or loaded whole."""

import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from astropy.io import fits

from sportpol.errors import InputError
from sportpol.files.table import Chunks, Table, open_bytes, read_exactly
from sportpol.samples import CHUNK


def fits_tables(path: Path) -> dict[str, Table]:
    """Return the file's tables by extension name, or by number if the name is missing or taken."""
    tables: dict[str, Table] = {}
    with warnings.catch_warnings(action="ignore"), open_bytes(path) as file:
        primary, end = None, 0
        try:
            for number, hdu in enumerate(fits.open(file, memmap=False)):
                primary = primary or hdu.header
                end = hdu.fileinfo()["datLoc"] + hdu.size
                if isinstance(hdu, fits.BinTableHDU | fits.TableHDU):
                    units = {column.name: column.unit or "" for column in hdu.columns}
                    header = {**_cards(primary), **_cards(hdu.header)}
                    name = hdu.name if hdu.name and hdu.name not in tables else str(number)
                    tables[name] = Table(units, _fits_reader(path, hdu), header["NAXIS2"], header)
        except fits.VerifyError as error:
            raise ValueError(error) from None
    # astropy stops quietly at damage. Going to the end also makes gzip check its checksum.
    with open_bytes(path) as file:
        file.seek(end + -end % 2880)
        another = file.read(1) == b"X"
        if file.seek(0, os.SEEK_END) < end or another:
            raise EOFError("it ends within an extension")
    if not tables:
        raise InputError("this FITS file holds no table: it is an image, or it is truncated")
    return tables


def _cards(header: fits.Header) -> dict[str, Any]:
    for card in header.cards:
        card.verify("silentfix+ignore")
    return {card.keyword: card.value for card in header.cards}


def _fits_reader(
    path: Path, hdu: fits.BinTableHDU | fits.TableHDU
) -> Callable[[list[str]], Chunks]:
    if isinstance(hdu, fits.TableHDU):  # text, and so never large
        data = hdu.data
        return lambda names: iter([{name: np.asarray(data[name]) for name in names}])
    start, rows = hdu.fileinfo()["datLoc"], hdu.header["NAXIS2"]
    dtype, columns = hdu.columns.dtype.newbyteorder(">"), {c.name: c for c in hdu.columns}
    step = max(1, 64 * CHUNK // max(dtype.itemsize, 64))

    def read(names: list[str]) -> Chunks:
        with open_bytes(path) as file:
            file.seek(start)
            for row in range(0, rows, step):
                block = read_exactly(file, dtype, min(step, rows - row))
                yield {name: _physical(block[name], columns[name]) for name in names}

    return read


def _physical(stored: np.ndarray, column: fits.Column) -> np.ndarray:
    """Undo the FITS encodings of a column; a row may hold a vector of values."""
    kind = column.format.format
    if kind in "PQ":
        raise InputError(f"column {column.name!r} has rows of varying length, which are not read")
    if kind == "X":
        return np.count_nonzero(stored.reshape(len(stored), -1), axis=1)
    values = stored.astype(stored.dtype.newbyteorder("=")).ravel()
    if kind == "L":
        return values == ord("T")
    if isinstance(column.null, int) and (null := values == column.null).any():
        values = np.where(null, np.nan, values)
    if column.bzero == 2**63:
        return values.view(np.uint64) ^ np.uint64(2**63)
    if column.bscale or column.bzero:
        return values * np.float64(column.bscale or 1) + (column.bzero or 0)
    return values
