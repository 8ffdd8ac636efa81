"""Read HEALPix maps, whatever their ordering, unit and convention."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import healpy as hp
import numpy as np

from sportpol.errors import DataWarning, InputError
from sportpol.files.formats import choose, is_fits, open_tables
from sportpol.files.metadata import convention_of, conversion, frame_of, microkelvin
from sportpol.files.table import Table, reading, split_name
from sportpol.pixels import blank_unseen

MAX_NSIDE = 4096
_STOKES = {
    s: (s, f"stokes{s}", f"{s}stokes", f"{s}polarisation", f"{s}polarization", f"{s}pol", f"{s}map")
    for s in "qu"
}
_INDEX = ("pixel", "pix", "ipix")
_HITS = ("hits", "nobs", "nhits", "hit")


@dataclass(frozen=True)
class MapOptions:
    """What the user says of a map; it overrides the header."""

    columns: Mapping[str, str] = field(default_factory=dict)
    table: str | None = None
    ordering: str | None = None
    nside: int | None = None
    unit: str | None = None
    frame: str | None = None
    convention: str | None = None
    second_file: str = ""  # the name of a file that these were not meant for

    def settle(self, keyword: str, stated: str | None) -> str:
        """Choose between an option and a header. A second file keeps what it says of itself."""
        option = getattr(self, keyword)
        if not (self.second_file and option and stated):
            return option or stated or ""
        if option[:4].lower() != stated[:4].lower():
            message = f"{self.second_file}: keeping its own {stated}, not --{keyword} {option}"
            warnings.warn(message, DataWarning, stacklevel=2)
        return stated


@dataclass(frozen=True)
class SkyMap:
    """A RING map with NaN where there are no data. Polarization is COSMO Q + iU."""

    values: np.ndarray
    frame: str | None
    unit: str  # "uK" for any temperature, and empty if unknown
    hits_column: str | None

    @property
    def nside(self) -> int:
        return hp.npix2nside(len(self.values))


def read_polarization(path: Path, options: MapOptions) -> SkyMap:
    """Read Q and U, in µK if their unit is a temperature."""
    with reading(path):
        if unknown := options.columns.keys() - _STOKES.keys():
            raise InputError(f"--columns knows q and u, but not {unknown.pop()!r}")
        table = _map_table(path, options)
        q, u = (table.find(role, names, options.columns) for role, names in _STOKES.items())
        names = _data_columns(table)
        numbered = all(
            re.fullmatch(r"(col(umn)?|f(ield)?|unknown)\d+", split_name(n)[0]) for n in names
        )
        if not options.columns and numbered and len(names) in (2, 3):
            q, u = names[-2:]  # HEALPix's order: Q, U or I, Q, U
        if q is None or u is None:
            raise InputError(
                f"there is no {'Q' if q is None else 'U'} column: name them with "
                f"--columns q=NAME,u=NAME; {table.listing()}"
            )
        Q, U = _read(table, [q, u], options)
        stated = table.unit(q) or table.unit(u) or str(table.header.get("BUNIT", ""))
        unit = options.settle("unit", stated)
        if unit == stated:
            U *= conversion(table.unit(u) or unit, unit)
        overridden = options.convention and not options.second_file
        if (
            options.settle("convention", None if overridden else convention_of(table.header))
            == "IAU"
        ):
            U = -U
        factor = microkelvin(unit)
        return SkyMap(
            (Q + 1j * U) * (factor or 1),
            options.frame or frame_of(table.header),
            "uK" if factor else unit,
            next((name for name in names if split_name(name)[0] in _HITS), None),
        )


def read_scalar(path: Path, options: MapOptions, role: str, column: str | None = None) -> SkyMap:
    """Read a "mask" or "weights": the named column, else one with a usual name or the only one."""
    with reading(path):
        table = _map_table(path, options)
        usual = ("mask",) if role == "mask" else _HITS
        name = table.find(role, usual, {role: column} if column else {})
        names = _data_columns(table)
        if name is None and len(names) != 1:
            raise InputError(f"choose the {role} by writing FILE:COLUMN; {table.listing()}")
        (values,) = _read(table, [name or names[0]], options, weights=True)
        if np.nanmin(values, initial=0) < 0:
            raise InputError(
                f"column {name or names[0]!r} has negative values: it is no mask or weight"
            )
        return SkyMap(np.nan_to_num(values), options.frame or frame_of(table.header), "", None)


def _map_table(path: Path, options: MapOptions) -> Table:
    if not is_fits(path):
        raise InputError("a map must be a HEALPix FITS file, and this is not FITS")
    tables = open_tables(path)
    if options.table:
        return choose(tables, options.table)
    healpix = (t for t in tables.values() if t.header.keys() & {"PIXTYPE", "ORDERING", "NSIDE"})
    return next(healpix, next(iter(tables.values())))


def _data_columns(table: Table) -> list[str]:
    return [name for name in table.units if split_name(name)[0] not in _INDEX]


def _read(table: Table, names: list[str], options: MapOptions, weights: bool = False) -> np.ndarray:
    """Return columns as full-sky RING maps."""
    ordering = options.settle("ordering", str(table.header.get("ORDERING", ""))).strip().upper()
    if ordering not in ("RING", "NEST", "NESTED"):
        stated = f"is {ordering!r}" if ordering else "is missing"
        raise InputError(f"ORDERING {stated}: say RING or NESTED with --ordering")
    nside = options.nside or int(table.header.get("NSIDE") or 0)
    if not 0 <= nside <= MAX_NSIDE:
        raise InputError(f"its Nside is {nside}, and the limit is {MAX_NSIDE}")
    index = table.find("pixel", _INDEX, {})
    chunks = list(table.read([*names, *filter(None, [index])]))
    if not chunks:
        raise InputError("the map has no rows")
    if any(values.dtype.kind not in "biuf" for values in chunks[0].values()):
        raise InputError(f"the columns {', '.join(names)} do not hold real numbers")
    maps = np.array([np.concatenate([c[name] for c in chunks]) for name in names])
    maps = blank_unseen(maps, weights=weights)
    if isinstance(blank := table.header.get("BAD_DATA"), float | int) and blank:
        maps[np.isclose(maps, blank, rtol=1e-6, atol=0)] = np.nan

    if index:
        pixels = np.concatenate([chunk[index] for chunk in chunks]).astype(np.int64)
        if not nside:
            raise InputError("a partial map needs NSIDE in its header: give it with --input-nside")
        if pixels.min() < 0 or pixels.max() >= 12 * nside**2 or np.bincount(pixels).max() > 1:
            raise InputError(f"column {index!r} does not list distinct pixels of Nside {nside}")
        listed, maps = maps, np.full((len(names), 12 * nside**2), np.nan)
        maps[:, pixels] = listed
    if not hp.isnpixok(maps.shape[1]) or (nside and maps.shape[1] != 12 * nside**2):
        raise InputError(
            f"{maps.shape[1]} values are not a whole sky"
            + (f" of Nside {nside}; see --input-nside" if nside else "")
        )
    if ordering == "RING":
        return maps
    nside = hp.npix2nside(maps.shape[1])
    if nside & (nside - 1):
        raise InputError(f"a NESTED map cannot have Nside {nside}; see --ordering")
    return maps[:, hp.ring2nest(nside, np.arange(maps.shape[1]))]
