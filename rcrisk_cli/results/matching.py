"""The same component in two studies, whose files may number it differently."""

from collections import Counter
from collections.abc import Hashable

from rcrisk_cli.grid.components import Kind, component_label, ends, rows_of
from rcrisk_cli.grid.naming import circuit_key, name_key
from rcrisk_cli.grid.network import Network
from rcrisk_cli.store.stored import Label, as_label


def counterparts(network: Network, first: Network) -> dict[Label, Label]:
    """Each component's label in `first`, by its buses and circuit. One with none is left out."""
    own_buses, first_buses = max(
        ((own, other) for own in _bus_spellings(network) for other in _bus_spellings(first)),
        key=lambda pair: len({*pair[0]} & {*pair[1]} - {""}),
    )
    own, other = _by_place(network, own_buses), _by_place(first, first_buses)
    found: dict[Label, Label] = {}
    for place, circuits in own.items():
        theirs = other.get(place, [])
        # Where the ids of parallel circuits do not agree, their order in the files does.
        by_id = dict(theirs)
        if len(by_id) < len(theirs) or not all(
            circuit in by_id for circuit, _ in circuits[: len(theirs)]
        ):
            by_id = {
                circuit: label for (circuit, _), (_, label) in zip(circuits, theirs, strict=False)
            }
        found |= {label: by_id[circuit] for circuit, label in circuits if circuit in by_id}
    return found


def _bus_spellings(network: Network) -> list[list[str]]:
    """The ways to tell its buses apart, with the most trusted first."""
    buses = network.buses
    names = [name_key(name) for name in buses.name.tolist()]
    spellings = [[str(number) for number in buses.number.tolist()], buses.alias.tolist(), names]
    return [each for each in spellings if len(set(each)) == len(each)]


def _by_place(network: Network, buses: list[str]) -> dict[Hashable, list[tuple[str, Label]]]:
    """The id and the label of each component, under its kind and its buses."""
    places: dict[Hashable, list[tuple[str, Label]]] = {}
    repeats: Counter[Hashable] = Counter()
    for kind in Kind:
        first = kind.first(network)
        ids = {Kind.BRANCH: network.branches.circuit, Kind.GENERATOR: network.generators.unit_id}
        for row in range(len(rows_of(network, kind))):
            place = kind, frozenset(buses[bus] for bus in ends(network, first + row))
            siblings = places.setdefault(place, [])
            own_id = circuit_key(ids[kind][row]) if kind in ids else ""
            own_id = own_id or str(len(siblings) + 1)
            repeats[place, own_id] += 1
            suffix = "'" * (repeats[place, own_id] - 1)
            siblings.append((own_id + suffix, as_label(component_label(network, first + row))))
    return places
