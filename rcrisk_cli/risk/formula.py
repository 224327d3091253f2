"""The paper's estimate: each found malignancy stands for m̂/found of its order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rcrisk_cli.arrays import NONE, Floats, Sets
from rcrisk_cli.risk.finds import Blackouts, Interval, Search
from rcrisk_cli.risk.margins import Margins, are_too_few, from_effort, from_finds
from rcrisk_cli.risk.population import Population, populations
from rcrisk_cli.risk.rates import Rates, products
from rcrisk_cli.risk.sets import stack
from rcrisk_cli.risk.tally import distinct_finds

KW_PER_MW = 1000.0
_WORSE = 2.0  # an unseen blackout may well be this many times the largest found


@dataclass(frozen=True, eq=False)
class Weighted:
    """Distinct malignancies, and how many of its order each stands for."""

    blackouts: Blackouts
    weight: Floats

    @property
    def sizes_kw(self) -> Floats:
        """Each one's blackout, times its weight."""
        return KW_PER_MW * self.weight * self.blackouts.load_lost_mw

    def risks_kw(self, rates: Rates) -> Floats:
        """Each one's weighted risk, its supersets included."""
        return self.sizes_kw * rates.at_least(self.blackouts.sets)


@dataclass(frozen=True)
class OrderRisk:
    """The malignancies of one order that reach a threshold, and their risk."""

    k: int
    found: int
    estimated: float
    exact: bool
    searched: bool  # False if neither enumerated nor searched: its zeros then mean "unknown"
    risk_kw: float
    low_kw: float
    high_kw: float
    variance: float  # kW²


@dataclass(frozen=True)
class EffortRisk:
    """The estimate as it stood after some of Random Chemistry's simulations."""

    simulations: int
    risk_kw: float
    variance: float  # kW²
    low_kw: float
    high_kw: float


def weigh(search: Search, populations: Sequence[Population], threshold_mw: float) -> Weighted:
    """The known malignancies of these orders whose blackout reaches the threshold."""
    sets, lost_mw, weight = [], [], []
    for population in populations:
        finds, _ = distinct_finds(search, population.k)
        finds = finds.select(finds.load_lost_mw >= threshold_mw)
        sets.append(finds.sets)
        lost_mw.append(finds.load_lost_mw)
        weight.append(np.full(len(finds), _weight(population)))
    return Weighted(Blackouts(stack(sets), np.hstack(lost_mw)), np.hstack(weight))


def by_order(
    search: Search,
    populations: Sequence[Population],
    rates: Rates,
    threshold_mw: float,
    load_mw: float,
) -> list[OrderRisk]:
    """A row for each order. `load_mw` is the load served, which no blackout can exceed."""
    return [_order_risk(search, each, rates, threshold_mw, load_mw) for each in populations]


def total(
    search: Search,
    populations: Sequence[Population],
    rates: Rates,
    threshold_mw: float,
    load_mw: float,
) -> Interval:
    """The risk of the orders that were enumerated or searched."""
    return summed(by_order(search, populations, rates, threshold_mw, load_mw))


def by_outages(weighted: Weighted, rates: Rates, up_to: int) -> Floats:
    """The kW that come from exactly 1, 2, ... `up_to` initiating outages, and then the rest."""
    sets, order = weighted.blackouts.sets, weighted.blackouts.order
    odds = rates.probability / (1.0 - rates.probability)
    quiet = rates.shares * np.exp(np.log1p(-rates.probability).sum(axis=1))
    alone_kw = quiet[:, None] * products(odds, sets) * weighted.sizes_kw
    # Over the events outside each set, the sum of the products of the odds of 0, 1, 2... of them.
    others = np.repeat(_symmetric_sums(odds, up_to)[:, :, None], len(sets), axis=2)
    for member in sets.T:
        member_odds = np.where(member == NONE, 0.0, odds[:, member])
        for extra in range(1, up_to + 1):
            others[extra] -= member_odds * others[extra - 1]
    risks_kw = np.zeros(up_to + 1)
    for extra in range(up_to):
        parts_kw = (alone_kw * others[extra].clip(0.0)).sum(axis=0)
        risks_kw[:up_to] += np.bincount(order + extra - 1, parts_kw, up_to)[:up_to]
    risks_kw[up_to] = max(0.0, weighted.risks_kw(rates).sum() - risks_kw.sum())
    return risks_kw


def outage_shares(weighted: Weighted, rates: Rates, most: int) -> Floats:
    """Counts × sets: the share of each set's risk from exactly 1, 2, ... `most` or more outages.

    The sets of one order are all given the shares that they have together.
    """
    shares, order = np.zeros((most, len(weighted.blackouts))), weighted.blackouts.order
    for rows in (order == k for k in np.unique(order)):
        own = Weighted(weighted.blackouts.select(rows), weighted.weight[rows])
        parts_kw = by_outages(own, rates, most - 1)
        shares[:, rows] = parts_kw[:, None] / (parts_kw.sum() or 1.0)
    return shares


def state_shares(rates: Rates, sets: Sets) -> Floats:
    """States × sets: the chance of each weather state, given that at least this set is out."""
    chances = rates.shares[:, None] * products(rates.probability, sets)
    shares: Floats = chances / np.where(chances.any(axis=0), chances.sum(axis=0), 1.0)
    return shares


def by_effort(
    search: Search,
    rates: Rates,
    threshold_mw: float,
    load_mw: float,
    k_max: int,
    estimator: str,
    efforts: Sequence[int],
) -> list[EffortRisk]:
    """What each smaller budget would have given. Enumeration is not counted in the effort."""
    rows = []
    for effort in efforts:
        early = replace(search, chemistry=search.chemistry.within(effort))
        sizes = populations(early, k_max, estimator, always_fit=False)
        orders = by_order(early, sizes, rates, threshold_mw, load_mw)
        risk, variance = summed(orders), sum(order.variance for order in orders)
        simulations = early.chemistry.simulations
        rows.append(EffortRisk(simulations, risk.risk_kw, variance, risk.low_kw, risk.high_kw))
    return rows


def _weight(population: Population) -> float:
    return population.estimated / population.found if population.found else 1.0


def _order_risk(
    search: Search, population: Population, rates: Rates, threshold_mw: float, load_mw: float
) -> OrderRisk:
    finds, counts = distinct_finds(search, population.k)
    reaches = finds.load_lost_mw >= threshold_mw
    chances = rates.at_least(finds.sets)
    risks_kw = KW_PER_MW * reaches * finds.load_lost_mw * chances
    every_chance = float(rates.shares @ _symmetric_sums(rates.probability, population.k)[-1])
    ceiling_kw = KW_PER_MW * load_mw * every_chance  # if every set lost all the load
    if population.exact or not population.searched:
        unseen = Margins()
    elif are_too_few(population):
        unseen = from_effort(ceiling_kw, population.hits, search.chemistry.simulations)
    else:
        mean_chance = every_chance / math.comb(rates.probability.shape[1], population.k)
        worse_mw = min(load_mw, _WORSE * max(threshold_mw, finds.load_lost_mw.max()))
        worse_kw = KW_PER_MW * worse_mw * max(mean_chance, chances.mean())
        unseen = from_finds(population, risks_kw, counts, worse_kw)
    found, found_kw, weight = int(reaches.sum()), float(risks_kw.sum()), _weight(population)
    return OrderRisk(
        population.k,
        found,
        weight * found,
        population.exact,
        population.searched,
        risk_kw=weight * found_kw,
        low_kw=min(weight * found_kw, found_kw + unseen.low_kw),
        high_kw=max(weight * found_kw, found_kw + min(unseen.high_kw, ceiling_kw)),
        variance=unseen.variance,
    )


def summed(orders: Sequence[OrderRisk]) -> Interval:
    """The limits add, since errors as skewed as these do not cancel."""
    return Interval(
        sum(order.risk_kw for order in orders),
        sum(order.low_kw for order in orders),
        sum(order.high_kw for order in orders),
    )


def _symmetric_sums(values: Floats, up_to: int) -> Floats:
    """Sizes 0 to `up_to` × states: the product of `values`, summed over all sets of that size."""
    running = np.ones((len(values), values.shape[1] + 1))  # over the first 0, 1, 2... events
    sums = [running[:, -1]]
    for _ in range(up_to):
        running = np.pad((values * running[:, :-1]).cumsum(axis=1), ((0, 0), (1, 0)))
        sums.append(running[:, -1])
    return np.array(sums)
