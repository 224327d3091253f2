"""What is unusual in a network, and how a study treats it."""

from collections.abc import Iterator

import numpy as np

from rcrisk_cli.grid.network import MIN_REACTANCE_PU, Network
from rcrisk_cli.grid.phrases import branches_named, generators_named, listed, megawatts, named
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
    checks = _islands, _loads, _reactances, _ratings, _generators
    return [*network.notes, *(note for check in checks for note in check(network))]


def _islands(network: Network) -> Iterator[str]:
    buses, units, island = network.buses, network.generators, islands(network)
    sizes = np.bincount(island)
    is_supplied = np.bincount(island[units.bus], units.in_service, len(sizes)) > 0
    is_idle = (sizes[island] == 1) & ~is_supplied[island] & (buses.load_mw == 0)
    if is_idle.any():
        yield (
            f"{named('bus', buses.number[is_idle])} with no load, and no branch or generator in"
            " service: no part in the study."
        )
    active = np.sort(sizes[np.unique(island[~is_idle])])[::-1]
    if len(active) > 1:
        yield (
            f"The grid is in {len(active):,} islands (buses in each: {listed(active)}):"
            " each is dispatched and balanced on its own."
        )
    if (cut_off := ~is_supplied[island] & (buses.load_mw != 0)).any():
        yield (
            f"{megawatts(buses.load_mw[cut_off].sum())} of load at"
            f" {named('bus', buses.number[cut_off])} has no path to a running generator:"
            " it is shed in the base case, and reported."
        )


def _loads(network: Network) -> Iterator[str]:
    buses, units = network.buses, network.generators
    if (negative := buses.load_mw < 0).any():
        yield (
            f"Negative load at {named('bus', buses.number[negative])},"
            f" {megawatts(buses.load_mw[negative].sum())} in all: kept, and scaled with the"
            " other loads."
        )
    capacity_mw = units.pmax_mw[units.in_service].sum()
    if network.load_mw <= 0:
        yield f"The total load is {megawatts(network.load_mw)}: there is no load to lose."
    elif network.load_mw > capacity_mw + _ROUNDING_MW:
        yield (
            f"The load of {megawatts(network.load_mw)} is above the {megawatts(capacity_mw)} that"
            " the running generators can give: `scdcopf` sheds the rest, and reports it."
        )


def _reactances(network: Network) -> Iterator[str]:
    branches = network.branches
    is_tiny = branches.in_service & (np.abs(branches.x_pu * branches.tap) < MIN_REACTANCE_PU)
    if is_tiny.any():
        yield (
            f"A reactance of 0, or nearly, on {branches_named(is_tiny)}:"
            f" raised to {MIN_REACTANCE_PU:g} per unit."
        )
    if (negative := branches.in_service & ~is_tiny & (branches.x_pu < 0)).any():
        yield f"A negative reactance on {branches_named(negative)}: used as it is."


def _ratings(network: Network) -> Iterator[str]:
    live = network.branches.in_service
    unrated = live & np.isinf(network.branches.emergency_mw)
    if not live.any():
        yield "No branch is in service, so nothing can cascade."
    elif np.array_equal(unrated, live):
        yield f"No branch has a rating, so nothing can cascade. {_OFFER_RATINGS}"
    elif unrated.any():
        yield f"No rating on {branches_named(unrated)}: never tripped by overload. {_OFFER_RATINGS}"


def _generators(network: Network) -> Iterator[str]:
    units = network.generators
    running = units.in_service
    if not running.any():
        yield "No generator is in service, so no load can be served."
        return
    if not units.has_costs:
        yield NO_COSTS
    excess_mw = np.maximum(units.output_mw - units.pmax_mw, units.pmin_mw - units.output_mw)
    if (outside := running & (excess_mw > _ROUNDING_MW)).any():
        yield (
            f"Pg outside Pmin to Pmax at {generators_named(outside)}: `as-is` dispatch moves it"
            " to the nearer limit, and the other methods do not use Pg."
        )
    if (drawing := running & (units.pmin_mw < 0)).any():
        yield (
            f"A negative Pmin at {generators_named(drawing)}: the dispatch may draw power there,"
            " which does not count as load."
        )
