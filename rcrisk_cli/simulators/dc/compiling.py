"""How the kernel is compiled, and where the machine code is kept between runs."""

import functools
import hashlib
import inspect
import os
import pickle
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.serialize import dumps

from rcrisk_cli.simulators.sources import Source, reachable

Function = TypeVar("Function", bound=Callable[..., Any])

# Compiled code allocates nothing, so it runs without numba's reference counts. It uses no
# fast-math either: a cascade comes out the same, bit for bit, at any vector width.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


_PROJECT = __name__.partition(".")[0]
_FOLDER = Path(__file__).parent


def _sources_hash(outsider: Source | None) -> str:
    """Of this folder's modules, an entry's module outside it, and all of ours that they import."""
    roots = [outsider] if outsider else []
    for file in _FOLDER.rglob("*.py"):
        name = ".".join((__package__, *file.relative_to(_FOLDER).with_suffix("").parts))
        roots.append(Source(name.removesuffix(".__init__"), file))
    sources = reachable(roots, lambda source: source.name.partition(".")[0] == _PROJECT)
    listing = b"\0".join(source.name.encode() + b"\0" + source.content for source in sources)
    return hashlib.sha256(listing).hexdigest()


@functools.cache
def _find_cache(outsider: Source | None) -> Path | None:
    """A writable folder named for every source that compiled code can read.

    numba's own check looks only at the file of the outermost function, and would run stale code
    after a change to a function that it calls or a constant that it reads.
    """
    name = f"kernel-{_sources_hash(outsider)[:16]}"
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    homes = [os.environ.get("NUMBA_CACHE_DIR"), _FOLDER / "__pycache__", Path(user_cache, "rcrisk")]
    for home in filter(None, homes):
        folder = Path(home, name)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def is_cached() -> bool:
    """Whether an earlier run has left the compiled kernel."""
    folder = _find_cache(None)
    return folder is not None and any(folder.glob("*/*.nbi"))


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
    outsider = None if file.is_relative_to(_FOLDER) else Source(function.__module__, file)
    if (folder := _find_cache(outsider)) is None:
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
        if not compiled.signatures:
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
