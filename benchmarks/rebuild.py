"""The whole paper and the extensions, from a fresh clone of the last commit."""

import re
import shutil
from collections import Counter

from growth import job_cost
from harness import HERE, WORK, execute, fft_unit, table

CLONE = WORK / "clone"


def rebuild() -> str:
    shutil.rmtree(CLONE, ignore_errors=True)
    execute(["git", "clone", HERE.parent, CLONE])
    run, results = CLONE / "envs/run", CLONE / "results"
    unit = fft_unit()
    costs = {"building the environment": execute([run, "true"], 2, CLONE)}
    costs["the paper, two cores, nothing compiled"] = execute([run, "snakemake"], 2, CLONE)

    profile: Counter[str] = Counter()
    for log in (results / "work/logs").glob("*.log"):
        profile[re.sub("-.*", "", log.stem)] += job_cost(log)[0]
    stored = sum(path.stat().st_size for path in (results / "work").rglob("*")) / 1e9
    tables = {path: path.read_bytes() for path in results.rglob("*.csv")}

    costs["the extensions, after it"] = execute([run, "snakemake", "extensions"], 2, CLONE)
    shutil.rmtree(results / "work")
    costs["the paper, one core"] = execute([run, "snakemake", "--cores", 1], 1, CLONE)
    if changed := [
        p.name
        for p, content in tables.items()
        if p.read_bytes() != content and "extensions" not in p.parts
    ]:
        raise SystemExit(f"One core and two gave different tables: {changed}")
    quick = [run, "snakemake", "--configfile", "config.quick.yaml"]
    costs["the quick config, two cores"] = execute(quick, 2, CLONE)

    two, one = (costs[name].wall for name in costs if name.startswith("the paper"))
    shares = ", ".join(
        f"`{name}` {cpu / profile.total():.0%}" for name, cpu in profile.most_common(5)
    )
    return (
        table(
            ["run", "wall s", "CPU s", "FFT units", "largest job, MB"],
            [[name, c.wall, c.cpu, c.cpu / unit, c.megabytes] for name, c in costs.items()],
        )
        + f"\n\nAn FFT unit was {unit:.2f} s. Two cores gave {one / two:.2f} times one, and "
        f"byte-identical tables.\nThe paper's work files take {stored:.2f} GB. Its CPU time goes "
        f"to {shares}."
    )
