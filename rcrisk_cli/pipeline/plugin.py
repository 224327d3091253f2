"""Simulators that a study names. Whatever one does wrong stops the run with one message."""

import copy
import importlib
import inspect
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rcrisk_cli.arrays import Flags, Floats, Ints, Sets
from rcrisk_cli.errors import InputError, RcriskError
from rcrisk_cli.grid.events import Events
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.readers.notes import listed
from rcrisk_cli.pipeline.keys import digest

BUILT_IN = "built-in"
_ROUND_OFF = 1e-6  # of the load


@dataclass(frozen=True, eq=False)
class PluginSetup:
    """What a plug-in's factory is given, once for each operating point."""

    network: Network  # with the load served and the dispatched outputs
    load_percent: float
    source: str  # the study's `case.source`, for data that a DC model leaves out
    options: Mapping[str, Any]  # the study's `simulator.options`


class Outages(NamedTuple):
    """One outage set, as rising indices from 0 into the network's arrays."""

    branches: tuple[int, ...]
    generators: tuple[int, ...]


def identify(plugin: str | None, folder: str, allowed: bool) -> str:
    """The simulator's name and version. With no declared version, its module's source stands in."""
    if plugin is None:
        return BUILT_IN
    if not allowed:
        raise InputError(
            f"The study names the plug-in {plugin}, which is code that would run on this computer."
            " If you trust it, add --allow-plugin."
        )
    factory = _load(plugin, folder)
    module = sys.modules[plugin.partition(":")[0]]
    version = getattr(factory, "version", None) or getattr(module, "__version__", None)
    if version is None:
        with _blaming(plugin, "declares no version, and its source cannot be read", InputError):
            version = f"source-{digest(Path(inspect.getfile(module)).read_bytes())[:12]}"
    return f"{plugin} {version}"


class PluginSimulator:
    """A plug-in behind the searches' protocol. Nothing is screened, and calls never overlap."""

    nominal_seconds = 0.01

    def __init__(
        self, identity: str, folder: str, setup: PluginSetup, events: Events, threshold_mw: float
    ) -> None:
        self._name = identity.partition(" ")[0]
        if (found := identify(self._name, folder, allowed=True)) != identity:
            raise RcriskError(f"The study runs with {identity}, but a worker has {found}.")
        with _blaming(self._name, "failed to start"):
            self._simulate = _load(self._name, folder)(copy.deepcopy(setup)).load_lost_mw
        self._events, self._threshold_mw = events, threshold_mw
        self._branches = len(setup.network.branches)
        self._most_mw = float(np.maximum(setup.network.buses.load_mw, 0.0).sum())
        self._lock = threading.Lock()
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
        with self._lock, _blaming(self._name, "failed"):
            answer = list(self._simulate(list(batch)))
        if len(answer) != len(batch):
            raise RcriskError(
                f"The plug-in {self._name} gave {len(answer)} results for {len(batch)} outage sets."
            )
        return np.array([self._check(*pair) for pair in zip(batch, answer, strict=True)])

    def _outages(self, row: Sequence[int]) -> Outages:
        out = sorted({component for component in row if component >= 0})
        generators = tuple(each - self._branches for each in out if each >= self._branches)
        return Outages(tuple(each for each in out if each < self._branches), generators)

    def _check(self, outages: Outages, lost_mw: Any) -> float:
        slack_mw = _ROUND_OFF * self._most_mw
        is_number = isinstance(lost_mw, int | float | np.integer | np.floating)
        is_number &= not isinstance(lost_mw, bool)
        if is_number and -slack_mw <= lost_mw <= self._most_mw + slack_mw:
            return min(max(float(lost_mw), 0.0), self._most_mw)
        labels = [str(i + 1) for i in outages.branches] + [f"g{i + 1}" for i in outages.generators]
        raise RcriskError(
            f"The plug-in {self._name} gave {lost_mw!r:.60} for the outages {listed(labels)}."
            f" The load lost must be a number from 0 to {self._most_mw:,.2f} MW."
        )


def _load(plugin: str, folder: str) -> Callable[[PluginSetup], Any]:
    """Installed modules come first, then the study file's folder, then the current one."""
    sys.path += [place for place in (folder, str(Path.cwd())) if place not in sys.path]
    module, _, names = plugin.partition(":")
    with _blaming(plugin, "cannot be loaded", InputError):
        factory: Any = importlib.import_module(module)
        for name in names.split("."):
            factory = getattr(factory, name)
    return factory  # type: ignore[no-any-return]


@contextmanager
def _blaming(plugin: str, verb: str, kind: type[RcriskError] = RcriskError) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        is_ours = frame.filename == __file__ or frame.filename.startswith("<")
        where = "" if is_ours else f" ({frame.filename}, line {frame.lineno})"
        raise kind(
            f"The plug-in {plugin} {verb}: {type(error).__name__}: {error}{where}"
        ) from error
