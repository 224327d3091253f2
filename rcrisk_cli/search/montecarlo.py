"""Monte Carlo sampling: the paper's plain baseline, and the stratified estimate.

Only blackouts are kept. A hit's stratum follows from its position, and its weight from its set.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from rcrisk_cli.arrays import NONE, Floats, Ints
from rcrisk_cli.risk.finds import Blackouts, Hits
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.risk.sampled import Samples, StratumSamples
from rcrisk_cli.risk.sets import SetIndex, distinct, stack
from rcrisk_cli.search.strata import SizeStratum, Stratum, SupersetStratum, TiltedStratum, Turns
from rcrisk_cli.simulators.protocol import Simulator

_SIZE_STRATA = 3  # the last of them takes all larger sets too
_TICKETS = 1024  # whole shares keep round-off from moving a position to another stratum


class Sampler:
    """Sums the `exact` sets and samples the strata, which hold every other blackout."""

    def __init__(
        self, rates: Rates, exact: Blackouts, strata: Sequence[Stratum], turns: Turns
    ) -> None:
        self._rates = rates
        self._exact = exact
        self._strata = strata
        self._turns = turns

    @property
    def empty(self) -> bool:
        """Whether nothing is left to sample, so that the estimate is exact with no simulation."""
        return not self._strata

    def block(self, simulator: Simulator, start: int, count: int, rng: Generator) -> Hits:
        """The blackouts at `count` positions from `start`, which counts from 0.

        Effort is the position within the block, from 1.
        """
        turns = self._turns.rows(np.arange(start, start + count))
        sets, lost_mw, efforts = [], [np.empty(0)], [np.empty(0, np.int64)]
        for stratum, rows in zip(self._strata, turns, strict=True):
            found, drawn = _simulate(stratum, simulator, len(rows), rng)
            sets.append(found.sets)
            lost_mw.append(found.load_lost_mw)
            efforts.append(rows[drawn] + 1)
        effort = np.concatenate(efforts)
        order = np.argsort(effort)
        blackouts = Blackouts(stack(sets), np.concatenate(lost_mw))
        return Hits(blackouts.select(order), effort[order], count)

    def samples(self, hits: Hits) -> Samples:
        """Weighs the hits of the first `hits.simulations` positions."""
        turns = self._turns.rows(hits.effort - 1)
        counts = self._turns.counts(hits.simulations)
        strata = []
        for stratum, rows, count in zip(self._strata, turns, counts, strict=True):
            found = hits.blackouts.select(rows)
            weights = stratum.weights(found.sets)
            strata.append(
                StratumSamples(
                    count,
                    found,
                    weights,
                    stratum.largest_weight,
                    stratum.probability,
                    stratum.fewest,
                    stratum.most,
                    stratum.holds_known,
                )
            )
        return Samples(self._rates, self._exact, tuple(strata))


class PlainSampler(Sampler):
    """Draws sets of two or more outages. `singles` are the single outages that black out."""

    def __init__(self, rates: Rates, singles: Blackouts) -> None:
        stratum = SizeStratum(rates, 2, or_more=True)
        strata = [stratum] if stratum.probability > 0 else []
        super().__init__(rates, singles, strata, Turns([1] * len(strata)))


class StratifiedSampler(Sampler):
    """Sums the known malignancies, and samples their supersets apart from all other sets.

    `known` holds every malignancy up to order `exhaustive`, and any number of larger ones.
    """

    def __init__(
        self, rates: Rates, known: Blackouts, exhaustive: int, *, importance: bool = False
    ) -> None:
        known = _minimal(known)
        index = SetIndex(known.sets)
        supersets = SupersetStratum(rates, known, index)
        sizes = _size_strata(rates, index, exhaustive + 1)
        if importance and sizes and sizes[0].most == exhaustive + 1:
            sizes[0] = TiltedStratum(rates, exhaustive + 1, known, index)
        tickets = _tickets(sizes, exhaustive + 1)
        # The rarest go first, which gives every stratum a sample within the first few positions.
        strata: list[Stratum] = [sizes[rank] for rank in np.argsort(tickets, kind="stable")]
        lasting_share = None
        if supersets.probability > 0:
            strata.insert(0, supersets)
            # Where supersets are likely, other samples are long cascades too and cost as much.
            lasting_share = max(1, round(_TICKETS * supersets.probability / 2)) / _TICKETS
        super().__init__(rates, known, strata, Turns(sorted(tickets), lasting_share=lasting_share))


def _simulate(
    stratum: Stratum, simulator: Simulator, count: int, rng: Generator
) -> tuple[Blackouts, Ints]:
    """The blackouts among `count` draws, and which draws they were."""
    sets, belongs = stratum.draw(count, rng)
    lost_mw: Floats = np.zeros(count)
    if belongs.any():
        lost_mw[belongs] = simulator.blackout_mw(sets if belongs.all() else sets[belongs])
    drawn = np.flatnonzero(lost_mw > 0)
    found = sets[drawn]
    width = (found != NONE).any(axis=0).sum()
    return Blackouts(found[:, :width], lost_mw[drawn]), drawn


def _minimal(known: Blackouts) -> Blackouts:
    """Without repeats, or sets that contain another: those would be both summed and sampled."""
    known = known.select(distinct(known.sets))
    return known.select(SetIndex(known.sets).contained_total(known.sets, np.ones(len(known))) == 1)


def _size_strata(rates: Rates, known: SetIndex, smallest: int) -> list[SizeStratum]:
    """Those that can hold a set with no known malignancy in it."""
    can_fail = np.flatnonzero(rates.mean_probability > 0).astype(np.int32)
    if len(can_fail) == smallest and known.contains_any(can_fail[None])[0]:
        return []
    last = smallest + _SIZE_STRATA - 1
    strata = [
        SizeStratum(rates, size, or_more=size == last, excluded=known)
        for size in range(smallest, min(last, len(can_fail)) + 1)
    ]
    return [stratum for stratum in strata if stratum.probability > 0]


def _tickets(strata: list[SizeStratum], smallest: int) -> list[int]:
    """Neyman's allocation, if sets black out in proportion to their smallest subsets."""
    spreads = [s.probability * math.sqrt(math.comb(s.fewest, smallest)) for s in strata]
    return [max(1, round(_TICKETS * spread / sum(spreads))) for spread in spreads]
