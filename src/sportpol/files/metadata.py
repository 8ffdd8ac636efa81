"""What units and header keywords mean."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from astropy.table.meta import YamlParseError, get_header_from_yaml

from sportpol.errors import InputError

ANGLES = dict.fromkeys(["rad", "radian", "radians"], 1.0)
ANGLES |= dict.fromkeys(["deg", "degree", "degrees", "°"], np.pi / 180)
ANGLES |= {"arcmin": np.pi / 10800, "arcsec": np.pi / 648000}
ANGLES |= dict.fromkeys(["h", "hour", "hours", "hourangle"], np.pi / 12)
TIMES = dict.fromkeys(["s", "sec", "second", "seconds"], 1.0) | {"ms": 1e-3, "us": 1e-6, "ns": 1e-9}
TIMES |= {"min": 60.0} | dict.fromkeys(["h", "hour", "hours"], 3600.0)
TIMES |= dict.fromkeys(["d", "day", "days", "mjd", "jd"], 86400.0)

_KELVIN = re.compile(
    r"(|n|u|µ|μ|mu|m|micro|milli)_?k(?:elvin)?[ _,]*\(?(cmb|rj|thermodynamic|antenna)?\)?"
)
_MICROKELVIN = {"": 1e6, "n": 1e-3, "m": 1e3, "milli": 1e3}
_FRAMES = {"g": "G", "gal": "G", "galactic": "G", "e": "E", "ecl": "E", "ecliptic": "E"}
_FRAMES |= dict.fromkeys(["c", "q", "cel", "celestial", "equ", "equatorial", "icrs", "fk5"], "C")


def microkelvin(unit: str) -> float | None:
    """Return how many µK a unit is, or None if it is no temperature."""
    match = _KELVIN.fullmatch(re.sub(r"[\s${}\\]", "", unit).lower())
    return _MICROKELVIN.get(match[1], 1.0) if match else None


def conversion(unit: str, target: str) -> float:
    """Return the factor from one unit to another that must describe the same data."""
    if unit == target:
        return 1.0
    factors = microkelvin(unit), microkelvin(target)
    kinds = {kind for kind in ("cmb", "rj") if kind in (unit + target).lower()}
    if factors[0] is None or factors[1] is None or len(kinds) > 1:
        raise InputError(
            f"data in {unit or 'an unknown unit'} cannot be combined with data in "
            f"{target or 'an unknown unit'}; if they are alike, say so with --unit"
        )
    return factors[0] / factors[1]


def frame_of(header: Mapping[str, Any]) -> str | None:
    """Return G, E or C, any other frame as it is written, or None if the header does not say."""
    stated = str(header.get("COORDSYS") or "").strip()
    return None if stated.lower() in ("", "unknown") else _FRAMES.get(stated.lower(), stated)


def convention_of(header: Mapping[str, Any]) -> str | None:
    """Return COSMO or IAU, or None if the header does not say."""
    value = str(header.get("POLCCONV", header.get("POLCONV")) or "").strip().upper()
    if value not in ("", "UNKNOWN", "COSMO", "HEALPIX", "IAU"):
        raise InputError(f"POLCCONV is {value!r}: give COSMO or IAU with --convention")
    return {"COSMO": "COSMO", "HEALPIX": "COSMO", "IAU": "IAU"}.get(value)


def is_unit(text: str) -> bool:
    return (
        text.lower() in ANGLES | TIMES or microkelvin(inverse_square_of(text) or text) is not None
    )


def inverse_square_of(unit: str) -> str | None:
    """Return the X of a unit such as X-2, X**-2 or 1 / X2."""
    match = re.fullmatch(
        r"1/\(?(.+?)\)?[*^]*[2²]|\(?(.+?)\)?[*^]*[({]?-2[)}]?", unit.replace(" ", "")
    )
    return (match[1] or match[2]) if match else None


def plain(value: Any) -> Any:
    """Unwrap the bytes and one-element arrays in which some writers store a header value."""
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def astropy_description(lines: Iterable[str]) -> tuple[dict[str, str], dict[str, Any]]:
    """Return the units and the header in the YAML that astropy adds to ECSV and HDF5 tables."""
    try:
        description = get_header_from_yaml(lines)
    except YamlParseError:
        raise ValueError("its description of the columns cannot be parsed") from None
    units = {column["name"]: column.get("unit", "") for column in description["datatype"]}
    return units, {str(key).upper(): value for key, value in description.get("meta", {}).items()}


def check_frame(frame: str | None, wanted: str | None) -> None:
    if frame and wanted and frame != wanted:
        raise InputError(f"its frame is {frame}, not {wanted}; if the header is wrong, see --frame")
