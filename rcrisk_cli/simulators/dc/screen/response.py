"""How the main island makes up an imbalance, as a path of injections.

Ramping down, ramping up and shedding load follow one another along a single piecewise-linear
path. Between two of its knots, every injection and so every flow moves linearly. The path ends
where units would have to trip.
"""

from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import Flags, Floats
from rcrisk_cli.grid.network import Network
from rcrisk_cli.simulators.dc.settings import Settings

_MOST_KNOTS = 96  # each way; a larger imbalance is left to the simulator


class Response(NamedTuple):
    """Knots in the order of rising net injection."""

    start: int  # the knot of the operating point
    output_mw: Floats  # units × knots
    served: Floats  # the share of load still served at each knot

    def injections_mw(self, network: Network, buses: Flags) -> Floats:
        """Buses × knots, with 0 outside `buses`."""
        injections = network.dc_injection_mw[:, None] - np.outer(network.buses.load_mw, self.served)
        np.add.at(injections, network.generators.bus, self.output_mw)
        injections[~buses] = 0.0
        return injections


def trace_response(network: Network, settings: Settings, buses: Flags) -> Response:
    """The path of the island made of `buses`."""
    units = network.generators
    reach_mw = np.where(units.in_service & buses[units.bus], settings.reach_mw(units), 0.0)
    down, _ = _moves_mw(reach_mw, units.output_mw - units.pmin_mw)
    up, complete = _moves_mw(reach_mw, units.pmax_mw - units.output_mw)
    moves = [-down[:, :0:-1], up]
    if complete:
        moves.append(up[:, -1:])
    output_mw = units.output_mw[:, None] + np.hstack(moves)
    served = np.ones(output_mw.shape[1])
    served[-1] = 0.0 if complete else 1.0
    return Response(down.shape[1] - 1, output_mw, served)


def _moves_mw(reach_mw: Floats, room_mw: Floats) -> tuple[Floats, bool]:
    """Units × knots from no move on, and whether every unit is at its bound by the last."""
    room_mw = np.clip(room_mw, 0.0, reach_mw)
    moving = room_mw > 0
    levels = np.unique(np.append(room_mw[moving] / reach_mw[moving], 0.0))
    moves = np.minimum(np.outer(reach_mw, levels[:_MOST_KNOTS]), room_mw[:, None])
    return moves, len(levels) <= _MOST_KNOTS
