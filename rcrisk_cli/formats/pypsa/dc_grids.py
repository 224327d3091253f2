"""DC grids that only pass power between their converters, restated as lines between AC buses.

A cascade blocks a DC line that ends in an island with no generator, and such a grid is one.
"""

from collections import defaultdict

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from rcrisk_cli.arrays import Flags, Floats, Ints
from rcrisk_cli.formats.pypsa.buses import Busbars
from rcrisk_cli.formats.pypsa.links import Links
from rcrisk_cli.formats.pypsa.model import Model
from rcrisk_cli.grid.phrases import dc_lines_named


def bridged(
    model: Model, links: Links, buses: Busbars, is_occupied: Flags, notes: list[str]
) -> Links:
    """Each converter runs to the AC bus of its grid's busiest one, which is taken out of service.

    Every AC bus keeps its injection. `is_occupied` marks the buses with generators or load.
    """
    starts_dc, ends_dc = buses.is_dc[links.start], buses.is_dc[links.end]
    is_inner = links.in_service & starts_dc & ends_dc
    grid_of = _grids(model, links, is_inner, buses)
    ac_bus = np.where(starts_dc, links.end, links.start)
    grid = grid_of[np.where(starts_dc, links.start, links.end)]
    injected_mw = np.where(starts_dc, links.to_mw, -links.from_mw)
    is_passing = links.in_service & (starts_dc != ends_dc) & ~np.isin(grid, grid_of[is_occupied])
    members: dict[int, list[int]] = defaultdict(list)
    for row in np.flatnonzero(is_passing & injected_mw.any(axis=0)).tolist():
        members[grid[row]].append(row)
    start, end, in_service = links.start.copy(), links.end.copy(), links.in_service.copy()
    from_mw, to_mw = (each.copy() for each in np.broadcast_arrays(links.from_mw, links.to_mw))
    is_moved = np.zeros(len(start), np.bool_)
    for rows in (rows for rows in members.values() if len(rows) > 1):
        hub = rows.pop(int(np.abs(injected_mw[:, rows]).sum(axis=0).argmax()))
        start[rows], end[rows], is_moved[rows], in_service[hub] = ac_bus[rows], ac_bus[hub], 1, 0
        from_mw[:, rows] = -injected_mw[:, rows]
        to_mw[:, rows] = _arrivals_mw(injected_mw[:, rows], injected_mw[:, hub])
    in_service &= ~(is_inner & np.isin(grid, grid[is_moved]))
    if is_moved.any():
        notes.append(
            "A DC grid with no generator or load is bridged:"
            f" {dc_lines_named(is_moved, links.names)} will run straight between its converters' AC"
            f" buses, in place of {dc_lines_named(links.in_service & ~in_service, links.names)}."
            " Every AC bus keeps its power, and the DC grid's own lines carry none."
        )
    return Links(links.names, start, end, in_service, from_mw, to_mw)


def _arrivals_mw(injected_mw: Floats, hub_mw: Floats) -> Floats:
    """What each line brings to the hub. They share the grid's losses by their sizes."""
    losses_mw = -(injected_mw.sum(axis=1) + hub_mw)[:, np.newaxis]
    sizes_mw = np.abs(injected_mw)
    sizes_mw[~sizes_mw.any(axis=1)] = 1.0
    arrivals_mw: Floats = -injected_mw - losses_mw * sizes_mw / sizes_mw.sum(axis=1, keepdims=True)
    return arrivals_mw


def _grids(model: Model, links: Links, is_inner: Flags, buses: Busbars) -> Ints:
    """A label for each bus, which DC buses share if lines or links join them."""
    lines, size = model["lines"], len(buses.parts)
    ends = [
        np.concatenate([buses.find(lines, name)[lines.flag("active", True)], own[is_inner]])
        for name, own in (("bus0", links.start), ("bus1", links.end))
    ]
    graph = coo_array((np.ones(len(ends[0])), (ends[0], ends[1])), shape=(size, size))
    return connected_components(graph, directed=False)[1].astype(np.int64)
