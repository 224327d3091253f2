"""A risk estimate is a weighted sum over outage sets, and answers every question from that sum."""

from abc import ABC, abstractmethod
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import Floats, Sets
from rcrisk_cli.risk.finds import Blackouts, Interval
from rcrisk_cli.risk.rates import Rates


class Method(StrEnum):
    """In the order of their rows."""

    FORMULA = "random-chemistry"
    MONTE_CARLO = "monte-carlo"
    STRATIFIED = "stratified"


def by_trust(chosen: Method | None, *, has_every_order: bool) -> list[Method]:
    """The one rule for which estimate leads: the first of these that has run.

    The formula comes after plain Monte Carlo only where it leaves an order out.
    """
    usual = [Method.STRATIFIED, Method.FORMULA, Method.MONTE_CARLO]
    if not has_every_order:
        usual[1:] = Method.MONTE_CARLO, Method.FORMULA
    return sorted(usual, key=lambda method: method is not chosen)


class Slopes(NamedTuple):
    """∂R/∂p̄ of each event, where p̄ is its mean probability over the year, and its 95% interval."""

    sensitivity_kw: Floats
    low_kw: Floats
    high_kw: Floats


class Halvable(NamedTuple):
    """An estimate's terms, with the outages whose probabilities each is proportional to."""

    terms_kw: Floats  # weather states × terms
    sets: Sets  # the sudden outages
    standing: Sets


class RiskEstimate(ABC):
    """One method's estimate at one blackout threshold, of an operating point or of a period.

    Wherever `fractions` are taken, they say how much of each set's loss counts, from 0 to 1.
    """

    method: Method
    simulations: int
    rates: Rates
    blackouts: Blackouts  # the sets that it is a sum over
    # Whether a set's term is the chance that exactly it is out. Otherwise it is the chance that at
    # least it is, and other events do not change the term.
    is_exclusive: bool

    @property
    @abstractmethod
    def total(self) -> Interval: ...

    @property
    @abstractmethod
    def risks_kw(self) -> Floats:
        """What each set adds to the total."""

    @abstractmethod
    def weather_fractions(self) -> Floats:
        """Weather states × sets: the part of each set's risk that falls in each state."""

    @abstractmethod
    def part(self, fractions: Floats) -> Interval: ...

    @abstractmethod
    def by_outages(self, most: int) -> list[Interval]:
        """The risk from exactly 1, 2, ... initiating outages, and last from `most` or more."""

    @abstractmethod
    def at(self, rates: Rates) -> Interval:
        """The total with other probabilities. Each must be a multiple of the present one."""

    @abstractmethod
    def slopes(self, fractions: Floats | float = 1.0) -> Slopes: ...

    def halvable(self) -> Halvable:
        sets, weather = self.blackouts.sets, self.weather_fractions()
        return Halvable(weather * self.risks_kw, sets, np.empty((len(sets), 0), np.int32))
