"""The cascade rules of docs/method.md in plain NumPy and SciPy, to be read beside that page.

It shares no code with the compiled simulator, and assembles and factorises afresh at every step.
The tests check the compiled simulator against it, and the benchmarks time the two side by side.
"""

from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from rcrisk_cli.arrays import Flags, Floats, Ints
from rcrisk_cli.grid.network import Network

TOLERANCE_MW = 1e-6


class Cascade(NamedTuple):
    load_lost_mw: float
    trips: list[tuple[int, float]]  # the branch and the seconds of each
    immediate_mw: float  # lost before any relay trips
    blocked: list[tuple[int, str]]  # each DC line that is blocked, and why
    operator_shed_mw: float | None  # None if no operator acts, and NaN if no action will do


@dataclass
class Grid:
    """What a rebalance changes."""

    output: Floats
    running: Flags
    load: Floats
    carrying: Flags  # of each DC line


def simulate(
    network: Network,
    outages: Iterable[int],
    trip_seconds: float = 15,
    horizon_seconds: float = 1800,
    ramp_minutes: float = 1,
    ramp_percent: float = 5,
    governor_percent: float = 0,
    operator: dict[str, float] | None = None,
) -> Cascade:
    """`outages` counts branches from 0, then generators, then DC lines. Below 0 is padding."""
    branches, units, links = network.branches, network.generators, network.dc_lines
    kept = np.ones(len(branches) + len(units) + len(links), bool)
    kept[[component for component in outages if component >= 0]] = False
    alive, running, carrying = np.split(kept, np.cumsum([len(branches), len(units)]))
    alive, running = alive & branches.in_service, running & units.in_service
    carrying &= links.in_service & ((links.from_mw != 0) | (links.to_mw != 0))
    grid = Grid(units.output_mw * running, running, network.buses.load_mw.copy(), carrying)
    ramp = units.ramp_mw_per_min
    if not ramp.any():
        ramp = np.maximum(1, ramp_percent / 100 * units.pmax_mw)
    reach = np.maximum(ramp_minutes * ramp, governor_percent / 100 * units.pmax_mw)
    threshold = 0.5 * trip_seconds * branches.emergency_mw
    heat, seconds, trips, losses, blocked = np.zeros(len(branches)), 1.0, [], [], []
    response = max(operator["response_seconds"], 1) if operator else np.inf
    shed = None
    while True:
        island = find_islands(network, alive)
        while block := next_block(network, reach, grid, island):
            grid.carrying[block[0]] = False
            blocked.append(block)
        surplus = np.bincount(island, injections(network, grid))
        for number in np.flatnonzero(np.abs(surplus) > TOLERANCE_MW):
            rebalance(network, reach, grid, island == number)
        losses.append(max(0.0, network.load_mw - grid.load.sum()))
        flow = solve_flows(network, alive, island, injections(network, grid))
        excess = np.abs(flow) - branches.emergency_mw
        if not (excess > 1e-4).any():
            break
        over = excess > 0
        step = ((threshold[over] - heat[over]) / excess[over]).min()
        seconds += step
        if operator and shed is None and response <= horizon_seconds and seconds > response:
            rise = operator["redispatch_minutes"] * ramp
            shed = least_shedding(network, alive, grid, rise)
            if not np.isnan(shed):
                losses.append(losses[-1] + shed)
                break
        if seconds > horizon_seconds:
            break
        heat = np.maximum(0, heat + excess * step)
        tripped = alive & (heat >= threshold * (1 - 1e-9))
        trips += [(branch, seconds) for branch in np.flatnonzero(tripped).tolist()]
        alive = alive & ~tripped
    return Cascade(losses[-1], trips, losses[0], blocked, shed)


def least_shedding(network: Network, alive: Flags, grid: Grid, rise: Floats) -> float:
    """The operator's program, in the buses' angles and the changes of units and loads."""
    units, branches, size = network.generators, network.branches, len(grid.load)
    incidence = np.eye(size)[branches.from_bus] - np.eye(size)[branches.to_bus]
    b = np.where(alive, network.susceptance_mw, 0.0)
    push = b * np.radians(branches.shift_deg)
    flow = np.hstack([b[:, None] * incidence, np.zeros((len(b), len(units) + size))])
    change = np.hstack([np.zeros((size, size)), np.eye(size)[:, units.bus], np.eye(size)])
    up = np.where(units.is_unlimited_grid, np.inf, np.clip(units.pmax_mw - grid.output, 0, rise))
    low = [np.full(size, -np.inf), -np.maximum(grid.output, 0), np.minimum(grid.load, 0)]
    high = [np.full(size, np.inf), np.where(grid.running, up, 0), np.maximum(grid.load, 0)]
    rating, rated = branches.emergency_mw, np.isfinite(branches.emergency_mw)
    result = linprog(
        np.concatenate([np.zeros(size + len(units)), grid.load > 0]),
        np.vstack([flow[rated], -flow[rated]]),
        np.concatenate([(rating + push)[rated], (rating - push)[rated]]),
        incidence.T @ flow - change,
        injections(network, grid) + incidence.T @ push,
        np.column_stack([np.concatenate(low), np.concatenate(high)]),
    )
    return result.fun if result.success else np.nan


def injections(network: Network, grid: Grid) -> Floats:
    total = np.bincount(network.generators.bus, grid.output, len(grid.load)) - grid.load
    for line in np.flatnonzero(grid.carrying):
        for bus, mw in dc_ends(network, line):
            total[bus] += mw
    return total


def dc_ends(network: Network, line: int) -> list[tuple[int, float]]:
    """The bus at each end of a DC line, and the MW that the line brings to it."""
    links = network.dc_lines
    return [(links.from_bus[line], -links.from_mw[line]), (links.to_bus[line], links.to_mw[line])]


def find_islands(network: Network, alive: Flags) -> Ints:
    """The number of each bus's island, with only the `alive` branches in service."""
    ends = network.branches.from_bus[alive], network.branches.to_bus[alive]
    graph = coo_array((np.ones(alive.sum()), ends), shape=(len(network.buses),) * 2)
    return connected_components(graph, directed=False)[1]


def solve_flows(network: Network, alive: Flags, island: Ints, injection: Floats) -> Floats:
    """The DC flow on each branch in MW, for injections that balance in every island."""
    start, end, size = network.branches.from_bus, network.branches.to_bus, len(island)
    b = np.where(alive, network.susceptance_mw, 0.0)
    push = b * np.radians(network.branches.shift_deg)
    references = np.unique(island, return_index=True)[1]  # each tied to ground
    rows = np.concatenate([start, end, start, end, references])
    columns = np.concatenate([start, end, end, start, references])
    values = np.concatenate([b, b, -b, -b, np.full(len(references), 1e3)])
    matrix = coo_array((values, (rows, columns)), shape=(size, size)).tocsc()
    power = injection + np.bincount(start, push, size) - np.bincount(end, push, size)
    angle = splu(matrix).solve(power)
    return b * (angle[start] - angle[end]) - push


def next_block(network: Network, reach: Floats, grid: Grid, island: Ints) -> tuple[int, str] | None:
    """The DC line to block next, and why. Each end's island is rebalanced on a copy, to see."""
    candidates = []
    for line in np.flatnonzero(grid.carrying).tolist():
        ends = dc_ends(network, line)
        size, is_tie = max(abs(mw) for _, mw in ends), island[ends[0][0]] != island[ends[1][0]]
        for bus, mw in ends:
            buses = island == island[bus]
            if not grid.running[buses[network.generators.bus]].any():
                candidates.append((0, size, line, "no running unit"))
            elif is_tie:
                harm = rebalance(network, reach, deepcopy(grid), buses)
                if harm == "goes dark":
                    candidates.append((0, size, line, harm))
                elif (harm == "trips while importing" and mw > 0) or (
                    harm == "sheds while exporting" and mw < 0
                ):
                    candidates.append((1, size, line, harm))
    return min(candidates)[2:] if candidates else None


def rebalance(network: Network, reach: Floats, grid: Grid, buses: Flags) -> str | None:
    """Balance the island of `buses` in place, unless it meets a harm that blocks a DC line.

    Its units can ramp by `reach` MW, after any unlimited external grids have done all that they
    can. Returns that harm, or that the island goes dark.
    """
    units, output, load = network.generators, grid.output, grid.load
    here = grid.running & buses[units.bus]
    exported = imported = dc_losses = 0.0
    for line in np.flatnonzero(grid.carrying):
        brought = [mw for bus, mw in dc_ends(network, line) if buses[bus]]
        if len(brought) == 2:
            dc_losses -= sum(brought)
        elif brought:
            imported, exported = imported + max(brought[0], 0), exported + max(-brought[0], 0)
    net_load = load[buses].sum()
    demand = net_load + exported + dc_losses - imported
    if abs(output[here].sum() - demand) <= TOLERANCE_MW:
        return None
    if here.any() and net_load + exported + min(dc_losses, 0) > TOLERANCE_MW:
        lowest = np.maximum(units.pmin_mw, output - reach)
        highest = np.minimum(units.pmax_mw, output + reach)
        grids, rates = here & units.is_unlimited_grid, (here & ~units.is_unlimited_grid) * reach
        if output[here].sum() > demand:
            room = np.where(units.pmin_mw < 0, np.inf, output)
            output -= share_out(output[here].sum() - demand, 1.0 * grids, room)
            output -= share_out(output[here].sum() - demand, rates, output - lowest)
        while output[here].sum() > demand + TOLERANCE_MW:
            if imported:
                return "trips while importing"
            producing = np.where(here & ~grids & (output > TOLERANCE_MW), output, np.inf)
            unit = np.argmax(producing <= producing.min() + TOLERANCE_MW)
            output[unit], grid.running[unit], here[unit] = 0.0, False, False
        if output[here].sum() < demand - TOLERANCE_MW:
            if grids.any():
                output[grids] += (demand - output[here].sum()) / grids.sum()
            output += share_out(demand - output[here].sum(), here * rates, highest - output)
        shortfall = demand - output[here].sum()
        if shortfall <= TOLERANCE_MW:
            return None
        if exported:
            return "sheds while exporting"
        if here.any() and shortfall < net_load:
            load[buses] *= 1 - shortfall / net_load
            return None
    output[here], grid.running[here], load[buses] = 0.0, False, 0.0
    grid.carrying &= ~(buses[network.dc_lines.from_bus] & buses[network.dc_lines.to_bus])
    return "goes dark"


def share_out(amount: float, rates: Floats, room: Floats) -> Floats:
    """Divide `amount` in proportion to `rates`, giving no unit more than its `room`."""
    moved = np.zeros(len(rates))
    while (free := (rates > 0) & (moved < room)).any() and amount - moved.sum() > 1e-10:
        wanted = (amount - moved.sum()) * rates[free] / rates[free].sum()
        moved[free] = np.minimum(room[free], moved[free] + wanted)
    return moved
