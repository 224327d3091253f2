"""The symbolic factorisation. Outages only zero its entries, so it serves every cascade."""

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcrisk_cli.arrays import NONE, Floats, Ints
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.wiring import per_wiring

Places = NDArray[np.uint32]  # unsigned, so that compiled code has no negative index to allow for

_STRETCH = 256
_WIDEST_COUNTED = 60  # the fill of a bus with more neighbours is taken to be the worst


class Pattern(NamedTuple):
    """Buses are numbered in the order of their elimination.

    An entry is an edge from a bus to a later one, in the grid or filled in by the elimination.
    """

    start: Places  # bus b's entries are start[b]:start[b + 1]
    later_bus: Places  # of each entry
    weight: Floats  # of each entry with no outage: the summed susceptance of its branches
    target: Places  # for each bus and each two of its entries: the entry that joins their ends
    most_updates: int  # for more removals than this, it is quicker to factorise afresh
    entry: Ints  # of each branch in service
    first_branch: Ints  # of each entry, and then through `next_branch` until NONE
    next_branch: Ints


@per_wiring
def analyse(network: Network) -> tuple[Ints, Pattern]:
    """Each bus's place in the elimination, and the pattern."""
    size, branches = len(network.buses), network.branches
    live = np.flatnonzero(branches.in_service)
    position, columns = _eliminate(size, branches.from_bus[live], branches.to_bus[live])
    start = np.cumsum([0, *map(len, columns)])
    later_bus = np.array([bus for column in columns for bus in column], np.int64)
    keys = np.repeat(np.arange(size), np.diff(start)) * size + later_bus
    joined = [a * size + b for c in columns for i, a in enumerate(c) for b in c[i + 1 :]]

    ends = np.sort([position[branches.from_bus], position[branches.to_bus]], axis=0)
    entry = np.searchsorted(keys, ends[0] * size + ends[1])
    susceptance = network.susceptance_mw
    first_branch, next_branch = np.full(len(keys), NONE), np.full(len(branches), NONE)
    for branch in live[::-1].tolist():
        next_branch[branch], first_branch[entry[branch]] = first_branch[entry[branch]], branch
    return position, Pattern(
        start.astype(np.uint32),
        later_bus.astype(np.uint32),
        np.bincount(entry[live], susceptance[live], len(keys)).astype(np.float64),
        np.searchsorted(keys, np.array(joined, np.int64)).astype(np.uint32),
        _most_updates(columns),
        entry,
        first_branch,
        next_branch,
    )


def _most_updates(columns: list[list[int]]) -> int:
    """How many updates of the factors take about as long as one factorisation.

    An update visits the entries on one path. A factorisation visits every two entries of each bus.
    """
    path = [0] * len(columns)
    for bus, column in reversed(list(enumerate(columns))):
        if len(column) > 1:
            path[bus] = len(column) + path[column[0]]
    whole = sum(len(column) * (len(column) + 4) for column in columns) / 4
    return int(whole / np.mean([entries for entries in path if entries] or [1])) + 1


def _eliminate(size: int, from_bus: Ints, to_bus: Ints) -> tuple[Ints, list[list[int]]]:
    """A minimum-fill order: each bus's position, and the later neighbours at each position."""
    neighbours: list[set[int]] = [set() for _ in range(size)]
    for a, b in zip(from_bus.tolist(), to_bus.tolist(), strict=True):
        neighbours[a].add(b)
        neighbours[b].add(a)
    height = [0] * size

    def priority(bus: int) -> tuple[int, ...]:
        around = neighbours[bus]
        degree = len(around)
        if degree > _WIDEST_COUNTED:
            return degree * degree, degree, height[bus], bus
        missing = degree * (degree - 1) - sum(len(around & neighbours[other]) for other in around)
        return missing, degree, height[bus], bus

    current: list[tuple[int, ...] | None] = [priority(bus) for bus in range(size)]
    queue = sorted(filter(None, current))
    while queue:
        bus = (key := heapq.heappop(queue))[-1]
        if key != current[bus]:
            continue
        current[bus], around = None, neighbours[bus]
        for other in around:
            neighbours[other] |= around
            neighbours[other] -= {bus, other}
            height[other] = max(height[other], height[bus] + 1)
        for other in around:
            current[other] = key = priority(other)
            heapq.heappush(queue, key)
    order = _arrange(neighbours, height)
    position = np.argsort(order)
    places = position.tolist()
    return position, [sorted(places[other] for other in neighbours[bus]) for bus in order]


def _arrange(later: list[set[int]], height: list[int]) -> list[int]:
    """The same elimination, in an order that suits the processor.

    Going subtree by subtree keeps the entries in use in its cache. Within a stretch, buses of one
    height do not depend on each other, and sorting them by degree gives it loops of the same
    length one after another, which it predicts. Buses that hang from a bridge all come first, so
    that the spurs which a flow leaves out make no gaps among the others.
    """
    children: list[list[int]] = [[] for _ in later]
    pending = [bus for bus, around in enumerate(later) if not around]
    for bus, around in enumerate(later):
        if around:
            children[min(around, key=height.__getitem__)].append(bus)
    downwards = []
    while pending:
        downwards.append(pending.pop())
        pending += children[downwards[-1]]
    upwards, hangs = downwards[::-1], [False] * len(later)
    for bus in upwards:
        hangs[bus] = len(later[bus]) == 1 and all(hangs[child] for child in children[bus])
    meshed = (bus for bus in upwards if not hangs[bus])
    stretch = {bus: place // _STRETCH for place, bus in enumerate(meshed)}
    return sorted(upwards, key=lambda bus: (stretch.get(bus, -1), height[bus], len(later[bus])))
