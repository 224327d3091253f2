"""What is unusual in a network, and how a study treats it."""

from collections.abc import Iterator

import numpy as np

from rcrisk_cli.arrays import Flags
from rcrisk_cli.grid.network import MIN_REACTANCE_PU, Network
from rcrisk_cli.grid.phrases import (
    branches_named,
    buses_named,
    dc_lines_named,
    generators_named,
    listed,
    megawatts,
)
from rcrisk_cli.grid.topology import islands

NO_COSTS = (
    "The case has no generation costs, so every MWh costs the same: `scdcopf` runs the units as"
    " near to one fraction of their range as the ratings allow, and the cost is given as 0."
)
_OFFER_RATINGS = (
    "Set `case.ratings_from_flows = 1.2` to rate each unrated branch at 1.2 times its flow."
)
_ROUNDING_MW = 1e-6


def oddities(network: Network) -> list[str]:
    """The reader's notes, and then a sentence or two on each thing that is odd."""
    checks = _dc_lines, _islands, _loads, _reactances, _ratings, _generators
    return [*network.notes, *(note for check in checks for note in check(network))]


def _is_supplied(network: Network) -> Flags:
    """Of each bus: whether its island has a running generator."""
    units, island = network.generators, islands(network)
    return np.isin(island, island[units.bus[units.is_generating]])


def _carrying(network: Network) -> Flags:
    """The DC lines in service that have a running generator in the island at each end."""
    lines, is_supplied = network.dc_lines, _is_supplied(network)
    carrying: Flags = lines.in_service & is_supplied[lines.from_bus] & is_supplied[lines.to_bus]
    return carrying


def _dc_losses_mw(network: Network) -> float:
    lines = network.dc_lines
    return float((lines.from_mw - lines.to_mw)[_carrying(network)].sum()) if len(lines) else 0.0


def _dc_lines(network: Network) -> Iterator[str]:
    lines = network.dc_lines
    if not lines.in_service.any():
        return
    if (carrying := _carrying(network)).any():
        sent_mw = np.maximum(lines.from_mw, -lines.to_mw)[carrying].sum()
        losses_mw = _dc_losses_mw(network)
        losses = f", of which {megawatts(losses_mw)} is lost" if losses_mw > _ROUNDING_MW else ""
        yield (
            f"{dc_lines_named(carrying, lines.name)} in service, held at a set point of"
            f" {megawatts(sent_mw)} in all{losses}. Set `case.ignore_dc_lines = true` to leave"
            " DC lines out."
        )
    if (blocked := lines.in_service & ~carrying).any():
        yield (
            f"{dc_lines_named(blocked, lines.name)} with an end in an island that has no running"
            " generator: blocked, so no power is carried."
        )


def _islands(network: Network) -> Iterator[str]:
    buses, lines, island = network.buses, network.dc_lines, islands(network)
    sizes, is_supplied = np.bincount(island), _is_supplied(network)
    is_idle = (sizes[island] == 1) & ~is_supplied & (buses.load_mw == 0)
    if is_idle.any():
        yield (
            f"{buses_named(is_idle, buses)} with no load, and no branch or generator in"
            " service: no part in the study."
        )
    active = np.sort(sizes[np.unique(island[~is_idle])])[::-1]
    if len(active) > 1:
        is_tie = _carrying(network) & (island[lines.from_bus] != island[lines.to_bus])
        ties = f", but for the power of {dc_lines_named(is_tie, lines.name)}" * bool(is_tie.any())
        yield (
            f"The grid is in {len(active):,} islands (buses in each: {listed(active)}):"
            f" each is dispatched and balanced on its own{ties}."
        )
    if (cut_off := ~is_supplied & (buses.load_mw != 0)).any():
        dc_ends = np.concatenate([lines.from_bus[lines.in_service], lines.to_bus[lines.in_service]])
        has_dc = bool(np.isin(island[dc_ends], island[cut_off]).any())
        yield (
            f"{megawatts(buses.load_mw[cut_off].sum())} of load at"
            f" {buses_named(cut_off, buses)} has no path to a running generator:"
            " it is shed in the base case, and reported."
        ) + " A DC line cannot supply an island alone." * has_dc


def _loads(network: Network) -> Iterator[str]:
    buses, units = network.buses, network.generators
    if (negative := buses.load_mw < 0).any():
        yield (
            f"Negative load at {buses_named(negative, buses)},"
            f" {megawatts(buses.load_mw[negative].sum())} in all: kept, and scaled with the"
            " other loads."
        )
    capacity_mw, losses_mw = units.pmax_mw[units.in_service].sum(), _dc_losses_mw(network)
    if (loads := units.in_service & units.is_load).any():
        yield (
            f"A dispatchable load (Pmin < 0 = Pmax) at {generators_named(loads, units.name)},"
            f" of up to {megawatts(units.dispatchable_load_mw)} in all besides the buses' own load:"
            " what it draws in the dispatch counts as load served, and can be lost."
        )
    if network.load_mw + units.dispatchable_load_mw <= 0:
        yield f"The total load is {megawatts(network.load_mw)}: there is no load to lose."
    elif network.load_mw + losses_mw > capacity_mw + _ROUNDING_MW:
        losses = f", with {megawatts(losses_mw)} of DC losses," if losses_mw else ""
        yield (
            f"The load of {megawatts(network.load_mw)}{losses} is above the"
            f" {megawatts(capacity_mw)} that the running generators can give: `scdcopf` sheds the"
            " rest, and reports it."
        )


def _reactances(network: Network) -> Iterator[str]:
    branches = network.branches
    is_tiny = branches.in_service & (np.abs(branches.x_pu * branches.tap) < MIN_REACTANCE_PU)
    if is_tiny.any():
        yield (
            f"A reactance of 0, or nearly, on {branches_named(is_tiny, branches.name)}:"
            f" raised to {MIN_REACTANCE_PU:g} per unit."
        )
    if (negative := branches.in_service & ~is_tiny & (branches.x_pu < 0)).any():
        yield f"A negative reactance on {branches_named(negative, branches.name)}: used as it is."


def _ratings(network: Network) -> Iterator[str]:
    branches = network.branches
    live = branches.in_service
    unrated = live & np.isinf(branches.emergency_mw)
    if not live.any():
        yield "No branch is in service, so nothing can cascade."
    elif np.array_equal(unrated, live):
        yield f"No branch has a rating, so nothing can cascade. {_OFFER_RATINGS}"
    elif unrated.any():
        yield (
            f"No rating on {branches_named(unrated, branches.name)}: never tripped by overload."
            f" {_OFFER_RATINGS}"
        )


def _generators(network: Network) -> Iterator[str]:
    units = network.generators
    running = units.in_service
    if not units.is_generating.any():
        yield "No generator is in service, so no load can be served."
        return
    if not units.has_costs:
        yield NO_COSTS
    excess_mw = np.maximum(units.output_mw - units.pmax_mw, units.pmin_mw - units.output_mw)
    if (outside := running & (excess_mw > _ROUNDING_MW)).any():
        yield (
            f"Pg outside Pmin to Pmax at {generators_named(outside, units.name)}: `as-is`"
            " dispatch moves it to the nearer limit, and the other methods do not use Pg."
        )
    if (grids := running & units.is_unlimited_grid).any():
        yield (
            f"An unlimited external grid at {generators_named(grids, units.name)}: in a cascade it"
            " makes up any imbalance of its island at once, and is never tripped for a surplus."
            " Give it finite limits to treat it as a power station."
        )
    if (fixed := running & units.is_fixed).any():
        yield (
            f"A fixed output at {generators_named(fixed, units.name)},"
            f" {megawatts(units.output_mw[fixed].sum())} in all: the dispatch keeps it, but a"
            " cascade can ramp it down or trip it. Set `case.ignore_pmin = true` to let the"
            " dispatch curtail it."
        )
    if (drawing := units.is_generating & ~grids & (units.pmin_mw < 0)).any():
        yield (
            f"A negative Pmin at {generators_named(drawing, units.name)}: the dispatch may draw"
            " power there, which does not count as load."
        )
