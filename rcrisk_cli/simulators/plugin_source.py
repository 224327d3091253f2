"""The hash of a plug-in's source: its own package, and the user's modules that it imports.

Python keeps running a module as it was imported, whatever becomes of its file. So hashes are kept
from when a module was first seen until it is reloaded, which replaces its spec.
"""

import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import ModuleType

from rcrisk_cli.keys import digest
from rcrisk_cli.simulators.sources import Source, reachable

_RCRISK = __name__.partition(".")[0]
_INSTALL_FOLDERS = {"site-packages", "dist-packages"}


@dataclass
class _Snapshot:
    """A plug-in's source at one time."""

    module: ModuleType
    spec: object
    own_hash: str | None

    @cached_property
    def import_hashes(self) -> dict[str, str]:
        """By module's name, so that nothing depends on where the files are."""
        if self.own_hash is None:
            return {}
        root = Source(self.module.__name__, Path(self.module.__file__ or ""))
        own = set(_package_files(root.file))
        sources = reachable([root], lambda source: source.file in own or _is_users(source))
        return {each.name: digest(each.content) for each in sources if each.file not in own}


_plugins: dict[str, _Snapshot] = {}
_imports: dict[str, tuple[object, str]] = {}  # the spec, if it was imported by then, and the hash


def source_hash(module: ModuleType) -> str | None:
    """As this process imported it. It is None if there is no file to read."""
    first = _as_imported(module)
    if not first.import_hashes:
        return first.own_hash
    return digest(repr((first.own_hash, first.import_hashes)).encode())


def changed_modules(module: ModuleType, with_imports: bool) -> list[str]:
    """Those that must be reloaded for this process to run what is in the files, plug-in last."""
    first, now = _as_imported(module), _snapshot(module)
    stale, has_changed = [], now.own_hash != first.own_hash
    if with_imports:
        stale = [name for name, found in now.import_hashes.items() if _is_stale(name, found)]
        first.import_hashes.update({name: _imports[name][1] for name in stale})  # what it runs
        has_changed |= not first.import_hashes.items() <= now.import_hashes.items()
    return [*stale, module.__name__] if stale or has_changed else []


def package_hash(file: Path) -> str:
    """Of a module's file, and of all the source of the package that it is in."""
    return digest(b"\0".join(each.read_bytes() for each in _package_files(file)))


def _package_files(file: Path) -> list[Path]:
    root = file
    while root != root.parent and (root.parent / "__init__.py").is_file():
        root = root.parent
    return [file, *sorted(root.rglob("*.py"))] if root != file else [file]


def _snapshot(module: ModuleType) -> _Snapshot:
    try:
        own_hash = package_hash(Path(getattr(module, "__file__", None) or ""))
    except OSError:  # as for a notebook's code, or a module in a zip file
        own_hash = None
    return _Snapshot(module, module.__spec__, own_hash)


def _as_imported(module: ModuleType) -> _Snapshot:
    name = module.__name__
    if name not in _plugins or _plugins[name].spec is not module.__spec__:
        _plugins[name] = _snapshot(module)
    return _plugins[name]


def _is_stale(name: str, hash_now: str) -> bool:
    """One that a function has imported since we last looked is taken to be as it was then."""
    spec = getattr(sys.modules.get(name), "__spec__", None)
    spec_then, hash_then = _imports.get(name, (None, hash_now))
    if spec is None or (spec_then is not None and spec_then is not spec):
        hash_then = hash_now
    _imports[name] = spec, hash_then
    return hash_then != hash_now


def _is_users(source: Source) -> bool:
    """Whether it is outside rcrisk, the standard library and the installed distributions."""
    top = source.name.partition(".")[0]
    is_standard = top in sys.stdlib_module_names and source.file.is_relative_to(sys.base_prefix)
    return not (top == _RCRISK or is_standard or _is_installed(source))


def _is_installed(source: Source) -> bool:
    """An editable install is not: its files stay where their author edits them."""
    if _INSTALL_FOLDERS.intersection(source.file.parts):
        return True
    # Elsewhere, as after `pip install --target`, a distribution's record lists the file.
    depth = len(source.package.split(".")) if source.package else 0
    home = Path(*source.file.parts[: -depth - 1])
    line = f"\n{source.file.relative_to(home).as_posix()},".encode()
    return any(line in b"\n" + record.read_bytes() for record in home.glob("*.dist-info/RECORD"))
