"""The generators of a pandapower grid, and their costs."""

import math
from collections.abc import Mapping

import numpy as np

from rcrisk_cli.formats.from_powerio import Record
from rcrisk_cli.formats.pandapower.buses import Busbars
from rcrisk_cli.formats.pandapower.frames import Frames, Row
from rcrisk_cli.formats.tables import Table

_MAX_SEGMENTS = 100


def unit_rows(frames: Frames) -> list[Row]:
    return [row for table in ("ext_grid", "gen", "sgen") for row in frames.rows(table)]


def _is_slack(row: Row) -> bool:
    return row.table == "ext_grid" or row.flag("slack", False)


def slack_angles_deg(frames: Frames) -> dict[int, float]:
    """By their places among the generators."""
    rows = enumerate(unit_rows(frames))
    return {place: row.number("va_degree", 0) for place, row in rows if _is_slack(row)}


def generators(frames: Frames, buses: Busbars, slack_mw: Mapping[int, float]) -> list[Record]:
    """A slack whose place is not in `slack_mw` has the output that was saved for it."""
    solved_mw = {row.label: row.number("p_mw", 0) for row in frames.rows("res_ext_grid")}
    units = []
    for place, row in enumerate(unit_rows(frames)):
        is_grid = row.table == "ext_grid"
        if is_grid:
            output_mw = slack_mw.get(place, solved_mw.get(row.label, 0.0))
            lowest, highest = -math.inf, math.inf
        else:
            output_mw = slack_mw.get(place, row.number("p_mw") * row.number("scaling", 1))
            lowest, highest = min(output_mw, 0), math.inf if _is_slack(row) else output_mw
        if is_controllable := is_grid or row.flag("controllable", row.table == "gen"):
            lowest, highest = row.number("min_p_mw", lowest), row.number("max_p_mw", highest)
        unit = {"bus": buses.find(row), "in_service": row.in_service, "name": row.name}
        unit |= {"pg": output_mw, "pmin": lowest, "pmax": highest, "is_grid": is_grid}
        is_fixed = not (is_controllable or _is_slack(row))
        units.append(unit | {"is_fixed": is_fixed and row.in_service and output_mw > 0})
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
