"""A study's groups: those of its file, of its table and of its grid's topology."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from rcrisk_cli.arrays import Floats
from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.grid.components import Kind, component_label, in_service
from rcrisk_cli.grid.groups import Groups, bus_groups, tower_groups
from rcrisk_cli.grid.naming import describe, find_component, fitting
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import listed, named
from rcrisk_cli.study import limits
from rcrisk_cli.study.common_mode import topology_groups, topology_notes, topology_rates
from rcrisk_cli.study.group_table import TabledGroup, read_group_table
from rcrisk_cli.study.models import Study
from rcrisk_cli.study.names import running
from rcrisk_cli.study.tables import labels_in

_JOINTS = re.compile(r"[+|&]")  # between members, besides spaces, commas and semicolons


class RatedGroup(NamedTuple):
    label: str
    members: list[int]  # those in service
    outages_per_year: float
    repair_hours: float | None  # None for the study's


def group_hours(study: Study, network: Network) -> dict[str, float | None]:
    """Each group's label with its own repair time, which is all that a rate table needs."""
    return (
        dict.fromkeys(topology_groups(study.common_mode, network))
        | {group.name: group.repair_hours for group in study.groups}
        | {group.label: group.figures.get("repair_hours") for group in _tabled(study, [])}
    )


def rated_groups(
    study: Study, network: Network, branch_per_year: Floats, notes: list[str]
) -> list[RatedGroup]:
    """A group that the user lists replaces the topology's of the same label."""
    own = _listed(study, network, notes)
    labels = {group.label.casefold() for group in own}
    settings = study.common_mode
    members = topology_groups(settings, network)
    rates = topology_rates(settings, network, branch_per_year)
    derived = [
        RatedGroup(each, members[each], rates[each], None) for each in members if each not in labels
    ]
    notes += topology_notes(settings, network)
    if replaced := [label for label in members if label in labels]:
        notes.append(
            f"The study's own {named('group', replaced)} replaces what the topology gives."
        )
    alike = {tuple(group.members): group.label for group in derived}
    if twins := [f"{g.label} and {alike[key]}" for g in own if (key := tuple(g.members)) in alike]:
        notes.append(
            f"These have the same members, and both rates count: {listed(twins)}. To replace the"
            " topology's group, give yours its label."
        )
    if namesakes := [group.label for group in own if fitting(network, group.label)]:
        notes.append(
            f"A component has the same name as {named('group', namesakes)}. Options and rate"
            " tables take that name for the group, so give the component by its number there."
        )
    if empty := [group.label for group in own if not group.members]:
        notes.append(
            f"The group {empty[0]} has no member in service, so it is left out."
            if len(empty) == 1
            else f"The {named('group', empty)} have no member in service, so they are left out."
        )
    return [group for group in (*own, *derived) if group.members]


def _tabled(study: Study, notes: list[str]) -> list[TabledGroup]:
    if study.common_mode.file is None:
        return []
    groups = read_group_table(Path(study.common_mode.file), notes)
    taken = {group.name.casefold() for group in study.groups}
    for group in groups:
        if group.label.casefold() in taken:
            raise InputError(
                f"{group.where}: {group.label} is also under [[groups]]. Rename or remove one."
            )
    return groups


def _listed(study: Study, network: Network, notes: list[str]) -> list[RatedGroup]:
    """A member may be a whole bus or tower, whether or not that is an event."""
    tabled, groups = _tabled(study, notes), []
    if not (tabled or study.groups):
        return []
    wholes = Groups(network, {**bus_groups(network), **tower_groups(network)})
    for group in study.groups:
        parts, others = _expanded(wholes, group.members)
        parts.update(running(network, others, f"groups.members of {group.name}", notes))
        groups.append(
            RatedGroup(group.name, sorted(parts), group.outages_per_year, group.repair_hours)
        )
    idle: set[int] = set()
    for each in tabled:
        try:
            parts = _tabled_members(wholes, each)
        except InputError as error:
            raise InputError(f"{each.where}, group {quoted(each.name)}: {error}") from None
        idle |= {part for part in parts if not in_service(network, part)}
        rate, hours = each.figures["outages_per_year"], each.figures.get("repair_hours")
        groups.append(RatedGroup(each.label, sorted(parts - idle), rate, hours))
    if idle:
        labels = listed([component_label(network, part) for part in sorted(idle)])
        notes.append(
            f"Left out of the groups of common_mode.file for being out of service: {labels}."
        )
    return groups


def _expanded(wholes: Groups, labels: Sequence[str]) -> tuple[set[int], list[str]]:
    """The members of the buses and towers among these, and the labels that are neither."""
    parts, others = set(), []
    for label in labels:
        if not fitting(wholes.network, label) and (whole := wholes.find(label)):
            parts.update(wholes.members[whole])
        else:
            others.append(label)
    return parts, others


def _tabled_members(wholes: Groups, group: TabledGroup) -> set[int]:
    network, seen = wholes.network, set()
    parts, others = _expanded(wholes, list(_member_labels(wholes, group)))
    for label in others:
        part = find_component(network, label)
        if part in seen:
            raise InputError(f"it names {describe(network, part)} twice. Remove or correct one.")
        seen.add(part)
    if not (parts := parts | seen):
        raise InputError("it has no members. Enter some, such as 96 169, or remove it.")
    if len(parts) > limits.GROUP_MEMBERS:
        raise InputError(f"it has more than {limits.GROUP_MEMBERS:,} members. Remove some.")
    return parts


def _member_labels(wholes: Groups, group: TabledGroup) -> Iterator[str]:
    def is_label(text: str) -> bool:
        return bool(fitting(wholes.network, text) or wholes.find(text))

    for column, cell in group.cells:
        for item in labels_in(cell, is_label):
            for label in [item] if is_label(item) else filter(None, _JOINTS.split(item)):
                is_unit = column == "generator" and label.isdecimal()
                yield Kind.GENERATOR.value + label if is_unit else label
