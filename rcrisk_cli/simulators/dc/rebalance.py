"""Rebalancing the islands that outages have changed."""

from rcrisk_cli.simulators.dc.balance import balance, group_units
from rcrisk_cli.simulators.dc.blocking import block_next, exchange_mw, stop_unpowered_lines
from rcrisk_cli.simulators.dc.compiling import inner
from rcrisk_cli.simulators.dc.model import Model, State


@inner
def rebalance(model: Model, state: State, lane: int) -> None:
    """Rebalance the listed islands, and add what they shed to the lane's loss.

    It is settled which DC lines are blocked before any unit moves. So each island is balanced
    once, within one reach, and the order of the islands does not matter.
    """
    counts = state.lanes[lane]
    if counts["unbalanced"] == 0:
        return
    while True:
        group_units(model.units, state, lane)
        if not block_next(model, state, lane):
            break
    for i in range(counts["unbalanced"]):
        number = state.unbalanced[lane, i]
        island = state.islands[lane, number]
        island["unbalanced"] = 0
        load_mw = island["load_mw"] * island["served"]
        exchange = exchange_mw(model.converters, state, lane, number)
        served = balance(model.units, state, lane, island["first_unit"], load_mw, exchange)
        if stop_unpowered_lines(model.converters, state, lane, number):
            served = 0.0
        island["served"] *= served
        counts["lost_mw"] += load_mw * (1 - served)
    counts["unbalanced"] = 0
