"""Compile kernels with numba, and keep their machine code."""

import fcntl
import functools
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np

# Fused multiply-adds, but no reordering: a sum comes out the same in any batch.
_jit = functools.partial(numba.njit, nogil=True, fastmath={"contract"}, error_model="numpy")

# For helpers of kernels. Keep them in the kernel's file: numba's cache watches no other.
helper: Any = _jit
inlined: Any = _jit(inline="always")


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile `function` on first use, and cache the machine code on disk.

    Two processes that save different signatures at once can cross numba's cache entries,
    so they take turns; the later one then loads what the earlier one compiled.
    """
    try:
        dispatcher = _jit(cache=True)(function)
    except RuntimeError:  # no writable cache folder
        return _jit(function)
    lock_path = Path(str(dispatcher.stats.cache_path)) / f"{function.__name__}.lock"

    loaded = set()

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        kinds = tuple(getattr(argument, "dtype", None) for argument in arguments)
        if kinds not in loaded:
            # Without locks or disk space the call below still compiles, in memory.
            with suppress(OSError), lock_path.open("w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                dispatcher.compile(tuple(map(dispatcher.typeof_pyval, arguments)))
            loaded.add(kinds)
        return dispatcher(*arguments)

    return call


def aligned(shape: tuple[int, ...], dtype: np.dtype | type) -> np.ndarray:
    """Return zeros that start on a cache line, so that no vector load straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    memory = np.zeros(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].view(dtype).reshape(shape)
