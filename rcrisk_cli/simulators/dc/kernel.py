"""The cascade loop: LANES cascades advance together, and a lane is refilled as soon as it ends."""

import numpy as np

from rcrisk_cli.arrays import NONE, Floats, Sets
from rcrisk_cli.simulators.dc.compiling import entry, inner
from rcrisk_cli.simulators.dc.lanes import LANES
from rcrisk_cli.simulators.dc.model import Model, Records, State
from rcrisk_cli.simulators.dc.outages import take_out
from rcrisk_cli.simulators.dc.rebalance import rebalance
from rcrisk_cli.simulators.dc.relays import advance, find_overloads, seconds_to_trip
from rcrisk_cli.simulators.dc.settings import START_SECONDS
from rcrisk_cli.simulators.dc.solve import solve_angles

TRIP = np.dtype(
    [
        ("job", np.int64),
        ("branch", np.int64),
        ("seconds", np.float64),
        ("lost_before_mw", np.float64),
    ]
)


@entry
def run_cascades(
    model: Model,
    state: State,
    sets: Sets,
    enough_mw: float,
    first_only: bool,
    lost_mw: Floats,
    log: Records,
) -> int:
    """Fill `lost_mw` for each set of components, and return the number of trips.

    A cascade stops early once it is sure to lose `enough_mw`, or with `first_only` just before its
    first trips take effect. `log` takes the trips that fit.
    """
    started = trips = 0
    while True:
        busy = False
        for lane in range(LANES):
            cascade = state.lanes[lane]
            count = _step(model, state, lane) if cascade["job"] != NONE else 0
            trips = _record(state, lane, count, log, trips)
            if first_only:
                count = 0
            while True:
                if count == 0:
                    if cascade["job"] != NONE:
                        lost_mw[cascade["job"]] = max(cascade["lost_mw"], 0.0)
                    cascade["job"] = NONE
                    if started == len(sets):
                        break
                    count = _start(model, state, lane, sets, started)
                    started += 1
                for i in range(count):
                    take_out(model, state, lane, state.tripping[i])
                rebalance(model, state, lane)
                if cascade["lost_mw"] - model.negative_load_mw < enough_mw:
                    busy = True
                    break
                count = 0
        if not busy:
            return trips
        solve_angles(model, state)
        find_overloads(model.lines, state)


@inner
def _step(model: Model, state: State, lane: int) -> int:
    """Go on to the next trips, and count them: none if the cascade is over."""
    seconds = seconds_to_trip(model, state, lane)
    state.lanes[lane]["seconds"] += seconds
    if state.lanes[lane]["seconds"] > model.horizon_seconds:
        return 0
    return advance(model, state, lane, seconds)


@inner
def _record(state: State, lane: int, count: int, log: Records, trips: int) -> int:
    cascade = state.lanes[lane]
    for i in range(min(count, len(log) - trips)):
        trip = log[trips + i]
        trip["job"], trip["branch"] = cascade["job"], state.tripping[i]
        trip["seconds"], trip["lost_before_mw"] = cascade["seconds"], cascade["lost_mw"]
    return trips + count


@inner
def _start(model: Model, state: State, lane: int, sets: Sets, job: int) -> int:
    """Put the lane back at the operating point, and list and count the job's outages."""
    _reset(model, state, lane)
    cascade = state.lanes[lane]
    cascade["job"], cascade["seconds"], cascade["lost_mw"] = job, START_SECONDS, 0.0
    count = 0
    for i in range(sets.shape[1]):
        if sets[job, i] != NONE:
            state.tripping[count] = sets[job, i]
            count += 1
    return count


@inner
def _reset(model: Model, state: State, lane: int) -> None:
    cascade = state.lanes[lane]
    for i in range(cascade["outages"]):
        state.alive[lane, state.outages[lane, i]] = True
        state.noted[state.outages[lane, i]] &= ~(1 << lane)
    for i in range(cascade["hot"]):
        state.noted[state.hot[lane, i]] &= ~(1 << lane)
        state.heat[lane, state.hot[lane, i]] = 0.0
    strays = 0
    for i in range(cascade["strays"]):
        bus = state.strays[lane, i]
        state.island[lane, bus] = model.island[bus]
        strays += model.island[bus] != 0  # these head the list, and stay in it
    for island, load_mw in enumerate(model.island_load_mw):
        state.islands[lane, island]["load_mw"] = load_mw
        state.islands[lane, island]["served"] = 1.0
    for unit in range(len(model.units.bus)):
        state.output_mw[unit, lane] = model.units.output_mw[unit]
        state.running[lane, unit] = model.units.in_service[unit]
    for line in model.converters.by_size:
        state.carrying[lane, line] = True
    cascade["outages"] = cascade["basis"] = cascade["hot"] = 0
    cascade["strays"], cascade["islands"] = strays, len(model.island_load_mw)
