"""The whole paper and the tests, from fresh clones of the last commit and of version 1.0.0."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

from harness import RELEASE, Cost, clone, execute, fft_unit
from sportpol.kernels.threads import thread_map


def paper() -> dict[str, Any]:
    """Both versions run at once, a job at a time, so that they meet the same load on the host."""

    def rebuild(folder: Path) -> Cost:
        return execute([folder / "envs/run", "snakemake", "--cores", 1], 2, folder)

    clones, before = _clones(), fft_unit()
    costs = dict(zip(clones, thread_map(rebuild, clones.values(), 2), strict=True))
    unit = (before + fft_unit()) / 2
    rows = {
        title: {"cpu": cost.cpu, "unit": unit, "megabytes": cost.megabytes}
        for title, cost in costs.items()
    }
    profile: Counter[str] = Counter()
    for log in (clones["now"] / "results/work/logs").glob("*.log"):
        profile[re.sub("-.*", "", log.stem)] += float(
            re.findall(r"cost: (\S+) s", log.read_text())[-1]
        )
    return {
        "rows": rows,
        "profile": {name: cpu / profile.total() for name, cpu in profile.most_common(6)},
    }


def tests() -> dict[str, Any]:
    costs = {
        title: execute([folder / "envs/run", "pytest"], 2, folder)
        for title, folder in _clones().items()
    }
    return {"rows": {title: {"wall": cost.wall, "cpu": cost.cpu} for title, cost in costs.items()}}


def _clones() -> dict[str, Path]:
    """Their environments are built, and no kernel is compiled."""
    clones = {"1.0.0": clone("release", RELEASE), "now": clone("now")}
    for folder in clones.values():
        execute([folder / "envs/run", "true"], 2, folder)
    return clones
