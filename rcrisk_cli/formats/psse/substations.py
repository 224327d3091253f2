"""Node-breaker substations: a bus whose nodes are parted by open devices becomes several buses."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

from rcrisk_cli.formats.psse import layouts as psse
from rcrisk_cli.formats.psse.records import Raw, Record
from rcrisk_cli.formats.tables import ISOLATED
from rcrisk_cli.grid.phrases import counted, listed, named

_DEVICE_REACTANCE_PU = 0.0001  # PSS/E's default
# For each section of equipment: its terminals' type, its id, and its fields that name a bus.
_EQUIPMENT = {
    psse.LOAD: ("L", "LOADID", ("IBUS",)),
    psse.SHUNT: ("F", "SHNTID", ("IBUS",)),
    psse.GENERATOR: ("M", "MACHID", ("IBUS",)),
    psse.BRANCH: ("B", "CKT", ("IBUS", "JBUS")),
    psse.SWITCH: ("B", "CKT", ("IBUS", "JBUS")),
    psse.TRANSFORMER: ("B", "CKT", ("IBUS", "JBUS", "KBUS")),
    psse.TWO_TERMINAL_DC: ("D", "NAME", ("IPR", "IPI")),
    psse.VSC_DC: ("V", "NAME", ("IBUS1", "IBUS2")),
}

Node = tuple[float, float]  # the numbers of its substation and of itself
# What tells a terminal from the others: its type, its id, its bus, and a branch's other buses.
Key = tuple[str, str, float, frozenset[float]]


class End(NamedTuple):
    """Where a piece of equipment meets a bus."""

    record: Record
    field: str
    is_link: bool  # whether the equipment leads to another bus


def split_buses(raw: Raw, first_number: int) -> dict[float, float]:
    """Adds the new buses and moves equipment to them. Returns the old number of each new one."""
    nodes = {_node(record): record for record in raw.sections[psse.NODE]}
    if not nodes:
        return {}
    ends = _ends(raw)
    group, couplers = _groups(raw, nodes)
    parts: dict[float, dict[Node, list[End]]] = defaultdict(lambda: defaultdict(list))
    for node, end in (*_terminals(raw, nodes, ends), *couplers):
        parts[nodes[node].bus()][group[node]].append(end)
    origins: dict[float, float] = {}
    numbers = count(first_number)
    for bus, groups in parts.items():
        live = [node for node in sorted(groups) if nodes[node].in_service]
        kept = max(live, key=lambda node: _size(groups[node]), default=None)
        for node in sorted(groups.keys() - {kept}):
            number = next(numbers)
            origins[number] = bus
            _move(raw, bus, number, groups[node], nodes[node].in_service)
    raw.notes += _split_notes(origins)
    raw.notes += _unplaced_notes(ends, (nodes[node].bus() for node in set(group.values())))
    return origins


def _node(record: Record, field: str = "INODE") -> Node:
    return record.value("ISUB"), record.value(field)


def _size(ends: list[End]) -> tuple[bool, int]:
    return any(end.is_link for end in ends), len(ends)


def _ends(raw: Raw) -> dict[Key, list[End]]:
    """Those of the equipment in service. The rest may stay where it is."""
    ends = defaultdict(list)
    for section, (kind, id_field, fields) in _EQUIPMENT.items():
        for record in (record for record in raw.sections[section] if record.in_service):
            buses = {field: record.bus(field) for field in fields if record.bus(field)}
            for field, bus in buses.items():
                key = _key(kind, record.text(id_field, "1"), bus, set(buses.values()))
                ends[key].append(End(record, field, len(fields) > 1))
    return ends


def _key(kind: str, own_id: str, bus: float, buses: set[float]) -> Key:
    kind = "B" if kind in ("2", "3") else kind  # a transformer's id is unique among branches
    return kind, own_id.upper(), bus, frozenset(buses - {0, bus} if kind == "B" else ())


def _terminals(
    raw: Raw, nodes: dict[Node, Record], ends: dict[Key, list[End]]
) -> Iterator[tuple[Node, End]]:
    """Each end that a terminal puts at a node, which is thereby taken out of `ends`."""
    for record in raw.sections[psse.TERMINAL]:
        node = _known_node(raw, psse.TERMINAL, record, "INODE", nodes)
        far_ends = {record.bus("JBUS"), record.bus("KBUS")}
        key = _key(record.text("TYPE").upper(), record.text("EQID", "1"), record.bus(), far_ends)
        if nodes[node].bus() != record.bus():
            raise raw.error(
                psse.TERMINAL,
                record.line,
                f"this terminal is at bus {record.bus():.0f}, but its node belongs to bus"
                f" {nodes[node].bus():.0f}. Correct one of them",
            )
        yield from ((node, end) for end in ends.pop(key, ()))


def _known_node(
    raw: Raw, section: str, record: Record, field: str, nodes: dict[Node, Record]
) -> Node:
    if (node := _node(record, field)) not in nodes:
        problem = f"substation {node[0]:g} has no node {node[1]:g}. Add it, or correct the number"
        raise raw.error(section, record.line, problem)
    return node


def _groups(raw: Raw, nodes: dict[Node, Record]) -> tuple[dict[Node, Node], list[tuple[Node, End]]]:
    """The lowest of the nodes that each is joined to, and the ends of devices between buses."""
    neighbours: dict[Node, list[Node]] = defaultdict(list)
    couplers = []
    switched = {_pair(record) for record in raw.sections[psse.SWITCH] if record.in_service}
    for device in raw.sections[psse.DEVICE]:
        one, other = (_known_node(raw, psse.DEVICE, device, f, nodes) for f in ("INODE", "JNODE"))
        if not (device.in_service and nodes[one].in_service and nodes[other].in_service):
            continue
        if nodes[one].bus() == nodes[other].bus():
            neighbours[one].append(other)
            neighbours[other].append(one)
        elif _pair(switch := _as_switch(device, nodes[one], nodes[other])) not in switched:
            raw.add(psse.SWITCH, switch)
            couplers += [(one, End(switch, "IBUS", True)), (other, End(switch, "JBUS", True))]
    group: dict[Node, Node] = {}
    for lowest in sorted(nodes):
        waiting = [lowest]
        while waiting:
            if (node := waiting.pop()) not in group:
                group[node] = lowest
                waiting += neighbours[node]
    return group, couplers


def _pair(switch: Record) -> frozenset[float]:
    return frozenset((switch.bus(), switch.bus("JBUS")))


def _as_switch(device: Record, one: Record, other: Record) -> Record:
    fields = {"IBUS": one.text("IBUS"), "JBUS": other.text("IBUS"), "NAME": device.text("NAME")}
    reactance_pu = device.value("XPU") or _DEVICE_REACTANCE_PU
    return Record(
        device.line, fields | {"CKT": device.text("SWDID", "1"), "XPU": str(reactance_pu)}
    )


def _move(raw: Raw, bus: float, number: int, ends: list[End], is_live: bool) -> None:
    """A part with no branch is switched off, rather than an island."""
    fields = raw.buses[bus].fields | {"IBUS": str(number)}
    if not (is_live and any(end.is_link for end in ends)):
        fields["IDE"] = str(ISOLATED)
    raw.add(psse.BUS, Record(raw.buses[bus].line, fields))
    for end in ends:
        end.record.fields[end.field] = str(number)


def _split_notes(origins: dict[float, float]) -> Iterator[str]:
    if origins:
        new = listed([f"{number:.0f} from {bus:.0f}" for number, bus in origins.items()])
        yield (
            f"Open devices in substations split {counted(len(set(origins.values())), 'bus')}. The"
            f" largest part of each keeps its number, and the others are new buses ({new})."
        )


def _unplaced_notes(ends: Iterable[Key], bus_of_group: Iterable[float]) -> Iterator[str]:
    groups = Counter(bus_of_group)
    if unsure := [f"{bus:.0f}" for bus in sorted({key[2] for key in ends}) if groups[bus] > 1]:
        yield (
            f"Equipment with no terminal record at {named('bus', unsure)} with open devices: left"
            " on the part that keeps the bus's number. Add its terminal to place it."
        )
