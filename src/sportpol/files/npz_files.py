"""Tables in NumPy's files, read in chunks and without unpickling anything."""

import math
import zipfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from sportpol.errors import InputError
from sportpol.files.metadata import plain
from sportpol.files.table import Chunks, Table, common_length, open_bytes, read_exactly
from sportpol.samples import CHUNK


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
            rows = common_length({name: math.prod(array[1]) for name, array in arrays.items()})
            for row in range(0, rows, CHUNK):
                count = min(CHUNK, rows - row)
                block = {
                    n: read_exactly(file, dtype, count) for n, (file, _, dtype) in arrays.items()
                }
                yield {name: block[record][name] for name in names} if record else block

    tables, sizes = {}, {}
    header: dict[str, str] = {}
    with ExitStack() as stack:
        for name in members:
            file, shape, dtype = open_array(stack, name)
            if dtype.names:
                units = dict.fromkeys(dtype.names, "")
                tables[name] = Table(units, partial(read, name), math.prod(shape), header)
            elif dtype.kind in "US" and math.prod(shape) == 1:
                header[name.upper()] = plain(read_exactly(file, dtype, 1))
            elif shape:
                sizes[name] = math.prod(shape)
    if sizes:
        tables["arrays"] = Table(
            dict.fromkeys(sizes, ""), partial(read, None), max(sizes.values()), header
        )
    return tables
