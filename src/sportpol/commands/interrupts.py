"""Stop cleanly on Ctrl-C, SIGTERM or SIGHUP, even if a library swallows the exception."""

import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]
_received = threading.Event()


def stop_if_interrupted() -> None:
    if _received.is_set():
        raise KeyboardInterrupt


def watched(items: Iterable[Any]) -> Iterator[Any]:
    for item in items:
        stop_if_interrupted()
        yield item


@contextmanager
def interruptible() -> Iterator[None]:
    """Turn those signals into `KeyboardInterrupt`, unless they are ignored, as under nohup."""

    def interrupt(*_: Any) -> None:
        _received.set()
        raise KeyboardInterrupt

    def unraisable(report: Any) -> None:
        if report.exc_type is not KeyboardInterrupt:
            hook(report)

    _received.clear()
    handled = _SIGNALS if threading.current_thread() is threading.main_thread() else []
    previous = {
        s: signal.signal(s, interrupt) for s in handled if signal.getsignal(s) != signal.SIG_IGN
    }
    hook, sys.unraisablehook = sys.unraisablehook, unraisable
    try:
        yield
    except Exception:  # which a library may have made of the interrupt
        stop_if_interrupted()
        raise
    finally:
        sys.unraisablehook = hook
        for number, handler in previous.items():
            signal.signal(number, handler)
