"""A quick search for an action that sheds nothing, or too little to make a blackout.

Any action that clears the overloads bounds the least shedding, so the search needs to be neither
optimal nor complete. It takes the worst overload, finds each bus's effect on it in one solve, and
moves power between the buses that help most. The next solve checks all the flows. Both run in the
cascade's own lane, beside the other cascades. What it gives up on goes to the linear program.
"""

import math

from rcrisk_cli.arrays import NONE, Floats
from rcrisk_cli.simulators.dc.compiling import inner
from rcrisk_cli.simulators.dc.model import CHECKING, PROBING, SETTLED, WAITING, Model, State
from rcrisk_cli.simulators.dc.relays import flow_mw
from rcrisk_cli.simulators.dc.settings import BALANCE_MW

_LEAST_EFFECT = 1e-4  # MW of relief for each MW moved
_BERTH_MW = 1e-3  # between a bound on the loss and the least loss that matters
# The rest decide only how often the linear program is needed.
_MOST_MOVES = 40
_BEYOND_EXCESS, _BEYOND_RATING = 0.1, 0.002  # a move overshoots, to leave room for the next ones
_SHEDDING_HANDICAP, _UNDOING_HANDICAP = 0.1, 1.0  # on a bus's effect


@inner
def call_operator(state: State, lane: int, least_mw: float) -> None:
    """Begin the search. A loss below `least_mw` needs only to be shown to be so."""
    cascade = state.lanes[lane]
    cascade["phase"], cascade["moves"], cascade["warm"] = CHECKING, 0, cascade["hot"]
    cascade["shed_mw"] = 0.0
    cascade["spare_mw"] = max(least_mw - max(cascade["lost_mw"], 0.0) - _BERTH_MW, 0.0)


@inner
def check_flows(model: Model, state: State, lane: int) -> None:
    """Settle the cascade if the moves so far are enough, or else choose the branch to relieve."""
    cascade, powers = state.lanes[lane], model.operator
    worst, worst_share = NONE, 0.0
    for i in range(cascade["hot"]):
        branch = state.hot[lane, i]
        size_mw = abs(flow_mw(model.lines, state, lane, branch))
        excess_mw = size_mw - model.lines.emergency_mw[branch]
        if excess_mw > BALANCE_MW and excess_mw > worst_share * size_mw:
            worst, worst_share = branch, excess_mw / size_mw
    cascade["branch"] = worst
    most_mw = cascade["shed_mw"] + worst_share * powers.positive_load_mw
    if worst == NONE or (powers.can_scale and most_mw < cascade["spare_mw"]):
        cascade["phase"], cascade["shed_mw"] = SETTLED, most_mw if most_mw > BALANCE_MW else 0.0
    elif cascade["moves"] == _MOST_MOVES:
        _give_up(state, lane)
    else:
        if cascade["moves"] == 0:
            _find_room(model, state, lane)
        cascade["phase"], cascade["flow_mw"] = PROBING, flow_mw(model.lines, state, lane, worst)


@inner
def relieve(model: Model, state: State, lane: int) -> None:
    """Move power to bring the chosen branch a little below its rating. The angles are a probe's."""
    cascade, room = state.lanes[lane], state.room
    branch = cascade["branch"]
    island = state.island[lane, model.lines.from_bus[branch]]
    rating_mw = model.lines.emergency_mw[branch]
    scale = math.copysign(1.0, cascade["flow_mw"]) * model.lines.susceptance_mw[branch]
    for bus in range(len(room.effect)):
        room.effect[bus] = scale * state.angle[model.spurs.host[bus], lane]
        room.rise_rank[bus] = room.fall_rank[bus] = math.inf
        if state.island[lane, bus] == island:
            _rank(state, lane, bus)
    excess_mw = abs(cascade["flow_mw"]) - rating_mw
    beyond_mw = _BEYOND_EXCESS * excess_mw + _BEYOND_RATING * rating_mw
    needed_mw = excess_mw + beyond_mw
    rising, falling = _lowest(room.rise_rank), _lowest(room.fall_rank)
    while needed_mw > BALANCE_MW and rising != NONE and falling != NONE:
        effect = room.effect[falling] - room.effect[rising]
        if effect < _LEAST_EFFECT:
            break
        rise_mw = room.rise_mw[lane, rising] - room.change_mw[lane, rising]
        sheds = rise_mw <= BALANCE_MW
        if sheds:
            rise_mw = min(
                rise_mw + room.load_mw[lane, rising], cascade["spare_mw"] - cascade["shed_mw"]
            )
        fall_mw = room.fall_mw[lane, falling] + room.change_mw[lane, falling]
        moved_mw = min(rise_mw, fall_mw, needed_mw / effect)
        _change(state, lane, rising, moved_mw)
        _change(state, lane, falling, -moved_mw)
        needed_mw -= moved_mw * effect
        if sheds and cascade["spare_mw"] - cascade["shed_mw"] <= BALANCE_MW:
            break
        _rank(state, lane, rising)
        _rank(state, lane, falling)
        if moved_mw == rise_mw:
            rising = _lowest(room.rise_rank)
        if moved_mw == fall_mw:
            falling = _lowest(room.fall_rank)
    cascade["phase"], cascade["moves"] = CHECKING, cascade["moves"] + 1
    if needed_mw > beyond_mw:
        _give_up(state, lane)


@inner
def _find_room(model: Model, state: State, lane: int) -> None:
    """How far each bus's injection can change. The linear program reads this too."""
    room, units = state.room, model.units
    for bus in range(len(room.effect)):
        load_mw = model.graph.load_mw[bus] * state.islands[lane, state.island[lane, bus]]["served"]
        room.load_mw[lane, bus], room.fall_mw[lane, bus] = max(load_mw, 0.0), max(-load_mw, 0.0)
        room.rise_mw[lane, bus] = room.change_mw[lane, bus] = 0.0
    for unit, bus in enumerate(units.bus):
        if state.running[lane, unit]:
            output_mw = state.output_mw[unit, lane]
            rise_mw = min(model.operator.reach_mw[unit], units.pmax_mw[unit] - output_mw)
            room.rise_mw[lane, bus] += max(rise_mw, 0.0)
            room.fall_mw[lane, bus] += max(output_mw, 0.0)


@inner
def _rank(state: State, lane: int, bus: int) -> None:
    """Lower is better, and infinite where the bus can go no further."""
    cascade, room = state.lanes[lane], state.room
    change_mw, effect = room.change_mw[lane, bus], room.effect[bus]
    rise_mw = room.rise_mw[lane, bus] - change_mw
    may_shed = cascade["spare_mw"] - cascade["shed_mw"] > BALANCE_MW
    room.rise_rank[bus] = room.fall_rank[bus] = math.inf
    if rise_mw > BALANCE_MW:
        room.rise_rank[bus] = effect + _UNDOING_HANDICAP * (change_mw < 0)
    elif may_shed and rise_mw + room.load_mw[lane, bus] > BALANCE_MW:
        room.rise_rank[bus] = effect + _SHEDDING_HANDICAP + _UNDOING_HANDICAP * (change_mw < 0)
    if room.fall_mw[lane, bus] + change_mw > BALANCE_MW:
        room.fall_rank[bus] = -effect + _UNDOING_HANDICAP * (change_mw > 0)


@inner
def _change(state: State, lane: int, bus: int, by_mw: float) -> None:
    """What a bus rises beyond the reach of its units is load shed."""
    room = state.room
    before_mw = room.change_mw[lane, bus] - room.rise_mw[lane, bus]
    room.change_mw[lane, bus] += by_mw
    state.lanes[lane]["shed_mw"] += max(before_mw + by_mw, 0.0) - max(before_mw, 0.0)


@inner
def _lowest(ranks: Floats) -> int:
    best, lowest = NONE, math.inf
    for bus in range(len(ranks)):
        if ranks[bus] < lowest:
            best, lowest = bus, ranks[bus]
    return best


@inner
def _give_up(state: State, lane: int) -> None:
    """Forget the branches that only the moves overloaded. The next solve is the cascade's own."""
    cascade = state.lanes[lane]
    for i in range(cascade["warm"], cascade["hot"]):
        state.noted[state.hot[lane, i]] &= ~(1 << lane)
    cascade["phase"], cascade["hot"] = WAITING, cascade["warm"]
