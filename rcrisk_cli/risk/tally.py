"""Which outage sets are distinct, and how often each was met."""

from dataclasses import dataclass

import numpy as np

from rcrisk_cli.arrays import Ints, Sets
from rcrisk_cli.risk.finds import Blackouts, Search


@dataclass(frozen=True, eq=False)
class Tally:
    """The distinct rows of a table of sets, in dictionary order."""

    first: Ints  # the row at which each is first met
    counts: Ints  # how many rows hold each
    inverse: Ints  # for each row of the table, which distinct set it is


def tally(sets: Sets) -> Tally:
    """Several times faster than `np.unique` on rows."""
    ranking = np.lexsort(sets.T[::-1]) if sets.size else np.arange(len(sets))
    ranked = sets[ranking]
    is_new = np.ones(len(sets), bool)
    is_new[1:] = (ranked[1:] != ranked[:-1]).any(axis=1)
    inverse = np.empty(len(sets), np.int64)
    inverse[ranking] = is_new.cumsum() - 1
    return Tally(ranking[is_new], np.bincount(inverse), inverse)


def of_order(blackouts: Blackouts, k: int) -> Blackouts:
    """The sets of exactly k outages, k columns wide."""
    chosen = blackouts.select(blackouts.order == k)
    return Blackouts(chosen.sets[:, :k].reshape(len(chosen), k), chosen.load_lost_mw)


def distinct_finds(search: Search, k: int) -> tuple[Blackouts, Ints]:
    """Every known malignancy of order k, once and k columns wide, and how often each was met."""
    met = of_order(search.enumerated if k <= search.exhaustive else search.chemistry.blackouts, k)
    distinct = tally(met.sets)
    return met.select(distinct.first), distinct.counts
