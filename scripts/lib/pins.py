"""The pinned environment, against the one that is running."""

from functools import cache
from importlib.metadata import distributions
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

PINS = Path(__file__).resolve().parents[2] / "envs/requirements.txt"


@cache
def installed() -> dict[str, str]:
    found = {canonicalize_name(p.name): p.version for p in reversed(list(distributions()))}
    return dict(sorted(found.items()))


@cache
def pinned() -> dict[str, tuple[str, str | None]]:
    """Return the pinned and the installed version of each package that this platform needs."""
    lines = [line for line in PINS.read_text("utf-8").splitlines() if line[:1].isalnum()]
    return {
        pin.name: (str(pin.specifier).lstrip("="), installed().get(canonicalize_name(pin.name)))
        for pin in map(Requirement, lines)
        if not pin.marker or pin.marker.evaluate()
    }


def off_their_pins() -> list[str]:
    return [
        f"{name} is {found or 'missing'}, not {wanted}"
        for name, (wanted, found) in pinned().items()
        if found != wanted
    ]
