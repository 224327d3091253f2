"""An AC cascade on PYPOWER, as an rcrisk plug-in. It shows the protocol, and is not validated.

After the outages, each island in turn:

1. sheds the load that its generators cannot carry, and shares out the rest among them;
2. solves an AC power flow. If that does not converge, it sheds a tenth of its load and tries
   again. If half of the load does not converge either, it collapses and loses all of it;
3. disconnects the bus with the lowest voltage, if that is too low, or else trips the branch that
   is furthest above its emergency rating, read as MVA. Its pieces then start again from 1.

Generators have no ramp limit, minimum output or reactive limit. Converters are not modelled, so a
grid whose DC lines carry power is refused.
"""

import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pypower.idx_brch import F_BUS, SHIFT, T_BUS, TAP
from pypower.idx_bus import BUS_I, GS, PD, QD
from pypower.idx_gen import VG
from pypower.makeYbus import makeYbus
from pypower.newtonpf import newtonpf
from pypower.ppoption import ppoption
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from rcrisk_cli import InputError, Outages, PluginSetup

NEWTON = ppoption(VERBOSE=0, PF_TOL=1e-5, PF_MAX_IT=8)
SHEDDING_STEPS = (1.0, 0.9, 0.8, 0.7, 0.6, 0.5)  # the part of an island's load that is kept


class Flow(NamedTuple):
    voltage_pu: NDArray  # of every bus; 1 outside the island
    line_mva: NDArray  # at the busier end of each of the island's lines


class AcCascade:
    version = "1"  # raise it with any change that could alter a result

    def __init__(self, setup: PluginSetup) -> None:
        network, tables = setup.network, setup.matpower_tables()
        links = network.dc_lines
        if (links.in_service & ((links.from_mw != 0) | (links.to_mw != 0))).any():
            raise InputError(
                "it has no model of DC lines, and this grid's carry power. To study the grid"
                " without them, set case.ignore_dc_lines = true."
            )
        self.lowest_pu = setup.options.get("lowest_voltage_pu", 0.85)
        self.losses = setup.options.get("losses_percent", 2.0) / 100
        self.base_mva = network.base_mva
        self.lines, self.units = network.branches, network.generators

        # The file gives r, b, shunts, power factors and set points; the study gives the rest.
        self.bus, self.branch = tables["bus"], tables["branch"]
        self.load_mw = network.buses.load_mw  # includes Gs
        filed_mw = self.bus[:, PD] + self.bus[:, GS]
        scale = np.full(len(filed_mw), setup.load_percent / 100)
        np.divide(self.load_mw, filed_mw, out=scale, where=filed_mw != 0)
        self.load_mvar = scale * self.bus[:, QD]
        self.bus[:, BUS_I], self.bus[:, GS] = np.arange(len(self.bus)), 0
        self.branch[:, F_BUS], self.branch[:, T_BUS] = self.lines.from_bus, self.lines.to_bus
        self.branch[:, TAP], self.branch[:, SHIFT] = self.lines.tap, self.lines.shift_deg
        self.set_point_pu = tables["gen"][:, VG]

        if lost_mw := self.cascade(Outages((), ())):
            raise InputError(f"in AC, the grid loses {lost_mw:,.0f} MW with no outage at all.")

    def load_lost_mw(self, sets: list[Outages]) -> list[float]:
        with warnings.catch_warnings(action="ignore"):  # of singular matrices, as a flow diverges
            return [self.cascade(outages) for outages in sets]

    def cascade(self, outages: Outages) -> float:
        closed, running = self.lines.in_service.copy(), self.units.in_service.copy()
        closed[list(outages.branches)] = running[list(outages.generators)] = False
        served = np.ones(len(self.bus))  # the part of each bus's load that is still on
        unsettled = list(self.islands(closed, np.ones(len(self.bus), bool)))
        while unsettled:
            island = unsettled.pop()
            lines = np.flatnonzero(closed & island[self.lines.from_bus])
            units = np.flatnonzero(running & island[self.units.bus])
            kept, flow = self.settle(island, lines, units, served * island)
            served[island] *= kept
            if flow is not None and len(tripped := self.trips(lines, flow)):
                closed[tripped] = False
                unsettled += self.islands(closed, island)
        return float((1 - served) @ self.load_mw.clip(min=0))

    def islands(self, closed: NDArray, among: NDArray) -> Iterator[NDArray]:
        ends = self.lines.from_bus[closed], self.lines.to_bus[closed]
        graph = coo_array((np.ones(closed.sum()), ends), shape=(len(among), len(among)))
        labels = connected_components(graph, directed=False)[1]
        return (labels == label for label in np.unique(labels[among]))

    def settle(
        self, island: NDArray, lines: NDArray, units: NDArray, served: NDArray
    ) -> tuple[float, Flow | None]:
        """The part of its present load that an island keeps, and its power flow if it has one."""
        capacity_mw = self.units.pmax_mw[units].sum()
        needed_mw = served @ self.load_mw * (1 + self.losses if len(lines) else 1)
        if capacity_mw <= 0 or needed_mw <= 0:
            return float(capacity_mw > 0), None
        carried = min(1.0, capacity_mw / needed_mw)
        if not len(lines):
            return carried, None
        for kept in carried * np.array(SHEDDING_STEPS):
            output_mw = self.share_out(units, kept * needed_mw)
            if flow := self.power_flow(island, lines, units, output_mw, kept * served):
                return kept, flow
        return 0.0, None

    def trips(self, lines: NDArray, flow: Flow) -> NDArray:
        """Values are rounded, so that round-off never chooses between equals."""
        if flow.voltage_pu.min() < self.lowest_pu:
            bus = flow.voltage_pu.round(6).argmin()
            return lines[(self.lines.from_bus[lines] == bus) | (self.lines.to_bus[lines] == bus)]
        loading = (flow.line_mva / self.lines.emergency_mw[lines]).round(6)
        return lines[[loading.argmax()] if loading.max() > 1 else []]

    def share_out(self, units: NDArray, needed_mw: float) -> NDArray:
        """From the dispatch: down in proportion to output, or up in proportion to headroom."""
        output_mw = self.units.output_mw[units]
        if needed_mw <= output_mw.sum():
            return output_mw * needed_mw / output_mw.sum()
        room_mw = self.units.pmax_mw[units] - output_mw
        return output_mw + room_mw * (needed_mw - output_mw.sum()) / max(room_mw.sum(), 1e-9)

    def power_flow(
        self, island: NDArray, lines: NDArray, units: NDArray, output_mw: NDArray, served: NDArray
    ) -> Flow | None:
        """None if Newton's method does not converge. The largest unit makes up any mismatch."""
        at, load = self.units.bus[units], served * (self.load_mw + 1j * self.load_mvar)
        power = np.bincount(at, output_mw, len(island)) - load
        slack = at[[self.units.pmax_mw[units].argmax()]]
        pv, pq = np.setdiff1d(at, slack), np.setdiff1d(np.flatnonzero(island), at)
        flat = np.ones(len(island), complex)  # the same start always, so no set affects the next
        flat[at] = self.set_point_pu[units]
        y_bus, y_from, y_to = makeYbus(self.base_mva, self.bus, self.branch[lines])
        voltage, converged, _ = newtonpf(y_bus, power / self.base_mva, flat, slack, pv, pq, NEWTON)
        if not converged:
            return None
        sent = voltage[self.lines.from_bus[lines]] * (y_from @ voltage).conj()
        received = voltage[self.lines.to_bus[lines]] * (y_to @ voltage).conj()
        return Flow(np.abs(voltage), self.base_mva * np.maximum(np.abs(sent), np.abs(received)))
