"""What external grids and slack generators supply, as in pandapower's DC power flow."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import splu

from rcrisk_cli.arrays import Floats, Ints
from rcrisk_cli.formats.shifts import without_whole_turns
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.topology import islands

_ROUND_OFF_MW = 1e-6


def slack_outputs_mw(network: Network, angles_deg: Mapping[int, float]) -> dict[int, float]:
    """By each slack's row among the generators, as are the angles at which they hold their buses.

    A lone slack supplies its island's balance. Several share it as their angles and the reactances
    between them decide, and those at one bus share equally.
    """
    units, island = network.generators, islands(network)
    slacks: dict[int, list[int]] = defaultdict(list)
    for unit in angles_deg:
        if units.in_service[unit]:
            slacks[island[units.bus[unit]]].append(unit)
    load_mw = np.bincount(island, network.buses.load_mw - network.dc_injection_mw)
    short_mw = load_mw - np.bincount(island[units.bus], units.output_mw, len(load_mw))
    outputs_mw = {
        group[0]: float(units.output_mw[group[0]] + short_mw[number])
        for number, group in slacks.items()
        if len(group) == 1
    }
    sharing = np.array([unit for group in slacks.values() if len(group) > 1 for unit in group])
    if len(sharing):
        held_deg = np.array([angles_deg[unit] for unit in sharing])
        shared_mw, saved_mw = (
            _shared_mw(network, island, sharing, held_deg),
            units.output_mw[sharing],
        )
        if np.abs(shared_mw - saved_mw).max() > _ROUND_OFF_MW:
            outputs_mw |= zip(sharing.tolist(), shared_mw.tolist(), strict=True)
    return outputs_mw


def _shared_mw(network: Network, island: Ints, slacks: Ints, held_deg: Floats) -> Floats:
    """Their present outputs if there is no power flow, which the dispatch then reports."""
    units, branches, size = network.generators, network.branches, len(network.buses)
    bus, live = units.bus[slacks], np.flatnonzero(branches.in_service)
    start, end = branches.from_bus[live], branches.to_bus[live]
    # A held angle is like a shift to the ground, and can also be a whole turn away from the rest.
    shift_rad = np.radians(
        without_whole_turns(
            np.append(start, bus),
            np.append(end, np.full(len(bus), size)),
            np.append(branches.shift_deg[live], held_deg),
        )
    )
    places = np.tile(np.arange(len(live)), 2), np.append(start, end)
    incidence = coo_array((np.repeat([1.0, -1.0], len(live)), places), (len(live), size)).tocsr()
    outflow = incidence.T @ diags_array(network.susceptance_mw[live])
    laplacian = (outflow @ incidence).tocsr()
    given_mw = network.injection_mw - np.bincount(bus, units.output_mw[slacks], size)
    given_mw += outflow @ shift_rad[: len(live)]
    angle_rad, is_free = np.zeros(size), np.isin(island, island[bus])
    angle_rad[bus], is_free[bus] = shift_rad[len(live) :], False
    if is_free.any():
        try:
            factors = splu(laplacian[is_free][:, is_free].tocsc(), permc_spec="MMD_AT_PLUS_A")
        except RuntimeError:
            return units.output_mw[slacks]
        angle_rad[is_free] = factors.solve((given_mw - laplacian @ angle_rad)[is_free])
    shared_mw: Floats = (laplacian @ angle_rad - given_mw)[bus] / np.bincount(bus)[bus]
    return shared_mw
