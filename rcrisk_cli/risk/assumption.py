"""The test of the paper's Assumption 1: that a malignancy's supersets lose as much as it does."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rcrisk_cli.arrays import NONE, Floats, Ints, Sets
from rcrisk_cli.risk.bounds import Bounded, mean_bounds
from rcrisk_cli.risk.finds import Blackouts, Interval
from rcrisk_cli.risk.formula import KW_PER_MW
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.risk.sampled import counted_kw
from rcrisk_cli.risk.sets import SetIndex


@dataclass(frozen=True)
class Summary:
    """How well the assumption holds. A figure is None where the sample cannot give it.

    A superset of several malignancies counts once for each, in both risks, so that the two
    differ by the assumption alone.
    """

    supersets: int
    simulated: int
    counted_more_than_once: int
    p10_percent: float | None  # percentiles of the deviation from the malignancy's size
    p50_percent: float | None
    p90_percent: float | None
    harmless_share: float | None  # of the simulated supersets, those that are no blackout
    assumed_kw: float  # the risk of all the supersets, at their malignancies' sizes
    actual_kw: float | None  # the same at their own sizes, with its 95% interval
    actual_low_kw: float | None
    actual_high_kw: float | None
    effect_percent: float | None  # by how much the assumed risk is above the actual one
    effect_low_percent: float | None
    effect_high_percent: float | None


@dataclass(frozen=True, eq=False)
class Histogram:
    edges_percent: Floats  # one more than there are bins
    shares: Floats  # of the simulated supersets


@dataclass(frozen=True, eq=False)
class Deviations:
    """A fair sample, or all, of the sets that are one event larger than a malignancy."""

    malignancies: Blackouts
    event_count: int
    parents: Ints  # for each superset, its row of `malignancies`
    sets: Sets
    load_lost_mw: Floats

    @property
    def percent(self) -> Floats:
        """By how much each superset's loss is above its malignancy's."""
        return 100 * (self.load_lost_mw / self.malignancies.load_lost_mw[self.parents] - 1)

    def histogram(self) -> Histogram:
        """Bins around each whole percent from -100 to 100. The last holds all larger ones too."""
        edges = np.arange(-100.5, 101)
        counts, _ = np.histogram(np.minimum(self.percent, 100), edges)
        return Histogram(edges, counts / max(len(self.sets), 1))

    def summary(self, rates: Rates, threshold_mw: float) -> Summary:
        """For the malignancies that reach the threshold."""
        kept = self._reaching(threshold_mw)
        p10 = p50 = p90 = harmless = None
        if len(kept.sets):
            p10, p50, p90 = np.percentile(kept.percent, [10, 50, 90]).tolist()
            harmless = float(np.mean(kept.load_lost_mw < threshold_mw))
        assumed_kw = _assumed_kw(kept.malignancies, rates)
        actual = kept._actual(rates, threshold_mw, assumed_kw)
        actual_kw, low_kw, high_kw = (
            (actual.risk_kw, actual.low_kw, actual.high_kw) if actual else (None, None, None)
        )
        return Summary(
            supersets=kept._total,
            simulated=len(kept.sets),
            counted_more_than_once=counted_more_than_once(kept.malignancies),
            p10_percent=p10,
            p50_percent=p50,
            p90_percent=p90,
            harmless_share=harmless,
            assumed_kw=assumed_kw,
            actual_kw=actual_kw,
            actual_low_kw=low_kw,
            actual_high_kw=high_kw,
            effect_percent=_percent_above(assumed_kw, actual_kw),
            effect_low_percent=_percent_above(assumed_kw, high_kw),
            effect_high_percent=_percent_above(assumed_kw, low_kw),
        )

    @property
    def _total(self) -> int:
        return int((self.event_count - self.malignancies.order).sum())

    def _reaching(self, threshold_mw: float) -> "Deviations":
        reaches = self.malignancies.load_lost_mw >= threshold_mw
        rows = reaches[self.parents]
        parents = (np.cumsum(reaches) - 1)[self.parents[rows]]
        malignancies = self.malignancies.select(reaches)
        return Deviations(
            malignancies, self.event_count, parents, self.sets[rows], self.load_lost_mw[rows]
        )

    def _actual(self, rates: Rates, threshold_mw: float, assumed_kw: float) -> Interval | None:
        """The assumed risk, which is known for all supersets, times the sample's ratio to it."""
        if assumed_kw == 0:
            return Interval(0.0, 0.0, 0.0)
        chance = rates.exactly(self.sets)
        assumed = chance * self.malignancies.load_lost_mw[self.parents] * KW_PER_MW
        if not assumed.any():
            return None
        actual = chance * counted_kw(self.load_lost_mw, threshold_mw)
        ratio = float(actual.sum() / assumed.sum())
        residuals = (actual - ratio * assumed) / assumed.mean()
        # The unseen value: the weightiest superset vanishes, or doubles, or strays as far as any.
        reach = float(max(assumed.max() / assumed.mean(), np.abs(residuals).max()))
        low, high = mean_bounds([Bounded(residuals, len(residuals), -reach, reach)])
        unsampled = math.sqrt(1 - len(residuals) / self._total)
        return Interval(
            assumed_kw * ratio,
            assumed_kw * max(0.0, ratio + unsampled * low),
            assumed_kw * (ratio + unsampled * high),
        )


def counted_more_than_once(malignancies: Blackouts) -> int:
    """How many distinct sets are one event larger than two or more of these distinct sets."""
    total = 0.0
    for order in np.unique(malignancies.order).tolist():
        sets = malignancies.sets[malignancies.order == order, :order]
        index, ones = SetIndex(sets), np.ones(len(sets))
        for unions in _unions_of_neighbours(sets):
            within = index.contained_total(unions, ones)
            total += (2 / (within * (within - 1))).sum()  # each pair within a set yields it
    return round(total)


def _unions_of_neighbours(sets: Sets) -> Iterator[Sets]:
    """In batches, the union of every two sets that differ in one event."""
    order = sets.shape[1]
    common = np.concatenate([np.delete(sets, column, axis=1) for column in range(order)])
    own = sets.T.ravel()
    ranked = np.lexsort([own, *common.T])
    common, own = common[ranked], own[ranked]
    rows = np.arange(len(own))
    for gap in range(1, len(own)):
        rows = rows[rows + gap < len(own)]
        rows = rows[(common[rows] == common[rows + gap]).all(axis=1)]
        if not len(rows):
            return
        yield np.column_stack([common[rows], own[rows], own[rows + gap]])


def _assumed_kw(malignancies: Blackouts, rates: Rates) -> float:
    """One further outage multiplies the chance of exactly a set by that event's odds."""
    sets, total_mw = malignancies.sets, 0.0
    for state, share in enumerate(rates.shares):
        odds = rates.probability[state] / (1 - rates.probability[state])
        inside = np.where(sets == NONE, 0.0, odds[sets]).sum(axis=1)
        chance = rates.during(state).exactly(sets) * np.maximum(odds.sum() - inside, 0.0)
        total_mw += share * (chance @ malignancies.load_lost_mw)
    return float(total_mw) * KW_PER_MW


def _percent_above(assumed_kw: float, actual_kw: float | None) -> float | None:
    return 100 * (assumed_kw / actual_kw - 1) if actual_kw else None
