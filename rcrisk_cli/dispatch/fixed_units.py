"""Units whose output the dispatch may not change, though a cascade may."""

import numpy as np

from rcrisk_cli.grid.network import Network


def held(network: Network) -> Network:
    """With both limits of each fixed unit at its output."""
    units = network.generators
    output_mw = units.output_mw.clip(units.pmin_mw, units.pmax_mw)
    return network.with_generators(
        pmin_mw=np.where(units.is_fixed, output_mw, units.pmin_mw),
        pmax_mw=np.where(units.is_fixed, output_mw, units.pmax_mw),
    )


def released(dispatched: Network, case: Network) -> Network:
    """With the case's own limits for each fixed unit again."""
    units, own = dispatched.generators, case.generators
    return dispatched.with_generators(
        pmin_mw=np.where(units.is_fixed, own.pmin_mw, units.pmin_mw),
        pmax_mw=np.where(units.is_fixed, own.pmax_mw, units.pmax_mw),
    )
