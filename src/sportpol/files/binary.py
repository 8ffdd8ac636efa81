"""Tables in FITS, HDF5 and NumPy files. Nothing is mapped or loaded whole."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import IO, Any

import h5py
import numpy as np
from astropy.io import fits

from sportpol.errors import InputError
from sportpol.files.table import Chunks, Table, open_bytes, read_exactly
from sportpol.samples import CHUNK


def fits_tables(path: Path) -> dict[str, Table]:
    """Return the file's tables by extension name, or by number if the name is missing or taken."""
    tables: dict[str, Table] = {}
    with warnings.catch_warnings(action="ignore"), open_bytes(path) as file:
        primary = None
        try:
            for number, hdu in enumerate(fits.open(file, memmap=False)):
                primary = primary or hdu.header
                end = hdu.fileinfo()["datLoc"] + hdu.size
                if isinstance(file, io.BufferedReader) and end > path.stat().st_size:
                    raise EOFError("it ends before its last row")
                if isinstance(hdu, fits.BinTableHDU | fits.TableHDU):
                    units = {column.name: column.unit or "" for column in hdu.columns}
                    header = {**_cards(primary), **_cards(hdu.header)}
                    name = hdu.name if hdu.name and hdu.name not in tables else str(number)
                    tables[name] = Table(units, _fits_reader(path, hdu), header["NAXIS2"], header)
        except fits.VerifyError as error:
            raise ValueError(error) from None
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


def hdf5_tables(path: Path) -> dict[str, Table]:
    """Return each compound dataset, and each group's plain datasets, as a table."""
    tables = {}
    with h5py.File(path) as file:
        names = ["/"]
        file.visit(names.append)
        for name in names:
            node = file[name]
            header = _attributes(file) | _attributes(node)
            if isinstance(node, h5py.Group):
                sets = {key: item for key, item in node.items() if _is_column(item)}
                units = {key: _unit(_attributes(item)) for key, item in sets.items()}
                lengths = {key: len(item) for key, item in sets.items()}
            elif isinstance(node, h5py.Dataset) and node.dtype.names and node.ndim == 1:
                described = file.get(f"{name}.__table_column_meta__", [])  # astropy writes this
                declared = declared_units(b" ".join(described).decode())
                units = {key: declared.get(key, "") for key in node.dtype.names}
                lengths = dict.fromkeys(units, len(node))
            else:
                continue
            if units:
                read = partial(_read_hdf5, path, name, lengths)
                tables[name] = Table(units, read, max(lengths.values()), header)
    return tables


def declared_units(text: str) -> dict[str, str]:
    """Return the units in an ECSV-style description of columns."""
    return dict(re.findall(r"\{name: '?([^,']+)'?, unit: '?([^,}']+)", text))


def _is_column(item: Any) -> bool:
    return isinstance(item, h5py.Dataset) and not item.dtype.names and item.ndim > 0


def _attributes(node: h5py.HLObject) -> dict[str, Any]:
    items = node.attrs.items()
    return {
        key.upper(): v.decode(errors="replace") if isinstance(v, bytes) else v for key, v in items
    }


def _unit(attributes: dict[str, Any]) -> str:
    return str(attributes.get("UNIT", attributes.get("UNITS", "")))


def _read_hdf5(path: Path, name: str, lengths: dict[str, int], names: list[str]) -> Chunks:
    with h5py.File(path) as file:
        node = file[name]
        for row in range(0, _common_length(lengths, names), CHUNK):
            if isinstance(node, h5py.Group):
                yield {key: _flat(node[key][row : row + CHUNK]) for key in names}
            else:
                block = node[row : row + CHUNK]
                yield {key: _flat(block[key]) for key in names}


def _flat(values: np.ndarray) -> np.ndarray:
    return values[:, 0] if values.shape[1:] == (1,) else values


def _common_length(lengths: dict[str, int], names: list[str]) -> int:
    if len({lengths[name] for name in names}) > 1:
        raise InputError(
            "columns differ in length: " + ", ".join(f"{n} {lengths[n]}" for n in names)
        )
    return lengths[names[0]]


def numpy_tables(path: Path) -> dict[str, Table]:
    """Return each structured array of an NPZ or NPY file as a table, and the rest as one."""
    members = {"array": ""}
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            members = {n.removesuffix(".npy"): n for n in archive.namelist() if n.endswith(".npy")}

    def open_array(stack: ExitStack, name: str) -> tuple[IO[bytes], tuple[int, ...], np.dtype]:
        if members[name]:
            file = stack.enter_context(
                stack.enter_context(zipfile.ZipFile(path)).open(members[name])
            )
        else:
            file = stack.enter_context(open_bytes(path))
        major, _ = np.lib.format.read_magic(file)
        shape, _, dtype = getattr(np.lib.format, f"read_array_header_{min(major, 2)}_0")(file)
        return file, shape, dtype

    def read(record: str | None, names: list[str]) -> Chunks:
        with ExitStack() as stack:
            arrays = {name: open_array(stack, name) for name in ([record] if record else names)}
            for name, (_, shape, dtype) in arrays.items():
                if dtype.hasobject or math.prod(shape) != max(shape):
                    raise InputError(f"{name!r} is not a plain column: it is {dtype}, {shape}")
            rows = _common_length(
                {n: math.prod(array[1]) for n, array in arrays.items()}, [*arrays]
            )
            for row in range(0, rows, CHUNK):
                count = min(CHUNK, rows - row)
                block = {
                    n: read_exactly(file, dtype, count) for n, (file, _, dtype) in arrays.items()
                }
                yield {name: block[record][name] for name in names} if record else block

    tables, sizes, header = {}, {}, {}
    with ExitStack() as stack:
        for name in members:
            file, shape, dtype = open_array(stack, name)
            if dtype.names:
                tables[name] = Table(
                    dict.fromkeys(dtype.names, ""), partial(read, name), math.prod(shape)
                )
            elif shape:
                sizes[name] = math.prod(shape)
            elif dtype.kind == "U":
                header[name.upper()] = read_exactly(file, dtype, 1).item()
    if sizes:
        tables["arrays"] = Table(
            dict.fromkeys(sizes, ""), partial(read, None), max(sizes.values()), header
        )
    return tables
