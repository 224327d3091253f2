"""Phase shifts that differ by whole turns, which a DC power flow would take for real angles."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from rcrisk_cli.arrays import Floats, Ints

_TURN_DEG = 360.0


def without_whole_turns(start: Ints, end: Ints, shift_deg: Floats) -> Floats:
    """The branches' shifts, less the whole turns by which they fail to add up around loops.

    Only sums around loops drive flows. Bringing each shift within ±180° on its own would part 175°
    from 185° beside it, and would leave 150° twice in series a turn away from −60°. So the smallest
    shifts that close no loop are kept, and each of the others is brought within half a turn of
    the angle that those put across it.
    """
    if np.abs(shift_deg).sum() <= _TURN_DEG / 2:
        return shift_deg
    plain, size = shift_deg == 0, int(max(start.max(), end.max())) + 1
    graph = coo_array((np.ones(plain.sum()), (start[plain], end[plain])), shape=(size, size))
    count, zone = connected_components(graph, directed=False)
    zones, result_deg = _Zones(count), shift_deg.copy()
    for branch in np.argsort(np.abs(shift_deg), kind="stable")[plain.sum() :]:
        excess_deg = zones.join(zone[start[branch]], zone[end[branch]], shift_deg[branch])
        result_deg[branch] -= _TURN_DEG * round(excess_deg / _TURN_DEG)
    return result_deg


class _Zones:
    """Groups of buses, each at a known angle from the others that it has been joined to."""

    def __init__(self, count: int) -> None:
        self._parent = list(range(count))
        self._lead_deg = [0.0] * count  # over its parent

    def join(self, start: int, end: int, shift_deg: float) -> float:
        """If they are joined already, this gives the shift less the angle between them."""
        (start_root, start_deg), (end_root, end_deg) = self._find(start), self._find(end)
        excess_deg = shift_deg - (start_deg - end_deg)
        if start_root == end_root:
            return excess_deg
        self._parent[start_root], self._lead_deg[start_root] = end_root, excess_deg
        return 0.0

    def _find(self, zone: int) -> tuple[int, float]:
        """Its root, and its lead over that. The path is halved on the way."""
        total_deg = 0.0
        while (parent := self._parent[zone]) != zone:
            self._lead_deg[zone] += self._lead_deg[parent]
            self._parent[zone] = self._parent[parent]
            total_deg += self._lead_deg[zone]
            zone = self._parent[zone]
        return zone, total_deg
