"""The recipe for a level's simulator, which any worker can follow."""

import threading
from dataclasses import asdict, dataclass
from typing import Protocol

from rcrisk_cli.arrays import Floats, Sets
from rcrisk_cli.dispatch.point import OperatingPoint
from rcrisk_cli.grid.events import Events
from rcrisk_cli.grid.network import Network
from rcrisk_cli.keys import key_of
from rcrisk_cli.search.enumeration import ScreeningSimulator
from rcrisk_cli.simulators.dc.settings import Settings
from rcrisk_cli.simulators.plugin import BUILT_IN, PluginSetup, PluginSimulator
from rcrisk_cli.store.packing import content_key, pack_events, pack_network
from rcrisk_cli.store.stored import StoredStudy


class FullSimulator(ScreeningSimulator, Protocol):
    full_batch: int  # the fewest sets at a time that keep it busy

    def components_lost_mw(self, components: Sets) -> Floats:
        """The load lost after outages that need not be events of the study."""


@dataclass(frozen=True, eq=False)
class Recipe:
    key: str  # of all that decides a cascade, which the threshold does not
    identity: str
    folder: str
    setup: PluginSetup
    settings: Settings
    events: Events

    def build(self, threshold_mw: float, threads: int) -> FullSimulator:
        if self.identity != BUILT_IN:
            return PluginSimulator(
                self.identity, self.folder, self.setup, self.events, threshold_mw
            )
        from rcrisk_cli.simulators.dc.simulator import DcSimulator

        return DcSimulator(
            self.setup.network, self.settings, self.events, threshold_mw, threads=threads
        )


def make_recipe(stored: StoredStudy, point: OperatingPoint) -> Recipe:
    chosen, revision = stored.study.simulator, stored.revision
    network = uprated(point.network, chosen.uprate)
    settings = Settings(**chosen.model_dump(include=set(asdict(Settings()))))
    case, case_sha256 = stored.study.case, revision.inputs["case_sha256"]
    setup = PluginSetup(
        network, point.load_percent, case.source, chosen.options, case.variable, case_sha256
    )
    physics: object = asdict(settings)
    if revision.simulator != BUILT_IN:  # a plug-in may read the case file for itself
        physics = [chosen.options, point.load_percent, case_sha256]
    grid = content_key(pack_network(network) | pack_events(stored.events))
    key = key_of(grid, revision.simulator, physics)
    return Recipe(
        key, revision.simulator, revision.inputs["folder"], setup, settings, stored.events
    )


def uprated(network: Network, factors: dict[int, float]) -> Network:
    """`factors` are by branch number, as a study has them."""
    if not factors:
        return network
    from rcrisk_cli.dispatch.limits import uprate

    return uprate(network, {number - 1: factor for number, factor in factors.items()})


class Workshop:
    """Keeps the last simulator built, for all the threads of a process."""

    def __init__(self, threads: int = 1) -> None:
        self._threads = threads
        self._lock = threading.Lock()
        self._built: dict[tuple[str, float], FullSimulator] = {}

    def simulator(self, recipe: Recipe, threshold_mw: float) -> FullSimulator:
        with self._lock:
            if (recipe.key, threshold_mw) not in self._built:
                self._built.clear()
                self._built[recipe.key, threshold_mw] = recipe.build(threshold_mw, self._threads)
            return self._built[recipe.key, threshold_mw]

    def clear(self) -> None:
        with self._lock:
            self._built.clear()
