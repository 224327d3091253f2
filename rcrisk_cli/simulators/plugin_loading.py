"""Importing a plug-in, and the identity under which its work is stored."""

import importlib
import sys
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from rcrisk_cli.errors import InputError, RcriskError
from rcrisk_cli.simulators.plugin_faults import blaming, one_line, shown
from rcrisk_cli.simulators.plugin_source import changed_modules, package_hash, source_hash
from rcrisk_cli.simulators.spec import DC_IDENTITY


def identify(plugin: str | None, folder: str, allowed: bool) -> str:
    """The simulator's name and version. With no declared version, its source's hash stands in."""
    if plugin is None:
        return DC_IDENTITY
    if not allowed:
        raise InputError(
            f"The study names the plug-in {plugin}, which is code that would run on this computer."
            " If you trust it, add --allow-plugin."
        )
    module, factory = _load(plugin, folder)
    if changed := changed_modules(module, with_imports=_declared_version(module, factory) is None):
        raise InputError(
            f"The plug-in {plugin} has changed since this process imported it. Reload"
            f" {', then '.join(changed)}, or restart Python."
        )
    return _identity(plugin, module, factory)


def load_factory(identity: str, folder: str) -> Any:
    """On a worker, which must have the very plug-in that was identified."""
    plugin = identity.partition(" ")[0]
    module, factory = _load(plugin, folder)
    if (found := _identity(plugin, module, factory)) != identity:
        raise RcriskError(
            f"The study runs with the plug-in {identity}, but a worker has {found}."
            " Give the workers the same plug-in, and restart them."
        )
    return factory


def _load(plugin: str, folder: str) -> tuple[ModuleType, Any]:
    """Installed modules come first, then the study file's folder, then the current one."""
    name, _, attributes = plugin.partition(":")
    with blaming(plugin, "cannot be loaded", InputError):
        sys.path += [place for place in (folder, str(Path.cwd())) if place not in sys.path]
        importlib.invalidate_caches()
        _refuse_namesake(name.partition(".")[0], folder)
        factory = module = importlib.import_module(name)
        for attribute in attributes.split("."):
            factory = getattr(factory, attribute)
        if not callable(factory):
            raise InputError(f"{attributes} is not a class or a function.")
    return module, factory


def _refuse_namesake(name: str, folder: str) -> None:
    """A file beside the study must not be passed over for another of the same name."""
    beside = PathFinder.find_spec(name, [folder])
    if beside is None or beside.origin is None:
        return
    found = getattr(importlib.import_module(name), "__file__", None)
    if found is None or package_hash(Path(found)) != package_hash(Path(beside.origin)):
        raise InputError(
            f"Python takes {name} from {found or 'its own modules'}, not from {beside.origin}."
            " Rename one of them."
        )


def _declared_version(module: ModuleType, factory: Any) -> Any:
    version = getattr(factory, "version", None)
    return getattr(module, "__version__", None) if version is None else version


def _identity(plugin: str, module: ModuleType, factory: Any) -> str:
    version = _declared_version(module, factory)
    if version is None and (source := source_hash(module)):
        version = f"source-{source[:12]}"
    if not isinstance(version, str | int | float):
        raise InputError(
            f"The plug-in {plugin} has {shown(version)} for a version. Give the factory one as"
            ' text, such as version = "1".'
        )
    return f"{plugin} {one_line(str(version))}"
