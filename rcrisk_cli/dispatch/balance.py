"""Matching generation to load, island by island."""

from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import Floats
from rcrisk_cli.dispatch.dc_lines import block_dc_lines
from rcrisk_cli.dispatch.dispatchable_loads import with_scaled_load
from rcrisk_cli.dispatch.fixed_units import held
from rcrisk_cli.dispatch.islands import ROUND_OFF_MW, Islands
from rcrisk_cli.errors import InfeasibleError
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import generators_named, megawatts, named


class Demand(NamedTuple):
    """A case at one load level, with the islands and DC lines that cannot run switched off."""

    network: Network
    islands: Islands
    cut_off_mw: float
    notes: tuple[str, ...]


def demand_at(network: Network, load_percent: float) -> Demand:
    network, blocked = block_dc_lines(held(with_scaled_load(network, load_percent / 100)))
    parts, units, load_mw = Islands(network), network.generators, network.buses.load_mw
    is_off = parts.is_off(network)
    cut_off = is_off[parts.of_bus] & (load_mw != 0)
    stopped = is_off[parts.of_unit] & units.in_service
    notes = [
        f"{megawatts(abs(load_mw[buses].sum()))} of {kind} at"
        f" {named('bus', network.buses.number[buses])} is cut off in the base case and is left"
        " out: its island has no running generator, or no net load."
        for kind, buses in (
            ("load", cut_off & (load_mw > 0)),
            ("negative load", cut_off & (load_mw < 0)),
        )
        if buses.any()
    ]
    if (idle := stopped & ~units.is_load).any():
        notes.append(f"Switched off {generators_named(idle)}, in an island with no net load.")
    if (unfed := stopped & units.is_load).any():
        notes.append(
            f"The dispatchable load at {generators_named(unfed)} is cut off in the base case and"
            " draws nothing: its island has no running generator, or no net load."
        )
    live = network.with_buses(load_mw=np.where(cut_off, 0.0, load_mw)).with_generators(
        in_service=units.in_service & ~stopped,
        output_mw=np.where(stopped, 0.0, units.output_mw),
        drawn_mw=np.where(is_off[parts.of_unit], 0.0, units.drawn_mw),
    )
    return Demand(live, Islands(live), float(load_mw[cut_off].clip(0).sum()), (*blocked, *notes))


def require_balance(demand: Demand, load_percent: float, *, may_shed: bool) -> None:
    """Refuse a level at which the generators' limits alone rule out a balance."""
    parts, units, load_mw = demand.islands, demand.network.generators, demand.network.buses.load_mw
    most_mw, dc_mw = parts.needed_mw(demand.network), demand.network.dc_injection_mw
    least_mw = parts.bus_sum(np.minimum(load_mw, 0) - dc_mw) if may_shed else most_mw
    net = np.where(parts.bus_sum(dc_mw) != 0, ", with what DC lines take or bring", "")
    pmin_mw, pmax_mw = parts.unit_sum(units.pmin_mw), parts.unit_sum(units.pmax_mw)
    for island in np.flatnonzero(pmin_mw > most_mw + ROUND_OFF_MW).tolist():
        raise InfeasibleError(
            f"At {load_percent:g}% load, the generators' minimum outputs (Pmin)"
            f"{parts.where(island)} add up to {megawatts(pmin_mw[island])}, above the load of"
            f" {megawatts(most_mw[island])}{net[island]}. Set case.ignore_pmin = true, or"
            " raise case.load_percent."
        )
    for island in np.flatnonzero(pmax_mw < least_mw - ROUND_OFF_MW).tolist():
        fix = 'Lower case.load_percent, or use dispatch.method = "scdcopf", which can shed load.'
        raise InfeasibleError(
            f"At {load_percent:g}% load, the generators' maximum outputs (Pmax)"
            f"{parts.where(island)} add up to {megawatts(pmax_mw[island])}, below the load of"
            f" {megawatts(most_mw[island])}{net[island]}."
            f" {'Check those below 0.' if may_shed else fix}"
        )


def within_limits(network: Network) -> Floats:
    """The outputs, each moved to the nearer of Pmin and Pmax if it is outside them."""
    units = network.generators
    return np.where(units.in_service, units.output_mw.clip(units.pmin_mw, units.pmax_mw), 0.0)


def share_mismatch(demand: Demand) -> Network:
    """Move every unit of an island the same part of the way to its limit, until it balances."""
    network, parts, units = demand.network, demand.islands, demand.network.generators
    output_mw = within_limits(network)
    short_mw = parts.needed_mw(network) - parts.unit_sum(output_mw)
    short_mw[np.abs(short_mw) <= ROUND_OFF_MW] = 0
    room_mw = np.where(short_mw[parts.of_unit] > 0, units.pmax_mw, units.pmin_mw) - output_mw
    return network.with_generators(output_mw=output_mw + shares(demand, short_mw, room_mw))


def shares(demand: Demand, amount_mw: Floats, weights: Floats) -> Floats:
    """Each island's amount, split among its running units in proportion to their weights."""
    totals = demand.islands.unit_sum(weights)
    rates = np.divide(amount_mw, totals, out=np.zeros_like(totals), where=totals != 0)
    running = demand.network.generators.in_service
    return np.where(running, weights * rates[demand.islands.of_unit], 0.0)


def settle(network: Network) -> Network:
    """Clear round-off: put outputs that are all but on a limit onto it, and balance each island."""
    parts, units = Islands(network), network.generators
    output_mw, load_mw = within_limits(network), network.buses.load_mw.copy()
    for limit_mw in (units.pmin_mw, units.pmax_mw):
        is_near = units.in_service & (np.abs(output_mw - limit_mw) <= ROUND_OFF_MW)
        output_mw[is_near] = limit_mw[is_near]
    room_mw = np.minimum(output_mw - units.pmin_mw, units.pmax_mw - output_mw) * units.in_service
    short_mw = parts.needed_mw(network) - parts.unit_sum(output_mw)
    for island in np.flatnonzero(short_mw):
        room_here_mw = np.where(parts.of_unit == island, room_mw, 0.0)
        if room_here_mw.max() > abs(short_mw[island]):
            output_mw[room_here_mw.argmax()] += short_mw[island]
        else:
            largest = np.where(parts.of_bus == island, np.abs(load_mw), -1.0).argmax()
            load_mw[largest] -= short_mw[island]
    return network.with_buses(load_mw=load_mw).with_generators(output_mw=output_mw)
