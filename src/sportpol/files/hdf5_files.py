"""Tables in HDF5 files, read in chunks."""

from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from sportpol.files.metadata import astropy_description, plain
from sportpol.files.table import Chunks, Table, common_length
from sportpol.samples import CHUNK


def hdf5_tables(path: Path) -> dict[str, Table]:
    """Return each compound dataset as a table, and the plain datasets of each group as one.

    Groups that repeat no name, such as pointing/ and data/, are parts of a single table.
    """
    tables: dict[str, Table] = {}
    with h5py.File(path) as file:
        nodes = [file]
        file.visititems(lambda _, node: nodes.append(node))
        groups = {}
        for node in nodes:
            if isinstance(node, h5py.Group):
                if columns := {name: item for name, item in node.items() if _is_column(item)}:
                    groups[node.name] = columns
            elif isinstance(node, h5py.Dataset) and node.dtype.names and node.ndim == 1:
                described = file.get(f"{node.name}.__table_column_meta__")
                units, header = (
                    astropy_description(map(plain, described)) if described else ({}, {})
                )
                units = {name: units.get(name, "") for name in node.dtype.names}
                read = partial(_read_records, path, node.name)
                tables[node.name] = Table(units, read, len(node), _inherited(node) | header)
        merged = {name: item for columns in groups.values() for name, item in columns.items()}
        if len(groups) > 1 and len(merged) == sum(map(len, groups.values())):
            groups = {"/": merged}
        return tables | {name: _table(path, columns) for name, columns in groups.items()}


def _table(path: Path, columns: dict[str, h5py.Dataset]) -> Table:
    units = {}
    header: dict[str, Any] = {}
    for name, dataset in columns.items():
        own = _attributes(dataset)
        units[name] = str(own.get("UNIT", own.get("UNITS", "")))
        header |= _inherited(dataset.parent)
    read = partial(_read_datasets, path, {name: dataset.name for name, dataset in columns.items()})
    return Table(units, read, max(dataset.size for dataset in columns.values()), header)


def _is_column(item: Any) -> bool:
    described = isinstance(item, h5py.Dataset) and item.name.endswith("__table_column_meta__")
    return isinstance(item, h5py.Dataset) and not (item.dtype.names or described) and item.ndim > 0


def _attributes(node: h5py.HLObject) -> dict[str, Any]:
    return {key.upper(): plain(value) for key, value in node.attrs.items()}


def _inherited(node: h5py.HLObject) -> dict[str, Any]:
    return ({} if node.name == "/" else _inherited(node.parent)) | _attributes(node)


def _read_records(path: Path, dataset: str, names: list[str]) -> Chunks:
    with h5py.File(path) as file:
        for row in range(0, len(file[dataset]), CHUNK):
            block = file[dataset][row : row + CHUNK]
            yield {name: block[name] for name in names}


def _read_datasets(path: Path, places: dict[str, str], names: list[str]) -> Chunks:
    with h5py.File(path) as file:
        datasets = {name: file[places[name]] for name in names}
        for row in range(0, common_length({n: d.size for n, d in datasets.items()}), CHUNK):
            yield {name: _slice(dataset, row) for name, dataset in datasets.items()}


def _slice(dataset: h5py.Dataset, row: int) -> np.ndarray:
    """Read along the one long axis, and undo netCDF's packing."""
    values = dataset[
        tuple(0 if n == 1 < dataset.size else slice(row, row + CHUNK) for n in dataset.shape)
    ]
    packing = _attributes(dataset)
    if "_FILLVALUE" in packing:
        values = np.where(values == packing["_FILLVALUE"], np.nan, values)
    if packing.keys() & {"SCALE_FACTOR", "ADD_OFFSET"}:
        values = values * np.float64(packing.get("SCALE_FACTOR", 1)) + packing.get("ADD_OFFSET", 0)
    return values
