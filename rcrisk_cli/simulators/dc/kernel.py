"""The cascade loop: LANES cascades advance together, and a lane is refilled as soon as it ends."""

import math
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import NONE, Floats, Sets
from rcrisk_cli.simulators.dc.compiling import entry, inner, unsigned
from rcrisk_cli.simulators.dc.lane_factors import restore_factors, update_factors
from rcrisk_cli.simulators.dc.lanes import LANES
from rcrisk_cli.simulators.dc.model import (
    CHECKING,
    PROBING,
    SETTLED,
    UNAIDED,
    UNFOLDING,
    WAITING,
    Model,
    Records,
    State,
)
from rcrisk_cli.simulators.dc.operator.moves import call_operator, check_flows, relieve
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
ACTION = np.dtype(
    [
        ("branch", np.int64),  # the most overloaded when the operator responds; NONE if none is
        ("lost_before_mw", np.float64),
        ("shed_mw", np.float64),  # NaN if no action clears the overloads
    ]
)


class Batch(NamedTuple):
    """Sets of components, what is asked of their cascades, and the arrays for the answers."""

    sets: Sets
    least_mw: float  # a smaller loss may come out as any bound on it that is smaller too
    enough_mw: float  # a cascade stops once it is sure to lose this much
    first_only: bool  # or just before its first trips take effect
    lost_mw: Floats
    log: Records  # takes the trips that fit
    actions: Records  # one for each set, if there is an operator


@entry
def run_cascades(model: Model, state: State, batch: Batch) -> bool:
    """Go on from `state.batch`, and return whether the batch is done.

    If it is not, some lanes are WAITING, with their cascades' own angles. The caller makes each
    SETTLED or UNAIDED, and calls again.
    """
    progress = state.batch[0]
    while True:
        busy = waiting = False
        for lane in range(LANES):
            cascade = state.lanes[lane]
            count = _step(model, state, lane, batch) if cascade["job"] != NONE else 0
            _record(state, lane, count, batch.log)
            if CHECKING <= cascade["phase"] <= WAITING:
                busy, waiting = True, waiting or cascade["phase"] == WAITING
                continue
            if batch.first_only:
                count = 0
            while True:
                if count == 0:
                    _finish(state, lane, batch)
                    if progress["started"] == len(batch.sets):
                        break
                    count = _start(model, state, lane, batch.sets, progress["started"])
                    progress["started"] += 1
                for i in range(count):
                    take_out(model, state, lane, state.tripping[i])
                rebalance(model, state, lane)
                if cascade["lost_mw"] - model.negative_load_mw < batch.enough_mw:
                    update_factors(model, state, lane)
                    busy = True
                    break
                count = 0
        if not busy:
            return True
        solve_angles(model, state)
        find_overloads(model.lines, state)
        if waiting:
            return False


@inner
def _step(model: Model, state: State, lane: int, batch: Batch) -> int:
    """Go on to the next trips, and count them: none if the cascade is over, or the operator's."""
    cascade, responds = state.lanes[lane], False
    if cascade["phase"] <= UNAIDED:
        seconds = seconds_to_trip(model, state, lane)
        is_first = model.operator.last_trip_seconds < cascade["seconds"] + seconds < math.inf
        responds = is_first and cascade["phase"] == UNFOLDING
        if not responds:
            cascade["seconds"] += seconds
            if cascade["seconds"] > model.horizon_seconds:
                return 0
            return advance(model, state, lane, seconds)
        call_operator(state, lane, batch.least_mw)
    if cascade["phase"] == CHECKING:
        check_flows(model, state, lane)
    elif cascade["phase"] == PROBING:
        relieve(model, state, lane)
    if responds:
        action = batch.actions[cascade["job"]]
        action["branch"], action["lost_before_mw"] = cascade["branch"], cascade["lost_mw"]
    return 0


@inner
def _record(state: State, lane: int, count: int, log: Records) -> None:
    cascade, trips = state.lanes[lane], state.batch[0]["trips"]
    for i in range(min(count, len(log) - trips)):
        trip = log[trips + i]
        trip["job"], trip["branch"] = cascade["job"], state.tripping[i]
        trip["seconds"], trip["lost_before_mw"] = cascade["seconds"], cascade["lost_mw"]
    state.batch[0]["trips"] += count


@inner
def _finish(state: State, lane: int, batch: Batch) -> None:
    cascade = state.lanes[lane]
    if cascade["job"] != NONE:
        lost_mw = max(cascade["lost_mw"], 0.0)
        if cascade["phase"] == SETTLED:
            lost_mw += cascade["shed_mw"]
            batch.actions[cascade["job"]]["shed_mw"] = cascade["shed_mw"]
        batch.lost_mw[cascade["job"]] = lost_mw  # in one store, since a journal may be reading
    cascade["job"], cascade["phase"] = NONE, UNFOLDING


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
    restore_factors(model, state, lane)
    for i in range(cascade["outages"]):
        state.alive[lane, state.outages[lane, i]] = True
        state.noted[state.outages[lane, i]] &= ~(1 << lane)
    for i in range(cascade["hot"]):
        state.noted[state.hot[lane, i]] &= ~(1 << lane)
    strays = 0
    for i in range(cascade["strays"]):
        bus = state.strays[lane, i]
        state.island[lane, bus] = model.island[bus]
        strays += model.island[bus] != 0  # these head the list, and stay in it
    for island, load_mw in enumerate(model.island_load_mw):
        state.islands[lane, island]["load_mw"] = load_mw
        state.islands[lane, island]["served"] = 1.0
    output_mw, running, column = state.output_mw, state.running[lane], unsigned(lane)
    for unit in range(unsigned(len(running))):
        output_mw[unit, column] = model.units.output_mw[unit]
        running[unit] = model.units.in_service[unit]
    for line in model.converters.by_size:
        state.carrying[lane, line] = True
    cascade["outages"] = cascade["basis"] = cascade["hot"] = 0
    cascade["strays"], cascade["islands"] = strays, len(model.island_load_mw)
