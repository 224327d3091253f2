"""Simulators that a study names. Whatever one does wrong stops the run with one message."""

import copy
import threading
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from rcrisk_cli.arrays import Flags, Floats, Sets
from rcrisk_cli.errors import InputError, RcriskError
from rcrisk_cli.grid.components import Kind
from rcrisk_cli.grid.events import Events
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import listed
from rcrisk_cli.keys import digest
from rcrisk_cli.simulators.journal import Journal, answer
from rcrisk_cli.simulators.plugin_faults import blaming, shown
from rcrisk_cli.simulators.plugin_loading import load_factory
from rcrisk_cli.simulators.plugin_outages import Outages as Outages
from rcrisk_cli.simulators.protocol import NoScreen, Onsets, Timeline

_ROUND_OFF = 1e-6  # of the load
_MATPOWER_TABLES = ("bus", "gen", "branch")

_one_call = threading.Lock()  # for the process, since a plug-in may keep its state in globals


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


class PluginSimulator:
    """A plug-in behind the searches' protocol. Nothing is screened, and calls never overlap."""

    nominal_seconds, full_batch = 0.01, 1

    def __init__(
        self, identity: str, folder: str, setup: PluginSetup, events: Events, threshold_mw: float
    ) -> None:
        self._name = identity.partition(" ")[0]
        factory = load_factory(identity, folder)
        with _one_call, blaming(self._name, "failed to start"):
            self._simulate = factory(copy.deepcopy(setup)).load_lost_mw
        self._events, self._threshold_mw = events, threshold_mw
        self._first = tuple(kind.first(setup.network) for kind in Kind)
        self._most_mw = float(np.maximum(setup.network.buses.load_mw, 0.0).sum())
        self.screen = NoScreen(len(events))
        self._journal: Journal | None = None

    def keeping(self, journal: Journal) -> "PluginSimulator":
        other = copy.copy(self)
        other._journal = journal
        return other

    def blacks_out(self, sets: Sets) -> Flags:
        return self.load_lost_mw(sets) >= self._threshold_mw

    def blackout_mw(self, sets: Sets) -> Floats:
        lost_mw = self.load_lost_mw(sets)
        return np.where(lost_mw >= self._threshold_mw, lost_mw, 0.0)

    def load_lost_mw(self, sets: Sets) -> Floats:
        def simulate(components: Sets, lost_mw: Floats) -> None:
            lost_mw[:] = self._lost_mw(components)

        return answer(self._journal, "", self._events.components(sets), simulate)

    def timelines(self, components: Sets) -> list[Timeline]:
        no_trips = np.empty(0, np.int64), np.empty(0), np.empty(0)
        return [Timeline(mw, mw, *no_trips) for mw in self._lost_mw(components).tolist()]

    def onsets(self, components: Sets) -> Onsets:
        count = len(components)
        return Onsets(self._lost_mw(components), np.full(count, np.nan), np.zeros(count))

    def _lost_mw(self, components: Sets) -> Floats:
        batch = [self._outages(row) for row in components.tolist()]
        if not batch:
            return np.zeros(0)
        with _one_call, blaming(self._name, "failed"):
            given = self._simulate(list(batch))
            losses = _first_items(given, len(batch) + 1)
        if losses is None:
            raise RcriskError(
                f"The plug-in {self._name} gave {shown(given)}. It must give a list or an array,"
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
        _, unit, line = self._first
        return Outages(
            tuple(each for each in out if each < unit),
            tuple(each - unit for each in out if unit <= each < line),
            tuple(each - line for each in out if each >= line),
        )

    def _check(self, outages: Outages, lost_mw: Any) -> float:
        slack_mw = _ROUND_OFF * self._most_mw
        is_number = isinstance(lost_mw, Real) and not isinstance(lost_mw, bool)
        if is_number and -slack_mw <= lost_mw <= self._most_mw + slack_mw:
            return min(max(0.0, float(lost_mw)), self._most_mw)
        kinds = zip(Kind, (*outages, outages.dc_lines), strict=True)
        labels = [f"{kind.value}{row + 1}" for kind, rows in kinds for row in rows]
        raise RcriskError(
            f"The plug-in {self._name} gave {shown(lost_mw)} for the outage of {listed(labels)}."
            f" The load lost must be a number from 0 to {self._most_mw:,.2f} MW."
        )


def _first_items(given: Any, most: int) -> list[Any] | None:
    """None if it is not a run of values in order. It may be a generator, and never end."""
    if isinstance(given, str | bytes | Mapping | Set) or not np.iterable(given):
        return None
    return [item for _, item in zip(range(most), given, strict=False)]
