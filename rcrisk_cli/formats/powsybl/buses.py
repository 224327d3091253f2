"""Buses, as the switches now join them, with their numbers, names, areas and places."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from rcrisk_cli.arrays import Flags, Floats, Ints
from rcrisk_cli.formats.powsybl.model import Elements, Model, id_order
from rcrisk_cli.grid.phrases import listed

_NOWHERE = (np.nan, np.nan)


@dataclass(frozen=True)
class Site:
    """What a bus is, apart from its load."""

    name: str
    alias: str
    kv: float
    area: str
    place: tuple[float, float]  # longitude, latitude


@dataclass(frozen=True)
class Ends:
    """One terminal of each element in a table."""

    bus: Ints  # an index into the sites
    connected: Flags
    kv: Floats


class Buses:
    """The buses of the library's bus view, and then those that are added for other ends."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._levels = _levels(model)
        level_of = model["buses"].by_id("voltage_level_id")
        identities = _identities(model)
        order = sorted(level_of, key=lambda bus: id_order(identities[bus][0]))
        sizes, seen = Counter(level_of.values()), Counter[str]()
        self.sites: list[Site] = []
        self._rows = {bus: row for row, bus in enumerate(order)}
        self._first_in_level: dict[str, int] = {}
        for row, bus in enumerate(order):
            level, (_, alias, name) = self._levels[level_of[bus]], identities[bus]
            self._first_in_level.setdefault(level_of[bus], row)
            seen[level_of[bus]] += 1
            ordinal = f" {seen[level_of[bus]]}" if sizes[level_of[bus]] > 1 else ""
            self.sites.append(replace(level, name=name or level.name + ordinal, alias=alias))
        self.in_bus_view = len(order)
        self._merged_into = model["bus_breaker_view_buses"].by_id("bus_id")

    def add(self, site: Site) -> int:
        self.sites.append(site)
        return len(self.sites) - 1

    def row(self, bus_id: str) -> int:
        return self._rows[bus_id]

    def ends(self, elements: Elements, side: str = "") -> Ends:
        """An open end is put at the bus that it would close onto, or one in its voltage level."""
        levels, buses = elements[f"voltage_level{side}_id"], elements[f"bus{side}_id"]
        rows = [
            self._rows.get(bus or self._merged_into.get(nearest, ""), -1)
            for bus, nearest in zip(buses, elements[f"bus_breaker_bus{side}_id"], strict=True)
        ]
        rows = [
            row if row >= 0 else self._any_in(level)
            for row, level in zip(rows, levels, strict=True)
        ]
        connected = [
            bool(bus) and each not in self._model.out_of_service
            for bus, each in zip(buses, elements.ids, strict=True)
        ]
        kv = [self._levels[level].kv for level in levels]
        return Ends(np.array(rows, np.int64), np.array(connected, np.bool_), np.array(kv))

    def _any_in(self, level: str) -> int:
        if level not in self._first_in_level:
            self._first_in_level[level] = self.add(self._levels[level])
        return self._first_in_level[level]

    def areas(self, notes: list[str]) -> list[int]:
        """They are numbered in the order of their names, with buses that have none last."""
        names = sorted({site.area for site in self.sites}, key=lambda a: (not a, id_order(a)))
        numbers = {name: number for number, name in enumerate(names, 1)}
        if len(names) > 1:
            pairs = [f"{number} {name or 'for the rest'}" for name, number in numbers.items()]
            notes.append(f"The areas are numbered by their names: {listed(pairs)}.")
        return [numbers[site.area] for site in self.sites]


def _identities(model: Model) -> dict[str, tuple[str, str, str]]:
    """The id that orders each bus, its id in the file, and its own name.

    The ids that the library gives to merged buses vary between reads. A bus therefore goes by the
    first of the file's buses in it, or else its first busbar section, or else its first terminal.
    """
    found: dict[str, tuple[str, str, str]] = {}
    layouts = model["voltage_levels"].by_id("topology_kind")
    stated = model["bus_breaker_view_buses"]
    for each, name, bus, level in zip(
        stated.ids, stated.names, stated["bus_id"], stated["voltage_level_id"], strict=True
    ):
        if layouts[level] == "BUS_BREAKER":
            found.setdefault(bus, (each, each.strip(), name))
    busbars = model["busbar_sections"]
    for each, bus in zip(busbars.ids, busbars["bus_id"], strict=True):
        found.setdefault(bus, (each, each, ""))
    terminals = model["terminals"]
    ends = zip(terminals.ids, terminals["element_side"], terminals["bus_id"], strict=True)
    for each, side, bus in sorted(ends):
        found.setdefault(bus, (f"{each} {side}", "", ""))
    return {bus: found.get(bus, (bus, "", "")) for bus in model["buses"].ids}


def _levels(model: Model) -> dict[str, Site]:
    """What the buses of each voltage level have in common."""
    levels, stations = model["voltage_levels"], model["substations"]
    station_names, countries = stations.by_id("name"), stations.by_id("country")
    areas = _areas(model)
    sites = {}
    for level, name, station, kv in zip(
        levels.ids, levels.names, levels["substation_id"], levels.numbers("nominal_v"), strict=True
    ):
        prefix = station_names.get(station, "").strip()
        sites[level] = Site(
            name if prefix in name else f"{prefix} {name}",  # a level is often called only "380"
            "",
            float(kv),
            areas.get(level) or countries.get(station, ""),
            model.places.get(station, _NOWHERE),
        )
    return sites


def _areas(model: Model) -> dict[str, str]:
    """The name of each voltage level's area. A control area goes before one of another type."""
    areas, members = model["areas"], model["areas_voltage_levels"]
    names, types = dict(zip(areas.ids, areas.names, strict=True)), areas.by_id("area_type")
    found: dict[str, str] = {}
    pairs = zip(members.ids, members["voltage_level_id"], strict=True)
    for area, level in sorted(pairs, key=lambda pair: "ControlArea" not in types[pair[0]]):
        found.setdefault(level, names[area])
    return found
