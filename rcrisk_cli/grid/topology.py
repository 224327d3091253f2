"""Islands, bridges and cuts, from the graph alone."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from rcrisk_cli.arrays import NONE, Flags, Ints
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.wiring import per_wiring


class Adjacency(NamedTuple):
    """The branches in service at bus b, and their far ends, are in start[b]:start[b + 1]."""

    start: Ints
    branch: Ints
    neighbour: Ints


class Forest(NamedTuple):
    """A depth-first spanning tree of each island."""

    rank: Ints  # of each bus in the visit; its subtree is the ranks from there up to `rank_end`
    rank_end: Ints
    child: Ints  # of each branch: the bus that it leads down to, or NONE if it is not in the tree
    is_bridge: Flags
    # Of each branch: the XOR of a random word for each fundamental cycle that it lies on. The
    # words of a cut XOR to 0, and those of any other set do so with a chance of 2^-64.
    cycles: NDArray[np.uint64]


def islands(network: Network, connected: Flags | None = None) -> Ints:
    """Each bus's island, numbered from 0, over the branches in service or those given."""
    return _islands_in_service(network).copy() if connected is None else _over(network, connected)


@per_wiring
def _islands_in_service(network: Network) -> Ints:
    return _over(network, network.branches.in_service)


def _over(network: Network, live: Flags) -> Ints:
    branches, size = network.branches, len(network.buses)
    ends = branches.from_bus[live], branches.to_bus[live]
    graph = coo_array((np.ones(len(ends[0])), ends), shape=(size, size))
    return connected_components(graph, directed=False)[1].astype(np.int64)


def adjacency(network: Network) -> Adjacency:
    live = np.flatnonzero(network.branches.in_service)
    ends = network.branches.from_bus[live], network.branches.to_bus[live]
    near, far = np.concatenate(ends), np.concatenate(ends[::-1])
    order = np.argsort(near, kind="stable")
    start = np.searchsorted(near[order], np.arange(len(network.buses) + 1))
    return Adjacency(start, np.tile(live, 2)[order], far[order])


def bridges(network: Network) -> Flags:
    """The branches whose outage alone splits an island."""
    return first_forest(network).is_bridge.copy()


@per_wiring
def first_forest(network: Network) -> Forest:
    """The spanning forest from the first bus."""
    return spanning_forest(network)


def spanning_forest(network: Network, root: int = 0) -> Forest:
    """Visit `root`'s island first, from there, and then the others."""
    start, branch_at, neighbour = (array.tolist() for array in adjacency(network))
    size, count = len(network.buses), len(network.branches)
    words = np.random.default_rng(0).integers(1, 2**64, count, dtype=np.uint64).tolist()
    rank, rank_end, lowest, crossing = [NONE] * size, [0] * size, [0] * size, [0] * size
    child, is_bridge, cycles = [NONE] * count, [False] * count, [0] * count
    cursor, visited = start[:-1], 0
    for top in (root, *range(size)):
        path = [(top, NONE)] if rank[top] == NONE else []
        while path:
            bus, entry = path[-1]
            if rank[bus] == NONE:
                rank[bus] = lowest[bus] = visited
                visited += 1
            if cursor[bus] < start[bus + 1]:
                branch, other = branch_at[cursor[bus]], neighbour[cursor[bus]]
                cursor[bus] += 1
                if rank[other] == NONE:
                    path.append((other, branch))
                elif branch != entry:
                    cycles[branch] = words[branch]
                    crossing[bus] ^= words[branch]
                    lowest[bus] = min(lowest[bus], rank[other])
                continue
            path.pop()
            rank_end[bus] = visited
            if path:
                parent = path[-1][0]
                child[entry], cycles[entry] = bus, crossing[bus]
                is_bridge[entry] = lowest[bus] == rank[bus]
                crossing[parent] ^= crossing[bus]
                lowest[parent] = min(lowest[parent], lowest[bus])
    return Forest(
        np.array(rank, np.int64),
        np.array(rank_end, np.int64),
        np.array(child, np.int64),
        np.array(is_bridge, np.bool_),
        np.array(cycles, np.uint64),
    )
