"""The buses of a pandapower grid, once closed switches have joined them, and their loads."""

import json
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rcrisk_cli.formats.from_powerio import Record
from rcrisk_cli.formats.pandapower.characteristics import Characteristics
from rcrisk_cli.formats.pandapower.frames import Frames, Row
from rcrisk_cli.grid.phrases import named


def _three_phases_mw(row: Row) -> float:
    return sum(row.number(f"p_{phase}_mw") for phase in "abc")


def _motor_mw(row: Row) -> float:
    shaft_mw = row.number("pn_mech_mw") * row.number("loading_percent", 100)
    return shaft_mw / row.positive("efficiency_percent", 100)


# What each kind of element draws at nominal voltage, before its `scaling`.
_DEMANDS_MW: dict[str, Callable[[Row], float]] = {
    "load": lambda row: row.number("p_mw"),
    "storage": lambda row: row.number("p_mw"),
    "ward": lambda row: row.number("ps_mw") + row.number("pz_mw"),
    "xward": lambda row: row.number("ps_mw") + row.number("pz_mw"),
    "motor": _motor_mw,
    "asymmetric_load": _three_phases_mw,
    "asymmetric_sgen": lambda row: -_three_phases_mw(row),
}


class Busbars:
    """Buses keep pandapower's index as their number. Those that are joined keep the lowest."""

    def __init__(self, frames: Frames) -> None:
        self._rows = {row.label: row for row in frames.rows("bus")}
        self._joined = {label: label for label in self._rows}
        self.stars: list[Row] = []
        self._next_label = max(self._rows, default=0) + 1
        for switch in frames.rows("switch"):
            if switch.text("et") == "b" and switch.flag("closed", True):
                self._close(switch)

    def find(self, row: Row, column: str = "bus") -> int:
        """The number of the bus that a cell names."""
        number = row.number(column)
        if number not in self._joined:
            raise row.error(f"has {number:g} for {column}, but there is no such bus: correct it")
        label = int(number)
        while self._joined[label] != label:
            self._joined[label] = self._joined[self._joined[label]]
            label = self._joined[label]
        return label

    def kv(self, label: int) -> float:
        return self._rows[label].positive("vn_kv")

    def is_live(self, label: int) -> bool:
        return self._rows[label].in_service

    def add_star(self, beside: int) -> int:
        """A new bus with the voltage and the place of another."""
        label = self._next_label
        cells = self._rows[beside].cells | {"in_service": True, "name": None, "id": None}
        self._next_label += 1
        self._rows[label] = self._rows[beside]._replace(label=label, cells=cells)
        self._joined[label] = label
        self.stars.append(self._rows[label])
        return label

    def kept(self) -> list[Row]:
        return [row for label, row in self._rows.items() if self._joined[label] == label]

    def notes(self) -> list[str]:
        merged = [label for label, joined in self._joined.items() if joined != label]
        if not merged:
            return []
        return [
            f"{named('bus', merged)} joined to others by closed switches: each group is one bus,"
            " with its lowest number."
        ]

    def _close(self, switch: Row) -> None:
        ends = self.find(switch), self.find(switch, "element")
        if not switch.number("z_ohm", 0) and all(map(self.is_live, ends)):
            self._joined[max(ends)] = min(ends)


def loads(frames: Frames, buses: Busbars, steps: Characteristics) -> list[Record]:
    """Everything in service that draws a fixed power, as rows of the load table."""
    demands = [
        (row, demand_mw(row) * row.number("scaling", 1))
        for table, demand_mw in _DEMANDS_MW.items()
        for row in frames.rows(table)
        if row.in_service
    ]
    for row in frames.rows("shunt"):
        if row.in_service:
            kv = buses.kv(buses.find(row))
            ratio = kv / row.positive("vn_kv", kv)
            step = steps.shunt_step(row)
            p_mw = step.number("p_mw", 0) if step else row.number("p_mw", 0) * row.number("step", 1)
            demands.append((row, p_mw * ratio**2))
    return [{"bus": buses.find(row), "p_mw": p_mw, "q_mvar": 0.0} for row, p_mw in demands]


def coordinates(frames: Frames, buses: list[Row]) -> list[tuple[float, float]]:
    """Longitude and latitude, or NaN. Many grids hold places on a drawing there instead."""
    older = {
        row.label: (row.cells.get("x"), row.cells.get("y")) for row in frames.rows("bus_geodata")
    }
    places = [_place(row, older) for row in buses]
    on_earth = not any(abs(east) > 180 or abs(north) > 90 for east, north in places)
    return places if on_earth else [(math.nan, math.nan)] * len(places)


def _place(row: Row, older: dict[int, Any]) -> tuple[float, float]:
    with suppress(ArithmeticError, KeyError, RecursionError, TypeError, ValueError):
        east, north = older.get(row.label) or json.loads(row.text("geo"))["coordinates"][:2]
        return float(east), float(north)
    return math.nan, math.nan
