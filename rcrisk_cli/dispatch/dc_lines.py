"""The DC lines whose set points the base case cannot hold."""

from dataclasses import replace

import numpy as np

from rcrisk_cli.arrays import Flags
from rcrisk_cli.dispatch.islands import ROUND_OFF_MW, Islands
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import named


def block_dc_lines(network: Network) -> tuple[Network, list[str]]:
    """Take them out of service, with notes. Blocking one can leave its other end short in turn."""
    notes = []
    while fault := _first_fault(network):
        blocked, reason = fault
        lines = replace(network.dc_lines, in_service=network.dc_lines.in_service & ~blocked)
        network = replace(network, dc_lines=lines)
        labels = [f"d{row + 1}" for row in np.flatnonzero(blocked)]
        notes.append(f"Blocked {named('DC line', labels)} at both ends: {reason}.")
    return network, notes


def _first_fault(network: Network) -> tuple[Flags, str] | None:
    lines, units = network.dc_lines, network.generators
    is_live = lines.in_service & ((lines.from_mw != 0) | (lines.to_mw != 0))
    if not is_live.any():
        return None
    parts = Islands(network)
    end_island = parts.of_bus[np.array([lines.from_bus, lines.to_bus])]
    brought_mw = np.array([-lines.from_mw, lines.to_mw])
    is_tie = end_island[0] != end_island[1]
    needed_mw = parts.needed_mw(network)
    is_short = parts.unit_sum(units.pmax_mw) < needed_mw - ROUND_OFF_MW
    is_long = parts.unit_sum(units.pmin_mw) > needed_mw + ROUND_OFF_MW
    for is_faulty, is_involved, reason in (
        (~parts.has_generator, True, "has no running generator"),
        (is_short, is_tie & (brought_mw < 0), "would have to shed load to export"),
        (is_long, is_tie & (brought_mw > 0), "would have to stop a unit to import"),
        (parts.is_off(network), True, "has no net load"),
    ):
        is_blocking = is_live & is_involved & is_faulty[end_island]
        if is_blocking.any():
            island = end_island[is_blocking].min()
            buses = named("bus", network.buses.number[parts.of_bus == island])
            blocked = np.logical_or.reduce(is_blocking & (end_island == island))
            return blocked, f"the island of {buses} {reason}"
    return None
