"""A risk estimate: weighted outage sets, from the paper's formula or from samples."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import StrEnum
from functools import cached_property

import numpy as np

from rcrisk_cli.arrays import Floats
from rcrisk_cli.risk import formula
from rcrisk_cli.risk.finds import Blackouts, Interval, Search
from rcrisk_cli.risk.population import Population
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.risk.sampled import Samples


class Method(StrEnum):
    """In the order of their rows."""

    FORMULA = "random-chemistry"
    MONTE_CARLO = "monte-carlo"
    STRATIFIED = "stratified"


def by_trust(*, has_every_order: bool) -> list[Method]:
    """The one rule for which estimate leads: the first of these that has run.

    The formula comes after plain Monte Carlo only where it leaves an order out.
    """
    if has_every_order:
        return [Method.STRATIFIED, Method.FORMULA, Method.MONTE_CARLO]
    return [Method.STRATIFIED, Method.MONTE_CARLO, Method.FORMULA]


class RiskEstimate(ABC):
    """One method's estimate, at one operating point and one blackout threshold."""

    method: Method
    simulations: int
    rates: Rates
    blackouts: Blackouts  # the outage sets that it is a weighted sum over

    @property
    @abstractmethod
    def total(self) -> Interval: ...

    @abstractmethod
    def weather_risks_kw(self) -> Floats:
        """Weather states × `blackouts`: what each adds to the total."""

    @abstractmethod
    def by_outages(self, most: int) -> Floats:
        """The kW from exactly 1, 2, ... initiating outages, and last from `most` or more."""


class FormulaEstimate(RiskEstimate):
    """Each malignancy stands for its supersets, and for its share of those not found."""

    def __init__(
        self,
        search: Search,
        populations: Sequence[Population],
        rates: Rates,
        threshold_mw: float,
        load_mw: float,
    ) -> None:
        self.method, self.simulations = Method.FORMULA, search.chemistry.simulations
        self.rates, self.weighted = rates, formula.weigh(search, populations, threshold_mw)
        self.blackouts = self.weighted.blackouts
        self._inputs = search, populations, rates, threshold_mw, load_mw

    @cached_property
    def total(self) -> Interval:
        return formula.total(*self._inputs)

    def by_order(self) -> list[formula.OrderRisk]:
        return formula.by_order(*self._inputs)

    def weather_risks_kw(self) -> Floats:
        rates = self.rates
        during = [self.weighted.risks_kw(rates.during(state)) for state in range(len(rates.states))]
        return rates.shares[:, None] * np.array(during)

    def by_outages(self, most: int) -> Floats:
        return formula.by_outages(self.weighted, self.rates, most - 1)


class SampledEstimate(RiskEstimate):
    """Each blackout stands for itself alone, with its exact probability or its sampling weight."""

    def __init__(
        self, method: Method, samples: Samples, threshold_mw: float, load_mw: float
    ) -> None:
        self.method, self.simulations, self.rates = method, samples.simulations, samples.rates
        self._samples, self._threshold_mw, self._load_mw = samples, threshold_mw, load_mw
        every = samples.contributions_kw()[0]
        self._counted = every.load_lost_mw >= threshold_mw
        self.blackouts = every.select(self._counted)

    @cached_property
    def total(self) -> Interval:
        return self._samples.estimate(self._threshold_mw, self._load_mw)

    def weather_risks_kw(self) -> Floats:
        return self._samples.state_contributions_kw()[:, self._counted]

    def by_outages(self, most: int) -> Floats:
        bins = np.minimum(self.blackouts.order, most) - 1
        return np.bincount(bins, self.weather_risks_kw().sum(axis=0), most).astype(np.float64)
