"""The cascade rules in plain NumPy and SciPy: the oracle, and the benchmarks' baseline.

It shares no code with the compiled simulator, and assembles and factorises afresh at every step.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

TOLERANCE_MW = 1e-6


def simulate(network, outages, trip_seconds=15, horizon_seconds=1800, ramp_minutes=1):
    """The load lost, and the (branch, seconds) of each trip."""
    branches, units = network.branches, network.generators
    out = np.zeros(len(branches) + len(units), bool)
    out[[component for component in outages if component >= 0]] = True
    alive = branches.in_service & ~out[: len(branches)]
    running = units.in_service & ~out[len(branches) :]
    output, load = np.where(running, units.output_mw, 0.0), network.buses.load_mw.copy()
    ramp = units.ramp_mw_per_min if units.ramp_mw_per_min.any() else None
    reach = ramp_minutes * (np.maximum(1, 0.05 * units.pmax_mw) if ramp is None else ramp)
    threshold = 0.5 * trip_seconds * branches.emergency_mw
    heat, seconds, trips = np.zeros(len(branches)), 1.0, []
    while True:
        island = find_islands(network, alive)
        surplus = np.bincount(island, np.bincount(units.bus, output, len(load)) - load)
        for number in np.flatnonzero(np.abs(surplus) > TOLERANCE_MW):
            here = running & (island[units.bus] == number)
            rebalance(units, reach, output, running, here, load, island == number)
        injection = np.bincount(units.bus, output, len(load)) - load
        excess = np.abs(solve_flows(network, alive, island, injection)) - branches.emergency_mw
        if not (excess > 1e-4).any():
            break
        over = excess > 0
        step = ((threshold[over] - heat[over]) / excess[over]).min()
        seconds += step
        if seconds > horizon_seconds:
            break
        heat = np.maximum(0, heat + excess * step)
        tripped = alive & (heat >= threshold * (1 - 1e-9))
        trips += [(branch, seconds) for branch in np.flatnonzero(tripped).tolist()]
        alive = alive & ~tripped
    return max(0.0, network.load_mw - load.sum()), trips


def find_islands(network, alive):
    ends = network.branches.from_bus[alive], network.branches.to_bus[alive]
    graph = coo_array((np.ones(alive.sum()), ends), shape=(len(network.buses),) * 2)
    return connected_components(graph, directed=False)[1]


def solve_flows(network, alive, island, injection):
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


def rebalance(units, reach, output, running, here, load, buses):
    """Balance one island, in place."""
    demand = load[buses].sum()
    if here.any() and demand > TOLERANCE_MW:
        lowest = np.maximum(units.pmin_mw, output - reach)
        highest = np.minimum(units.pmax_mw, output + reach)
        if output[here].sum() > demand:
            output -= share_out(output[here].sum() - demand, here * reach, output - lowest)
        while output[here].sum() > demand + TOLERANCE_MW:
            producing = np.where(here & (output > TOLERANCE_MW), output, np.inf)
            unit = np.argmax(producing <= producing.min() + TOLERANCE_MW)
            output[unit], running[unit], here[unit] = 0.0, False, False
        if output[here].sum() < demand - TOLERANCE_MW:
            output += share_out(demand - output[here].sum(), here * reach, highest - output)
        if output[here].sum() >= demand - TOLERANCE_MW:
            return
        if output[here].sum() > 0:
            load[buses] *= output[here].sum() / demand
            return
    output[here], running[here], load[buses] = 0.0, False, 0.0


def share_out(amount, rates, room):
    moved = np.zeros(len(rates))
    while (free := (rates > 0) & (moved < room)).any() and amount - moved.sum() > 1e-10:
        wanted = (amount - moved.sum()) * rates[free] / rates[free].sum()
        moved[free] = np.minimum(room[free], moved[free] + wanted)
    return moved
