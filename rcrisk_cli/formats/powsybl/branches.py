"""Lines, transformers, tie lines and boundary lines, as MATPOWER's branches."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from rcrisk_cli.formats.notes import star_notes
from rcrisk_cli.formats.powsybl.buses import Buses, Ends
from rcrisk_cli.formats.powsybl.model import Elements, Model
from rcrisk_cli.formats.powsybl.ratings import LimitedEnd


@dataclass(frozen=True)
class Link:
    """A branch as IIDM has it: an ideal transformer at its start, and then its reactance."""

    name: str
    start: int  # an index into the sites of the buses
    end: int
    in_service: bool
    x_ohm: float
    limited_ends: tuple[LimitedEnd, ...]
    ratio: float | None = None  # kV out for each kV in; a line has none
    advance_deg: float = 0.0


def lines(model: Model, buses: Buses) -> Iterator[Link]:
    return _two_ended(model["lines"], buses, "x")


def transformers(model: Model, buses: Buses) -> Iterator[Link]:
    table = model["2_windings_transformers"]
    links = _two_ended(table, buses, "x_at_current_tap")
    for link, rho, alpha in zip(links, table.numbers("rho"), table.numbers("alpha"), strict=True):
        yield replace(link, ratio=rho, advance_deg=alpha)


def windings(model: Model, buses: Buses, notes: list[str]) -> Iterator[Link]:
    """Three branches for each three-winding transformer, from its buses to a new one."""
    table = model["3_windings_transformers"]
    ends = {side: buses.ends(table, side) for side in "123"}
    values = {
        side: np.column_stack(
            [table.numbers(f) for f in (f"x{side}_at_current_tap", f"rho{side}", f"alpha{side}")]
        )
        for side in ends
    }
    stars = []
    for row, (each, name, kv) in enumerate(
        zip(table.ids, table.names, table.numbers("rated_u0"), strict=True)
    ):
        beside = buses.sites[ends["1"].bus[row]]
        stars.append(buses.add(replace(beside, name=f"{name} star", alias="", kv=kv)))
        for side, end in ends.items():
            x_ohm, rho, alpha = values[side][row]
            limited = ((each, side, end.kv[row]),)
            yield Link(
                name, end.bus[row], stars[-1], end.connected[row], x_ohm, limited, rho, alpha
            )
    notes += star_notes([star + 1 for star in stars])


def tie_lines(model: Model, buses: Buses) -> Iterator[Link]:
    """The two halves, one from each country's model, are one line and fail together."""
    table = model["tie_lines"]
    first, second = (model["boundary_lines"].chosen(table[f"boundary_line{s}_id"]) for s in "12")
    ids = zip(first.ids, second.ids, strict=True)
    x_ohm = first.numbers("x") + second.numbers("x")
    start, end = buses.ends(first), buses.ends(second)
    for row, (name, (one, other)) in enumerate(zip(table.names, ids, strict=True)):
        limited = (one, "", start.kv[row]), (other, "", end.kv[row])
        yield _joining(name, start, end, row, x_ohm[row], limited)


def boundary_lines(table: Elements, buses: Buses) -> Iterator[Link]:
    """Each leads to a new bus, which stands for the grid beyond the border."""
    start, x_ohm = buses.ends(table), table.numbers("x")
    for row, (each, name, key) in enumerate(
        zip(table.ids, table.names, table["pairing_key"], strict=True)
    ):
        beside = buses.sites[start.bus[row]]
        border = buses.add(replace(beside, name=key.strip() or f"{name} boundary", alias=""))
        limited = ((each, "", start.kv[row]),)
        yield Link(name, start.bus[row], border, start.connected[row], x_ohm[row], limited)


def _two_ended(table: Elements, buses: Buses, reactance: str) -> Iterator[Link]:
    start, end, x_ohm = buses.ends(table, "1"), buses.ends(table, "2"), table.numbers(reactance)
    for row, (each, name) in enumerate(zip(table.ids, table.names, strict=True)):
        limited = (each, "1", start.kv[row]), (each, "2", end.kv[row])
        yield _joining(name, start, end, row, x_ohm[row], limited)


def _joining(
    name: str, start: Ends, end: Ends, row: int, x_ohm: float, limited: tuple[LimitedEnd, ...]
) -> Link:
    """A branch that is open at either end carries nothing."""
    in_service = start.connected[row] and end.connected[row]
    return Link(name, start.bus[row], end.bus[row], in_service, x_ohm, limited)
