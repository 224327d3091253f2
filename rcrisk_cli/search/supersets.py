"""The sets that are one event larger than a malignancy, numbered in a pseudo-random order."""

import numpy as np

from rcrisk_cli.arrays import NONE, Floats, Ints, Sets
from rcrisk_cli.risk.assumption import Deviations
from rcrisk_cli.risk.finds import Blackouts
from rcrisk_cli.risk.sets import rising
from rcrisk_cli.simulators.protocol import Simulator

_ROUNDS = 8


class Supersets:
    """Every (malignancy, further event) once, such that any prefix is a fair sample of them."""

    def __init__(self, malignancies: Blackouts, event_count: int, seed: int) -> None:
        self._malignancies = malignancies
        self._event_count = event_count
        self._starts = np.concatenate([[0], np.cumsum(event_count - malignancies.order)])
        self._keys = np.random.SeedSequence(seed).generate_state(_ROUNDS, np.uint64)
        self.total = int(self._starts[-1])

    def block(self, simulator: Simulator, start: int, count: int) -> Floats:
        """The load lost, however small, at `count` positions from `start`; fewer at the end."""
        _, sets = self._at(start, count)
        return simulator.load_lost_mw(sets) if len(sets) else np.empty(0)

    def deviations(self, load_lost_mw: Floats) -> Deviations:
        """From the load lost at the first positions."""
        parents, sets = self._at(0, len(load_lost_mw))
        return Deviations(self._malignancies, self._event_count, parents, sets, load_lost_mw)

    def _at(self, start: int, count: int) -> tuple[Ints, Sets]:
        """The malignancy and the superset at each position."""
        numbers = self._shuffle(np.arange(start, min(start + count, self.total)))
        parents = np.searchsorted(self._starts, numbers, "right") - 1
        cores = self._malignancies.sets[parents]
        further = numbers - self._starts[parents]
        for events in cores.T:
            further += (events != NONE) & (further >= events)
        return parents, rising(np.column_stack([cores, further]))

    def _shuffle(self, positions: Ints) -> Ints:
        """A permutation of 0 to `total`: one of a larger range, repeated until it lands inside."""
        numbers = positions.copy()
        outside = np.arange(len(numbers))
        while len(outside):
            numbers[outside] = self._feistel(numbers[outside])
            outside = outside[numbers[outside] >= self.total]
        return numbers

    def _feistel(self, numbers: Ints) -> Ints:
        """A keyed permutation of the numbers below the first power of 4 above `total`."""
        half = (self.total.bit_length() + 1) // 2
        left, right = np.divmod(numbers.astype(np.uint64), 1 << half)
        for key in self._keys:
            mixed = (right + key) * 0x9E3779B97F4A7C15
            mixed = (mixed ^ (mixed >> 32)) * 0xBF58476D1CE4E5B9
            left, right = right, left ^ (mixed >> (64 - half))
        permuted: Ints = ((left << half) | right).astype(np.int64)
        return permuted
