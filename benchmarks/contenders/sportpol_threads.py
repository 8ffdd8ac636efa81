"""The wall times of destriping, and of plain arithmetic, on one thread and on two."""

import time
from collections.abc import Callable

import numpy as np

from contenders import sportpol_destriper
from sportpol.kernels.threads import thread_each


def prepare(data: dict, threads: int) -> Callable[[], np.ndarray]:
    one, two = (sportpol_destriper.prepare(data, n) for n in (1, threads))
    if not np.array_equal(one(), two()):
        raise SystemExit("two threads gave another map")
    angles = [np.linspace(0, 9, 10**5)] * 200
    jobs = [one, two, *(lambda n=n: thread_each(np.sin, angles, n) for n in (1, threads))]

    def timed(job: Callable) -> float:
        started = time.perf_counter()
        job()
        return time.perf_counter() - started

    return lambda: np.array([[timed(job) for job in jobs] for _ in range(int(data["repeats"]))])
