"""Read a time stream from a table."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sportpol.errors import DataWarning, InputError
from sportpol.files.formats import choose, open_tables
from sportpol.files.metadata import (
    ANGLES,
    TIMES,
    check_frame,
    convention_of,
    conversion,
    frame_of,
    inverse_square_of,
    microkelvin,
)
from sportpol.files.table import Table, reading, split_name
from sportpol.pixels import is_blank
from sportpol.progress import tracked
from sportpol.samples import Samples

ROLES = {
    "theta": ("theta", "θ", "colatitude"),
    "phi": ("phi", "φ"),
    "ra": ("ra", "rightascension"),
    "dec": ("dec", "declination"),
    "psi": ("psi", "ψ"),
    "q": ("q", "stokesq", "qstokes"),
    "u": ("u", "stokesu", "ustokes"),
    "signal": ("signal",),
    "time": ("time",),
    "baseline": ("baseline",),
    "weight": ("weight", "weights"),
    "flag": ("flag", "flags"),
}


@dataclass(frozen=True)
class StreamOptions:
    """What the user says of a file; it overrides what the file says of itself."""

    columns: Mapping[str, str] = field(default_factory=dict)
    table: str | None = None
    angle_unit: str | None = None
    psi_unit: str | None = None
    time_unit: str | None = None
    unit: str | None = None
    frame: str | None = None
    convention: str | None = None


class StreamFile:
    """A file's samples, to iterate over in chunks. The header is checked at once.

    With `baseline_s` the time column is read, and otherwise the baseline column. If `like` is
    given, the data are converted to its unit.
    """

    def __init__(
        self,
        path: Path,
        options: StreamOptions,
        baseline_s: float | None,
        like: "StreamFile | None" = None,
    ) -> None:
        self.name, self._path, self._baseline_s = str(path), path, baseline_s
        with reading(path):
            self._table = table = _pick_table(path, options)
            self.columns = columns = _assign(
                table, options.columns, "time" if baseline_s else "baseline"
            )
            self.ignored = [name for name in table.units if name not in columns.values()]
            self.convention = options.convention or convention_of(table.header) or "COSMO"
            self.frame: str = options.frame or frame_of(table.header) or "C"
            check_frame(self.frame, like.frame if like else None)

            stated = {role: table.unit(name) for role, name in columns.items()}
            data = [role for role in ("q", "u", "signal") if role in columns]
            general = next(filter(None, map(stated.get, data)), str(table.header.get("UNIT", "")))
            stated |= {role: options.unit or stated[role] or general for role in data}
            self.unit: str = like.unit if like else stated[data[0]]
            self._scale: dict[str, float] = {
                role: conversion(stated[role], self.unit) for role in data
            }
            weighed = inverse_square_of(stated.get("weight", "")) or ""
            if options.unit or not (microkelvin(weighed) and microkelvin(self.unit)):
                weighed = stated[data[0]]
            self._scale["weight"] = conversion(weighed, self.unit) ** -2
            if baseline_s:
                unit = options.time_unit or stated["time"] or table.header.get("TIMEUNIT", "s")
                self._scale["time"] = _lookup(TIMES, unit, columns["time"], "--time-unit")
            self._assumed = set()
            for role in sorted(columns.keys() & {"theta", "phi", "ra", "dec", "psi"}):
                unit = (role == "psi" and options.psi_unit) or options.angle_unit or stated[role]
                if not unit:
                    self._assumed.add(role)
                    unit = "deg" if role in ("ra", "dec") else "rad"
                self._scale[role] = _lookup(ANGLES, unit, columns[role], "--angle-unit")

    def __iter__(self) -> Iterator[Samples]:
        reach: dict[str, float] = {}
        progress = tracked(None, self._path.name, self._table.rows, unit=" rows", unit_scale=True)
        with reading(self._path), progress:
            for chunk in self._table.read(list(dict.fromkeys(self.columns.values()))):
                values = {
                    role: self._convert(role, chunk[name]) for role, name in self.columns.items()
                }
                progress.update(len(next(iter(values.values()))))
                self._check_angles(values, reach)
                if "ra" in values:
                    values["phi"], values["theta"] = values.pop("ra"), np.pi / 2 - values.pop("dec")
                if self.convention != "COSMO" and "psi" in values:
                    values["psi"] = -values["psi"]
                    values["u"] = -values["u"] if self.convention == "IAU" else values["u"]
                yield Samples(**values)
        degree = np.pi / 180
        if (
            "dec" in self._assumed
            and reach["dec"] <= np.pi / 2 * degree
            and reach["ra"] <= 2 * np.pi * degree
        ):
            message = "ra and dec were read as degrees, yet span a tiny patch; see --angle-unit"
            warnings.warn(f"{self.name}: {message}", DataWarning, stacklevel=2)

    def _convert(self, role: str, values: np.ndarray) -> np.ndarray:
        if values.dtype.kind not in "biuf" or values.ndim != 1:
            raise InputError(f"column {self.columns[role]!r} does not hold one real number a row")
        if role in ("flag", "baseline"):
            return values
        if role == "time" and values.dtype.kind == "f" and values.itemsize < 8:
            largest = np.abs(values).max(initial=0, where=~is_blank(values))
            if (step := np.spacing(largest) * self._scale[role]) > (self._baseline_s or 0) / 10:
                raise InputError(
                    f"column {self.columns[role]!r} is in single precision, with steps of "
                    f"{step:g} s that are too coarse for the baselines"
                )
        converted = np.multiply(values, self._scale[role], dtype=float)
        converted[is_blank(values, weights=role == "weight")] = np.nan
        return converted

    def _check_angles(self, values: dict[str, np.ndarray], reach: dict[str, float]) -> None:
        """Refuse angles that their unit cannot hold; `reach` keeps the largest so far."""
        if len({len(column) for column in values.values()}) > 1:
            raise InputError("the columns hold different numbers of values to a row")
        used = values["flag"] == 0 if "flag" in values else np.True_
        used = used & (values["weight"] != 0) if "weight" in values else used
        for role in ("theta", "dec", "phi", "ra", "psi"):
            if role not in values:
                continue
            angles = np.abs(values[role])
            largest = angles.max(initial=reach.get(role, 0), where=used & np.isfinite(angles))
            reach[role] = largest
            seen = f"column {self.columns[role]!r} reaches {largest / self._scale[role]:.6g}"
            if role == "dec" and largest > np.pi / 2 + 1e-6:
                raise InputError(f"{seen}, beyond the pole; see --angle-unit")
            if role in self._assumed - {"ra"} and largest > (
                np.pi + 1e-6 if role == "theta" else 4 * np.pi
            ):
                option = "--psi-unit" if role == "psi" else "--angle-unit"
                raise InputError(
                    f"{seen}, which looks like degrees given as radians. "
                    f"Say which they are with {option} deg or {option} rad"
                )
            if role in ("phi", "ra", "psi") and largest > 4 * np.pi:
                with np.errstate(invalid="ignore"):
                    values[role] %= 2 * np.pi


def _lookup(factors: dict[str, float], unit: str, column: str, option: str) -> float:
    if unit.lower() not in factors:
        raise InputError(
            f"column {column!r} has the unknown unit {unit!r}: override it with {option}"
        )
    return factors[unit.lower()]


def _pick_table(path: Path, options: StreamOptions) -> Table:
    if unknown := options.columns.keys() - ROLES.keys():
        raise InputError(f"--columns knows {', '.join(ROLES)}, but not {unknown.pop()!r}")
    expected = {alias for aliases in ROLES.values() for alias in aliases}
    expected |= {split_name(name)[0] for name in options.columns.values() if not name.isdigit()}
    tables = open_tables(path, expected)
    if options.table:
        return choose(tables, options.table)
    score = {key: len(expected & {split_name(n)[0] for n in t.units}) for key, t in tables.items()}
    if len(likely := [key for key in tables if score[key] >= 3]) > 1:
        raise InputError(f"it holds the time streams {', '.join(likely)}: choose one with --table")
    return tables[max(score, key=score.__getitem__)]


def _assign(table: Table, chosen: Mapping[str, str], clock: str) -> dict[str, str]:
    """Return the column for each role that will be read."""
    found = {
        role: name for role, names in ROLES.items() if (name := table.find(role, names, chosen))
    }
    angles = {"theta", "phi"}
    celestial = chosen.keys() & {"ra", "dec"} or (
        found.keys() & {"ra", "dec"} and not angles <= found.keys()
    )
    needed = ["ra", "dec"] if celestial else ["theta", "phi"]
    spare = [name for name in table.units if name not in found.values()]
    if "signal" not in chosen and (found.keys() & {"q", "u"} or not (spare or "signal" in found)):
        needed += ["psi", "q", "u"]
    else:
        needed += ["signal"]
        if "signal" not in found and len(spare) == 1:
            found["signal"] = spare[0]
    for role in [*needed, clock]:
        if role not in found:
            remedy = {
                "signal": "name q and u, or one scalar column, with --columns signal=NAME",
                "baseline": "give the baseline length with --baseline SECONDS",
                "time": "--baseline needs it. Name it with --columns time=NAME",
            }.get(role, f"name it with --columns {role}=NAME")
            absent = "no one column of data" if role == "signal" else f"no column {role!r}"
            raise InputError(f"there is {absent}: {remedy}; {table.listing()}")
    columns = {role: found[role] for role in [*needed, clock, "weight", "flag"] if role in found}
    if len(set(columns.values())) < len(columns):
        raise InputError("--columns gives one column two roles")
    return columns
