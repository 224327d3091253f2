"""Samples as an estimate. Every answer is an exact sum plus a mean in each stratum.

So every answer has an interval of the kind in `bounds`, and none rests on an assumption.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from rcrisk_cli.arrays import NONE, Flags, Floats, Sets
from rcrisk_cli.risk.bounds import Bounded, PowerSums, mean_bounds, mean_bounds_each
from rcrisk_cli.risk.estimate import Method, RiskEstimate, Slopes
from rcrisk_cli.risk.finds import Interval
from rcrisk_cli.risk.formula import KW_PER_MW
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.risk.sampled import (
    Samples,
    StratumSamples,
    chance_ratios,
    odds_ratios,
    state_shares,
)


class SampledEstimate(RiskEstimate):
    """Each blackout stands for itself alone, with its exact probability or its sampling weight."""

    is_exclusive = True

    def __init__(
        self, method: Method, samples: Samples, threshold_mw: float, load_mw: float
    ) -> None:
        self.method, self.simulations, self.rates = method, samples.simulations, samples.rates
        self._samples, self._threshold_mw, self._load_mw = samples, threshold_mw, load_mw
        every, risks_kw = samples.contributions_kw()
        sizes = [len(samples.exact), *(len(stratum.hits) for stratum in samples.strata)]
        counted = every.load_lost_mw >= threshold_mw
        self.blackouts, self._risks_kw = every.select(counted), risks_kw[counted]
        self._stratum = np.repeat(np.arange(len(sizes)) - 1, sizes)[counted]  # NONE if exact

    @cached_property
    def total(self) -> Interval:
        return self._samples.estimate(self._threshold_mw, self._load_mw)

    @property
    def risks_kw(self) -> Floats:
        return self._risks_kw

    def weather_fractions(self) -> Floats:
        return self._weather

    def part(self, fractions: Floats) -> Interval:
        return self._summed(self._risks_kw * fractions, lambda _: 1.0)

    def by_outages(self, most: int) -> list[Interval]:
        def part(count: int) -> Interval:
            last = math.inf if count == most else count
            rows = (count <= order) & (order <= last)
            return self._summed(
                self._risks_kw * rows, lambda s: s.fewest <= last and count <= s.most
            )

        order = self.blackouts.order
        return [part(count) for count in range(1, most + 1)]

    def at(self, rates: Rates) -> Interval:
        """Each term is multiplied by its set's new chance over its old, in each weather state."""
        old, new, sets = self.rates.probability, rates.probability, self.blackouts.sets
        quiet, odds = odds_ratios(old, new)
        ratios, rising = chance_ratios(old, new, sets), -np.sort(-np.maximum(odds, 1.0), axis=1)
        usual = int(self.blackouts.order.max(initial=0))

        def largest(stratum: StratumSamples) -> float:
            """Sets far larger than any that was met are too rare to count here."""
            size = int(min(stratum.most, max(usual, stratum.fewest) + 1))
            return float((quiet * rising[:, :size].prod(axis=1)).max())

        return self._summed(self._risks_kw * (self._weather * ratios).sum(axis=0), largest)

    def slopes(self, fractions: Floats | float = 1.0) -> Slopes:
        """A term rises as 1/p with an event in its set, and falls as 1/(1 − p) with any other.

        No sample holds an event that never fails, so its figures here mean nothing.
        """
        mean, sets = self.rates.mean_probability, self.blackouts.sets
        rise = np.divide(1.0, mean, np.zeros_like(mean), where=mean > 0)
        fall = self.rates.probability * rise / (1 - self.rates.probability)

        def power_sum(rows: Flags, terms_kw: Floats, power: int) -> Floats:
            """With weather, the higher powers are a bound above the true ones."""
            total: Floats = np.zeros(len(mean))
            for state_fall, weights in zip(
                fall, self._weather[:, rows] * terms_kw**power, strict=True
            ):
                inside = _per_event(sets[rows], weights, len(mean))
                outside = np.maximum(weights.sum() - inside, 0.0)
                total += inside * rise**power + outside * (-state_fall) ** power
            return total

        risks_kw, exact = self._risks_kw * fractions, self._stratum == NONE
        exact_kw, sampled = power_sum(exact, risks_kw[exact], 1), []
        load_kw, unsampled_kw = KW_PER_MW * self._load_mw, 0.0
        for stratum, rows in self._strata():
            if not stratum.count:
                unsampled_kw += stratum.probability * load_kw
                continue
            sums = [power_sum(rows, risks_kw[rows] * stratum.count, power) for power in (1, 2, 3)]
            most_kw = stratum.largest_weight * load_kw
            sampled.append(
                PowerSums(
                    np.array(sums), stratum.count, -most_kw * fall.max(axis=0), most_kw * rise
                )
            )
        low_kw, high_kw = mean_bounds_each(sampled, len(mean))
        return Slopes(
            exact_kw + sum(each.mean for each in sampled),
            exact_kw + low_kw - unsampled_kw * fall.max(axis=0),
            exact_kw + high_kw + unsampled_kw * rise,
        )

    def unknown_sets(self) -> Flags:
        """Which sets hold none of the malignancies that sampling started from."""
        unknown = [index for index, s in enumerate(self._samples.strata) if not s.holds_known]
        return np.isin(self._stratum, unknown)

    def population(self, k: int, rows: Flags) -> tuple[Interval, Interval]:
        """How many sets of k outages these samples stand for, and their risk by the formula."""
        sets, rates = self.blackouts.sets[rows], self.rates
        counts, risks_kw = np.zeros((2, len(rows)))
        sizes_kw = KW_PER_MW * self.blackouts.load_lost_mw[rows]
        counts[rows] = self._risks_kw[rows] / sizes_kw / rates.exactly(sets)
        risks_kw[rows] = counts[rows] * rates.at_least(sets) * sizes_kw
        every, quiet = (
            math.comb(rates.probability.shape[1], k),
            rates.exactly(np.empty((1, 0), np.int32))[0],
        )

        def summed(terms: Floats, unseen: Callable[[StratumSamples], float]) -> Interval:
            """With no useful bound, the unseen term is a usual set's, or the largest met."""
            samples = [
                Bounded(values, max(s.count, 1), 0.0, values.max(initial=unseen(s)))
                for s, own in self._strata()
                if not s.holds_known and s.fewest <= k <= s.most
                for values in [terms[own] * s.count]
            ]
            return Interval(float(terms.sum()), *mean_bounds(samples))

        load_kw = KW_PER_MW * self._load_mw
        return summed(counts, lambda _: every), summed(
            risks_kw, lambda s: s.probability * load_kw / max(quiet, s.probability)
        )

    @cached_property
    def _weather(self) -> Floats:
        return state_shares(self.rates, self.blackouts.sets)

    def _strata(self) -> Iterator[tuple[StratumSamples, Flags]]:
        return ((each, self._stratum == index) for index, each in enumerate(self._samples.strata))

    def _summed(self, terms_kw: Floats, reach: Callable[[StratumSamples], float]) -> Interval:
        """`reach` is the most by which a stratum's terms can have been multiplied."""
        exact_kw, load_kw = float(terms_kw[self._stratum == NONE].sum()), KW_PER_MW * self._load_mw
        sampled = [
            Bounded(terms_kw[rows] * s.count, s.count, 0.0, s.largest_weight * load_kw * reach(s))
            for s, rows in self._strata()
            if s.count
        ]
        mean_kw, (low_kw, high_kw) = sum(each.mean for each in sampled), mean_bounds(sampled)
        most_kw = [(s.count, s.probability * load_kw * reach(s)) for s in self._samples.strata]
        high_kw += sum(each_kw for count, each_kw in most_kw if not count)
        high_kw = max(mean_kw, min(high_kw, load_kw, sum(each_kw for _, each_kw in most_kw)))
        return Interval(exact_kw + mean_kw, exact_kw + low_kw, exact_kw + high_kw)


def _per_event(sets: Sets, values: Floats, events: int) -> Floats:
    """For each event, the sum of the values of the sets that hold it."""
    held = sets != NONE
    return np.bincount(sets[held], np.repeat(values, held.sum(axis=1)), events).astype(np.float64)
