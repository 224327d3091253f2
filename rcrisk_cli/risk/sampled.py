"""Risk from Monte Carlo samples: an exact part, plus the mean of each sampled stratum."""

from dataclasses import dataclass

import numpy as np

from rcrisk_cli.arrays import NONE, Floats, Sets
from rcrisk_cli.risk.bounds import Bounded, mean_bounds
from rcrisk_cli.risk.finds import Blackouts, Interval
from rcrisk_cli.risk.formula import KW_PER_MW
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.risk.sets import stack


@dataclass(frozen=True, eq=False)
class StratumSamples:
    """The samples of one family of sets. Those that are not among `hits` lost nothing."""

    count: int
    hits: Blackouts
    weights: Floats  # of each hit: its real probability over its chance of being drawn
    largest_weight: float  # that any set could have
    probability: float  # of the whole family, or a bound above it
    fewest: int  # outages that a set of the family can have
    most: float
    holds_known: bool  # whether its sets may hold a known malignancy

    def values_kw(self, threshold_mw: float) -> Floats:
        """What each hit would make the stratum's risk, were it the only sample."""
        return self.weights * counted_kw(self.hits.load_lost_mw, threshold_mw)

    def variance(self, threshold_mw: float) -> float:
        """Of the mean, in kW². A lone sample is taken to be uncertain by its whole value."""
        values = self.values_kw(threshold_mw)
        if self.count < 2:
            return float(values @ values)
        mean = values.sum() / self.count
        squares = ((values - mean) ** 2).sum() + (self.count - len(values)) * mean**2
        return float(squares / self.count / (self.count - 1))


@dataclass(frozen=True, eq=False)
class Samples:
    """All that a sampler has seen. Thresholds must be at or above the one that it sampled at."""

    rates: Rates
    exact: Blackouts  # summed, each with the chance that its events are out and no other
    strata: tuple[StratumSamples, ...]

    @property
    def simulations(self) -> int:
        return sum(stratum.count for stratum in self.strata)

    def estimate(self, threshold_mw: float, load_mw: float) -> Interval:
        """The risk and its 95% interval. No blackout can be larger than `load_mw`."""
        load_kw = load_mw * KW_PER_MW
        exact_kw = float(self._exact_kw(threshold_mw).sum())
        sampled = [
            Bounded(s.values_kw(threshold_mw), s.count, 0.0, s.largest_weight * load_kw)
            for s in self.strata
            if s.count
        ]
        mean_kw = sum(sample.mean for sample in sampled)
        low_kw, high_kw = mean_bounds(sampled)
        high_kw += load_kw * sum(s.probability for s in self.strata if not s.count)
        ceiling_kw = load_kw * min(1.0, sum(s.probability for s in self.strata))
        high_kw = max(mean_kw, min(high_kw, ceiling_kw))
        return Interval(exact_kw + mean_kw, exact_kw + low_kw, exact_kw + high_kw)

    def variance(self, threshold_mw: float) -> float:
        """Of the estimate, in kW², as the samples show it: 0 when they hold no blackout."""
        return float(sum(stratum.variance(threshold_mw) for stratum in self.strata))

    def contributions_kw(self) -> tuple[Blackouts, Floats]:
        """The exact sets and then the hits, and what each adds to the estimate."""
        parts = [self.exact, *(stratum.hits for stratum in self.strata)]
        blackouts = Blackouts(
            stack([part.sets for part in parts]),
            np.concatenate([part.load_lost_mw for part in parts]),
        )
        sampled_kw = [s.values_kw(0.0) / max(s.count, 1) for s in self.strata]
        return blackouts, np.concatenate([self._exact_kw(0.0), *sampled_kw])

    def _exact_kw(self, threshold_mw: float) -> Floats:
        size_kw = counted_kw(self.exact.load_lost_mw, threshold_mw)
        return self.rates.exactly(self.exact.sets) * size_kw


def counted_kw(load_lost_mw: Floats, threshold_mw: float) -> Floats:
    """Each loss in kW, or 0 where it is too small to be a blackout."""
    return np.where(load_lost_mw >= threshold_mw, load_lost_mw * KW_PER_MW, 0.0)


def state_shares(rates: Rates, sets: Sets) -> Floats:
    """States × sets: the chance of each state, given that exactly this set is out.

    In logarithms, since the probability of a large set underflows.
    """
    log_quiet = np.log1p(-rates.probability)
    with np.errstate(divide="ignore"):
        log_odds = np.log(rates.probability) - log_quiet
        log_chance = (np.log(rates.shares) + log_quiet.sum(axis=1))[:, None] + np.zeros(len(sets))
    for events in sets.T:
        log_chance += np.where(events == NONE, 0.0, log_odds[:, events])
    log_total = np.logaddexp.reduce(log_chance, axis=0)
    shares: Floats = np.exp(log_chance - np.where(np.isfinite(log_total), log_total, 0.0))
    return shares


def odds_ratios(old: Floats, new: Floats) -> tuple[Floats, Floats]:
    """For new probabilities (states × events): the ratio of the chances that nothing is out in each
    state, and the ratio of each event's odds, with a last column of 1 for the padding."""
    inside = np.divide(new, old, np.ones_like(old), where=old > 0)
    outside = (1 - new) / (1 - old)
    return outside.prod(axis=1), np.pad(inside / outside, ((0, 0), (0, 1)), constant_values=1.0)


def chance_ratios(old: Floats, new: Floats, sets: Sets) -> Floats:
    """States × sets: the new chance that exactly each set is out, over the old."""
    quiet, odds = odds_ratios(old, new)
    ratios = np.repeat(quiet[:, None], len(sets), axis=1)
    for events in sets.T:
        ratios *= odds[:, events]
    return ratios
