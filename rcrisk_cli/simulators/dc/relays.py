"""Overload relays. Only the few branches that are overloaded or cooling are followed."""

import math

from rcrisk_cli.grid.network import OVERLOAD_MW
from rcrisk_cli.simulators.dc.compiling import inner, unsigned
from rcrisk_cli.simulators.dc.lanes import LANES, lanes_above, load, magnitude, splat
from rcrisk_cli.simulators.dc.model import Lines, Model, State
from rcrisk_cli.simulators.dc.settings import TRIP_TIE


@inner
def find_overloads(lines: Lines, state: State) -> None:
    """Add every branch that may be overloaded to its lane's hot list."""
    for i in range(unsigned(len(lines.relays))):
        relay = lines.relays[i]
        across = load(state.angle, relay["from_bus"]) - load(state.angle, relay["to_bus"])
        branch = relay["branch"]
        over = lanes_above(magnitude(across), splat(relay["safe_rad"])) & ~state.noted[branch]
        if over == 0:
            continue
        state.noted[branch] |= over
        for lane in range(LANES):
            if over >> lane & 1:
                place = unsigned(state.lanes[lane]["hot"])
                state.hot[lane, place], state.heat[lane, place] = branch, 0.0
                state.lanes[lane]["hot"] += 1


@inner
def seconds_to_trip(model: Model, state: State, lane: int) -> float:
    """Until the first relay trips at the present flows; infinite if nothing is overloaded."""
    soonest, worst_mw = math.inf, 0.0
    hot, heat, row = state.hot[lane], state.heat[lane], unsigned(lane)
    for i in range(unsigned(state.lanes[lane]["hot"])):
        rating_mw = model.lines.emergency_mw[hot[i]]
        state.excess_mw[i] = excess_mw = abs(flow_mw(model.lines, state, row, hot[i])) - rating_mw
        seconds = (model.heat_seconds * rating_mw - heat[i]) / max(excess_mw, 0.0)
        soonest, worst_mw = min(soonest, seconds), max(worst_mw, excess_mw)
    return soonest if worst_mw > OVERLOAD_MW else math.inf


@inner
def advance(model: Model, state: State, lane: int, seconds: float) -> int:
    """Heat and cool the relays by the excesses that `seconds_to_trip` found.

    Those that trip are put in `state.tripping`, and counted.
    """
    hot, heats = state.hot[lane], state.heat[lane]
    kept = tripping = 0
    for i in range(unsigned(state.lanes[lane]["hot"])):
        branch, heat = hot[i], heats[i] + seconds * state.excess_mw[i]
        if heat >= model.heat_seconds * model.lines.emergency_mw[branch] * (1 - TRIP_TIE):
            state.tripping[tripping] = branch
            tripping, heat = tripping + 1, 0.0
        if heat > 0:
            hot[unsigned(kept)], heats[unsigned(kept)] = branch, heat
            kept += 1
        else:
            state.noted[branch] &= ~(1 << lane)
    state.lanes[lane]["hot"] = kept
    return tripping


@inner
def flow_mw(lines: Lines, state: State, lane: int, branch: int) -> float:
    across = state.angle[lines.from_bus[branch], lane] - state.angle[lines.to_bus[branch], lane]
    power_mw: float = lines.susceptance_mw[branch] * (across - lines.shift_rad[branch])
    return power_mw
