"""The groups that follow from a grid's topology, and groups by the names that people use."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np

from rcrisk_cli.arrays import Flags
from rcrisk_cli.grid.components import Kind, ends
from rcrisk_cli.grid.naming import fitting, name_key
from rcrisk_cli.grid.network import Network

Members = Mapping[str, list[int]]  # the components of each group, by its label

_PLACED = re.compile(r"bus-(\d+)|tower-(\d+)-(\d+)")


def bus_groups(network: Network, min_kv: float = 0) -> Members:
    """All that is in service at each bus. Its load is lost with them, and so is no member."""
    branches, units, lines = network.branches, network.generators, network.dc_lines
    at_bus: dict[int, list[int]] = defaultdict(list)
    for kind, is_live, places in (
        (Kind.BRANCH, branches.in_service, (branches.from_bus, branches.to_bus)),
        (Kind.GENERATOR, units.is_generating, (units.bus,)),
        (Kind.DC_LINE, lines.in_service, (lines.from_bus, lines.to_bus)),
    ):
        first = kind.first(network)
        for row in np.flatnonzero(is_live).tolist():
            for bus in {int(place[row]) for place in places}:
                at_bus[bus].append(first + row)
    number, kv = network.buses.number, np.nan_to_num(network.buses.base_kv)
    is_busbar = (kv >= min_kv) & ~star_points(network)
    return {f"bus-{number[bus]}": at_bus[bus] for bus in sorted(at_bus) if is_busbar[bus]}


def star_points(network: Network) -> Flags:
    """The buses that only stand for the inside of a three-winding transformer.

    Such a bus has three transformers to three other buses, in service or not, and nothing else.
    """
    branches, lines, size = network.branches, network.dc_lines, len(network.buses)
    pairs = np.column_stack([branches.from_bus, branches.to_bus])
    windings = np.unique(np.sort(pairs[branches.is_transformer]), axis=0)
    is_star: Flags = network.buses.load_mw == 0
    for links in (pairs, windings):
        is_star &= np.bincount(links.ravel(), minlength=size) == 3
    is_star[np.concatenate([network.generators.bus, lines.from_bus, lines.to_bus])] = False
    return is_star


def tower_groups(network: Network, min_kv: float = 0) -> Members:
    """The lines in service that join the same two buses. Transformers share no tower."""
    branches, number = network.branches, network.buses.number
    kv = np.nan_to_num(network.buses.base_kv)
    is_high = np.maximum(kv[branches.from_bus], kv[branches.to_bus]) >= min_kv
    pairs = np.sort(np.column_stack([number[branches.from_bus], number[branches.to_bus]])).tolist()
    parallel: dict[str, list[int]] = defaultdict(list)
    for line in np.flatnonzero(branches.in_service & ~branches.is_transformer & is_high).tolist():
        parallel["tower-{}-{}".format(*pairs[line])].append(line)
    return {label: lines for label, lines in parallel.items() if len(lines) > 1}


class Groups:
    """Finds a group by its label or its name, however the words are parted."""

    def __init__(self, network: Network, members: Members) -> None:
        self.network, self.members = network, members
        self._labels = {label.casefold(): label for label in members}

    def find(self, text: str) -> str | None:
        """The label. Any looser spelling yields to a component's name, and to a list of groups."""
        text = text.strip()
        if label := self._labels.get(text.casefold()):
            return label
        found = self._spellings.get(_loosely(text), ())
        if len(found) != 1 or fitting(self.network, text):
            return None
        is_list = any(word in self._labels for word in re.split(r"[\s,;]+", text.casefold()))
        return None if is_list else next(iter(found))

    def buses(self, label: str) -> list[int]:
        """The index of the bus in "bus-N", or those in "tower-A-B". Any other group has none."""
        placed = _PLACED.fullmatch(label)
        if placed is None:
            return []
        reached = (bus for member in self.members[label] for bus in ends(self.network, member))
        index = {str(self.network.buses.number[bus]): bus for bus in reached}
        numbers = [number for number in placed.groups() if number]
        return [index[number] for number in numbers] if index.keys() >= set(numbers) else []

    def name(self, label: str) -> str | None:
        """Such as "bus Arne", where its buses have names."""
        buses = self.buses(label)
        return self._named(label, buses) if any(self.network.buses.name[buses]) else None

    def _named(self, label: str, buses: Iterable[int]) -> str:
        table = self.network.buses
        names = (str(table.name[bus] or table.number[bus]) for bus in buses)
        return f"{label.partition('-')[0]} {'-'.join(names)}"

    @cached_property
    def _spellings(self) -> dict[str, set[str]]:
        spellings = defaultdict(set)
        for label in self.members:
            spellings[_loosely(label)].add(label)
            buses, kind = self.buses(label), label.partition("-")[0]
            for order in (buses, buses[::-1]) if buses else ():
                numbers = "-".join(map(str, self.network.buses.number[order]))
                spellings[f"{kind}-{numbers}"].add(label)
                spellings[_loosely(self._named(label, order))].add(label)
        return dict(spellings)


def _loosely(text: str) -> str:
    return re.sub(r"[\W_]+", "-", name_key(text)).strip("-")
