"""The intact grid's factorisation, which turns LANES patterns of injection into angles at once."""

from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import Floats, Ints
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.wiring import per_wiring
from rcrisk_cli.simulators.dc.compiling import inner, unsigned
from rcrisk_cli.simulators.dc.factorisation import intact_factorisation
from rcrisk_cli.simulators.dc.lanes import lanes_above, load, magnitude, splat, store
from rcrisk_cli.simulators.dc.pattern import Places, analyse

_SMALLEST_PIVOT = 1e-7  # against the size of its terms, which negative reactances can cancel


class Elimination(NamedTuple):
    """Buses are numbered as in the pattern. The last bus of each island is its reference."""

    position: Ints  # of each of the network's buses
    start: Places  # bus b's entries are start[b]:start[b + 1]
    later_bus: Places  # of each entry
    share: Floats  # of each entry: the part of its bus's injection that goes to the later bus
    inverse: Floats  # of each bus's pivot; 0 at a reference
    from_bus: Places
    to_bus: Places
    susceptance_mw: Floats


@per_wiring
def eliminate(network: Network) -> Elimination | None:
    """None if a pivot all but cancels, so that the angles could not be trusted."""
    (position, pattern), (factors, smallest_pivot) = analyse(network), intact_factorisation(network)
    if smallest_pivot <= _SMALLEST_PIVOT:
        return None
    start, later_bus, susceptance_mw = pattern.start, pattern.later_bus, network.susceptance_mw
    has_parent = start[:-1] < start[1:]
    first, share, inverse = start[:-1][has_parent], factors.copy(), np.zeros(len(position))
    inverse[has_parent], share[first] = factors[first], 0.0
    share[first] = 1 - np.add.reduceat(share, first)
    ends = position[[network.branches.from_bus, network.branches.to_bus]].astype(np.uint32)
    return Elimination(position, start, later_bus, share, inverse, ends[0], ends[1], susceptance_mw)


@inner
def solve(grid: Elimination, angle: Floats) -> None:
    """Turn the injections in `angle` into angles. Most buses have none, and are passed over."""
    for bus in range(len(angle)):
        injection = load(angle, bus)
        if lanes_above(magnitude(injection), splat(0.0)):
            for i in range(grid.start[unsigned(bus)], grid.start[unsigned(bus + 1)]):
                later = grid.later_bus[i]
                store(angle, later, load(angle, later) + splat(grid.share[i]) * injection)
            store(angle, bus, injection * splat(grid.inverse[unsigned(bus)]))
    for bus in range(len(angle) - 1, -1, -1):
        total = load(angle, bus)
        for i in range(grid.start[unsigned(bus)], grid.start[unsigned(bus + 1)]):
            total = total + splat(grid.share[i]) * load(angle, grid.later_bus[i])
        store(angle, bus, total)


@inner
def across(grid: Elimination, angle: Floats, branch: int) -> Floats:
    """The vector of angles across a branch."""
    branch = unsigned(branch)
    difference: Floats = load(angle, grid.from_bus[branch]) - load(angle, grid.to_bus[branch])
    return difference
