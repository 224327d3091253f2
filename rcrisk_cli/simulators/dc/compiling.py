"""How the kernel is compiled, and where the machine code is kept between runs."""

import functools
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock

Function = TypeVar("Function", bound=Callable[..., Any])

# Compiled code allocates nothing, so it runs without numba's reference counts. It uses no
# fast-math either: a cascade comes out the same, bit for bit, at any vector width.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def _find_cache() -> Path | None:
    """A writable folder named for all the kernel's sources.

    numba's own check looks only at the file of the outermost function, and would run stale code
    after a change to one that it calls.
    """
    package = Path(__file__).parent
    constants = [package.parents[1] / "arrays.py", package.parents[1] / "grid" / "network.py"]
    sources = b"".join(path.read_bytes() for path in sorted(package.rglob("*.py")) + constants)
    name = f"kernel-{hashlib.sha256(sources).hexdigest()[:16]}"
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    homes = [os.environ.get("NUMBA_CACHE_DIR"), package / "__pycache__", Path(user_cache, "rcrisk")]
    for home in filter(None, homes):
        folder = Path(home, name)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


_CACHE = _find_cache()


def is_cached() -> bool:
    """Whether an earlier run has left the compiled kernel."""
    return _CACHE is not None and any(_CACHE.glob("*/*.nbi"))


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


def entry(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    with _configured(CACHE_DIR=str(_CACHE)):
        compiled = numba.njit(nogil=True, cache=_CACHE is not None, **_OPTIONS)(function)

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
