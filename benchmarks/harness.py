"""Run things on a given number of cores, and measure them."""

import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

HERE = Path(__file__).resolve().parent
WORK = HERE / "work"
RELEASE = "09913e7"  # version 1.0.0
TIME_LIMIT = 200  # seconds, for each call of a contender


@dataclass(frozen=True)
class Cost:
    cpu: float
    wall: float
    megabytes: float
    finished: bool


def execute(command: Sequence[Any], cores: int = 1, cwd: Path = WORK, **environment: str) -> Cost:
    """Run a command on `cores` cores; its output goes to a log in work/, named after `cwd`."""
    path = WORK / f"{cwd.name}.log"
    print(" ", *(getattr(word, "name", word) for word in command), file=sys.stderr)
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    environment = os.environ | {"OMP_NUM_THREADS": str(cores)} | environment
    with path.open("w") as log:
        started = time.perf_counter()
        # GNU time is a small parent; a child of this process would inherit its peak memory.
        pinned = ["taskset", "-c", ",".join(map(str, allowed)), "time", "-f", "%U %S %M"]
        words = [*pinned, *map(str, command)]
        status = subprocess.call(words, cwd=cwd, env=environment, stdout=log, stderr=log)
        wall = time.perf_counter() - started
    if status not in (0, 124):  # which is that of `timeout`
        sys.exit(f"That failed: see {path}")
    user, system, kilobytes = map(float, path.read_text().split()[-3:])
    return Cost(user + system, wall, kilobytes / 1024, status == 0)


def contend(
    name: str, data: Mapping[str, Any], threads: int = 1, repeats: int = 3, **environment: str
) -> dict[str, Any]:
    """Time a module of contenders/; see worker.py. One that runs out of time has no answer."""
    python = sys.executable if name.startswith(("sportpol", "ducc0")) else peers_python()
    source, target = WORK / "input.npz", WORK / "output.npz"
    np.savez(source, **data)
    command = [
        "timeout",
        TIME_LIMIT * (1 + repeats),
        python,
        HERE / "worker.py",
        name,
        source,
        target,
    ]
    cost = execute([*command, threads, repeats], threads, **environment)
    found = dict(np.load(target)) if cost.finished else {"cpu": cost.cpu, "wall": cost.wall}
    return {k: v if np.ndim(v) else float(v) for k, v in found.items()} | {
        "megabytes": cost.megabytes
    }


def clone(name: str, commit: str = "HEAD") -> Path:
    shutil.rmtree(folder := WORK / name, ignore_errors=True)
    execute(["git", "clone", HERE.parent, folder])
    execute(["git", "checkout", "--detach", commit], cwd=folder)
    return folder


def agreement(ours: np.ndarray, theirs: np.ndarray, scale: Any, limit: float, name: str) -> float:
    """Return the largest difference over `scale`, and stop if it is above `limit`."""
    difference = float(np.abs((ours - theirs) / scale).max())
    if not difference <= limit:
        sys.exit(f"{name} disagrees by {difference:.1e}, and {limit:.0e} is allowed")
    return difference


def processor() -> str:
    described = Path("/proc/cpuinfo").read_text()
    name, family, model = (
        re.search(rf"^{key}\s*: (.*)", described, re.M)
        for key in ("model name", "cpu family", "model")
    )
    vectors = "AVX-512" if "avx512f" in described else "AVX2" if "avx2" in described else "no AVX2"
    return (
        f"{name[1]} (family {family[1]}, model {model[1]}, {vectors})"
        if name and family and model
        else "unknown"
    )


@cache
def peers_python() -> Path:
    """Return the Python of the peers' environment, which is built on first use."""
    folder, pins = WORK / "peers", (HERE / "peers.txt").read_text()
    python, stamp = folder / "bin/python", folder / "complete"
    if not stamp.exists() or stamp.read_text() != pins:
        own = sys.executable if sys.version_info >= (3, 12) else shutil.which("python3.12")
        if not (base := os.environ.get("PEERS_PYTHON", own)):
            sys.exit("furax needs Python 3.12 or newer: name one in PEERS_PYTHON")
        execute([base, "-m", "venv", "--clear", folder])
        execute([python, "-m", "pip", "install", "--requirement", HERE / "peers.txt"], cores=2)
        stamp.write_text(pins)
    return python


def fft_unit() -> float:
    """Return the CPU seconds of one numpy FFT of 2^25 complex values: the best of five."""
    values, times = np.exp(1j * np.arange(2**25)), []
    for _ in range(5):
        started = time.process_time()
        np.fft.fft(values)
        times.append(time.process_time() - started)
    return min(times)
