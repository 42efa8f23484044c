"""Compiled kernels in the user's cache folder, one file for each kernel and set of argument types.

numba's own cache notices changes only in a kernel's own file, and keeps an index that two processes can overwrite.
Here a file's name is a digest of all that went into it. So no file is ever stale, and none needs a lock.
"""

import functools
import hashlib
import os
import pickle
import sys
import time
import uuid
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import config, serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from platformdirs import user_cache_path

from mlneigs.base.fingerprints import fingerprint

_UNUSED_SECONDS = 30 * 24 * 3600
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_unwritable: set[Path] = set()


def kernel_folder() -> Path:
    """Return where the kernels are kept. `NUMBA_CACHE_DIR` replaces the user's cache folder."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return (Path(chosen, "mlneigs") if chosen else user_cache_path("mlneigs", appauthor=False)) / "kernels"


class KernelCache(NullCache):  # type: ignore[misc]
    """What a numba dispatcher asks before it compiles, and tells afterwards. It costs nothing until then."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        path = self._path(sig, target_context.codegen())
        try:
            content = path.read_bytes()
        except OSError:
            return None
        checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if hashlib.sha256(payload).digest() != checksum:
            return None
        try:
            fields = pickle.loads(payload)
        except (ImportError, AttributeError):  # It names a class that has since moved.
            return None
        with suppress(OSError):
            os.utime(path)
        rtsys.initialize(target_context)  # Not `refresh`, which also imports all that only compiling needs.
        return CompileResult._rebuild(target_context, *fields)

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # It holds addresses of this process.
            return
        path, payload = self._path(sig, cres.codegen), serialize.dumps(cres._reduce())
        draft = path.with_suffix(f".{uuid.uuid4().hex}")
        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            _prune(path.parent)
            draft.write_bytes(hashlib.sha256(payload).digest() + payload)
            draft.replace(path)
        except OSError as error:
            with suppress(OSError):
                draft.unlink()
            _warn_once(path.parent, error)

    def _path(self, sig: Any, codegen: Any) -> Path:
        tools = sys.version, numba.__version__, llvmlite.__version__, np.__version__, codegen.magic_tuple()
        switches = config.BOUNDSCHECK, config.OPT, config.DEBUGINFO_DEFAULT
        digest = fingerprint(self._dispatcher, sigutils.normalize_signature(sig), tools, switches)
        return kernel_folder() / f"{self._dispatcher.__name__.strip('<>_')}-{digest[:32]}.kernel"


@functools.cache
def _prune(folder: Path) -> None:
    """Delete what has long been unused. It runs once in a process, and only in one that adds a kernel."""
    for path in folder.iterdir():
        with suppress(OSError):
            if path.stat().st_mtime < time.time() - _UNUSED_SECONDS:
                path.unlink()


def _warn_once(folder: Path, error: OSError) -> None:
    if folder not in _unwritable:
        _unwritable.add(folder)
        warnings.warn(
            f"The compiled solver cannot be kept in {folder} ({error.strerror}), so every start compiles it again. "
            "Set NUMBA_CACHE_DIR to a folder that you can write.",
            stacklevel=1,
        )
