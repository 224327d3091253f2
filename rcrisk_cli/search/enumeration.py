"""Exact enumeration of the malignancies of one order, in numbered blocks.

The events are ranked as the screen likes them. A set is a stem (all its events but the lowest) and
one lower event. Stems are numbered in colexicographic order and dealt out to blocks in turn, so the
costly ones, which cluster around a few branches, are spread evenly.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rcrisk_cli.arrays import Ints, Sets
from rcrisk_cli.risk.finds import Blackouts
from rcrisk_cli.risk.sets import SetIndex, rising
from rcrisk_cli.simulators.protocol import Simulator

MOST_SETS = 2**62
_BLOCK_SECONDS = 0.5
_FEWEST_BLOCKS = 8  # a few stems hold most of the long cascades, and the workers should share them
_SCREEN_SECONDS = 3e-8  # nominally, for each set
_SAMPLE = 4000


@dataclass(frozen=True)
class Enumeration:
    """How the sets of one order are divided into blocks.

    A plan that was stored in format 1 has no ranking, and may take its pairs in tiles of two spans.
    """

    order: int
    events: int
    span: int
    blocks_per_tile: int
    ranking: list[int] | None = None

    @property
    def sets(self) -> int:
        return math.comb(self.events, self.order)

    @property
    def blocks(self) -> int:
        return math.comb(-(-self.events // self.span) + 1, 2) * self.blocks_per_tile

    def block(self, number: int) -> tuple[Sets, Ints, Ints]:
        """The stems, and the range of lower events that joins each, all by their ranks."""
        tile, offset = divmod(number, self.blocks_per_tile)
        if self.order == 1:
            events = np.arange(offset, self.events, self.blocks_per_tile)
            return np.empty((len(events), 0), np.int32), events, events + 1
        high = (math.isqrt(8 * tile + 1) - 1) // 2
        low = tile - math.comb(high + 1, 2)
        last = math.comb(min((high + 1) * self.span, self.events), self.order - 1)
        ranks = np.arange(high * self.span + offset, last, self.blocks_per_tile)
        stems = _unrank(ranks, self.order - 1, self.events)
        end = np.minimum(stems[:, 0], (low + 1) * self.span).astype(np.int64)
        return stems, np.full(len(stems), low * self.span), end


def plan_enumeration(simulator: Simulator, events: int, order: int) -> Enumeration:
    """Size the blocks by the share of a fixed sample that gets past the screen."""
    count = math.comb(events, order)
    if order > events or count <= _BLOCK_SECONDS / (_SCREEN_SECONDS + simulator.nominal_seconds):
        return Enumeration(order, events, max(events, 1), 1)
    suspect = simulator.screen.suspects(sample_sets(events, order, _SAMPLE)).mean()
    seconds = count * (_SCREEN_SECONDS + suspect * simulator.nominal_seconds)
    blocks = max(math.ceil(seconds / _BLOCK_SECONDS), _FEWEST_BLOCKS * (order > 1))
    blocks = min(blocks, math.comb(events, max(order - 1, 1)))
    ranking = simulator.screen.ranking().tolist() if order > 1 else None
    return Enumeration(order, events, events, blocks, ranking)


def sample_sets(events: int, order: int, count: int) -> Sets:
    """The same uniform sample of the sets of one order every time."""
    ranks = np.random.default_rng(0).integers(math.comb(events, order), size=count)
    return _unrank(ranks, order, events)


def enumerate_block(
    simulator: Simulator, plan: Enumeration, number: int, smaller: SetIndex
) -> tuple[int, Blackouts]:
    """The number of sets in a block, and its malignancies, given all those of lower orders."""
    stems, first, end = plan.block(number)
    events = np.array(plan.ranking or range(plan.events), np.int32)
    sets = suspect_sets(simulator, events, stems, first, end)
    sets = sets[~smaller.contains_any(sets)]
    lost_mw = simulator.blackout_mw(sets)
    return int((end - first).sum()), Blackouts(sets, lost_mw).select(lost_mw > 0)


def suspect_sets(simulator: Simulator, events: Sets, stems: Sets, first: Ints, end: Ints) -> Sets:
    """Those that their stems do not clear. Stems and ranges are places in `events`."""
    suspect = simulator.screen.suspect_extensions(events[stems], events, first, end)
    places, ends = np.flatnonzero(suspect), np.cumsum(end - first)
    stem = np.searchsorted(ends, places, side="right")
    return rising(events[np.column_stack([places - ends[stem] + end[stem], stems[stem]])])


def _unrank(ranks: Ints, order: int, events: int) -> Sets:
    """The sets at these places in colexicographic order, each in rising order."""
    sets = np.empty((len(ranks), order), np.int32)
    for size in range(order, 0, -1):
        below = _sets_below(size, events)
        sets[:, size - 1] = np.searchsorted(below, ranks, side="right") - 1
        ranks = ranks - below[sets[:, size - 1]]
    return sets


@lru_cache(maxsize=16)
def _sets_below(size: int, events: int) -> Ints:
    """For each event, how many sets of this size the lower events make."""
    return np.array([min(math.comb(event, size), MOST_SETS) for event in range(events)])
