"""Simulators that a study names. Whatever one does wrong stops the run with one message."""

import copy
import importlib
import sys
import threading
import traceback
from collections.abc import Iterator, Mapping, Sequence, Set
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.machinery import PathFinder
from numbers import Real
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from rcrisk_cli.arrays import Flags, Floats, Ints, Sets
from rcrisk_cli.errors import InputError, RcriskError
from rcrisk_cli.grid.events import Events
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import listed
from rcrisk_cli.keys import digest

BUILT_IN = "built-in"
_ROUND_OFF = 1e-6  # of the load
_MATPOWER_TABLES = ("bus", "gen", "branch")

_one_call = threading.Lock()  # for the process, since a plug-in may keep its state in globals
# Python keeps running a module as it was imported, whatever becomes of its file. So this holds, by
# module, its spec (which a reload replaces) and the hash that its source had at that time.
_imported: dict[str, tuple[object, str | None]] = {}


@dataclass(frozen=True, eq=False)
class PluginSetup:
    """What a plug-in's factory is given, once for each operating point. It is its own copy."""

    network: Network  # with the load served and the dispatched outputs
    load_percent: float
    source: str  # the study's `case.source`
    options: Mapping[str, Any]  # the study's `simulator.options`
    variable: str | None = None  # the study's `case.variable`
    case_sha256: str | None = None  # of the case, when the study was stored

    def matpower_tables(self) -> dict[str, Any]:
        """`baseMVA`, `bus`, `gen` and `branch` as the case file has them, for what DC leaves out.

        Their rows are those of `network`, but no setting of the study and no dispatch is applied.
        """
        from rcrisk_cli.formats.case import case_bytes, read_tables

        data = case_bytes(self.source)
        if self.case_sha256 not in (None, digest(data)):
            raise InputError(
                f"{self.source} has changed since the study was stored. Run the study's file again."
            )
        case = read_tables(data, self.source, self.variable)
        if not case.bus.is_matpower:
            raise InputError(
                f"{self.source} has no MATPOWER tables. Convert it to a MATPOWER .m or .mat file."
            )
        tables = {name: np.array(getattr(case, name).values) for name in _MATPOWER_TABLES}
        return {"baseMVA": case.base_mva, **tables}


class Outages(NamedTuple):
    """One outage set, as rising indices from 0 into the network's arrays."""

    branches: tuple[int, ...]
    generators: tuple[int, ...]


def identify(plugin: str | None, folder: str, allowed: bool) -> str:
    """The simulator's name and version. With no declared version, its source's hash stands in."""
    if plugin is None:
        return BUILT_IN
    if not allowed:
        raise InputError(
            f"The study names the plug-in {plugin}, which is code that would run on this computer."
            " If you trust it, add --allow-plugin."
        )
    module, factory = _load(plugin, folder)
    if _source_hash(module) != _imported_hash(module):
        raise InputError(
            f"The plug-in {plugin} has changed since this process imported it. Reload it, or"
            " restart Python."
        )
    return _identity(plugin, module, factory)


class PluginSimulator:
    """A plug-in behind the searches' protocol. Nothing is screened, and calls never overlap."""

    nominal_seconds, full_batch = 0.01, 1

    def __init__(
        self, identity: str, folder: str, setup: PluginSetup, events: Events, threshold_mw: float
    ) -> None:
        self._name = identity.partition(" ")[0]
        module, factory = _load(self._name, folder)
        if (found := _identity(self._name, module, factory)) != identity:
            raise RcriskError(
                f"The study runs with the plug-in {identity}, but a worker has {found}."
                " Give the workers the same plug-in, and restart them."
            )
        with _one_call, _blaming(self._name, "failed to start"):
            self._simulate = factory(copy.deepcopy(setup)).load_lost_mw
        self._events, self._threshold_mw = events, threshold_mw
        self._branches = len(setup.network.branches)
        self._most_mw = float(np.maximum(setup.network.buses.load_mw, 0.0).sum())
        self.span = len(events)

    def suspect_extensions(self, stems: Sets, first: Ints, end: Ints) -> Flags:
        return np.ones(int((end - first).sum()), np.bool_)

    def blacks_out(self, sets: Sets) -> Flags:
        return self.load_lost_mw(sets) >= self._threshold_mw

    def blackout_mw(self, sets: Sets) -> Floats:
        lost_mw = self.load_lost_mw(sets)
        return np.where(lost_mw >= self._threshold_mw, lost_mw, 0.0)

    def load_lost_mw(self, sets: Sets) -> Floats:
        return self.components_lost_mw(self._events.components(sets))

    def components_lost_mw(self, components: Sets) -> Floats:
        batch = [self._outages(row) for row in components.tolist()]
        if not batch:
            return np.zeros(0)
        with _one_call, _blaming(self._name, "failed"):
            answer = self._simulate(list(batch))
            losses = _first_items(answer, len(batch) + 1)
        if losses is None:
            raise RcriskError(
                f"The plug-in {self._name} gave {_shown(answer)}. It must give a list or an array,"
                " with a number for each outage set."
            )
        if len(losses) != len(batch):
            how_many = "too many" if len(losses) > len(batch) else len(losses)
            raise RcriskError(
                f"The plug-in {self._name} gave {how_many} results for {len(batch)} outage sets."
                " It must give one for each."
            )
        return np.array([self._check(*pair) for pair in zip(batch, losses, strict=True)])

    def _outages(self, row: Sequence[int]) -> Outages:
        out = sorted({component for component in row if component >= 0})
        generators = tuple(each - self._branches for each in out if each >= self._branches)
        return Outages(tuple(each for each in out if each < self._branches), generators)

    def _check(self, outages: Outages, lost_mw: Any) -> float:
        slack_mw = _ROUND_OFF * self._most_mw
        is_number = isinstance(lost_mw, Real) and not isinstance(lost_mw, bool)
        if is_number and -slack_mw <= lost_mw <= self._most_mw + slack_mw:
            return min(max(0.0, float(lost_mw)), self._most_mw)
        labels = [str(i + 1) for i in outages.branches] + [f"g{i + 1}" for i in outages.generators]
        raise RcriskError(
            f"The plug-in {self._name} gave {_shown(lost_mw)} for the outage of {listed(labels)}."
            f" The load lost must be a number from 0 to {self._most_mw:,.2f} MW."
        )


def _first_items(answer: Any, most: int) -> list[Any] | None:
    """None if it is not a run of values in order. It may be a generator, and never end."""
    if isinstance(answer, str | bytes | Mapping | Set) or not np.iterable(answer):
        return None
    return [item for _, item in zip(range(most), answer, strict=False)]


def _shown(value: Any) -> str:
    return f"{_one_line(repr(value.item() if isinstance(value, np.generic) else value)):.60}"


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _load(plugin: str, folder: str) -> tuple[ModuleType, Any]:
    """Installed modules come first, then the study file's folder, then the current one."""
    name, _, attributes = plugin.partition(":")
    with _blaming(plugin, "cannot be loaded", InputError):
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
    if found is None or _files_hash(Path(found)) != _files_hash(Path(beside.origin)):
        raise InputError(
            f"Python takes {name} from {found or 'its own modules'}, not from {beside.origin}."
            " Rename one of them."
        )


def _identity(plugin: str, module: ModuleType, factory: Any) -> str:
    version = getattr(factory, "version", None)
    if version is None:
        version = getattr(module, "__version__", None)
    if version is None and (source := _imported_hash(module)):
        version = f"source-{source[:12]}"
    if not isinstance(version, str | int | float):
        raise InputError(
            f"The plug-in {plugin} has {_shown(version)} for a version. Give the factory one as"
            ' text, such as version = "1".'
        )
    return f"{plugin} {_one_line(str(version))}"


def _imported_hash(module: ModuleType) -> str | None:
    name = module.__name__
    if name not in _imported or _imported[name][0] is not module.__spec__:
        _imported[name] = module.__spec__, _source_hash(module)
    return _imported[name][1]


def _source_hash(module: ModuleType) -> str | None:
    try:
        return _files_hash(Path(getattr(module, "__file__", None) or ""))
    except OSError:  # as for a notebook's code, or a module in a zip file
        return None


def _files_hash(file: Path) -> str:
    """Of a module's file, and of all the source of the package that it is in."""
    root = file
    while root != root.parent and (root.parent / "__init__.py").is_file():
        root = root.parent
    files = [file, *sorted(root.rglob("*.py"))] if root != file else [file]
    return digest(b"\0".join(each.read_bytes() for each in files))


@contextmanager
def _blaming(plugin: str, verb: str, kind: type[RcriskError] = RcriskError) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        raise
    except RcriskError as error:  # a message that is meant for the user as it stands
        kind = InputError if isinstance(error, InputError) else kind
        raise kind(f"The plug-in {plugin} {verb}: {_one_line(str(error))}") from error
    except BaseException as error:
        cause = _one_line(f"{type(error).__name__}: {error}").removesuffix(":")
        raise kind(f"The plug-in {plugin} {verb}: {cause:.500}{_where(error)}") from error


def _where(error: BaseException) -> str:
    """The plug-in's own last line, rather than one deep in a library that it calls."""
    passed_over = (__file__, importlib.__file__, contextmanager.__code__.co_filename, "<")
    stack = traceback.extract_tb(error.__traceback__)
    frames = [frame for frame in stack if not frame.filename.startswith(passed_over)]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    return f" ({own[-1].filename}, line {own[-1].lineno})" if own else ""
