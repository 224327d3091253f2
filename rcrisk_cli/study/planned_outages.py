"""A grid and its events while some components are out for maintenance."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import NONE, Floats
from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.components import in_service, without
from rcrisk_cli.grid.events import Events
from rcrisk_cli.grid.naming import describe, find_component, fitting
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import listed
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.risk.sets import rising
from rcrisk_cli.study.common_mode import per_year, topology_groups, topology_rates
from rcrisk_cli.study.outage_settings import CommonModeSettings


class Exposed(NamedTuple):
    """A network, and what can fail in it."""

    network: Network
    events: Events
    rates: Rates
    repair_hours: Floats | None


def planned_components(grid: Exposed, labels: Iterable[str]) -> list[int]:
    """A group stands for its members, unless a component has its name."""
    network, groups = grid.network, grid.events.groups(grid.network)
    components: set[int] = set()
    for label in labels:
        group = None if fitting(network, label) else groups.find(label)
        try:
            components.update(groups.members[group] if group else [find_component(network, label)])
        except InputError as error:
            raise InputError(f"case.out_of_service: {error}") from None
    return sorted(components)


def take_out(
    grid: Exposed, components: list[int], common_mode: CommonModeSettings
) -> tuple[Exposed, list[str]]:
    """With a note on what is out. An event that has no member left in service is dropped."""
    if not components:
        return grid, []
    network, events, rates, hours = grid
    weakened = without(network, components)
    factors = _topology_factors(grid, weakened, common_mode)
    members = rising(np.where(np.isin(events.members, components), NONE, events.members))
    kept = (members[:, 0] != NONE) & ~np.isnan(factors)
    width = max(1, int((members[kept] != NONE).sum(axis=1).max(initial=0)))
    labels = tuple(label for label, is_kept in zip(events.labels, kept, strict=True) if is_kept)
    left = Exposed(
        weakened,
        Events(labels, np.ascontiguousarray(members[kept, :width])),
        rates.scaled(factors).of_events(kept),
        None if hours is None else hours[kept],
    )
    notes = []
    for is_running, words in (
        (True, "Out of service as planned"),
        (False, "Already out in the case"),
    ):
        if named := [
            describe(network, c) for c in components if in_service(network, c) == is_running
        ]:
            notes.append(f"{words}: {listed(named)}.")
    return left, notes


def _topology_factors(grid: Exposed, weakened: Network, settings: CommonModeSettings) -> Floats:
    """On each event's rate, or NaN for a tower that is no longer shared.

    A branch that is out has no faults for a breaker to stick on. A group that the user has given
    other members or another rate than the topology's keeps its rate.
    """
    network, events, rates, hours = grid
    factors, members = np.ones(len(events)), topology_groups(settings, network)
    if hours is None or not members:
        return factors
    yearly = per_year(rates.shares @ rates.probability, hours)
    of_branches, live = np.zeros(len(network.branches)), network.branches.in_service
    of_branches[live] = yearly[: live.sum()]  # they are the first events
    before, after = (topology_rates(settings, each, of_branches) for each in (network, weakened))
    groups = events.groups(network).members
    for event, label in enumerate(events.labels):
        is_derived = label in members and groups[label] == members[label]
        if is_derived and math.isclose(yearly[event], before[label]):
            if label not in after:
                factors[event] = np.nan
            elif before[label]:
                factors[event] = after[label] / before[label]
    return factors
