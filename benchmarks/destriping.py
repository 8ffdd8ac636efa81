"""The destriper beside its peers, on equal inputs, with a check of the answers."""

from typing import Any

import numpy as np

import scans
from harness import RELEASE, agreement, clone, contend

PEERS = {"furax": "furax", "TOAST": "toast", "litebird_sim": "litebird"}


def sport() -> dict[str, Any]:
    return _race(scans.sport(), repeats=10, with_release=True)


def spinning() -> dict[str, Any]:
    return _race(scans.spinning(), repeats=3, with_release=True)


def total_power() -> dict[str, Any]:
    return _race(scans.total_power(), repeats=2, with_release=False)


def threads() -> dict[str, Any]:
    """Medians of runs that take turns. The control is arithmetic alone, which shows the machine."""
    rows = {}
    for name, repeats in [("sport", 15), ("spinning", 9), ("total_power", 3)]:
        times = contend("sportpol_threads", getattr(scans, name)() | {"repeats": repeats}, 2, 0)
        one, two, control_one, control_two = np.median(times["answer"], axis=0)
        rows[name] = {"one": one, "two": two, "control": control_one / control_two}
    return {"rows": rows}


def _race(data: dict[str, Any], repeats: int, with_release: bool) -> dict[str, Any]:
    """Each code's error is against our map at a tolerance of 1e-12; furax's with transport."""
    exact = {
        transport: contend(
            "sportpol_destriper", data | {"transport": transport, "tolerance": 1e-12}, 2, 0
        )["answer"]
        for transport in (False, True)
    }
    seen = exact[False][0] > -1e29

    def row(result: dict[str, Any], transport: bool = False) -> dict[str, Any]:
        measured = {key: result[key] for key in ("cpu", "megabytes")}
        if "answer" not in result:
            return measured | {"error": None}
        ours, theirs = (
            without_mean_of_i(maps[:, seen]) for maps in (exact[transport], result["answer"])
        )
        return measured | {"error": agreement(ours, theirs, ours.std(), 0.05, "a map")}

    rows = {"sportpol": row(contend("sportpol_destriper", data, repeats=repeats))}
    rows["sportpol, with transport"] = row(
        contend("sportpol_destriper", data | {"transport": True}, repeats=repeats), True
    )
    if with_release:
        source = str(clone("release", RELEASE) / "src")
        rows["sportpol 1.0.0"] = row(
            contend("sportpol_destriper", data, repeats=repeats, PYTHONPATH=source)
        )
    for title, name in PEERS.items():
        rows[title] = row(
            contend(f"{name}_destriper", data, repeats=int(name == "furax")), name == "furax"
        )
    return {"rows": rows}


def without_mean_of_i(maps: np.ndarray) -> np.ndarray:
    return maps - np.outer([len(maps) == 3, 0, 0][: len(maps)], maps[0].mean())
