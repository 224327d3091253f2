"""How the kernel is compiled, and how its machine code is saved and loaded."""

import functools
import hashlib
import inspect
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.serialize import dumps

from rcrisk_cli.simulators.dc.cache_folder import FOLDER, find_cache
from rcrisk_cli.simulators.sources import Source

Function = TypeVar("Function", bound=Callable[..., Any])

# Compiled code allocates nothing, so it runs without numba's reference counts. It uses no
# fast-math either: a cascade comes out the same, bit for bit, at any vector width.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _CheckedFiles:
    """numba's files for one function. What is damaged counts as absent, and is written anew.

    Machine code gets a checksum, since damage there would load well and then crash or miscompute.
    """

    def __init__(self, files: Any) -> None:
        self._files, self.flush = files, files.flush

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # unpickling garbage can raise anything
            checksum, payload = self._files.load(key)
            if checksum == hashlib.sha256(payload).digest():
                saved_key, code = pickle.loads(payload)
                return code if saved_key == key else None
        return None

    def save(self, key: Any, code: Any) -> None:
        payload = dumps((key, code))
        checked = hashlib.sha256(payload).digest(), payload
        try:
            self._files.save(key, checked)
        except Exception:  # the index is damaged
            with suppress(OSError):  # or the disk is full, and this run does without
                self.flush()
                self._files.save(key, checked)


@contextmanager
def _configured(**settings: Any) -> Iterator[None]:
    """Change numba's global settings for our own functions alone."""
    with global_compiler_lock:
        before = {name: getattr(numba.config, name) for name in settings}
        vars(numba.config).update(settings)
        try:
            yield
        finally:
            vars(numba.config).update(before)


def _cached(function: Callable[..., Any]) -> Any | None:
    """The function for numba to compile and keep, if there is a safe place to keep it."""
    file = Path(inspect.getfile(function))
    outsider = None if file.is_relative_to(FOLDER) else Source(function.__module__, file)
    if (folder := find_cache(outsider)) is None:
        return None
    with _configured(CACHE_DIR=str(folder)), suppress(RuntimeError):
        compiled = numba.njit(nogil=True, cache=True, **_OPTIONS)(function)
        # Where it cannot write, numba turns to a folder of its own, which no hash guards.
        if Path(compiled.stats.cache_path).is_relative_to(folder):
            compiled._cache._cache_file = _CheckedFiles(compiled._cache._cache_file)
            return compiled
    return None


def entry(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    compiled = _cached(function) or numba.njit(nogil=True, **_OPTIONS)(function)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if not compiled.overloads:
            # The loops are short, or on vectors already. Unrolling and vectorising them would
            # slow both them and the compile.
            with _configured(OPT=type(numba.config.OPT)(1), LOOP_VECTORIZE=False):
                compiled.compile(tuple(map(numba.typeof, arguments)))
        return compiled(*arguments)

    return cast(Function, call)


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls. Inlining spares it copying its tuples."""
    compiled = numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
    return cast(Function, compiled)


# Indexing with an unsigned number spares a hot loop the test for a negative index.
unsigned = cast(Callable[[int], int], numba.uint64)
signed = cast(Callable[[int], int], numba.int64)
