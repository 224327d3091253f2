"""Operations on padded arrays of outage sets."""

from collections.abc import Iterator, Sequence

import numpy as np

from rcrisk_cli.arrays import NONE, Flags, Floats, Ints, Sets

_CHUNK_WORK = 1 << 20  # rows × width² matched at a time, which bounds the memory of a query


def stack(parts: Sequence[Sets]) -> Sets:
    """The rows of all the parts, in order, padded to the widest."""
    width = max((part.shape[1] for part in parts), default=0)
    stacked = np.full((sum(map(len, parts)), width), NONE, np.int32)
    row = 0
    for part in parts:
        stacked[row : row + len(part), : part.shape[1]] = part
        row += len(part)
    return stacked


def rising(sets: Sets) -> Sets:
    """Each row in rising order, with its padding on the right."""
    # NONE is the largest number when read without a sign.
    return np.sort(sets.astype(np.uint32), axis=1).view(np.int32)


def distinct(sets: Sets) -> Ints:
    """The first row that holds each distinct set, in row order."""
    if sets.size == 0:
        return np.arange(min(len(sets), 1))
    sets = rising(sets)
    order = np.lexsort(sets.T)
    ranked = sets[order]
    is_new = np.concatenate([[True], (ranked[1:] != ranked[:-1]).any(axis=1)])
    return np.sort(order[is_new])


class SetIndex:
    """Finds which of many fixed sets another set contains.

    The sets are paths in a prefix tree whose root is node 0. A query follows only the paths that
    exist, so its cost does not grow with the number of its subsets.
    """

    def __init__(self, sets: Sets) -> None:
        sets = rising(sets)
        self._node_of_set = np.zeros(len(sets), np.int64)
        edges = np.empty(0, np.int64)  # sorted, since nodes are numbered level by level
        for events in sets.T:
            rows = np.flatnonzero(events != NONE)
            keys = _edge(self._node_of_set[rows], events[rows])
            level, rank = np.unique(keys, return_inverse=True)
            self._node_of_set[rows] = 1 + len(edges) + rank
            edges = np.concatenate([edges, level])
        self._nodes = len(edges) + 1
        self._edges = np.append(edges, np.iinfo(np.int64).max)  # edge i leads to node i + 1
        self._has_children = np.bincount(edges >> 32, minlength=self._nodes) > 0
        self._is_set = np.bincount(self._node_of_set, minlength=self._nodes) > 0

    def contained_total(self, sets: Sets, values: Floats) -> Floats:
        """For each row, the sum of `values` over the indexed sets within it, itself included."""
        node_values = np.bincount(self._node_of_set, values, self._nodes)
        totals = np.zeros(len(sets))
        for rows, nodes in self._matches(sets):
            np.add.at(totals, rows, node_values[nodes])
        return totals

    def contains_any(self, sets: Sets) -> Flags:
        """Whether each row has an indexed set within it, itself included."""
        found = np.zeros(len(sets), bool)
        for rows, nodes in self._matches(sets):
            found[rows[self._is_set[nodes]]] = True
        return found

    def _matches(self, sets: Sets) -> Iterator[tuple[Ints, Ints]]:
        """Every row and node such that the row contains the node's path, in batches."""
        step = max(1, _CHUNK_WORK // max(1, sets.shape[1]) ** 2)
        for first in range(0, len(sets), step):
            chunk = rising(sets[first : first + step])
            rows, nodes = np.arange(len(chunk)), np.zeros(len(chunk), np.int64)
            yield first + rows, nodes
            for events in chunk.T:
                is_open = self._has_children[nodes] & (events[rows] != NONE)
                rows, nodes = rows[is_open], nodes[is_open]
                keys = _edge(nodes, events[rows])
                edges = np.searchsorted(self._edges, keys)
                exists = self._edges[edges] == keys
                reached, children = rows[exists], edges[exists] + 1
                yield first + reached, children
                rows, nodes = np.concatenate([rows, reached]), np.concatenate([nodes, children])


def _edge(nodes: Ints, events: Sets) -> Ints:
    return (nodes << 32) | events
