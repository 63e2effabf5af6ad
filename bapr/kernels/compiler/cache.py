"""Compiled kernels on disk, in numba's folders and files but under keys of our own.

All that is used of numba here is private to it. Where that has changed, kernels go uncached.
"""

import functools
import hashlib
import logging
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba

from bapr._base import sources
from bapr.errors import warn

_log = logging.getLogger("bapr.compile")
_has_warned = False
_has_warned_of_change = False


@functools.cache
def _fingerprint() -> str:
    """Of all that decides the machine code.

    numba watches a function's own file only, but a kernel also holds its helpers' code. And it
    numbers the files of all processors in one index, so that two which compile at once can each
    end up with the other's.
    """
    from numba.core.registry import cpu_target

    processor = cpu_target.target_context.codegen().magic_tuple()
    versions = numba.__version__, llvmlite.__version__, sys.implementation.cache_tag
    settings = numba.config.BOUNDSCHECK, repr(numba.config.OPT), getattr(sys, "abiflags", "")
    digest = hashlib.sha256(repr((processor, versions, settings)).encode())
    digest.update(sources.digest())
    return digest.hexdigest()[:16]


@contextmanager
def _or_uncached() -> Iterator[None]:
    global _has_warned
    try:
        yield
    except Exception as error:
        if not _has_warned:
            _has_warned = True
            warn(
                f"bapr cannot use the cache of numba {numba.__version__} ({error!r}), so every run "
                "compiles anew; upgrade bapr, or install an earlier numba"
            )


def _is_current() -> bool:
    """Whether the code in memory is that of the files, and so of the fingerprint."""
    global _has_warned_of_change
    with suppress(OSError):
        _fingerprint()  # first, so that the check covers the time at which it read them
        if sources.are_as_imported():
            return True
    if not _has_warned_of_change:
        _has_warned_of_change = True
        warn(
            "bapr's files have changed since it was imported, so this process may mix two "
            "releases, and does not use the cache of kernels: restart Python"
        )
    return False


class _Entry:
    """One kernel's files in one folder."""

    def __init__(self, function: Callable[..., Any], folder: str) -> None:
        from numba.core.caching import IndexDataCacheFile

        name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}-{_fingerprint()}"
        self._index = Path(folder, f"{name}.nbi")
        # The stamp is no file's time, which copying an image or an environment may change.
        self._file = IndexDataCacheFile(folder, name, _fingerprint())

    def read(self) -> bytes | None:
        """None where it is missing or damaged. Damaged machine code could do anything."""
        with suppress(Exception):
            digest, content = self._file.load("kernel")
            if hashlib.sha256(content).digest() == digest:
                return content
        return None

    def write(self, content: bytes) -> None:
        self._index.unlink(missing_ok=True)  # numba reads it before it saves, and fails if damaged
        self._file.save("kernel", (hashlib.sha256(content).digest(), content))
        self._file.load("kernel")  # fails here, not silently in `read`, if numba has changed


def writable_folder(function: Callable[..., Any]) -> str | None:
    """NUMBA_CACHE_DIR, the package's own folder or the user's cache: the first that can be."""
    with _or_uncached():
        from numba.core.caching import FunctionCache

        with suppress(RuntimeError):  # none can
            return FunctionCache(function).cache_path
    return None


def _first_folder(function: Callable[..., Any]) -> str:
    """It may hold what `bapr compile` left, even though this user cannot write to it."""
    from numba.core.caching import _CacheLocator

    source = function.__code__.co_filename
    if chosen := numba.config.CACHE_DIR:
        return os.path.join(chosen, _CacheLocator.get_suitable_cache_subpath(source))
    return os.path.join(os.path.dirname(source), "__pycache__")


def _read(function: Callable[..., Any]) -> bytes | None:
    if not _is_current():
        return None
    if (content := _Entry(function, _first_folder(function)).read()) is not None:
        return content
    folder = writable_folder(function)
    return None if folder is None else _Entry(function, folder).read()


def holds(function: Callable[..., Any]) -> bool:
    with _or_uncached():
        return _read(function) is not None
    return False


def restore(dispatcher: Any) -> bool:
    """Give a new dispatcher its code from the cache, if that is there.

    numba would first import all that it needs to compile, which takes longer than most runs.
    """
    with _or_uncached():
        if (content := _read(dispatcher.py_func)) is not None:
            from numba.core.compiler import CompileResult
            from numba.core.compiler_lock import global_compiler_lock
            from numba.core.runtime import rtsys

            with global_compiler_lock:
                rtsys.initialize(dispatcher.targetctx)
                compiled = CompileResult._rebuild(dispatcher.targetctx, *pickle.loads(content))
                dispatcher.add_overload(compiled)
            return True
    return False


def store(dispatcher: Any) -> None:
    function = dispatcher.py_func
    if (folder := writable_folder(function)) is None:
        return
    with _or_uncached():
        from numba.core.compiler_lock import global_compiler_lock
        from numba.core.serialize import dumps

        if not _is_current():
            return
        [compiled] = dispatcher.overloads.values()
        if compiled.library.has_dynamic_globals:
            raise ValueError(f"{function.__name__} holds addresses of this process")
        with global_compiler_lock:
            *parts, environments = compiled._reduce()
        # The others hold nothing, but to load one imports the module of numba's that it came from.
        content = dumps((*parts, tuple(each for each in environments if each.consts)))
        try:
            _Entry(function, folder).write(content)
        except OSError as error:  # a full disk does not cost the result
            _log.debug("could not cache %s: %s", function.__name__, error)
