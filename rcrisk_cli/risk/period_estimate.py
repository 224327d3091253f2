"""One method's mean over operating states. It too is a weighted sum over outage sets.

Every answer is worked out in each state, and the sample of states then gives its interval.
"""

from functools import cached_property

import numpy as np

from rcrisk_cli.arrays import NONE, Flags, Floats, Sets
from rcrisk_cli.risk import formula
from rcrisk_cli.risk.estimate import Halvable, Method, RiskEstimate, Slopes
from rcrisk_cli.risk.finds import Blackouts, Interval
from rcrisk_cli.risk.formula import KW_PER_MW, Weighted
from rcrisk_cli.risk.rates import Rates, products
from rcrisk_cli.risk.sampled import chance_ratios, state_shares
from rcrisk_cli.risk.sensitivity import sensitivities_kw
from rcrisk_cli.risk.state_finds import MOST_STRATA, Dispatches, Efforts, Terms
from rcrisk_cli.risk.state_sample import Doubts, StateSample
from rcrisk_cli.risk.tally import tally

_MOST_CELLS = 2**20  # states × events that are worked on at a time


class PeriodEstimate(RiskEstimate):
    def __init__(
        self,
        method: Method,
        sample: StateSample,
        dispatches: Dispatches,
        terms: Terms,
        efforts: Efforts,
        rates: Rates,
        exhaustive: int,
    ) -> None:
        """`terms` are those that reach the threshold."""
        self.method, self.rates, self.sample, self.terms = method, rates, sample, terms
        self.is_exclusive = method is not Method.FORMULA
        self.simulations = int(efforts.simulations.sum())
        self.blackouts = Blackouts(terms.sets, terms.load_lost_mw)
        self._dispatches, self._efforts, self._exhaustive = dispatches, efforts, exhaustive
        self._drawn = np.flatnonzero(terms.stratum != NONE)

    @cached_property
    def own_kw(self) -> Floats:
        """What each set adds to the risk of its own state."""
        chance = self.rates.exactly if self.is_exclusive else self.rates.at_least
        chances = np.where(self.terms.stratum == NONE, chance(self.terms.sets), 1.0)
        return KW_PER_MW * self.terms.load_lost_mw * self.terms.weight * chances

    @cached_property
    def states_kw(self) -> Floats:
        """The risk of each state."""
        return self._in_states(self.own_kw)

    @property
    def states_variance(self) -> Floats:
        """Of each state's risk, from the sampling or the search within it."""
        width_kw = self._efforts.below_kw + self._efforts.above_kw  # four standard deviations
        return self._variance(self.own_kw) + (width_kw / 4) ** 2

    @cached_property
    def risks_kw(self) -> Floats:
        risks_kw: Floats = self.own_kw * self.sample.weight[self.terms.state]
        return risks_kw

    @cached_property
    def total(self) -> Interval:
        return self._summed(self.own_kw)

    def weather_fractions(self) -> Floats:
        return self._weather

    def part(self, fractions: Floats) -> Interval:
        return self._summed(self.own_kw * fractions)

    def by_outages(self, most: int) -> list[Interval]:
        if self.is_exclusive:
            order = np.minimum(self.blackouts.order, most)
            return [self.part(1.0 * (order == count)) for count in range(1, most + 1)]
        return [self.part(row) for row in formula.outage_shares(self._weighted, self.rates, most)]

    def at(self, rates: Rates) -> Interval:
        sets, standing = self.terms.sets, self.sample.visits.standing
        if self.is_exclusive:
            ratios = chance_ratios(self.rates.probability, rates.probability, sets)
        else:
            ratios = products(_ratio(rates.probability, self.rates.probability), sets)
        ratios = (self._weather * ratios).sum(axis=0)
        if self.rates.standing is not None and rates.standing is not None:
            (in_state,) = chance_ratios(self.rates.standing[None], rates.standing[None], standing)
            ratios *= in_state[self.terms.state]
        rise = _ratio(rates.out_probability, self.rates.out_probability).max(initial=1.0)
        return self._summed(self.own_kw * ratios, float(rise))

    def slopes(self, fractions: Floats | float = 1.0) -> Slopes:
        """An event's sudden and standing probabilities move in proportion, and both parts count."""
        probability, values_kw = self.rates.out_probability, self.own_kw * fractions
        rises_kw = np.zeros((3, len(probability)))
        step = max(1, _MOST_CELLS // len(self.sample.weight))
        for first in range(0, len(probability), step):
            events = range(first, min(first + step, len(probability)))
            rises_kw[:, first : first + step] = self._rises_kw(values_kw, events)
        slopes_kw = rises_kw / np.where(probability > 0, probability, 1.0)
        if not (self.is_exclusive or probability.all()):
            counted = Weighted(self.blackouts, self._weighted.weight * fractions)
            slopes_kw[:, probability == 0] = sensitivities_kw(counted, self.rates)[probability == 0]
        return Slopes(*slopes_kw)

    def halvable(self) -> Halvable:
        """Terms with the same outages are merged, since most come back in state after state."""
        standing = self.sample.visits.standing[self.terms.state]
        alike = tally(np.hstack([self.terms.sets, standing]))
        terms_kw = [np.bincount(alike.inverse, row * self.risks_kw) for row in self._weather]
        return Halvable(np.array(terms_kw), self.terms.sets[alike.first], standing[alike.first])

    @cached_property
    def _weather(self) -> Floats:
        if len(self.rates.states) == 1:
            return np.ones((1, len(self.terms)))
        shares = state_shares if self.is_exclusive else formula.state_shares
        return shares(self.rates, self.terms.sets)

    @property
    def _weighted(self) -> Weighted:
        return Weighted(self.blackouts, self.terms.weight * self.sample.weight[self.terms.state])

    def _in_states(self, values: Floats) -> Floats:
        return np.bincount(self.terms.state, values, len(self.sample.weight)).astype(np.float64)

    def _summed(self, values_kw: Floats, reach: float = 1.0) -> Interval:
        """`reach` is the most by which a term that was not seen is taken to be multiplied."""
        variance, worst_kw = self._variance(values_kw)[:, None], reach * self._worst_kw[:, None]
        doubts = Doubts(variance, np.array([reach * self._unseen_kw]), worst_kw)
        mean, low, high = self.sample.bounds(self._in_states(values_kw)[:, None], doubts)[:, 0]
        weights = self.sample.weight[self.terms.state[self._inexact]]
        below_kw, above_kw = self._margins_kw(np.array([weights @ values_kw[self._inexact]]))
        return Interval(float(mean), float(max(low - below_kw[0], 0)), float(high + above_kw[0]))

    def _rises_kw(self, values_kw: Floats, events: range) -> Floats:
        """The rise in the mean for a rise by one in the logarithm of each event's rate."""
        sets, columns = self.terms.sets, slice(events.start, events.stop)
        held_kw = self._held(sets, values_kw, events)
        states_kw, rises_kw = self._in_states(values_kw)[:, None], held_kw.copy()
        odds = self.rates.probability[:, columns] / (1 - self.rates.probability[:, columns])
        for shares, state_odds in (
            zip(self._weather, odds, strict=True) if self.is_exclusive else ()
        ):
            own_kw = values_kw * shares
            rises_kw -= state_odds * (
                self._in_states(own_kw)[:, None] - self._held(sets, own_kw, events)
            )
        # How the whole of a state's risk moves, through the chance of that state.
        whole = np.zeros((1, len(events)))
        if self.rates.standing is not None:
            standing, chance = self.sample.visits.standing, self.rates.standing[columns]
            stands = (standing[:, :, None] == np.array(events)).any(axis=1)
            whole = np.where(stands, 1.0, -chance / (1 - chance))
            rises_kw += whole * states_kw
        falls = odds.max(axis=0) * self.is_exclusive
        squares = self._held(sets, values_kw**2 * (self.terms.stratum != NONE), events)
        variance = (
            squares * (1 + falls) ** 2 + self._variance(values_kw)[:, None] * (whole - falls) ** 2
        )
        sudden = self.rates.mean_probability
        worst_kw = self._worst_kw[:, None] * sudden[columns] / (sudden.max() or 1.0)
        doubts = Doubts(variance, np.full(len(events), self._unseen_kw), worst_kw)
        mean, low, high = self.sample.bounds(rises_kw, doubts)
        inexact_kw = self.sample.weight @ self._held(sets, values_kw * self._inexact, events)
        below_kw, above_kw = self._margins_kw(inexact_kw)
        return np.array([mean, low - below_kw, high + above_kw])

    def _held(self, sets: Sets, values: Floats, events: range) -> Floats:
        """States × events: the sum of the values of the state's sets that hold the event."""
        sums = np.zeros(len(self.sample.weight) * len(events))
        for column in sets.T if values.any() else ():
            rows = np.flatnonzero((column >= events.start) & (column < events.stop))
            cells = self.terms.state[rows].astype(np.int64) * len(events) + column[rows]
            sums += np.bincount(cells - events.start, values[rows], len(sums))
        return sums.reshape(-1, len(events))

    def _variance(self, values_kw: Floats) -> Floats:
        """Of each state's sum. A lone sample is taken to be uncertain by its whole value."""
        counts, terms, rows = self._efforts.samples, self.terms, self._drawn
        cells = terms.state[rows].astype(np.int64) * MOST_STRATA + terms.stratum[rows]
        first, second = (
            np.bincount(cells, values_kw[rows] ** power, counts.size).reshape(counts.shape)
            for power in (1, 2)
        )
        spread = (counts * second - first**2).clip(0) / np.maximum(counts - 1, 1)
        variance: Floats = np.where(counts > 1, spread, second).sum(axis=1)
        return variance

    @cached_property
    def _unseen_kw(self) -> float:
        return float((self.sample.weight * self._efforts.unseen_kw).max())

    @cached_property
    def _inexact(self) -> Flags:
        """The formula's terms of the orders that were not enumerated."""
        return (self.terms.smallest_order > self._exhaustive) & (not self.is_exclusive)

    def _margins_kw(self, inexact_kw: Floats) -> tuple[Floats, Floats]:
        """A part gets the share of the formula's doubt that it has of the finds behind that."""
        found_kw = self.risks_kw[self._inexact].sum()
        shares = inexact_kw / found_kw if found_kw else np.ones(len(inexact_kw))
        weight, efforts = self.sample.weight, self._efforts
        return shares * (weight @ efforts.below_kw), shares * (weight @ efforts.above_kw)

    @cached_property
    def _worst_kw(self) -> Floats:
        """For each stratum, the risk that a state which was not visited is allowed to have.

        That is the whole load, lost by the likeliest single outage. With no outage standing, and
        once the extreme snapshots have all been visited, it is lost only by the likeliest pair. It
        is never less than twice the worst of the states in which no outage stands.
        """
        sample = self.sample
        load_kw = KW_PER_MW * np.nan_to_num(self._dispatches.load_mw).max()
        first, second = np.sort(np.append(self.rates.mean_probability, [0, 0]))[:-3:-1]
        is_probed = any(
            each.is_extreme and sample.is_exhausted(at) for at, each in enumerate(sample.strata)
        )
        chances = [
            first * (second if is_probed and not each.has_standing else 1) for each in sample.strata
        ]
        seen_kw = float(self.states_kw[sample.visits.is_intact].max(initial=0.0))
        return np.array([max(load_kw * chance, 2 * seen_kw) for chance in chances])


def _ratio(new: Floats, old: Floats) -> Floats:
    ratio: Floats = np.divide(new, old, np.ones_like(old), where=old > 0)
    return ratio
