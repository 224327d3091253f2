"""The cascade rules of docs/method.md in plain NumPy and SciPy, to be read beside that page.

It shares no code with the compiled simulator, and assembles and factorises afresh at every step.
The tests check the compiled simulator against it, and the benchmarks time the two side by side.
"""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from rcrisk_cli.arrays import Flags, Floats, Ints
from rcrisk_cli.grid.network import Generators, Network

TOLERANCE_MW = 1e-6


def simulate(
    network: Network,
    outages: Iterable[int],
    trip_seconds: float = 15,
    horizon_seconds: float = 1800,
    ramp_minutes: float = 1,
) -> tuple[float, list[tuple[int, float]]]:
    """The load lost in MW, and the (branch, seconds) of each trip.

    `outages` counts the branches from 0, and then the generators. Negative numbers are padding.
    """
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


def rebalance(
    units: Generators,
    reach: Floats,
    output: Floats,
    running: Flags,
    here: Flags,
    load: Floats,
    buses: Flags,
) -> None:
    """Balance the island of `buses`, in place. Its units are `here`, and can ramp by `reach` MW."""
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


def share_out(amount: float, rates: Floats, room: Floats) -> Floats:
    """Divide `amount` in proportion to `rates`, giving no unit more than its `room`."""
    moved = np.zeros(len(rates))
    while (free := (rates > 0) & (moved < room)).any() and amount - moved.sum() > 1e-10:
        wanted = (amount - moved.sum()) * rates[free] / rates[free].sum()
        moved[free] = np.minimum(room[free], moved[free] + wanted)
    return moved
