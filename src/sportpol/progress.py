"""Progress bars, on standard error and for long work only."""

import sys
from collections.abc import Iterable
from typing import Any

from tqdm import tqdm


def tracked(items: Iterable | None, title: str, total: float | None = None, **options: Any) -> tqdm:
    """Wrap an iterable in a bar that appears after two seconds, and updates a log file seldom."""
    interval = 0.2 if sys.stderr.isatty() else 10
    return tqdm(items, title, total, delay=2, mininterval=interval, **options)
