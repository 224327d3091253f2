"""Busbar faults, stuck breakers and shared towers: groups that are rated from the topology."""

from collections.abc import Iterator

import numpy as np

from rcrisk_cli.arrays import Floats
from rcrisk_cli.digits import HOURS_PER_YEAR
from rcrisk_cli.grid.groups import Members, bus_groups, star_points, tower_groups
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import named
from rcrisk_cli.study.outage_settings import CommonModeSettings


def topology_groups(settings: CommonModeSettings, network: Network) -> Members:
    return {**_buses(settings, network), **_towers(settings, network)}


def per_year(probability: Floats, repair_hours: Floats) -> Floats:
    none = np.zeros(len(probability))
    rates: Floats = np.divide(probability, repair_hours, none, where=repair_hours > 0)
    return HOURS_PER_YEAR * rates


def topology_rates(
    settings: CommonModeSettings, network: Network, branch_per_year: Floats
) -> dict[str, float]:
    """The outages a year of each of `topology_groups`."""
    rates = {}
    for label, members in _buses(settings, network).items():
        faults = branch_per_year[[each for each in members if each < len(network.branches)]].sum()
        rates[label] = (
            settings.busbar_outages_per_year + settings.stuck_breaker_probability * faults
        )
    for label, lines in _towers(settings, network).items():
        rates[label] = settings.double_circuit_share * branch_per_year[lines].mean()
    return rates


def topology_notes(settings: CommonModeSettings, network: Network) -> Iterator[str]:
    level = f" at {settings.min_kv:g} kV or more" if settings.min_kv else ""
    highest_kv = np.nan_to_num(network.buses.base_kv).max(initial=0)
    if not (settings.has_buses or settings.has_towers):
        if settings.min_kv:
            yield (
                "common_mode.min_kv does nothing without busbar_outages_per_year,"
                " stuck_breaker_probability or double_circuit_share."
            )
    elif highest_kv < settings.min_kv:
        why = f"its highest is {highest_kv:g} kV" if highest_kv else "it gives no voltages"
        yield (
            f"No bus or tower fails, since the case has no bus{level}: {why}. Lower"
            " common_mode.min_kv."
        )
    else:
        if buses := _buses(settings, network):
            yield (
                f"A busbar fault or stuck breaker takes out a whole bus ({len(buses):,} of them"
                f"{level}), with its branches, units and load. That is pessimistic: a case cannot"
                " show a double busbar, where only one section would be lost."
            )
        if settings.has_buses and (stars := _stars(settings, network)):
            yield (
                f"Taken for the star point of a three-winding transformer, and so for no busbar:"
                f" {named('bus', stars)}."
            )
        if settings.has_towers and not _towers(settings, network):
            yield f"No two lines{level} join the same buses, so no tower is shared."


def _buses(settings: CommonModeSettings, network: Network) -> Members:
    return bus_groups(network, settings.min_kv) if settings.has_buses else {}


def _stars(settings: CommonModeSettings, network: Network) -> list[int]:
    is_high = np.nan_to_num(network.buses.base_kv) >= settings.min_kv
    return [int(number) for number in network.buses.number[star_points(network) & is_high]]


def _towers(settings: CommonModeSettings, network: Network) -> Members:
    return tower_groups(network, settings.min_kv) if settings.has_towers else {}
