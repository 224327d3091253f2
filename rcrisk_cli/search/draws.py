"""Independent outages, drawn under a condition without rejection.

A draw walks through the events in order and jumps straight to the next one that is out. With
odds o, let G_r(i) be the summed odds of the ways in which the events from i on can supply the r
outages still owed: G_r(i) = Σ_{j ≥ i} o_j G_{r-1}(j + 1). The next outage is at j or later with
chance G_r(j) / G_r(i), so a jump is one binary search. A *ladder* is -log G_r, which rises with i.
"""

import numpy as np
from numpy.random import Generator

from rcrisk_cli.arrays import NONE, Floats, Ints, Sets
from rcrisk_cli.risk.rates import Rates, products
from rcrisk_cli.risk.sets import rising, stack


class SizeDraws:
    """Sets of exactly `size` outages, or of at least that many, each as likely as it really is."""

    def __init__(self, rates: Rates, size: int, *, or_more: bool) -> None:
        self._or_more = or_more
        hazard = _hazard(rates)
        with np.errstate(divide="ignore"):
            log_odds = np.log(rates.probability) + hazard
        ladders = [_free_ladder(hazard if or_more else np.zeros_like(hazard))]
        for _ in range(size):
            ladders.append(_next_ladder(ladders[-1], log_odds))
        self._ladders = np.stack(ladders, axis=1)  # states × outages owed × (events + 1)
        self._chances = rates.shares * np.exp(-ladders[-1][:, 0] - hazard.sum(axis=1))
        self.probability = float(self._chances.sum())  # that the condition holds

    def draw(self, count: int, rng: Generator) -> Sets:
        """Independent sets, each in rising order. The condition must be possible."""
        states = _choose(self._chances, count, rng)
        rows = [np.flatnonzero(states == state) for state in range(len(self._chances))]
        parts = [self._walk(state, len(own), rng) for state, own in enumerate(rows)]
        return _interleave(parts, rows)

    def _walk(self, state: int, count: int, rng: Generator) -> Sets:
        free, *owed = self._ladders[state]
        last = np.full(count, -1)
        columns = []
        for ladder in reversed(owed):
            last = _jump(ladder, last, rng)
            columns.append(last.astype(np.int32))
        if self._or_more:
            columns += _remaining(free, last, rng)
        return np.column_stack(columns)


class SupersetDraws:
    """Proper supersets of given sets.

    A set X is drawn with chance P(X) × (the summed importance of the given sets that it properly
    contains) / `total`.
    """

    def __init__(self, rates: Rates, sets: Sets, importance: Floats) -> None:
        self._sets = sets
        self._hazard = _hazard(rates)
        self._ladders = _free_ladder(self._hazard)
        self._further = chance_of_further(rates, sets)
        chances = rates.shares[:, None] * products(rates.probability, sets) * self._further
        self._weights = chances * importance
        self.total = float(self._weights.sum())

    def draw(self, count: int, rng: Generator) -> Sets:
        """Independent sets, each in rising order. `total` must be above 0."""
        states, chosen = np.divmod(_choose(self._weights.ravel(), count, rng), len(self._sets))
        rows = [np.flatnonzero(states == state) for state in range(len(self._ladders))]
        parts = [self._extend(state, chosen[own], rng) for state, own in enumerate(rows)]
        return _interleave(parts, rows)

    def _extend(self, state: int, chosen: Ints, rng: Generator) -> Sets:
        ladder, cores = self._ladders[state], self._sets[chosen]
        # The first further outage: a climb that ends below the top and skips the set's own events.
        height = ladder[0] - np.log1p(-rng.random(len(chosen)) * self._further[state, chosen])
        for events in cores.T:
            is_passed = (events != NONE) & (height >= ladder[events])
            height += is_passed * self._hazard[state, events]
        first = np.minimum(np.searchsorted(ladder, height, "right"), len(ladder) - 1) - 1
        sets = rising(np.column_stack([cores, first, *_remaining(ladder, first, rng)]))
        sets[:, 1:][sets[:, 1:] == sets[:, :-1]] = NONE
        return rising(sets)


def chance_of_further(rates: Rates, sets: Sets) -> Floats:
    """States × sets: the chance that some event outside the set is out."""
    hazard = _hazard(rates)
    inside = np.where(sets == NONE, 0.0, hazard[:, sets])
    outside = np.maximum(hazard.sum(axis=1)[:, None] - inside.sum(axis=2), 0.0)
    # Counting tells "no other event can fail" from the round-off of that difference.
    has_other = (hazard > 0).sum(axis=1)[:, None] > (inside > 0).sum(axis=2)
    chance: Floats = -np.expm1(-outside) * has_other
    return chance


def _hazard(rates: Rates) -> Floats:
    return -np.log1p(-rates.probability)


def _free_ladder(hazard: Floats) -> Floats:
    """For each state, the ladder when no outage is owed: G_0(i) = Π_{j ≥ i} (1 + o_j)."""
    tails = np.cumsum(hazard[:, ::-1], axis=1)[:, ::-1]
    return np.pad(-tails, ((0, 0), (0, 1)))


def _next_ladder(ladder: Floats, log_odds: Floats) -> Floats:
    """For each state, the ladder when one more outage is owed."""
    tails = np.logaddexp.accumulate((log_odds - ladder[:, 1:])[:, ::-1], axis=1)[:, ::-1]
    return np.pad(-tails, ((0, 0), (0, 1)), constant_values=np.inf)


def _jump(ladder: Floats, last: Ints, rng: Generator) -> Ints:
    """The next outage after each of `last`, when one is owed."""
    heights = ladder[last + 1] + rng.standard_exponential(len(last))
    return np.searchsorted(ladder, heights, "right") - 1


def _remaining(free_ladder: Floats, last: Ints, rng: Generator) -> list[Sets]:
    """Columns of all the outages after each of `last`, under no condition."""
    count, rows = len(last), np.arange(len(last))
    columns: list[Sets] = []
    while True:
        heights = free_ladder[last + 1] + rng.standard_exponential(len(last))
        goes_on = heights < 0.0
        if not goes_on.any():
            return columns
        rows, last = rows[goes_on], np.searchsorted(free_ladder, heights[goes_on], "right") - 1
        columns.append(np.full(count, NONE, np.int32))
        columns[-1][rows] = last


def _choose(weights: Floats, count: int, rng: Generator) -> Ints:
    if len(weights) == 1:
        return np.zeros(count, np.int64)
    return rng.choice(len(weights), count, p=weights / weights.sum())


def _interleave(parts: list[Sets], rows: list[Ints]) -> Sets:
    """Each state's sets back in the rows that drew it, so that any prefix is a fair sample."""
    if len(parts) == 1:
        return parts[0]
    stacked = stack(parts)
    sets = np.empty_like(stacked)
    sets[np.concatenate(rows)] = stacked
    return sets
