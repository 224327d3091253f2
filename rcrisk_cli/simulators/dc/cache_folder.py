"""Where the compiled kernel is kept between runs. Finding that needs no numba."""

import functools
import hashlib
import os
import tempfile
from pathlib import Path

from rcrisk_cli.simulators.sources import Source, reachable

_PROJECT = __name__.partition(".")[0]
FOLDER = Path(__file__).parent


def _sources_hash(outsider: Source | None) -> str:
    """Of this folder's modules, an entry's module outside it, and all of ours that they import."""
    roots = [outsider] if outsider else []
    for file in FOLDER.rglob("*.py"):
        name = ".".join((__package__, *file.relative_to(FOLDER).with_suffix("").parts))
        roots.append(Source(name.removesuffix(".__init__"), file))
    sources = reachable(roots, lambda source: source.name.partition(".")[0] == _PROJECT)
    listing = b"\0".join(source.name.encode() + b"\0" + source.content for source in sources)
    return hashlib.sha256(listing).hexdigest()


@functools.cache
def find_cache(outsider: Source | None) -> Path | None:
    """A writable folder named for every source that compiled code can read.

    numba's own check looks only at the file of the outermost function, and would run stale code
    after a change to a function that it calls or a constant that it reads.
    """
    name = f"kernel-{_sources_hash(outsider)[:16]}"
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    homes = [os.environ.get("NUMBA_CACHE_DIR"), FOLDER / "__pycache__", Path(user_cache, "rcrisk")]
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
    folder = find_cache(None)
    return folder is not None and any(folder.glob("*/*.nbi"))
