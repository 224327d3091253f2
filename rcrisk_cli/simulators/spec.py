"""Specs: what a kind of simulator can do, what its results depend on, and how to build one.

A spec is small and can be pickled, so any worker can build its simulator. A new kind of simulator
is a new subclass.
"""

import threading
from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

from rcrisk_cli.dispatch.point import OperatingPoint
from rcrisk_cli.grid.events import Events
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.packing import pack_events, pack_network
from rcrisk_cli.keys import content_key, key_of, keyed_settings
from rcrisk_cli.simulators.dc.cache_folder import is_cached
from rcrisk_cli.simulators.dc.settings import Settings
from rcrisk_cli.simulators.idle_lines import without_idle_lines
from rcrisk_cli.simulators.protocol import Simulator

DC_IDENTITY = "built-in"
_ALWAYS_KEYED = ("trip_seconds", "horizon_seconds", "ramp_minutes", "ramp_percent")


@dataclass(frozen=True, eq=False, kw_only=True)
class SimulatorSpec(ABC):
    has_timelines: ClassVar[bool]  # whether it tells which branches trip, and when
    has_screen: ClassVar[bool]  # whether it clears most harmless sets without simulating them
    is_threaded: ClassVar[bool]  # whether threads can run it side by side
    is_own_code: ClassVar[bool]  # whether a query may run it, with no word from the user

    identity: str  # its name and version
    events: Events
    uprate: dict[int, float] = field(default_factory=dict)  # applied after the dispatch

    def at(self, point: OperatingPoint) -> "PointSpec":
        return PointSpec(self, replace(point, network=point.network.uprated(self.uprate)))

    @abstractmethod
    def depends_on(self, load_percent: float) -> Any:
        """All that decides a cascade, besides the identity, the events and the point's network."""

    @abstractmethod
    def build(self, point: OperatingPoint, threshold_mw: float, threads: int) -> Simulator: ...

    @abstractmethod
    def limits(self) -> str:
        """What a reader of its results should know of the model."""

    @property
    def has_operator(self) -> bool:
        return False

    def startup_note(self) -> str | None:
        """The reason, if the first simulation will be slow to start."""
        return None

    def likeness(self) -> Settings:
        """The DC model's settings that come nearest to it. They may steer a search, and no more."""
        return Settings()


@dataclass(frozen=True, eq=False, kw_only=True)
class DcSpec(SimulatorSpec):
    has_timelines = has_screen = is_threaded = is_own_code = True

    identity: str = DC_IDENTITY
    settings: Settings = field(default_factory=Settings)

    def depends_on(self, load_percent: float) -> Any:
        return keyed_settings(asdict(self.settings), asdict(type(self.settings)()), _ALWAYS_KEYED)

    def build(self, point: OperatingPoint, threshold_mw: float, threads: int) -> Simulator:
        from rcrisk_cli.simulators.dc.simulator import DcSimulator

        return DcSimulator(point.network, self.settings, self.events, threshold_mw, threads=threads)

    def limits(self) -> str:
        if (operator := self.settings.operator) is None:
            return (
                "Cascades are simulated with DC power flow and overload relays only. Voltage"
                " collapse and dynamics are not modelled, and this study has no operator."
            )
        return (
            "Cascades are simulated with DC power flow and overload relays. Voltage collapse and"
            f" dynamics are not modelled. The operator acts at {operator.response_seconds:,g} s,"
            " sees the whole grid and takes the best action at once, which a real one may not."
        )

    def likeness(self) -> Settings:
        return self.settings

    @property
    def has_operator(self) -> bool:
        return self.settings.operator is not None

    def startup_note(self) -> str | None:
        return None if is_cached() else "The first run compiles the simulator: about half a minute."


@dataclass(frozen=True, eq=False, kw_only=True)
class PluginSpec(SimulatorSpec):
    has_timelines = has_screen = is_threaded = is_own_code = False

    folder: str  # of the study file
    options: dict[str, Any]
    source: str  # the case, which a plug-in may read for itself
    variable: str | None
    case_sha256: str

    def depends_on(self, load_percent: float) -> Any:
        return [self.options, load_percent, self.case_sha256]

    def build(self, point: OperatingPoint, threshold_mw: float, threads: int) -> Simulator:
        from rcrisk_cli.simulators.plugin import PluginSetup, PluginSimulator

        case = self.source, self.options, self.variable, self.case_sha256
        setup = PluginSetup(point.network, point.load_percent, *case)
        return PluginSimulator(self.identity, self.folder, setup, self.events, threshold_mw)

    def limits(self) -> str:
        return f"Cascades come from the plug-in {self.identity}."


@dataclass(frozen=True, eq=False)
class PointSpec:
    """A spec at one operating point."""

    spec: SimulatorSpec
    point: OperatingPoint

    @cached_property
    def key(self) -> str:
        """Of all that decides a cascade, which the blackout threshold and idle DC lines do not."""
        network, events = without_idle_lines(self.point.network, self.spec.events)
        return self.build_key if network is self.point.network else self._key(network, events)

    @cached_property
    def build_key(self) -> str:
        """Of the simulator, which can be asked about any component, and so needs all their rows."""
        return self._key(self.point.network, self.spec.events)

    def _key(self, network: Network, events: Events) -> str:
        grid = content_key(pack_network(network) | pack_events(events))
        return key_of(grid, self.spec.identity, self.spec.depends_on(self.point.load_percent))

    def build(self, threshold_mw: float, threads: int = 1) -> Simulator:
        return self.spec.build(self.point, threshold_mw, threads)


class SimulatorCache:
    """Keeps the last simulator built, for all the threads of a process."""

    def __init__(self, threads: int = 1) -> None:
        self._threads = threads
        self._lock = threading.Lock()
        self._built: dict[tuple[str, float], Simulator] = {}

    def simulator(self, spec: PointSpec, threshold_mw: float) -> Simulator:
        with self._lock:
            if (spec.build_key, threshold_mw) not in self._built:
                self._built.clear()
                self._built[spec.build_key, threshold_mw] = spec.build(threshold_mw, self._threads)
            return self._built[spec.build_key, threshold_mw]

    def clear(self) -> None:
        with self._lock:
            self._built.clear()
