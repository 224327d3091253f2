"""The generators of a pandapower grid, and their costs."""

import math

import numpy as np

from rcrisk_cli.formats.from_powerio import Record
from rcrisk_cli.formats.pandapower.buses import Busbars
from rcrisk_cli.formats.pandapower.frames import Frames, Row
from rcrisk_cli.formats.tables import Table

_MAX_SEGMENTS = 100


def unit_rows(frames: Frames) -> list[Row]:
    return [row for table in ("ext_grid", "gen", "sgen") for row in frames.rows(table)]


def generators(frames: Frames, buses: Busbars, load_mw: float) -> list[Record]:
    """A lone external grid supplies the balance. Several supply what the stored results say."""
    solved_mw = {row.label: row.number("p_mw", 0) for row in frames.rows("res_ext_grid")}
    units, grids = [], []
    for row in unit_rows(frames):
        bus = buses.find(row)
        unit: Record = {"bus": bus, "in_service": row.in_service, "name": row.name}
        if row.table == "ext_grid":
            unit["pg"], lowest, highest = solved_mw.get(row.label, 0.0), -math.inf, math.inf
            grids += [unit] * row.in_service
        else:
            unit["pg"] = row.number("p_mw") * row.number("scaling", 1)
            lowest, highest = min(unit["pg"], 0), unit["pg"]
            if row.flag("slack", False):
                highest = math.inf
        if row.table == "ext_grid" or row.flag("controllable", row.table == "gen"):
            lowest, highest = row.number("min_p_mw", lowest), row.number("max_p_mw", highest)
        unit.update(pmin=lowest, pmax=highest)
        units.append(unit)
    if len(grids) == 1:
        running = [unit for unit in units if unit["in_service"] and buses.is_live(unit["bus"])]
        grids[0]["pg"] += load_mw - sum(unit["pg"] for unit in running)
    return units


def costs(frames: Frames, name: str) -> Table:
    """MATPOWER's gencost. A unit that has no cost in the file is free."""
    given = {_element(row): _polynomial(row) for row in frames.rows("poly_cost")}
    for row in frames.rows("pwl_cost"):
        if row.text("power_type") != "q":
            given[_element(row)] = _curve(row)
    rows = [given.get((row.table, row.label), [2, 0, 0, 0]) for row in unit_rows(frames)]
    values = np.zeros((len(rows), max(map(len, rows), default=0)))
    for place, terms in enumerate(rows):
        values[place, : len(terms)] = terms
    return Table(name, "the cost of generator", values, is_matpower=False)


def _element(row: Row) -> tuple[str, float]:
    return row.text("et"), row.number("element")


def _polynomial(row: Row) -> list[float]:
    terms = [row.number(term, 0) for term in ("cp2_eur_per_mw2", "cp1_eur_per_mw", "cp0_eur")]
    return [2, 0, 0, len(terms), *terms]


def _curve(row: Row) -> list[float]:
    """From pandapower's segments, each of them [from MW, to MW, cost per MWh]."""
    segments = row.cells.get("points")
    if not (
        isinstance(segments, list)
        and 0 < len(segments) <= _MAX_SEGMENTS
        and all(isinstance(segment, list) and len(segment) == 3 for segment in segments)
    ):
        raise row.error(f"needs points as 1 to {_MAX_SEGMENTS} lists of [from MW, to MW, cost]")
    corners: list[float] = []
    for segment in segments:
        start, end, price = (row._replace(cells={"points": x}).number("points") for x in segment)
        corners = corners or [start, start * price]
        if not math.isclose(start, corners[-2], abs_tol=1e-9):
            raise row.error("has a gap between its segments: start each where the last one ends")
        corners += [end, corners[-1] + (end - start) * price]
    return [1, 0, 0, len(corners) // 2, *corners]
