"""Phase shifts that differ by whole turns, which a DC power flow would take for real angles."""

import numpy as np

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
    zones, result_deg = _Zones(int(max(start.max(), end.max())) + 1), shift_deg.copy()
    rows = list(zip(start.tolist(), end.tolist(), shift_deg.tolist(), strict=True))
    for branch in np.argsort(np.abs(shift_deg), kind="stable").tolist():
        if turns := round(zones.join(*rows[branch]) / _TURN_DEG):
            result_deg[branch] -= turns * _TURN_DEG
    return result_deg


class _Zones:
    """Groups of buses, each bus at a known angle from the others in its group."""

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

    def _find(self, bus: int) -> tuple[int, float]:
        """Its root, and its lead over that. The path is halved on the way."""
        total_deg = 0.0
        while (parent := self._parent[bus]) != bus:
            self._lead_deg[bus] += self._lead_deg[parent]
            self._parent[bus] = self._parent[parent]
            total_deg += self._lead_deg[bus]
            bus = self._parent[bus]
        return bus, total_deg
