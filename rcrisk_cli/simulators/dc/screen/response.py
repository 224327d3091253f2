"""How the main island makes up an imbalance, as a path of injections.

Ramping down, ramping up and shedding load follow one another along a single piecewise-linear
path. Between two of its knots, every injection and so every flow moves linearly. The path ends
where units would have to trip.

Unlimited external grids move first, and further than any imbalance can be. So an island that keeps
one balances on that part of the path. The later knots are reached only when all of them are lost,
or are down to a Pmin of 0, just as in the simulator.
"""

from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import Flags, Floats
from rcrisk_cli.grid.network import Network
from rcrisk_cli.simulators.dc.settings import Settings, output_limits_mw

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
    shares = settings.ramp_shares(units) * (units.in_service & buses[units.bus])
    reach_mw = np.where(
        units.is_unlimited_grid, _beyond_any_imbalance_mw(network), settings.reach_mw(units)
    )
    pmin_mw, pmax_mw = output_limits_mw(units)
    down, _ = _moves_mw(shares, np.clip(units.output_mw - pmin_mw, 0.0, reach_mw))
    up, complete = _moves_mw(shares, np.clip(pmax_mw - units.output_mw, 0.0, reach_mw))
    moves = [-down[:, :0:-1], up]
    if complete:
        moves.append(up[:, -1:])
    output_mw = units.output_mw[:, None] + np.hstack(moves)
    served = np.ones(output_mw.shape[1])
    served[-1] = 0.0 if complete else 1.0
    return Response(down.shape[1] - 1, output_mw, served)


def _beyond_any_imbalance_mw(network: Network) -> float:
    powers_mw = network.buses.load_mw, network.generators.output_mw, network.dc_injection_mw
    return 1.0 + sum(float(np.abs(each).sum()) for each in powers_mw)


def _moves_mw(shares: Floats, room_mw: Floats) -> tuple[Floats, bool]:
    """Units × knots from no move on, and whether every unit is at its bound by the last."""
    moves = np.zeros((len(room_mw), 1))
    for share in shares:
        own_mw = np.where(share > 0, room_mw, 0.0)
        moving = own_mw > 0
        levels = np.unique(own_mw[moving] / share[moving])
        kept = levels[: _MOST_KNOTS - moves.shape[1]]
        further = np.minimum(np.outer(share, kept), own_mw[:, None])
        moves = np.hstack([moves, moves[:, -1:] + further])
        if len(kept) < len(levels):
            return moves, False
    return moves, True
