"""What searches and samplers found: the input of every estimate."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import NONE, Flags, Floats, Ints, Sets
from rcrisk_cli.risk.sets import stack


@dataclass(frozen=True, eq=False)
class Blackouts:
    """Outage sets, each in rising order, and the load that each loses."""

    sets: Sets
    load_lost_mw: Floats

    def __len__(self) -> int:
        return len(self.sets)

    @property
    def order(self) -> Ints:
        counts: Ints = (self.sets != NONE).sum(axis=1)
        return counts

    def select(self, rows: Flags | Ints) -> "Blackouts":
        return Blackouts(self.sets[rows], self.load_lost_mw[rows])


def join(parts: list[Blackouts]) -> Blackouts:
    sets = stack([np.empty((0, 1), np.int32), *(part.sets for part in parts)])
    return Blackouts(sets, np.concatenate([np.empty(0), *(part.load_lost_mw for part in parts)]))


@dataclass(frozen=True, eq=False)
class Hits:
    """Blackouts in the order in which a random method met them, duplicates included."""

    blackouts: Blackouts
    effort: Ints  # the simulations spent up to and including each hit; never falls
    simulations: int  # spent in all

    def within(self, budget: int) -> "Hits":
        """What a smaller budget would have found."""
        kept = self.effort <= budget
        return Hits(self.blackouts.select(kept), self.effort[kept], min(budget, self.simulations))


def no_hits() -> Hits:
    return Hits(join([]), np.empty(0, np.int64), 0)


@dataclass(frozen=True, eq=False)
class Search:
    """The malignancies of one operating point."""

    exhaustive: int  # every order up to this one is complete in `enumerated`
    enumerated: Blackouts
    chemistry: Hits  # Random Chemistry's hits, of any order


class Interval(NamedTuple):
    """A risk and its 95% interval."""

    risk_kw: float
    low_kw: float
    high_kw: float
