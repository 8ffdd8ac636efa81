"""Write docs/speed.md whole, from its template and the numbers in measured.json."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, StrictUndefined

HERE = Path(__file__).resolve().parent
MEASURED, TEMPLATE, PAGE = HERE / "measured.json", HERE / "speed.md", HERE.parent / "docs/speed.md"


class Target(NamedTuple):
    work: str
    found: float
    must: float
    aim: float | None = None

    @property
    def verdict(self) -> str:
        if self.found < self.must:
            return "**missed**"
        if self.aim and self.found < self.aim:
            return "reached; aim missed" if self.must else "aim missed"
        return "both reached" if self.must and self.aim else "reached"


def record(section: str, found: dict[str, Any]) -> None:
    """Replace one section's numbers, and rewrite the page from all of them."""
    measured = json.loads(MEASURED.read_text("utf-8")) | {section: found}
    MEASURED.write_text(json.dumps(measured, indent=1, ensure_ascii=False) + "\n", "utf-8")
    PAGE.write_text(render(measured), "utf-8")


def render(measured: dict[str, Any]) -> str:
    environment = Environment(
        undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True
    )
    environment.filters["n"] = number
    processors = sorted({section["processor"] for section in measured.values()})
    template = environment.from_string(TEMPLATE.read_text("utf-8"))
    return template.render(measured, targets=targets(measured), processors=processors, row=row)


def targets(measured: dict[str, Any]) -> list[Target]:
    rows = {name: section["rows"] for name, section in measured.items()}
    found = []
    for name, work in [("spinning", "Q/U, spinning scan"), ("total_power", "I/Q/U, spinning scan")]:
        speed, memory = _lead(rows[name])
        two = rows["threads"][name]
        found += [
            Target(f"{work}: speed over the fastest peer's", speed, 4, 10),
            Target(f"{work}: that peer's memory over ours", memory, 2),
            Target(f"{work}: speed on two threads over one", two["one"] / two["two"], 1.6, 1.9),
        ]
    sport, spectra, tests = rows["sport"], rows["spectra"], rows["tests"]
    old, new = (rows["rebuild"][name] for name in ("1.0.0", "now"))
    ours = spectra["sportpol"]
    return [
        *found,
        Target(
            "Q/U, SPOrt's scan: speed over that of 1.0.0",
            sport["sportpol 1.0.0"]["cpu"] / sport["sportpol"]["cpu"],
            1,
        ),
        Target("Q/U, SPOrt's scan: speed over the fastest peer's", _lead(sport)[0], 0, 30),
        Target("spectra: speed over pspy's", spectra["pspy"]["cpu"] / ours["cpu"], 3),
        Target(
            "spectra: pspy's memory over ours", spectra["pspy"]["megabytes"] / ours["megabytes"], 1
        ),
        Target(
            "spectra: the bare transforms' share of our time",
            spectra["the bare transforms"]["cpu"] / ours["cpu"],
            0,
            1 / 1.5,
        ),
        Target(
            "the paper: FFT units of 1.0.0 over ours",
            old["cpu"] / old["unit"] / (new["cpu"] / new["unit"]),
            1.25,
            2,
        ),
        Target(
            "the tests: time of 1.0.0 over ours; the aim is 3 minutes",
            tests["1.0.0"]["wall"] / tests["now"]["wall"],
            2,
            tests["1.0.0"]["wall"] / 180,
        ),
    ]


def number(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return (
        f"{value:.0e}".replace("e-0", "e-")
        if 0 < abs(value) < 0.01
        else f"{float(f'{value:.3g}'):,g}"
    )


def row(*cells: Any) -> str:
    return f"| {' | '.join(map(number, cells))} |"


def _lead(rows: dict[str, Any]) -> Sequence[float]:
    peer = min((r for name, r in rows.items() if "sportpol" not in name), key=lambda r: r["cpu"])
    return [peer[key] / rows["sportpol"][key] for key in ("cpu", "megabytes")]
