"""How far an operating point is from being secure against single branch outages."""

from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import NONE, Floats, Ints
from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.network import OVERLOAD_MW, Network


class Exposure(NamedTuple):
    """The branches that one outage takes past their emergency ratings, worst first."""

    branch: Ints  # an index into Branches
    outage: Ints  # the branch whose loss loads it most
    excess_mw: Floats  # these add up to the n-1 excess


def exposure(network: Network, flow_mw: Floats) -> Exposure | None:
    """None if some outage leaves the grid with no DC power flow."""
    from rcrisk_cli.dispatch.lodf import outage_factors  # reading a stored point needs no SciPy

    rating_mw = network.branches.emergency_mw
    if np.isinf(rating_mw[network.branches.in_service]).all():
        return Exposure(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
    try:
        worst = outage_factors(network).worst(flow_mw, rating_mw)
    except InputError:
        return None
    excess_mw = worst.flow_mw - rating_mw
    over = np.flatnonzero((excess_mw > OVERLOAD_MW) & (worst.outage != NONE))
    over = over[np.argsort(-excess_mw[over].round(6), kind="stable")]
    return Exposure(over, worst.outage[over], excess_mw[over])
