"""Single flow factors of a grid that is too large for a table of them all.

An injection is eliminated along one path, from its bus to the reference. A branch's flow per MW of
it is then a sum over the buses that this path shares with the branch's own, which are the last of
both. That is the sparse vector method of Tinney, Brandwajn and Chan.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcrisk_cli.arrays import NONE, Floats, Ints
from rcrisk_cli.simulators.dc.compiling import entry, inner, unsigned
from rcrisk_cli.simulators.dc.lanes import LANES, load, splat, total, vectors
from rcrisk_cli.simulators.dc.screen.elimination import Elimination


class Paths(NamedTuple):
    """One for each branch, and then one for each injection. Each starts at the reference."""

    values: Floats  # vectors: the number for each bus of each path
    first: Ints  # of each path: its first vector
    visit: Ints  # of each path: where its own bus comes in a depth-first tour of all the buses
    least: NDArray[np.int32]  # levels × visits: the least depth among 2**level visits from there on
    level: NDArray[np.int8]  # for each number of visits: the highest level that fits in it
    heads: Floats  # vector n has ones in its first n lanes


def no_paths() -> Paths:
    none, least = np.empty(0, np.int64), np.empty((0, 0), np.int32)
    return Paths(vectors(0), none, none, least, np.empty(0, np.int8), vectors(0))


def trace_paths(grid: Elimination, ends: Ints, most_bytes: int) -> Paths | None:
    """Each row of `ends` has a bus that gives 1 MW, and the bus that takes it or NONE.

    The result is None if it would take more than `most_bytes`.
    """
    branches = np.column_stack([grid.from_bus, grid.to_bus]).astype(np.int64)
    branches[grid.susceptance_mw == 0, 1] = NONE  # its ends need not be on one path
    ends = np.vstack([branches, ends])
    own_bus = np.where(ends[:, 1] == NONE, ends[:, 0], ends.min(axis=1))
    depth, visit = _tour(grid)
    first = np.append(0, np.cumsum((depth[own_bus] + 1) // LANES + 1))
    if 8 * LANES * first[-1] > most_bytes:
        return None
    values, heads = vectors(first[-1]), vectors(LANES)
    _fill(grid, depth, ends, own_bus, first, values.reshape(-1))
    heads[:] = np.tri(LANES, k=-1)
    level = np.log2(np.arange(len(depth) + 1).clip(1)).astype(np.int8)
    least = np.tile(depth[np.argsort(visit)].astype(np.int32), (level[-1] + 1, 1))
    for row in range(1, len(least)):
        step = 1 << row - 1
        least[row, :-step] = np.minimum(least[row - 1, :-step], least[row - 1, step:])
    return Paths(values, first, visit[own_bus], least, level, heads)


def _tour(grid: Elimination) -> tuple[Ints, Ints]:
    """Each bus's depth below its reference, and its place in a depth-first tour."""
    start, later_bus = grid.start.tolist(), grid.later_bus.tolist()
    count = len(start) - 1
    # All references hang from one more bus, which is none of the grid's.
    parent = [later_bus[start[b]] if start[b] < start[b + 1] else count for b in range(count)]
    size = [1] * (count + 1)
    for bus in range(count):
        size[parent[bus]] += size[bus]
    depth, visit, vacant = [-1] * (count + 1), [0] * count, [0] * (count + 1)
    for bus in reversed(range(count)):
        depth[bus], visit[bus] = depth[parent[bus]] + 1, vacant[parent[bus]]
        vacant[parent[bus]] += size[bus]
        vacant[bus] = visit[bus] + 1
    return np.array(depth[:-1]), np.array(visit)


@entry
def _fill(
    grid: Elimination, depth: Ints, ends: Ints, own_bus: Ints, first: Ints, values: Floats
) -> None:
    """A branch's numbers include the pivots and its susceptance, so a factor is a plain sum."""
    for path in range(len(ends)):
        numbers, bus = values[LANES * first[path] :], own_bus[path]
        numbers[depth[ends[path, 0]]] += 1.0
        if ends[path, 1] != NONE:
            numbers[depth[ends[path, 1]]] -= 1.0
        for place in range(depth[bus], -1, -1):
            for i in range(grid.start[bus], grid.start[bus + 1]):
                numbers[unsigned(depth[grid.later_bus[i]])] += grid.share[i] * numbers[place]
            if path < len(grid.susceptance_mw):
                numbers[place] *= grid.inverse[bus] * grid.susceptance_mw[path]
            if place:
                bus = np.int64(grid.later_bus[grid.start[bus]])


@inner
def path_factor(paths: Paths, injection: int, branch: int) -> float:
    """The branch's flow per MW of the injection. Both are numbers of paths."""
    one, other = paths.visit[injection], paths.visit[branch]
    low, high = min(one, other), max(one, other)
    shared = paths.least[0, low] + 1
    if low < high:  # between two buses, the tour comes up to just below where their paths meet
        level = paths.level[high - low]
        shared = min(paths.least[level, low + 1], paths.least[level, high + 1 - (1 << level)])
    one, other, whole = paths.first[injection], paths.first[branch], shared // LANES
    sums = splat(0.0)
    for i in range(whole):
        sums = sums + load(paths.values, one + i) * load(paths.values, other + i)
    last = load(paths.values, one + whole) * load(paths.values, other + whole)
    factor: float = total(sums + last * load(paths.heads, shared % LANES))
    return factor
