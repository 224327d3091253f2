"""Which DC lines are blocked, because the island at an end cannot hold their set point."""

from rcrisk_cli.arrays import NONE
from rcrisk_cli.simulators.dc.balance import Exchange, balance, has_demand, room_down_mw
from rcrisk_cli.simulators.dc.compiling import inner
from rcrisk_cli.simulators.dc.model import Converters, Model, State, Units
from rcrisk_cli.simulators.dc.outages import block
from rcrisk_cli.simulators.dc.settings import BALANCE_MW

# What an island cannot keep of its lines to other islands.
_NOTHING, _IMPORTS, _EXPORTS, _EVERYTHING = range(4)


@inner
def block_next(model: Model, state: State, lane: int) -> bool:
    """Block one line, if any must be: one at an island that goes dark, or else the smallest.

    The listed islands' units must be grouped, and must be grouped again after a line is blocked.
    """
    lines, chosen = model.converters, NONE
    for place in range(2 * len(lines.by_size)):
        line, end = lines.by_size[place // 2], place % 2
        here, there = _islands(lines, state, lane, line, end)
        island = state.islands[lane, here]
        if not (state.carrying[lane, line] and island["unbalanced"]):
            continue
        if island["first_unit"] == NONE:
            refused = _EVERYTHING
        else:
            refused = _NOTHING if here == there else _refused(model, state, lane, here)
        if refused == _EVERYTHING:
            chosen = line
            break
        injection_mw = lines.injection_mw[line, end]
        imports, exports = injection_mw > 0, injection_mw < 0
        if chosen == NONE and (
            (refused == _IMPORTS and imports) or (refused == _EXPORTS and exports)
        ):
            chosen = line
    if chosen != NONE:
        block(lines, state, lane, chosen)
    return chosen != NONE


@inner
def exchange_mw(lines: Converters, state: State, lane: int, island: int) -> Exchange:
    export_mw = import_mw = loss_mw = 0.0
    for line in lines.by_size:
        for end in range(2):
            here, there = _islands(lines, state, lane, line, end)
            if state.carrying[lane, line] and here == island:
                injection_mw = lines.injection_mw[line, end]
                if there == island:
                    loss_mw -= injection_mw
                elif injection_mw < 0:
                    export_mw -= injection_mw
                else:
                    import_mw += injection_mw
    return Exchange(export_mw, import_mw, loss_mw)


@inner
def stop_unpowered_lines(lines: Converters, state: State, lane: int, island: int) -> bool:
    """Stop the lines within an island whose last unit has gone off. Returns whether any stop."""
    stopped = False
    for line in lines.by_size:
        if state.carrying[lane, line] and state.island[lane, lines.bus[line, 0]] == island:
            unit = state.islands[lane, island]["first_unit"]
            while unit != NONE:
                if state.running[lane, unit]:
                    return False
                unit = state.next_unit[unit]
            state.carrying[lane, line], stopped = False, True
    return stopped


@inner
def _islands(lines: Converters, state: State, lane: int, line: int, end: int) -> tuple[int, int]:
    """The island at this end of the line, and the one at the other."""
    return state.island[lane, lines.bus[line, end]], state.island[lane, lines.bus[line, 1 - end]]


@inner
def _refused(model: Model, state: State, lane: int, number: int) -> int:
    """Follow the island's rebalance, as far as the first harm that a line is to blame for."""
    island = state.islands[lane, number]
    load_mw = island["load_mw"] * island["served"]
    exchange = exchange_mw(model.converters, state, lane, number)
    surplus_mw = exchange.import_mw - exchange.export_mw - exchange.loss_mw - load_mw
    unit, room_mw = island["first_unit"], 0.0
    while unit != NONE:
        surplus_mw += state.output_mw[unit, lane]
        room_mw += max(room_down_mw(model.units, state, lane, unit), 0.0)
        unit = state.next_unit[unit]
    if abs(surplus_mw) <= BALANCE_MW:
        return _NOTHING
    if not has_demand(load_mw, exchange):
        return _EVERYTHING
    if exchange.import_mw > 0 and surplus_mw - room_mw > BALANCE_MW:
        return _IMPORTS
    served = _would_serve(model.units, state, lane, island["first_unit"], load_mw, exchange)
    if exchange.export_mw > 0 and served < 1:
        return _EXPORTS
    return _EVERYTHING if served == 0 else _NOTHING


@inner
def _would_serve(
    units: Units, state: State, lane: int, first: int, load_mw: float, exchange: Exchange
) -> float:
    """Balance an island, and put its units back as they were."""
    unit = first
    while unit != NONE:
        state.held_mw[unit], unit = state.output_mw[unit, lane], state.next_unit[unit]
    served = balance(units, state, lane, first, load_mw, exchange)
    unit = first
    while unit != NONE:
        state.output_mw[unit, lane], state.running[lane, unit] = state.held_mw[unit], True
        unit = state.next_unit[unit]
    return served
