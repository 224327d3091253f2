"""Changes to a case's limits and ratings, made once for a study."""

from dataclasses import replace

import numpy as np

from rcrisk_cli.arrays import Floats
from rcrisk_cli.dispatch.balance import demand_at, share_mismatch, shares
from rcrisk_cli.dispatch.dispatchable_loads import as_bus_load
from rcrisk_cli.dispatch.lodf import outage_factors
from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.flows import PowerFlow
from rcrisk_cli.grid.network import Network, no_dc_lines
from rcrisk_cli.grid.phrases import megawatts

NORMAL_MARGIN = 1.05
EMERGENCY_MARGIN = 1.01
FLOOR_OF_MEAN_FLOW = 0.25
LEAST_RATING_MW = 0.01


def adjust_case(
    network: Network,
    *,
    ignore_transformers: bool = False,
    ignore_pmin: bool = False,
    ratings_from_flows: float | None = None,
    raise_for_load_percent: float | None = None,
    emergency_factor: float | None = None,
    ignore_dc_lines: bool = False,
) -> Network:
    """Apply the settings, always in this order. Each that changes the case adds a note."""
    if ignore_dc_lines and len(network.dc_lines):
        network = _noted(
            replace(network, dc_lines=no_dc_lines()), "The case's DC lines are ignored."
        )
    if ignore_transformers:
        network = _without_transformers(network)
    if ignore_pmin:
        network = _without_pmin(network)
    if ratings_from_flows is not None:
        network = _rated_from_flows(network, ratings_from_flows)
    if raise_for_load_percent is not None:
        network = _raised(network, raise_for_load_percent)
    if emergency_factor is not None:
        network = _with_emergency_factor(network, emergency_factor)
    return network


def _without_transformers(network: Network) -> Network:
    branches = network.branches
    count = np.count_nonzero((branches.tap != 1) | (branches.shift_deg != 0))
    if not count:
        return network
    plain = network.with_branches(tap=np.ones(len(branches)), shift_deg=np.zeros(len(branches)))
    return _noted(plain, f"Taps and phase shifts are ignored, on {count:,} of the branches.")


def _without_pmin(network: Network) -> Network:
    """A negative Pmin stays: it is room to take power in, not a duty to run.

    A fixed output is such a duty, so that unit may now give less, though still no more.
    """
    units = network.generators
    curtailable = units.is_fixed & (units.output_mw > 0)
    count = np.count_nonzero(units.in_service & ((units.pmin_mw > 0) | curtailable))
    free = network.with_generators(
        pmin_mw=np.minimum(units.pmin_mw, 0),
        pmax_mw=np.where(curtailable, np.minimum(units.output_mw, units.pmax_mw), units.pmax_mw),
        is_fixed=units.is_fixed & ~curtailable,
    )
    return _noted(free, f"Pmin is taken as 0 for {count:,} of the generators.") if count else free


def _rated_from_flows(network: Network, multiple: float) -> Network:
    _require_at_least_one("ratings_from_flows", multiple)
    branches = network.branches
    unrated = branches.in_service & np.isinf(branches.normal_mw)
    if not unrated.any():
        return network
    balanced = share_mismatch(demand_at(as_bus_load(network), 100))
    flow_mw = PowerFlow(network).flows_mw(balanced.injection_mw)
    mean_mw = float(np.abs(flow_mw[branches.in_service]).mean())
    floor_mw = max(FLOOR_OF_MEAN_FLOW * mean_mw, LEAST_RATING_MW)
    normal_mw = np.maximum(multiple * np.abs(flow_mw), floor_mw)
    secure_mw = _secure_mw(network, flow_mw, np.where(unrated, normal_mw, np.inf))
    rated = network.with_branches(
        normal_mw=np.where(unrated, normal_mw, branches.normal_mw),
        emergency_mw=np.where(unrated, secure_mw, branches.emergency_mw),
    )
    return _noted(
        rated,
        f"Ratings are made up for {unrated.sum():,} of the branches, which had none: {multiple:g}"
        f" times the flow under the case's own dispatch and at least {megawatts(floor_mw)}, with"
        " an emergency rating that covers any single outage.",
    )


def _raised(network: Network, load_percent: float) -> Network:
    fully_loaded = as_bus_load(network, network.generators.pmin_mw)
    branches, demand = network.branches, demand_at(fully_loaded, load_percent)
    units, parts = demand.network.generators, demand.islands
    taken_mw = np.where(units.in_service, np.minimum(units.pmax_mw, 0), 0.0)
    needed_mw = parts.needed_mw(demand.network) - parts.unit_sum(taken_mw)
    output_mw = taken_mw + shares(demand, needed_mw, np.maximum(units.pmax_mw, 0))
    flow_mw = PowerFlow(network).flows_mw(
        demand.network.with_generators(output_mw=output_mw).injection_mw
    )
    normal_mw = np.maximum(branches.normal_mw, NORMAL_MARGIN * np.abs(flow_mw))
    least_mw = np.maximum(branches.emergency_mw, normal_mw)
    emergency_mw = _secure_mw(network, flow_mw, least_mw)
    return _noted(
        network.with_branches(normal_mw=normal_mw, emergency_mw=emergency_mw),
        f"To carry {load_percent:g}% load, {(normal_mw > branches.normal_mw).sum():,} of the normal"
        f" ratings and {(emergency_mw > branches.emergency_mw).sum():,} of the emergency ratings"
        " are raised.",
    )


def _secure_mw(network: Network, flow_mw: Floats, least_mw: Floats) -> Floats:
    """Ratings of at least `least_mw` that no single outage overloads."""
    worst = outage_factors(network).worst(flow_mw, least_mw / EMERGENCY_MARGIN)
    return np.maximum(least_mw, EMERGENCY_MARGIN * worst.flow_mw)


def _with_emergency_factor(network: Network, factor: float) -> Network:
    _require_at_least_one("emergency_factor", factor)
    return _noted(
        network.with_branches(emergency_mw=factor * network.branches.normal_mw),
        f"Every emergency rating is {factor:g} times the normal rating.",
    )


def _require_at_least_one(key: str, value: float) -> None:
    if not 1 <= value < np.inf:
        raise InputError(f"case.{key} is {value:g}. It is a multiple: give 1 or more, such as 1.1.")


def _noted(network: Network, note: str) -> Network:
    return replace(network, notes=(*network.notes, note))
