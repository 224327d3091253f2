"""Operations on padded arrays of outage sets."""

from collections.abc import Iterator, Sequence

import numpy as np

from rcrisk_cli.arrays import NONE, Flags, Floats, Ints, Sets

_CHUNK_WORK = 1 << 18  # rows × width² matched at a time, which keeps a query in the cache
_LEAST_CHUNK = 64  # rows
_GOLDEN = 0x9E3779B97F4A7C15  # 2⁶⁴ over the golden ratio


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
        first_events = edges[edges >> 32 == 0]
        # The root's children by event, or 0. The last entry serves NONE and all higher events.
        self._first_nodes = np.zeros(first_events.max(initial=0) + 2, np.int64)
        self._first_nodes[first_events] = 1 + np.arange(len(first_events))
        self._filter_bits = self._nodes.bit_length() + 3
        self._filter = np.zeros(1 << self._filter_bits, bool)
        self._filter[self._slots(edges)] = True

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
        step = max(_LEAST_CHUNK, _CHUNK_WORK // max(1, sets.shape[1]) ** 2)
        for first in range(0, len(sets), step):
            for rows, nodes in self._chunk_matches(rising(sets[first : first + step])):
                yield first + rows, nodes

    def _chunk_matches(self, sets: Sets) -> Iterator[tuple[Ints, Ints]]:
        if self._is_set[0]:
            yield np.arange(len(sets)), np.zeros(len(sets), np.int64)
        rows = nodes = np.empty(0, np.int64)  # the paths that a later event may extend
        for events in sets.T:
            is_open = self._has_children[nodes] & (events[rows] != NONE)
            rows, nodes = rows[is_open], nodes[is_open]
            extended, children = self._follow(_edge(nodes, events[rows]))
            roots = self._first_nodes[np.minimum(events, len(self._first_nodes) - 1)]
            begun = np.flatnonzero(roots)
            reached = np.concatenate([rows[extended], begun])
            children = np.concatenate([children, roots[begun]])
            yield reached, children
            rows, nodes = np.concatenate([rows, reached]), np.concatenate([nodes, children])

    def _follow(self, keys: Ints) -> tuple[Ints, Ints]:
        """Which of these edges exist, and the nodes that those lead to."""
        likely = np.flatnonzero(self._filter[self._slots(keys)])
        edges = np.searchsorted(self._edges, keys[likely])
        exists = self._edges[edges] == keys[likely]
        return likely[exists], edges[exists] + 1

    def _slots(self, keys: Ints) -> Ints:
        """Fibonacci hashing into the filter, which spares most absent edges the binary search."""
        slots: Ints = (keys.view(np.uint64) * _GOLDEN >> (64 - self._filter_bits)).view(np.int64)
        return slots


def _edge(nodes: Ints, events: Sets) -> Ints:
    return (nodes << 32) | events
