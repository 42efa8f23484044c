"""Giving back the memory of solves that have ended. A city's games are large, and lie in cycles of references."""

import ctypes
import gc
import platform
import threading

_AFTER_S = 0.3
"""By then the answer has gone out."""
_due = threading.Lock()


def release_soon() -> None:
    if _due.acquire(blocking=False):
        timer = threading.Timer(_AFTER_S, _release)
        timer.daemon = True
        timer.start()


def _release() -> None:
    _due.release()
    gc.collect()
    if platform.libc_ver()[0] == "glibc":  # It keeps what each thread has freed for that thread alone.
        ctypes.CDLL(None).malloc_trim(0)
