"""How likely each event is, in each state of the weather."""

from dataclasses import dataclass

import numpy as np

from rcrisk_cli.arrays import NONE, Flags, Floats, Sets

SMALL_PROBABILITY = 0.01  # the paper's formula needs every probability to be below about this


@dataclass(frozen=True, eq=False)
class Rates:
    """Events are independent within a state. A study without weather has one state."""

    states: tuple[str, ...]
    shares: Floats  # of the year, for each state; they sum to 1
    probability: Floats  # states × events, each from 0 to below 1
    # Where outages stand, `probability` is that of a sudden outage, and this is each event's chance
    # of being out already when the grid is dispatched. It is the same in any weather.
    standing: Floats | None = None

    @property
    def mean_probability(self) -> Floats:
        """Of each event, over the year."""
        return self.shares @ self.probability

    @property
    def out_probability(self) -> Floats:
        """Of each event over the year, whether it is sudden or stands."""
        sudden = self.mean_probability
        return sudden if self.standing is None else sudden + self.standing

    def at_least(self, sets: Sets) -> Floats:
        """The chance that all of a set's events are out, whatever else is."""
        return self.shares @ products(self.probability, sets)

    def exactly(self, sets: Sets) -> Floats:
        """The chance that a set's events are out, and no other."""
        quiet = np.exp(np.log1p(-self.probability).sum(axis=1))
        odds = self.probability / (1.0 - self.probability)
        chance: Floats = (self.shares * quiet) @ products(odds, sets)
        return chance

    def scaled(self, factors: Floats) -> "Rates":
        """With each event's probability multiplied by its factor, in every state."""
        standing = None if self.standing is None else self.standing * factors
        return Rates(self.states, self.shares, self.probability * factors, standing)

    def of_events(self, kept: Flags) -> "Rates":
        standing = None if self.standing is None else self.standing[kept]
        probability = np.ascontiguousarray(self.probability[:, kept])
        return Rates(self.states, self.shares, probability, standing)

    def during(self, state: int) -> "Rates":
        """As if this state lasted all year."""
        return Rates((self.states[state],), np.ones(1), self.probability[state : state + 1])


def products(values: Floats, sets: Sets) -> Floats:
    """States × sets: the product of `values` (states × events) over each set."""
    result: Floats = np.where(sets == NONE, 1.0, values[:, sets]).prod(axis=2)
    return result
