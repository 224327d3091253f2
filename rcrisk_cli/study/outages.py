"""What can fail in a study, and how likely each failure is."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import NONE, Floats
from rcrisk_cli.digits import HOURS_PER_YEAR
from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.grid.components import Kind, component_label, rows_of
from rcrisk_cli.grid.events import Events
from rcrisk_cli.grid.naming import describe
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import named
from rcrisk_cli.risk.rates import SMALL_PROBABILITY, Rates
from rcrisk_cli.study.branch_rates import branch_rates
from rcrisk_cli.study.common_mode import per_year
from rcrisk_cli.study.groups import RatedGroup, rated_groups
from rcrisk_cli.study.models import Study
from rcrisk_cli.study.names import running
from rcrisk_cli.study.outage_settings import NORMAL_WEATHER, GeneratorSettings
from rcrisk_cli.study.rate_figures import Outage
from rcrisk_cli.study.rate_table import RateTable, read_rate_tables
from rcrisk_cli.study.weather import weather_rates

_LONG_REPAIR_HOURS = 3
_NOTICEABLE_SHARE = 0.1  # of all the time that components are out


@dataclass(frozen=True, eq=False)
class OutageModel:
    events: Events
    rates: Rates
    repair_hours: Floats  # for which each event is a sudden outage
    drawn: bool  # whether any rate was drawn
    notes: tuple[str, ...]


class _Event(NamedTuple):
    label: str
    members: list[int]
    probability: float
    repair_hours: float


def outage_model(study: Study, network: Network) -> OutageModel:
    """The study's events on this network, with their probabilities in each state of the weather."""
    table = read_rate_tables(study, network)
    branches = branch_rates(study.failure_rates, study.seed, network, table.outages)
    notes = [*table.notes, *branches.notes]
    listing = [
        _Event(
            str(branch + 1), [branch], branches.probability[branch], branches.repair_hours[branch]
        )
        for branch in np.flatnonzero(network.branches.in_service).tolist()
    ]
    listing += _generator_events(study, network, table, notes)
    groups = rated_groups(
        study, network, per_year(branches.probability, branches.repair_hours), notes
    )
    listing += _dc_line_events(network, table, groups)
    listing += _group_events(study, table, groups)
    events = _events(listing)
    yearly = np.array([event.probability for event in listing], float)
    lasting = np.array([event.repair_hours for event in listing], float)
    sudden_hours = np.minimum(lasting, study.failure_rates.adjust_hours or np.inf)
    sudden = yearly * np.divide(sudden_hours, lasting, np.ones(len(events)), where=lasting > 0)
    rates = weather_rates(study.weather, network, events, sudden)
    if (sudden < yearly).any():
        _check_probabilities(events, Rates((NORMAL_WEATHER,), np.ones(1), yearly[None]))
        rates = replace(rates, standing=yearly - sudden)
    notes += _check_probabilities(events, rates)
    if study.failure_rates.adjust_hours is None:
        notes += _on_long_repairs(yearly, lasting)
    return OutageModel(events, rates, sudden_hours, branches.drawn, tuple(notes))


def _on_long_repairs(probability: Floats, repair_hours: Floats) -> Iterator[str]:
    is_long = repair_hours >= _LONG_REPAIR_HOURS
    if probability[is_long].sum() > _NOTICEABLE_SHARE * probability.sum():
        yield (
            f"Repairs last up to {repair_hours[probability > 0].max():,.0f} hours, and outages that"
            " overlap are taken to strike in the same second, with no dispatch in between. That can"
            " overstate the risk many times. With failure_rates.adjust_hours = 1, the grid is"
            " dispatched anew around an outage after its first hour."
        )


def _in_service(network: Network, kind: Kind) -> list[int]:
    rows = np.flatnonzero(rows_of(network, kind).in_service).tolist()
    return [kind.first(network) + row for row in rows]


def _generator_events(
    study: Study, network: Network, table: RateTable, notes: list[str]
) -> list[_Event]:
    settings = study.generators or GeneratorSettings()
    units = _in_service(network, Kind.GENERATOR)
    loads = set(
        (np.flatnonzero(network.generators.is_load) + Kind.GENERATOR.first(network)).tolist()
    )
    if settings.only is not None:
        units = running(network, settings.only, "generators.only", notes, [Kind.GENERATOR])
    elif study.generators is None:
        units = [unit for unit in units if unit in table.outages]
    if passed_over := [component_label(network, unit) for unit in units if unit in loads]:
        notes.append(
            f"The dispatchable load at {named('generator', passed_over)} counts as load, so it is"
            " no initiating event."
        )
    unfailing = table.unfailing | loads
    labels = {unit: component_label(network, unit) for unit in units if unit not in unfailing}
    unrated = [label for unit, label in labels.items() if unit not in table.outages]
    if unrated and settings.outages_per_year is None:
        raise InputError(
            f"There is no failure rate for {named('generator', unrated)}. Set "
            "generators.outages_per_year, add rows to the rate table, or narrow generators.only."
        )
    hours = settings.repair_hours or study.failure_rates.repair_hours
    usual = Outage((settings.outages_per_year or 0.0) / HOURS_PER_YEAR * hours, hours)
    return [
        _Event(label, [unit], *table.outages.get(unit, usual)) for unit, label in labels.items()
    ]


def _dc_line_events(
    network: Network, table: RateTable, rated: list[RatedGroup]
) -> Iterator[_Event]:
    groups = {group.label.casefold(): group.label for group in rated}
    for line in _in_service(network, Kind.DC_LINE):
        if line in table.outages and table.outages[line].probability > 0:
            label = component_label(network, line)
            if label in groups:
                raise InputError(
                    f"The group {groups[label]} has the label of {describe(network, line)}, which "
                    "has a failure rate and so is an event too. Give the group another name."
                )
            yield _Event(label, [line], *table.outages[line])


def _group_events(study: Study, table: RateTable, groups: list[RatedGroup]) -> Iterator[_Event]:
    for group in groups:
        hours = group.repair_hours or study.failure_rates.repair_hours
        own = Outage(group.outages_per_year * hours / HOURS_PER_YEAR, hours)
        yield _Event(group.label, group.members, *table.outages.get(group.label, own))


def _events(listing: list[_Event]) -> Events:
    width = max((len(event.members) for event in listing), default=1)
    members = np.full((len(listing), width), NONE, np.int32)
    for row, event in zip(members, listing, strict=True):
        row[: len(event.members)] = event.members
    return Events(tuple(event.label for event in listing), members)


def _described(label: str) -> str:
    return f"branch {label}" if label.isdecimal() else label


def _check_probabilities(events: Events, rates: Rates) -> list[str]:
    """Refuses a probability of 1 or more, and returns a note on each state with large ones."""
    notes = []
    for state, chances in zip(rates.states, rates.probability, strict=True):
        large = np.flatnonzero(chances > SMALL_PROBABILITY)
        if len(large) == 0:
            continue
        worst = int(chances.argmax())
        when = f" in the weather state {quoted(state)}" if len(rates.states) > 1 else ""
        if chances[worst] >= 1:
            raise InputError(
                f"The probability that {_described(events.labels[worst])} is out{when} comes to "
                f"{chances[worst]:.3g} (outages_per_year × repair_hours / {HOURS_PER_YEAR}), and "
                f"it must be below 1. Check the units{', or lower the factor' if when else ''}."
            )
        notes.append(
            f"The outage probability is above {SMALL_PROBABILITY}{when} for "
            f"{named('event', events.spell(large))}, up to {chances[worst]:.3g}. The paper's "
            "formula assumes small probabilities, so only the unbiased estimate holds."
        )
    return notes
