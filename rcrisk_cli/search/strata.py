"""The families of outage sets that are sampled apart, and whose turn each sample position is."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.random import Generator

from rcrisk_cli.arrays import NONE, Flags, Floats, Ints, Sets
from rcrisk_cli.risk.finds import Blackouts
from rcrisk_cli.risk.rates import Rates, products
from rcrisk_cli.risk.sets import SetIndex
from rcrisk_cli.search.draws import SizeDraws, SupersetDraws, chance_of_further

# No malignancy's importance is below this fraction of the mean blackout. That caps the weight of
# a superset which turns a small blackout into a large one, and so the upper end of the interval.
_LEAST_IMPORTANCE = 0.25
# This share of a tilted stratum's draws are as they really are. The screen makes those cheap, and
# they cap the weights, on which the upper end of the interval rests.
_UNTILTED = 0.7
_HOPELESS = 1e-6  # no set with an event that blacks out alone is an unknown malignancy


class Stratum(Protocol):
    """A set's weight is its real probability over its chance of being drawn."""

    probability: float  # of all the stratum's sets together, or a bound above it
    largest_weight: float
    fewest: int  # outages that one of its sets can have
    most: float
    holds_known: bool  # whether its sets may hold a known malignancy

    def draw(self, count: int, rng: Generator) -> tuple[Sets, Flags]:
        """Independent sets, and which belong to the stratum. The others count as no blackout."""

    def weights(self, sets: Sets) -> Floats:
        """Of sets that belong to the stratum."""


class SizeStratum:
    """Sets of one size, or of that size and more, that contain none of the `excluded` sets."""

    def __init__(
        self, rates: Rates, size: int, *, or_more: bool, excluded: SetIndex | None = None
    ) -> None:
        self.fewest, self.most = size, math.inf if or_more else size
        self.holds_known = excluded is None
        self._draws = SizeDraws(rates, size, or_more=or_more)
        self._excluded = excluded
        self.probability = self.largest_weight = self._draws.probability

    def draw(self, count: int, rng: Generator) -> tuple[Sets, Flags]:
        sets = self._sets(count, rng)
        if self._excluded is None:
            return sets, np.ones(count, bool)
        return sets, ~self._excluded.contains_any(sets)

    def weights(self, sets: Sets) -> Floats:
        return np.full(len(sets), self.probability)

    def _sets(self, count: int, rng: Generator) -> Sets:
        return self._draws.draw(count, rng)


class TiltedStratum(SizeStratum):
    """The sets of one size, drawn more often where unknown malignancies are likely to be.

    Those tend to share events with known ones. Unlikely events are drawn more often too, since a
    malignancy counts as one however rare it is.
    """

    def __init__(self, rates: Rates, size: int, known: Blackouts, index: SetIndex) -> None:
        super().__init__(rates, size, or_more=False, excluded=index)
        self.largest_weight = self.probability / _UNTILTED
        mean, sets = rates.mean_probability, known.sets[known.order > 1]
        even = np.where(mean > 0, mean + np.median(mean[mean > 0]), 0.0)
        even[known.sets[known.order == 1, 0]] *= _HOPELESS
        suspect = even * np.sqrt(np.bincount(sets[sets != NONE], minlength=len(mean)))
        odds = even / even.sum() + suspect / (suspect.sum() or 1.0)
        self._rates, self._tilted = rates, Rates(("",), np.ones(1), (odds / (1 + odds))[None])
        self._tilted_draws = SizeDraws(self._tilted, size, or_more=False)

    def weights(self, sets: Sets) -> Floats:
        real = self._rates.exactly(sets)
        tilted = self._tilted.exactly(sets) / self._tilted_draws.probability
        return real / (_UNTILTED * real / self.probability + (1 - _UNTILTED) * tilted)

    def _sets(self, count: int, rng: Generator) -> Sets:
        untilted, sets = rng.random(count) < _UNTILTED, np.empty((count, self.fewest), np.int32)
        sets[untilted] = self._draws.draw(int(untilted.sum()), rng)
        sets[~untilted] = self._tilted_draws.draw(int((~untilted).sum()), rng)
        return sets


class SupersetStratum:
    """The proper supersets of known malignancies, by Karp and Luby's estimator for a union."""

    def __init__(self, rates: Rates, known: Blackouts, index: SetIndex) -> None:
        """`index` is of `known`, in which no set contains another."""
        chances = rates.shares @ (
            products(rates.probability, known.sets) * chance_of_further(rates, known.sets)
        )
        self.probability = min(1.0, float(chances.sum()))
        mean_mw = chances @ known.load_lost_mw / chances.sum() if self.probability > 0 else 0.0
        self._importance = np.maximum(known.load_lost_mw, _LEAST_IMPORTANCE * mean_mw)
        self._index, self.holds_known = index, True
        self.fewest, self.most = int(known.order.min(initial=known.sets.shape[1])) + 1, math.inf
        self._draws = SupersetDraws(rates, known.sets, self._importance)
        least = self._importance[chances > 0].min(initial=np.inf)
        self.largest_weight = float(self._draws.total / least)

    def draw(self, count: int, rng: Generator) -> tuple[Sets, Flags]:
        return self._draws.draw(count, rng), np.ones(count, bool)

    def weights(self, sets: Sets) -> Floats:
        return self._draws.total / self._index.contained_total(sets, self._importance)


class Turns:
    """Deals sample positions to strata, so that every prefix gives each its share.

    Stratum 0 takes its turns, stratum 1 takes its turns among the positions left, and so on.
    """

    def __init__(self, tickets: Sequence[int], *, lasting_share: float | None = None) -> None:
        """Shares are in proportion to `tickets`.

        A `lasting_share` puts one more stratum first, whose share falls from a half to that. It is
        for supersets: each costs hundreds of other samples, and their estimate settles early.
        """
        self._tickets = list(tickets) if lasting_share is None else [0, *tickets]
        self._lasting_share = lasting_share

    def counts(self, simulations: int) -> list[int]:
        """How many of the first positions each stratum has."""
        counts: list[int] = []
        for stratum in range(len(self._tickets)):
            counts.append(int(self._taken(stratum, np.array([simulations - sum(counts)]))[0]))
        return counts

    def rows(self, positions: Ints) -> list[Ints]:
        """For each stratum, the indices into `positions` (which count from 0) that are its own."""
        left, dealt = np.arange(len(positions)), []
        for stratum in range(len(self._tickets)):
            earlier = self._taken(stratum, positions)
            is_own = self._taken(stratum, positions + 1) > earlier
            dealt.append(left[is_own])
            left, positions = left[~is_own], (positions - earlier)[~is_own]
        return dealt

    def _taken(self, stratum: int, offered: Ints) -> Ints:
        """How many of the first positions offered to a stratum it takes."""
        if stratum == len(self._tickets) - 1:
            return offered
        if stratum == 0 and self._lasting_share is not None:
            falling = (5 * np.sqrt(offered) + self._lasting_share * offered).astype(np.int64)
            taken: Ints = np.minimum(falling, (offered + 1) // 2)
            return taken
        return -(-offered * self._tickets[stratum] // sum(self._tickets[stratum:]))
