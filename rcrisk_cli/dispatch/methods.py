"""The three ways to reach an operating point at a load level."""

from collections.abc import Sequence

import numpy as np

from rcrisk_cli.arrays import Floats
from rcrisk_cli.dispatch.balance import (
    Demand,
    demand_at,
    require_balance,
    settle,
    share_mismatch,
    shares,
    within_limits,
)
from rcrisk_cli.dispatch.costs import generation_cost_per_hour, make_offers
from rcrisk_cli.dispatch.dispatchable_loads import as_bus_load, curtailment_notes, with_scaled_load
from rcrisk_cli.dispatch.fixed_units import released
from rcrisk_cli.dispatch.islands import NOTICEABLE_MW, ROUND_OFF_MW, Islands
from rcrisk_cli.dispatch.point import OperatingPoint
from rcrisk_cli.errors import InfeasibleError
from rcrisk_cli.grid.flows import power_flow
from rcrisk_cli.grid.network import OVERLOAD_MW, Network
from rcrisk_cli.grid.phrases import generators_named, listed, megawatts, named


def scdcopf(
    network: Network,
    load_percent: float,
    shed_cost_per_mwh: float = 10_000,
    security: str = "strict",
) -> OperatingPoint:
    """The cheapest dispatch that keeps the ratings, as far after an outage as `security` asks."""
    from rcrisk_cli.dispatch.optimum import optimum, shedding_fix  # Pyomo is slow to import

    demand = demand_at(network, load_percent)
    require_balance(demand, load_percent, may_shed=True)
    offers, notes = make_offers(demand.network, shed_cost_per_mwh)
    served = released(optimum(demand, offers, load_percent, security), network)
    shed_mw = demand.network.buses.load_mw - served.buses.load_mw
    shedding = np.argsort(-shed_mw, kind="stable")[: (shed_mw > NOTICEABLE_MW).sum()]
    total_mw = float(shed_mw[shedding].sum())
    if len(shedding):
        notes.append(
            f"The dispatch sheds {megawatts(total_mw)} of the"
            f" {megawatts(demand.network.load_mw)} of load, at"
            f" {named('bus', network.buses.number[shedding])}."
            f"{shedding_fix(demand.network, total_mw, security)}"
        )
    notes += curtailment_notes(served, "for its price or for the grid's limits")
    lost_mw, notes = demand.cut_off_mw + total_mw, [*demand.notes, *notes]
    return operating_point(as_bus_load(served), load_percent, lost_mw, notes)


def proportional(reference: OperatingPoint, load_percent: float) -> OperatingPoint:
    """The reference's loads and outputs, all multiplied by one factor."""
    network, units = reference.network, reference.network.generators
    factor = load_percent / reference.load_percent
    output_mw = _scaled_outputs_mw(reference, load_percent)
    beyond_mw = np.abs(output_mw - output_mw.clip(units.pmin_mw, units.pmax_mw))
    beyond = units.in_service & (beyond_mw > ROUND_OFF_MW)
    if factor > 1 and beyond.any():
        raise InfeasibleError(
            f"At {load_percent:g}% load, scaling up the dispatch for {reference.load_percent:g}%"
            f" takes {generators_named(beyond)} past Pmax. Set dispatch.reference_load_percent to"
            " the highest load level of the study."
        )
    notes = [f"At the reference load of {reference.load_percent:g}%: {n}" for n in reference.notes]
    scaled = with_scaled_load(network, factor)
    pmin_mw, pmax_mw = scaled.generators.pmin_mw.copy(), units.pmax_mw.copy()
    pmin_mw[beyond] = np.minimum(pmin_mw, output_mw)[beyond]
    pmax_mw[beyond] = np.maximum(pmax_mw, output_mw)[beyond]
    if beyond.any():
        notes.append(
            f"Scaling down takes {generators_named(beyond)} below the minimum output, so that"
            " limit is moved to the scaled output."
        )
    scaled = scaled.with_generators(output_mw=output_mw, pmin_mw=pmin_mw, pmax_mw=pmax_mw)
    return operating_point(settle(scaled), load_percent, factor * reference.shed_mw, notes)


def _scaled_outputs_mw(reference: OperatingPoint, load_percent: float) -> Floats:
    """DC lines do not scale, so an island's units make that up in proportion to their outputs."""
    network, units = reference.network, reference.network.generators
    factor, parts = load_percent / reference.load_percent, Islands(network)
    output_mw = factor * units.output_mw
    short_mw = (factor - 1) * parts.bus_sum(network.dc_injection_mw)
    is_short = np.abs(short_mw) > ROUND_OFF_MW
    if not is_short.any():
        return output_mw
    weights = units.output_mw.clip(0)
    extra_mw = shares(Demand(network, parts, 0.0, ()), short_mw, weights)
    output_mw += extra_mw
    is_stuck = ((extra_mw < 0) & (output_mw < units.pmin_mw.clip(max=0) - ROUND_OFF_MW)) | (
        (extra_mw > 0) & (output_mw > units.pmax_mw + ROUND_OFF_MW) & (factor < 1)
    )
    is_faulty = is_short & ((parts.unit_sum(weights) == 0) | (parts.unit_sum(1.0 * is_stuck) > 0))
    for island in np.flatnonzero(is_faulty).tolist():
        raise InfeasibleError(
            f"At {load_percent:g}% load, no scaling of the outputs for {reference.load_percent:g}%"
            f" balances the load{parts.where(island)} with the DC lines, which hold their set"
            ' points. Use dispatch.method = "scdcopf", or set case.ignore_dc_lines = true.'
        )
    return output_mw


def as_is(network: Network, load_percent: float) -> OperatingPoint:
    """The case's own outputs, with their difference from the load shared among the units.

    A dispatchable load takes no share: it draws what the case says, scaled like any other load.
    """
    demand = demand_at(as_bus_load(network), load_percent)
    require_balance(demand, load_percent, may_shed=False)
    live, parts, notes = demand.network, demand.islands, list(demand.notes)
    moved_mw = np.abs(within_limits(live) - live.generators.output_mw)
    outside = moved_mw > NOTICEABLE_MW
    if outside.any():
        notes.append(
            f"The case's output of {generators_named(outside)} is outside Pmin to Pmax, by"
            f" {megawatts(moved_mw.sum())} in all, and is moved to the nearer limit."
        )
    surplus_mw = parts.bus_sum(live.injection_mw)
    mismatches = [
        f"{megawatts(abs(surplus_mw[island]))} {'above' if surplus_mw[island] > 0 else 'below'}"
        f" the load{parts.where(island)}"
        for island in np.flatnonzero(np.abs(surplus_mw) > NOTICEABLE_MW).tolist()
    ]
    if mismatches:
        notes.append(
            f"The case's own generation is {listed(mismatches)}. The difference is shared"
            " among the running generators, within their limits."
        )
    at_level = with_scaled_load(network, load_percent / 100)
    notes += curtailment_notes(at_level, "as the case's Pg says")
    balanced = released(settle(share_mismatch(demand)), network)
    return operating_point(balanced, load_percent, demand.cut_off_mw, notes)


def operating_point(
    network: Network, load_percent: float, shed_mw: float, notes: Sequence[str]
) -> OperatingPoint:
    """Refuse a balanced network that serves nothing, or would start to trip with no outage."""
    if network.load_mw <= NOTICEABLE_MW:
        total = f" Its loads add up to {megawatts(network.load_mw)}."
        raise InfeasibleError(
            f"At {load_percent:g}% load, the grid serves no net load, so it has none to lose."
            f"{total if network.load_mw < -NOTICEABLE_MW else ''}"
            f" {' '.join([*notes, 'Check'])} the case's loads, its generators' status and Pmax,"
            " and its ratings."
        )
    flow_mw = power_flow(network).flows_mw(network.injection_mw)
    rating_mw = network.branches.emergency_mw
    excess_mw = np.abs(flow_mw) - rating_mw
    overloads = [
        f"{network.describe_branch(branch)} is {megawatts(excess_mw[branch])} over its"
        f" {megawatts(rating_mw[branch])}"
        for branch in np.argsort(-excess_mw, kind="stable")[: (excess_mw > OVERLOAD_MW).sum()]
    ]
    if overloads:
        raise InfeasibleError(
            f"At {load_percent:g}% load, flows are above emergency ratings before any outage:"
            f' {listed(overloads)}. Use dispatch.method = "scdcopf", lower'
            " case.load_percent, or correct those ratings."
        )
    cost_per_hour = generation_cost_per_hour(network.generators)
    return OperatingPoint(network, load_percent, shed_mw, cost_per_hour, flow_mw, tuple(notes))
