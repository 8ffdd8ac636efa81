"""How cost grows with the mission, the resolution and the number of realisations."""

import re
import sys
from pathlib import Path

from harness import HERE, WORK, contend, execute, table
from side_by_side import maps, stream
from sportpol import Scan

SPORTPOL = [sys.executable, "-m", "sportpol"]
MISSION_DAYS = Scan().duration_s / 86400


def mission_length() -> str:
    """Run the command on files, the largest of which takes 16 GB of disk for a few minutes."""
    tod, rows = WORK / "tod.fits", []
    for length, rate in [(0.1, 1), (0.1, 10), (1, 1), (10, 1)]:
        size = ["--days", length * MISSION_DAYS, "--rate", rate, "--sigma0", 0]
        execute([*SPORTPOL, "simulate", *size, "-o", tod, "--overwrite"])
        options = ["--nside", 64, "--baseline", Scan().period_s, "--threads", 1, "--overwrite"]
        cost = execute([*SPORTPOL, "destripe", tod, *options, "-o", WORK / "map.fits"])
        tod.unlink()
        samples = length * rate * Scan().size
        rows.append(
            [length, rate, samples / 1e6, cost.cpu, 1e9 * cost.cpu / samples, cost.megabytes]
        )
    return table(["missions", "Hz", "million samples", "CPU s", "ns a sample", "peak MB"], rows)


def resolution() -> str:
    rows = []
    for nside in (16, 32, 64, 128, 256):
        destriped = contend("sportpol_destriper", stream() | {"nside": nside})
        correlated = contend("sportpol_correlation", maps(1, nside), repeats=int(nside < 256))
        rows.append([nside, destriped["cpu"], correlated["cpu"]])
    return table(["Nside", "destriping 70 days, CPU s", "correlating one map, CPU s"], rows)


def realisations() -> str:
    rows = []
    for count in (4, 16, 50, 100):
        batch = WORK / f"results/work/noise/0-{count - 1}.pickle"
        execute(
            ["snakemake", batch, "--force", "--config", f"output={WORK}/results"], cwd=HERE.parent
        )
        cpu, megabytes = job_cost(WORK / f"results/work/logs/noise_batch-0-{count - 1}.log")
        rows.append([count, cpu, cpu / count, megabytes, batch.stat().st_size / 1e6])
    return table(["realisations in a job", "CPU s", "each", "peak MB", "MB stored"], rows)


def job_cost(log: Path) -> tuple[float, float]:
    """Return the CPU seconds and megabytes that a job of the workflow wrote to its log."""
    cpu, megabytes = re.findall(r"cost: (\S+) s CPU, (\d+) MB", log.read_text())[-1]
    return float(cpu), float(megabytes)
