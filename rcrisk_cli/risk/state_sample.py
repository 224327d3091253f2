"""The operating states that have been visited, as a stratified sample of all of them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import NONE, Flags, Floats, Ints, Sets
from rcrisk_cli.risk.bounds import TAIL, quantile
from rcrisk_cli.risk.columns import Columns


class StateStratum(NamedTuple):
    """Some snapshots, each with every one of some sets of standing outages."""

    snapshots: int
    sets: int | None  # None if they are drawn, and so never run out
    probability: float  # that one of its sets stands
    largest_chance: float  # that a visit can have
    largest_share: float  # of the period, that one of its snapshots has
    has_standing: bool
    is_extreme: bool

    @property
    def size(self) -> float:
        return math.inf if self.sets is None else self.sets * self.snapshots


@dataclass(frozen=True, eq=False)
class Visits(Columns):
    stratum: Ints
    snapshot: Ints
    standing: Sets
    chance: Floats  # the probability of its standing outages, over the chance of picking them

    @property
    def is_intact(self) -> Flags:
        """For each state: whether no outage stands in it."""
        is_intact: Flags = (self.standing == NONE).all(axis=1)
        return is_intact


class Doubts(NamedTuple):
    """What is unsure in some quantities, side by side, apart from the scatter between states."""

    variance: Floats  # states × quantities: of the sampling within each state
    unseen: Floats  # what one more sample within a state could add to the mean
    worst: Floats  # strata × quantities: what a state that was not visited might have


class StateSample:
    """A state that could not be dispatched is taken to be like the mean of those that could."""

    def __init__(
        self, visits: Visits, strata: Sequence[StateStratum], shares: Floats, failed: Flags
    ) -> None:
        """`shares` are the parts of the period that the visits' snapshots have."""
        self.visits, self.strata, self.failed = visits, strata, failed
        self._counts = np.bincount(visits.stratum, minlength=len(strata))
        scale = np.array([each.snapshots for each in strata]) / np.maximum(self._counts, 1)
        self.every_weight: Floats = visits.chance * shares * scale[visits.stratum]
        self.failed_share = float(self.every_weight[failed].sum() / self.every_weight.sum())
        self.weight = np.where(failed, 0.0, self.every_weight) / (1 - self.failed_share or 1.0)

    @property
    def is_complete(self) -> bool:
        return all(count == each.size for each, count, _ in self._strata())

    @property
    def has_every_stratum(self) -> bool:
        return bool(self._counts.all())

    def is_exhausted(self, index: int) -> bool:
        return bool(self._counts[index] == self.strata[index].size)

    def has_every_set(self, index: int) -> bool:
        """Whether each of a stratum's sets of standing outages has had a visit."""
        sets = self.strata[index].sets
        return sets is not None and bool(self._counts[index] >= sets)

    def mean(self, values: Floats | Flags) -> float:
        """Over the states that could be dispatched. It is exact for a constant."""
        return float(self.weight @ np.nan_to_num(values) / (self.weight.sum() or 1.0))

    def bounds(self, values: Floats, doubts: Doubts) -> Floats:
        """The means of states × quantities, and the two ends of their 95% intervals, as rows.

        As in `bounds`, each end allows for one value that has not been seen: 0 for the lower, and
        for the upper the worst, wherever that would matter most.
        """
        mean = self.weight @ values
        variance, third, missing, fall = np.zeros((4, len(mean)))
        rise = doubts.unseen
        for (stratum, count, rows), worst in zip(self._strata(), doubts.worst, strict=True):
            heaviest = stratum.largest_chance * stratum.largest_share * stratum.snapshots
            if not count:
                missing += stratum.probability * worst
                continue
            left = 1 - count / stratum.size
            variance += (1 - left) * self.weight[rows] ** 2 @ doubts.variance[rows]
            if not left:
                continue
            terms = np.where(self.failed[rows, None], mean, values[rows])
            terms *= count * self.every_weight[rows, None] / (1 - self.failed_share or 1.0)
            centre = terms.mean(axis=0)
            about = terms - centre if count > 1 else terms
            variance += left * (about**2).sum(axis=0) / (count * max(count - 1, 1))
            third += 2 * left**2 * (about * about * about).sum(axis=0) / count**3
            highest = np.maximum(terms.max(axis=0), heaviest * worst)
            rise = np.maximum(rise, left * (highest - centre) / (count + 1))
            fall = np.maximum(fall, left * centre / (count + 1))
        if not (variance.any() or rise.any() or fall.any()):
            return np.array([mean, mean, mean + missing])
        low = quantile((mean - fall, variance + fall**2, third - 2 * fall**3), TAIL)
        high = quantile((mean + rise, variance + rise**2, third + 2 * rise**3), 1 - TAIL)
        return np.array([mean, np.minimum(low, mean), np.maximum(high, mean) + missing])

    def _strata(self) -> Iterator[tuple[StateStratum, int, Flags]]:
        for index, stratum in enumerate(self.strata):
            yield stratum, int(self._counts[index]), self.visits.stratum == index
