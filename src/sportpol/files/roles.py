"""Which column plays which part in a time stream, also across tables and files."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import takewhile

from sportpol.errors import InputError
from sportpol.files.keywords import rate_of
from sportpol.files.options import StreamOptions
from sportpol.files.table import Table, split_name

# Each role's names, in ranks: one of a later rank counts only if there is none of an earlier.
ROLES = {
    "theta": ["theta θ colatitude", "colat"],
    "phi": ["phi φ"],
    "ra": ["ra rightascension"],
    "dec": ["dec declination"],
    "lon": ["lon longitude long", "glon gallon", "elon ecllon", "l"],
    "lat": ["lat latitude", "glat gallat", "elat ecllat", "b"],
    "pixel": ["pixel pixels", "pix ipix"],
    "psi": ["psi ψ", "polang polangle"],
    "q": ["q stokesq qstokes"],
    "u": ["u stokesu ustokes"],
    "signal": ["signal", "tod"],
    "time": ["time", "times", "timestamp", "mjd", "jd", "obt", "ctime", "utc", "datetime"],
    "baseline": ["baseline"],
    "weight": ["weight weights"],
    "flag": ["flag flags"],
    "detector": ["detector", "det", "detid", "detectorid", "detname", "bolometer", "horn", "feed"],
    "hwp": ["hwp", "hwpangle"],
    "efficiency": ["efficiency", "polefficiency", "poleff"],
}
NAMES = {name for ranks in ROLES.values() for rank in ranks for name in rank.split()}
POINTINGS = [("theta", "phi"), ("ra", "dec"), ("lon", "lat"), ("pixel",)]
_NO_SIGNAL = re.compile(
    r"|.*(index|id|number|flags?|mask|err|error|sigma|rms|variance)"
    r"|az|azimuth|el|elevation|alt|altitude|row|sample|scan|ring|orbit|unnamed\d*|channel"
)
_REMEDIES = {
    "theta": "name the pointing with --columns: lon=NAME,lat=NAME or ra=NAME,dec=NAME for a "
    "latitude; theta=NAME,phi=NAME for a colatitude; or pixel=NAME. If another file holds it, "
    "give that with --pointing",
    "signal": "name q and u, or one scalar column, with --columns signal=NAME",
    "baseline": "give the baseline length with --baseline SECONDS",
    "time": "--baseline needs it. Name it with --columns time=NAME, or give --rate HZ",
}


class OnlyPointing(InputError):
    """A table has a pointing, and nothing that could be data."""


@dataclass(eq=False)
class Source:
    """A table that a stream reads, and the column of each role that it supplies."""

    name: str
    table: Table
    columns: dict[str, str] = field(default_factory=dict)


def find(table: Table, role: str, chosen: Mapping[str, str]) -> str | None:
    """Return the table's column for a role, if it has one. The choice "none" leaves a role out."""
    if role in chosen and not table.named(chosen[role]):
        return None
    if role in chosen:
        return table.find(role, (), chosen)
    for rank in ROLES[role]:
        if name := table.find(role, rank.split(), chosen):
            return name
    if role in ("ra", "dec", "lon", "lat"):  # astropy's SkyCoord is stored as X.ra and X.dec
        endings = tuple(f".{name}" for rank in ROLES[role] for name in rank.split())
        return next((name for name in table.columns if name.lower().endswith(endings)), None)
    return None


def holds_data(table: Table, chosen: Mapping[str, str]) -> bool:
    return any(_has(table, role, chosen) for role in ("q", "signal"))


def stream_tables(tables: Mapping[str, Table], chosen: Mapping[str, str]) -> list[str]:
    """Return the tables with data of a known name; or else the likeliest without."""
    if named := [name for name, table in tables.items() if holds_data(table, chosen)]:
        whole = [
            name for name in named if tables[name].grouped or _score(tables[name], chosen) >= 3
        ]
        return whole or named
    likely = [
        name
        for name, table in tables.items()
        if _score(table, chosen) >= 3 and spare(table, chosen)
    ]
    lone = [
        name for name, table in tables.items() if table.grouped and len(spare(table, chosen)) == 1
    ]
    return likely or (
        lone if len(lone) == 1 else [max(tables, key=lambda n: _score(tables[n], chosen))]
    )


def spare(table: Table, chosen: Mapping[str, str]) -> list[str]:
    """Return the columns that have no role, by their name or by the user's choice."""
    taken = {name for wanted in chosen.values() for name in table.named(wanted)}
    return [
        name
        for name in table.columns
        if name not in taken and split_name(name)[0] not in NAMES - {"l", "b"}
    ]


def assign(
    own: Source, others: list[Source], pointing: list[Source], options: StreamOptions
) -> tuple[list[Source], bool]:
    """Give each role a column. Return the sources in use, and whether the signal is a guess.

    What `own` lacks is borrowed from the nearest of the `others` that is as long and has no data
    of its kind. A `pointing` file comes first, for the angles.
    """
    chosen = options.columns
    guessed = _assign_data(own, options)
    lenders = [s for s in others if _may_lend(s, own, chosen)]
    lenders.sort(key=lambda s: -_kinship(s.name, own.name))
    pointing = sorted(
        pointing, key=lambda s: s.name.strip("/").lower() != own.name.strip("/").lower()
    )

    def take(role: str, sources: list[Source]) -> bool:
        offers = [
            (s, name)
            for s in sources
            if (name := find(s.table, role, chosen)) and name not in s.columns.values()
        ]
        if not offers:
            if role in chosen and chosen[role].lower() != "none":
                raise InputError(f"there is no column {chosen[role]!r}; {own.table.listing()}")
            return False
        (source, name), *rivals = offers
        for rival, _ in rivals[:1] if source is not own else []:
            alike = (rival in pointing) == (source in pointing) and rival is not own
            if (
                alike
                and role != "time"
                and _kinship(rival.name, own.name) == _kinship(source.name, own.name)
            ):
                raise InputError(
                    f"both {source.name} and {rival.name} could give {own.name} its {role}"
                )
        source.columns[role] = name
        return True

    def need(role: str, sources: list[Source]) -> None:
        if not take(role, sources):
            remedy = _REMEDIES.get(role, f"name it with --columns {role}=NAME")
            raise InputError(f"there is no column {role!r}: {remedy}; {own.table.listing()}")

    angled, near = [*pointing, own, *lenders], [own, *lenders, *pointing]
    for role in _pointing_roles(angled, chosen):
        need(role, angled)
    if "q" in own.columns:
        need("u", near)
    if "q" in own.columns or options.stokes in ("QU", "IQU"):
        need("psi", angled)
    if "signal" in own.columns and options.stokes in ("QU", "IQU"):
        take("hwp", angled)
        take("efficiency", near[:1])
    if options.baseline or options.any_clock:
        timed = options.rate or take("time", near) or any(rate_of(header_for(s)) for s in near)
        if not (timed or options.any_clock):
            need("time", [])
    if not options.baseline:
        take("baseline", near) if options.any_clock else need("baseline", near)
    for role in ("weight", "flag", "detector"):
        take(
            role,
            [s for s in near if s is own or s.columns or (s.table.grouped and role != "detector")],
        )
    return [source for source in near if source.columns], guessed


def header_for(source: Source, *roles: str) -> dict:
    """Return a table's header under the attributes of its columns in use, or of these roles."""
    header = dict(source.table.header)
    for role in roles or source.columns:
        header |= source.table.columns[source.columns[role]]
    return header


def _assign_data(own: Source, options: StreamOptions) -> bool:
    table, chosen = own.table, options.columns
    if len(set(wanted := [n for name in chosen.values() for n in table.named(name)])) < len(wanted):
        raise InputError("--columns gives one column two roles")
    pointed = any(all(_has(table, role, chosen) for role in roles) for roles in POINTINGS)
    for role in (
        chosen.keys() & {"q", "signal"}
        if spare(table, chosen) or holds_data(table, {}) or not pointed
        else ()
    ):
        table.find(role, (), chosen)
    single = "signal" in chosen or (
        options.stokes in ("I", "IQU") and _has(table, "signal", chosen)
    )
    if not single and (_has(table, "q", chosen) or _has(table, "u", chosen)):
        if not (name := find(table, "q", chosen)):
            raise InputError(
                f"there is no column 'q': name it with --columns q=NAME; {table.listing()}"
            )
        own.columns["q"] = name
        return False
    if name := find(table, "signal", chosen):
        own.columns["signal"] = name
        return False
    unnamed = spare(table, chosen) or table.like(" ".join(ROLES["detector"]).split())
    if len(unnamed) == 1 and not _NO_SIGNAL.fullmatch(split_name(unnamed[0])[0]):
        own.columns["signal"] = unnamed[0]
        return True
    numbered = all(name.isdecimal() for name in table.columns)
    remedy = (
        "give their positions, as in --columns time=1,theta=2,phi=3,signal=4"
        if numbered
        else _REMEDIES["signal"]
    )
    kind = OnlyPointing if pointed and not unnamed else InputError
    raise kind(f"there is no one column of data: {remedy}; {table.listing()}")


def _pointing_roles(sources: list[Source], chosen: Mapping[str, str]) -> tuple[str, ...]:
    """The user's choice, else the first whole set in the first table with one, else a part."""
    if named := [
        roles for roles in POINTINGS[::-1] if any(chosen.get(r, "none") != "none" for r in roles)
    ]:
        return named[0]
    for test in (all, any):
        for source in sources:
            for roles in POINTINGS:
                if test(_has(source.table, role, chosen) for role in roles):
                    return roles
    return POINTINGS[0]


def _may_lend(other: Source, own: Source, chosen: Mapping[str, str]) -> bool:
    if holds_data(other.table, chosen):
        return False
    lengths = {other.table.size([name]).samples for name in other.table.like(NAMES)}
    lengths |= {
        other.table.size([n]).samples for c in chosen.values() for n in other.table.named(c)
    }
    return own.table.size(list(own.columns.values())).samples in lengths


def _kinship(one: str, other: str) -> int:
    """Count the groups that two tables' paths share."""
    pairs = zip(*(name.lower().strip("/").split("/") for name in (one, other)), strict=False)
    return len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))


def _has(table: Table, role: str, chosen: Mapping[str, str]) -> bool:
    try:
        return bool(find(table, role, chosen))
    except InputError:  # two columns could play it
        return True


def _score(table: Table, chosen: Mapping[str, str]) -> int:
    return sum(_has(table, role, chosen) for role in ROLES)
