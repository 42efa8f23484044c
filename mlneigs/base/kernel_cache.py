"""Compiled kernels in the user's cache folder, one file for each kernel and set of argument types.

numba's own cache notices changes only in a kernel's own file, and keeps an index that two processes can overwrite.
Here a file's name is a digest of all that went into it. So no file is ever stale, and none needs a lock.

All this rests on numba's private API, which is therefore imported on use. Where that fails, kernels compile in memory.
"""

import functools
import hashlib
import inspect
import os
import pickle
import sys
import time
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from platformdirs import user_cache_path

_UNUSED_SECONDS = 30 * 24 * 3600
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_warned: set[str] = set()
_HOOKS = {"load_overload": 2, "save_overload": 2}
"""What a dispatcher calls on its cache, each with its number of arguments."""


def kernel_folder() -> Path:
    """Return where the kernels are kept. `NUMBA_CACHE_DIR` replaces the user's cache folder."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return (Path(chosen, "mlneigs") if chosen else user_cache_path("mlneigs", appauthor=False)) / "kernels"


def keep_on_disk(dispatcher: Any) -> None:
    """Give a numba dispatcher the cache, if it still asks its own in the way that this one answers."""
    if inspect.isfunction(dispatcher):  # NUMBA_DISABLE_JIT leaves it as it is.
        return
    with _or_in_memory():
        for hook, arguments in _HOOKS.items():
            if len(inspect.signature(getattr(dispatcher._cache, hook)).parameters) != arguments:
                raise TypeError(f"{hook} takes other arguments")
        dispatcher._cache = KernelCache(dispatcher)


class KernelCache:
    """What a numba dispatcher asks before it compiles, and tells afterwards. It costs nothing until then."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher, self._null_cache = dispatcher, dispatcher._cache

    def __getattr__(self, name: str) -> Any:
        """Leave all else to numba's own cache, which keeps nothing."""
        return getattr(self._null_cache, name)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with _or_in_memory():
            return self._load(sig, target_context)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        with _or_in_memory():
            self._save(sig, cres)

    def _load(self, sig: Any, target_context: Any) -> Any:
        from numba.core.compiler import CompileResult
        from numba.core.runtime import rtsys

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

    def _save(self, sig: Any, cres: Any) -> None:
        from numba.core import serialize

        if cres.library.has_dynamic_globals:  # It holds addresses of this process.
            return
        path, payload = self._path(sig, cres.codegen), serialize.dumps(cres._reduce())
        draft = path.with_suffix(f".{uuid.uuid4().hex}")
        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            _prune(path.parent)
            draft.write_bytes(hashlib.sha256(payload).digest() + payload)
            draft.replace(path)
        except OSError:
            with suppress(OSError):
                draft.unlink()
            raise

    def _path(self, sig: Any, codegen: Any) -> Path:
        from numba.core import config, sigutils

        from mlneigs.base.fingerprints import fingerprint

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


@contextmanager
def _or_in_memory() -> Iterator[None]:
    """Turn a failure of the cache into a warning, once for each kind. The kernel is then compiled as without it."""
    try:
        yield
    except OSError as error:
        _warn_once(f"in {kernel_folder()}", error.strerror, "Set NUMBA_CACHE_DIR to a folder that you can write.")
    except Exception as error:  # A private API can change in any way.
        way_out = "Install mlneigs again, which brings a version of numba that it knows."
        _warn_once(f"with numba {numba.__version__}", f"{type(error).__name__}: {error}", way_out)


def _warn_once(where: str, cause: str | None, way_out: str) -> None:
    if where not in _warned:
        _warned.add(where)
        warnings.warn(
            f"The compiled solver cannot be kept {where} ({cause}), so every start compiles it again. {way_out}",
            stacklevel=1,
        )
