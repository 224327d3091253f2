"""Why an outage set blacks out, as stresses that are linear in the units' outputs.

They only steer the search, so the rebalance here is a plain likeness of the simulator's.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import NONE, Flags, Floats, Ints, Sets
from rcrisk_cli.grid.components import Kind
from rcrisk_cli.grid.flows import power_flow
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.topology import islands
from rcrisk_cli.simulators.dc.settings import BALANCE_MW, Settings, output_limits_mw

WORST_OVERLOADS = 3
SHEDDING = NONE, NONE
_MARGIN = 1e-4  # a stress is relieved this far inside its limit, as a part of that
_SINGULAR = 1e-7  # outages with a singular value this small may split the grid
_AMPLE_MW = 1e9
_KEPT_FACTORS = 10**7


class Stress(NamedTuple):
    """It is relieved where slope @ outputs <= limit_mw."""

    cause: tuple[int, int]  # a branch and its flow's direction; NONE and a unit; or SHEDDING
    slope: Floats  # for each unit
    limit_mw: float
    scale_mw: float  # the rating, or the size of a blackout


class _Balanced(NamedTuple):
    """The grid just after the outages."""

    injection_mw: Floats
    shed_mw: float
    responses: list[tuple[Flags, Floats]]  # an island's units; where one more MW of theirs goes
    is_running: Flags
    is_relieving: Flags  # one more MW from such a unit is one less shed
    surpluses: list[tuple[Flags, float]]  # in a large island, the units that cannot ramp it away


class Stresses:
    """On one grid with its load. Its ratings must be those that the relays see."""

    def __init__(self, network: Network, settings: Settings, threshold_mw: float) -> None:
        self._network, self._threshold_mw = network, threshold_mw
        flows = self._power_flow = power_flow(network)
        self._islands = islands(network)
        # The same few branches are lost or overloaded again and again.
        kept = lru_cache(_KEPT_FACTORS // max(len(network.branches), len(network.buses)))
        self._transfer_factors = kept(lambda row: flows.transfer_factors(np.array([row]))[:, 0])
        self._injection_factors = kept(lambda row: flows.injection_factors(np.array([row]))[0])
        self._reach_mw = np.minimum(settings.reach_mw(network.generators), _AMPLE_MW)
        self._firsts = [kind.first(network) for kind in Kind]
        # So small an overload trips no relay within the horizon.
        borne = settings.heat_seconds / settings.horizon_seconds
        self._limit_mw = network.branches.emergency_mw * (1 + borne - _MARGIN)

    def at(self, output_mw: Floats, components: Sets) -> list[list[Stress]]:
        """Each set's worst overloads, and the imbalances that alone may make it a blackout."""
        network = self._network.with_generators(output_mw=output_mw)
        flow_mw = self._power_flow.flows_mw(network.injection_mw)
        return [self._of(network, flow_mw, np.unique(row[row != NONE])) for row in components]

    def _of(self, network: Network, flow_mw: Floats, out: Ints) -> list[Stress]:
        branches, units, lines = np.split(out, np.searchsorted(out, self._firsts[1:]))
        branches = branches[network.branches.in_service[branches]]
        moved, parts = self._outage_factors(branches)
        after = None
        if len(units) or len(lines) or parts is not self._islands:
            after = self._balanced(network, parts, units - self._firsts[1], lines - self._firsts[2])
            flow_mw = self._power_flow.flows_mw(after.injection_mw)
        flow_mw = flow_mw + moved @ flow_mw[branches]
        flow_mw[branches] = 0
        loading, output_mw = np.abs(flow_mw) / self._limit_mw, network.generators.output_mw
        over, found = np.flatnonzero(loading > 1), []
        for branch in over[np.argsort(-loading[over], kind="stable")][:WORST_OVERLOADS].tolist():
            factors = self._injection_factors(branch) + sum(
                part * self._injection_factors(outage)
                for part, outage in zip(moved[branch], branches.tolist(), strict=True)
            )
            sign = 1 if flow_mw[branch] > 0 else -1
            slope, limit_mw = sign * self._slope(factors, after), self._limit_mw[branch]
            room_mw = limit_mw - abs(flow_mw[branch])
            found.append(Stress((branch, sign), slope, slope @ output_mw + room_mw, limit_mw))
        return found if after is None else [*found, *self._imbalances(after, output_mw)]

    def _imbalances(self, after: _Balanced, output_mw: Floats) -> Iterator[Stress]:
        """The load shed at once, and each surplus that trips units."""
        excesses = [
            ((NONE, int(units.argmax())), np.where(units, 1.0, 0.0), surplus_mw)
            for units, surplus_mw in after.surpluses
        ]
        if after.shed_mw >= self._threshold_mw:
            slope = np.where(after.is_relieving, -1.0, 0.0)
            excesses.append((SHEDDING, slope, after.shed_mw - self._threshold_mw))
        for cause, slope, excess_mw in excesses:
            limit_mw = float(slope @ output_mw) - excess_mw - _MARGIN * self._threshold_mw
            yield Stress(cause, slope, limit_mw, self._threshold_mw)

    def _outage_factors(self, branches: Ints) -> tuple[Floats, Ints]:
        """The part of each lost branch's flow that moves to each other; and each bus's island.

        Each new island leaves one equation void, and any solution serves once all balance.
        """
        parts = self._islands
        if not len(branches):
            return np.empty((len(self._limit_mw), 0)), parts
        transfers = np.column_stack([self._transfer_factors(each) for each in branches.tolist()])
        left, values, right = np.linalg.svd(np.eye(len(branches)) - transfers[branches])
        rank = len(values)
        if values[-1] < _SINGULAR:
            connected = self._network.branches.in_service.copy()
            connected[branches] = False
            parts = islands(self._network, connected)
            rank -= int(parts.max() - self._islands.max())
        kept = np.flatnonzero(values[:rank] > 0)
        return transfers @ (right[kept].T / values[kept]) @ left[:, kept].T, parts

    def _slope(self, factors: Floats, after: _Balanced | None) -> Floats:
        slope: Floats = factors[self._network.generators.bus]
        if after is not None:
            for members, response in after.responses:
                slope[members] -= factors @ response
            slope[~after.is_running] = 0
        return slope

    def _balanced(
        self, network: Network, parts: Ints, lost_units: Ints, lost_lines: Ints
    ) -> _Balanced:
        units, size = network.generators, len(network.buses)
        is_running, is_relieving = units.in_service.copy(), np.zeros(len(units), np.bool_)
        is_running[lost_units] = False
        injection_mw = _injections_left_mw(network, parts, is_running, lost_lines)
        surplus_mw, load_mw = np.bincount(parts, injection_mw), network.buses.load_mw
        pmin_mw, pmax_mw = output_limits_mw(units)
        shed_mw, responses, surpluses = 0.0, [], []
        for island, need_mw in enumerate(-surplus_mw):
            buses = parts == island
            members, demand_mw = is_running & buses[units.bus], load_mw[buses].sum()
            if not members.any() or demand_mw + need_mw.clip(0) <= BALANCE_MW:
                injection_mw[buses], is_running[members] = 0.0, False
                shed_mw += max(demand_mw, 0.0)
                continue
            room_mw = pmax_mw - units.output_mw if need_mw > 0 else units.output_mw - pmin_mw
            room_mw = room_mw.clip(0, self._reach_mw) * members
            move_mw, shares = _ramp(room_mw, self._reach_mw, abs(need_mw))
            injection_mw += np.bincount(units.bus, np.sign(need_mw) * move_mw, size)
            response = np.bincount(units.bus, shares, size)
            if not shares.any():  # the rest is shed, or else units trip
                outputs_mw = np.bincount(units.bus, members * units.output_mw.clip(0), size)
                response = load_mw.clip(0) * buses if need_mw > 0 else outputs_mw
                response = response if response.any() else 1.0 * buses
                left_mw = need_mw - np.sign(need_mw) * move_mw.sum()
                injection_mw += left_mw * response / response.sum()
                is_at_reach = members & (room_mw >= self._reach_mw)
                if left_mw > BALANCE_MW:
                    shed_mw += left_mw
                    is_relieving |= is_at_reach
                elif left_mw < -BALANCE_MW and demand_mw >= self._threshold_mw:
                    surpluses.append((is_at_reach, -left_mw))
            responses.append((members, response / response.sum()))
        return _Balanced(injection_mw, shed_mw, responses, is_running, is_relieving, surpluses)


def _injections_left_mw(
    network: Network, parts: Ints, is_running: Flags, lost_lines: Ints
) -> Floats:
    """A DC line is blocked too where the island at either end has no running unit."""
    units, lines = network.generators, network.dc_lines
    is_fed = np.isin(parts, parts[units.bus[is_running]])
    is_live = lines.in_service & is_fed[lines.from_bus] & is_fed[lines.to_bus]
    is_live[lost_lines] = False
    left = replace(network, dc_lines=replace(lines, in_service=is_live))
    return left.with_generators(output_mw=units.output_mw * is_running).injection_mw


def _ramp(room_mw: Floats, reach_mw: Floats, need_mw: float) -> tuple[Floats, Floats]:
    """How far each unit moves, and its share of one more MW. None has a share if all are spent."""
    shares = reach_mw * (room_mw > 0)
    while shares.any():
        level = (need_mw - room_mw[shares == 0].sum()) / shares.sum()
        is_spent = (shares > 0) & (room_mw <= level * shares)
        if not is_spent.any():
            return np.where(shares > 0, level * shares, room_mw), shares
        shares = shares * ~is_spent
    return room_mw, shares
