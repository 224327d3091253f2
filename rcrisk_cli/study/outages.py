"""What can fail in a study, and how likely each failure is."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import NONE, Floats
from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.grid.components import component_label, in_service
from rcrisk_cli.grid.events import Events
from rcrisk_cli.grid.naming import find_component
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import listed, named
from rcrisk_cli.risk.rates import SMALL_PROBABILITY, Rates
from rcrisk_cli.study.branch_rates import branch_rates
from rcrisk_cli.study.models import Study
from rcrisk_cli.study.outage_settings import GeneratorSettings
from rcrisk_cli.study.rate_table import HOURS_PER_YEAR, Outage, RateTable, read_rate_table
from rcrisk_cli.study.table_keys import described
from rcrisk_cli.study.weather import weather_rates


@dataclass(frozen=True, eq=False)
class OutageModel:
    events: Events
    rates: Rates
    repair_hours: Floats  # of each event
    drawn: bool  # whether any rate was drawn
    notes: tuple[str, ...]


class _Event(NamedTuple):
    label: str
    members: list[int]
    probability: float
    repair_hours: float


def outage_model(study: Study, network: Network) -> OutageModel:
    """The study's events on this network, with their probabilities in each state of the weather."""
    hours = _repair_hours(study, network)
    table = RateTable({}, ())
    if study.failure_rates.file is not None:
        table = read_rate_table(Path(study.failure_rates.file), study.failure_rates, network, hours)
    branches = branch_rates(study.failure_rates, study.seed, network, table.outages)
    notes = [*table.notes, *branches.notes]
    listing = [
        _Event(
            str(branch + 1), [branch], branches.probability[branch], branches.repair_hours[branch]
        )
        for branch in np.flatnonzero(network.branches.in_service).tolist()
    ]
    listing += _generator_events(study, network, table.outages, hours, notes)
    listing += _group_events(study, network, table.outages, hours, notes)
    events = _events(listing)
    yearly = np.array([event.probability for event in listing], float)
    rates = weather_rates(study.weather, network, events, yearly)
    notes += _check_probabilities(events, rates)
    lasting = np.array([event.repair_hours for event in listing], float)
    return OutageModel(events, rates, lasting, branches.drawn, tuple(notes))


def _repair_hours(study: Study, network: Network) -> dict[str, float]:
    """For each generator and group, under its label."""
    usual = study.failure_rates.repair_hours
    for_units = (study.generators and study.generators.repair_hours) or usual
    hours = {f"g{row + 1}": for_units for row in range(len(network.generators))}
    return hours | {group.name: group.repair_hours or usual for group in study.groups}


def _generator_events(
    study: Study,
    network: Network,
    tabled: dict[str, Outage],
    hours: dict[str, float],
    notes: list[str],
) -> list[_Event]:
    settings = study.generators or GeneratorSettings()
    units = range(len(network.branches), len(network.branches) + len(network.generators))
    labels = {unit: component_label(network, unit) for unit in units if in_service(network, unit)}
    if settings.only is not None:
        chosen = set(_running(network, settings.only, "generators.only", notes))
        labels = {unit: label for unit, label in labels.items() if unit in chosen}
    elif study.generators is None:
        labels = {unit: label for unit, label in labels.items() if label in tabled}
    unrated = [label for label in labels.values() if label not in tabled]
    if unrated and settings.outages_per_year is None:
        raise InputError(
            f"There is no failure rate for {named('generator', unrated)}. Set "
            "generators.outages_per_year, add rows to the rate table, or narrow generators.only."
        )
    per_hour = (settings.outages_per_year or 0.0) / HOURS_PER_YEAR
    return [
        _Event(label, [unit], *tabled.get(label, Outage(per_hour * hours[label], hours[label])))
        for unit, label in labels.items()
    ]


def _group_events(
    study: Study,
    network: Network,
    tabled: dict[str, Outage],
    hours: dict[str, float],
    notes: list[str],
) -> Iterator[_Event]:
    for group in study.groups:
        if members := _running(network, group.members, f"groups.members of {group.name}", notes):
            own = group.outages_per_year * hours[group.name] / HOURS_PER_YEAR
            yield _Event(
                group.name, members, *tabled.get(group.name, Outage(own, hours[group.name]))
            )
        else:
            notes.append(f"The group {group.name} has no member in service, so it is left out.")


def _running(network: Network, labels: tuple[str, ...], key: str, notes: list[str]) -> list[int]:
    """The components in service among these, with a note on the others."""
    try:
        components = {label: find_component(network, label) for label in labels}
    except InputError as error:
        raise InputError(f"{key}: {error} Correct it in the study.") from None
    if idle := [label for label, part in components.items() if not in_service(network, part)]:
        notes.append(f"Left out of {key} for being out of service: {listed(idle)}.")
    return sorted(part for part in components.values() if in_service(network, part))


def _events(listing: list[_Event]) -> Events:
    width = max((len(event.members) for event in listing), default=1)
    members = np.full((len(listing), width), NONE, np.int32)
    for row, event in zip(members, listing, strict=True):
        row[: len(event.members)] = event.members
    return Events(tuple(event.label for event in listing), members)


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
                f"The probability that {described(events.labels[worst])} is out{when} comes to "
                f"{chances[worst]:.3g} (outages_per_year × repair_hours / {HOURS_PER_YEAR}), and "
                f"it must be below 1. Check the units{', or lower the factor' if when else ''}."
            )
        notes.append(
            f"The outage probability is above {SMALL_PROBABILITY}{when} for "
            f"{named('event', events.spell(large))}, up to {chances[worst]:.3g}. The paper's "
            "formula assumes small probabilities, so only the unbiased estimate holds."
        )
    return notes
