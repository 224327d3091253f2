"""Matching generation to load in one island."""

import math
from typing import NamedTuple

from rcrisk_cli.arrays import NONE, Floats
from rcrisk_cli.simulators.dc.compiling import inner, unsigned
from rcrisk_cli.simulators.dc.lanes import (
    ALL_LANES,
    LANES,
    lanes_above,
    least,
    load,
    minimum,
    splat,
    store,
)
from rcrisk_cli.simulators.dc.model import State, Units
from rcrisk_cli.simulators.dc.settings import BALANCE_MW


class Exchange(NamedTuple):
    """What the DC lines mean to one island."""

    export_mw: float  # to other islands
    import_mw: float
    loss_mw: float  # of the lines that have both ends in it


@inner
def group_units(units: Units, state: State, lane: int) -> None:
    """Chain each unbalanced island's running units together, in the order of their rows."""
    for i in range(state.lanes[lane]["unbalanced"]):
        state.islands[lane, state.unbalanced[lane, i]]["first_unit"] = NONE
    for row in range(len(units.bus) - 1, -1, -1):
        unit = unsigned(row)
        island = state.islands[lane, state.island[lane, units.bus[unit]]]
        if island["unbalanced"] and state.running[lane, unit]:
            state.next_unit[unit] = island["first_unit"]
            island["first_unit"] = row


@inner
def has_demand(load_mw: float, exchange: Exchange) -> bool:
    """Whether the island's units have anything to run for. Losses alone are not enough."""
    return load_mw + exchange.export_mw + min(exchange.loss_mw, 0.0) > BALANCE_MW


@inner
def room_down_mw(units: Units, state: State, lane: int, unit: int) -> float:
    room_mw: float = min(state.output_mw[unit, lane] - units.pmin_mw[unit], units.reach_mw[unit])
    return room_mw


@inner
def balance(
    units: Units, state: State, lane: int, unit: int, load_mw: float, exchange: Exchange
) -> float:
    """Returns the share of its load that the island goes on serving. `unit` heads its chain."""
    count, surplus_mw = 0, exchange.import_mw - exchange.export_mw - exchange.loss_mw - load_mw
    while unit != NONE:
        member, output_mw = unsigned(unit), state.output_mw[unsigned(unit), lane]
        state.members[unsigned(count)] = member
        state.bound_mw[member] = min(units.pmax_mw[member], output_mw + units.reach_mw[member])
        surplus_mw += output_mw
        count, unit = count + 1, state.next_unit[member]
    if abs(surplus_mw) <= BALANCE_MW:
        return 1.0
    members = state.members[:count]
    if has_demand(load_mw, exchange):
        if surplus_mw > 0:
            for member in members:
                state.room_mw[member] = room_down_mw(units, state, lane, member)
            surplus_mw -= _ramp(units, state, lane, count, -surplus_mw)
            surplus_mw = _trip_smallest(state, lane, count, surplus_mw)
        if surplus_mw < -BALANCE_MW:
            for member in members:
                state.room_mw[member] = state.bound_mw[member] - state.output_mw[member, lane]
            surplus_mw += _ramp(units, state, lane, count, -surplus_mw)
        if surplus_mw >= -BALANCE_MW:
            return 1.0
        if surplus_mw > -load_mw:
            return 1.0 + surplus_mw / load_mw
    for member in members:
        state.running[lane, member] = False
        state.output_mw[member, lane] = 0.0
    return 0.0


@inner
def _ramp(units: Units, state: State, lane: int, count: int, change_mw: float) -> float:
    """Move the members, each within its `room_mw`, and return how far they moved in all.

    Unlimited external grids go first. They leave no surplus unless they are down to 0 MW, so none
    is ever tripped for one.
    """
    moved_mw = 0.0
    for tier in range(len(units.shares)):
        left_mw = abs(change_mw) - moved_mw
        if left_mw > 0:
            moved_mw += _share(units, state, lane, count, tier, math.copysign(left_mw, change_mw))
    return moved_mw


@inner
def _share(units: Units, state: State, lane: int, count: int, tier: int, change_mw: float) -> float:
    """Move one tier of the members in proportion to their shares, and return how far in all.

    Units that reach their bound drop out, and the rest is shared out again.
    """
    moving, rate = 0, 0.0
    for unit in state.members[:count]:
        if state.room_mw[unit] > 0 and units.shares[tier, unit] > 0:
            state.moving[unsigned(moving)] = unit
            moving, rate = moving + 1, rate + units.shares[tier, unit]
    sign, left_mw = math.copysign(1.0, change_mw), abs(change_mw)
    while moving:
        level, before, moving, rate = left_mw / rate, moving, 0, 0.0
        for unit in state.moving[:before]:
            if state.room_mw[unit] <= level * units.shares[tier, unit]:
                state.output_mw[unit, lane] += sign * state.room_mw[unit]
                left_mw -= state.room_mw[unit]
            else:
                state.moving[unsigned(moving)] = unit
                moving, rate = moving + 1, rate + units.shares[tier, unit]
        if moving == before:
            for unit in state.moving[:moving]:
                state.output_mw[unit, lane] += sign * level * units.shares[tier, unit]
            return abs(change_mw)
    return abs(change_mw) - left_mw


@inner
def _trip_smallest(state: State, lane: int, count: int, surplus_mw: float) -> float:
    """Trip units until no surplus remains. Returns what is left of it: 0 or a deficit."""
    sizes_mw, rows = state.sizes_mw, -(-count // LANES)
    store(sizes_mw, max(rows - 1, 0), splat(math.inf))
    for i in range(unsigned(count)):
        output_mw = state.output_mw[state.members[i], unsigned(lane)]
        sizes_mw[_place(i)] = output_mw if output_mw > BALANCE_MW else math.inf
    while surplus_mw > BALANCE_MW:
        chosen = _first_of_smallest(sizes_mw, rows)
        if chosen == NONE:
            return 0.0
        unit = state.members[chosen]
        surplus_mw -= state.output_mw[unit, lane]
        state.running[lane, unit], sizes_mw[_place(chosen)] = False, math.inf
        state.output_mw[unit, lane] = state.bound_mw[unit] = 0.0
    return surplus_mw


@inner
def _first_of_smallest(sizes_mw: Floats, rows: int) -> int:
    """The first that ties for the smallest in these vectors, or NONE if all are infinite."""
    smallest = splat(math.inf)
    for row in range(rows):
        smallest = minimum(smallest, load(sizes_mw, row))
    tied_mw = least(smallest) + BALANCE_MW
    for row in range(rows if tied_mw < math.inf else 0):
        larger = lanes_above(load(sizes_mw, row), splat(tied_mw))
        for column in range(LANES if larger != ALL_LANES else 0):
            if not larger >> column & 1:
                return row * LANES + column
    return NONE


@inner
def _place(index: int) -> tuple[int, int]:
    """Of a number in a list that is kept as vectors."""
    return unsigned(index) // unsigned(LANES), unsigned(index) % unsigned(LANES)
