"""The malignancies of each order: how many there are, their risk, and their part of the total."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import Flags, Ints
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.results.traits import Traits
from rcrisk_cli.risk.estimate import Method, RiskEstimate
from rcrisk_cli.risk.finds import Interval
from rcrisk_cli.risk.formula import OrderRisk
from rcrisk_cli.risk.population import Population
from rcrisk_cli.risk.sampled_estimate import SampledEstimate
from rcrisk_cli.risk.sets import SetIndex


class OrderPart(NamedTuple):
    load_percent: float
    alpha: float
    k: int
    found: int
    estimated: float
    exact: bool
    risk_kw: float  # each malignancy's own risk, summed as in the paper's formula
    low_kw: float
    high_kw: float
    estimator: str
    hits: int  # this and the next two describe the search, and so are at its α
    chao: float | None
    weibull: float | None
    finished: bool
    method: Method
    part_kw: float  # of the method's total: from the sets whose smallest malignancy has this order
    share: float
    estimated_low: float | None
    estimated_high: float | None


def by_order(state: StoredState, alpha: float, method: Method | None) -> Iterator[OrderPart]:
    estimate, orders = state.estimate(alpha, method), state.formula(alpha).orders
    unknown = new_malignancies(Traits(state), estimate)
    smallest = _smallest_orders(state, estimate, unknown)
    for order, population in zip(orders, state.populations, strict=True):
        estimator = population.method if population.searched else "not searched"
        risk, counts = (
            Interval(order.risk_kw, order.low_kw, order.high_kw),
            _counts(order, population),
        )
        basis = Method.FORMULA
        if unknown is not None and isinstance(estimate, SampledEstimate) and not order.exact:
            more, more_kw = estimate.population(
                order.k, unknown & (estimate.blackouts.order == order.k)
            )
            found_kw = order.risk_kw * order.found / order.estimated if order.found else 0.0
            risk = Interval(*(found_kw + each for each in more_kw))
            counts = (
                order.found + more.risk_kw,
                order.found + more.low_kw,
                order.found + more.high_kw,
            )
            estimator, basis = "sampled", estimate.method
        part_kw, total_kw = (
            float(estimate.risks_kw[smallest == order.k].sum()),
            estimate.total.risk_kw,
        )
        yield OrderPart(
            state.load_percent,
            alpha,
            order.k,
            order.found,
            counts[0],
            order.exact,
            *risk,
            estimator=estimator,
            hits=population.hits,
            chao=population.chao if population.hits and not population.exact else None,
            weibull=population.weibull if population.identified else None,
            finished=state.is_finished(basis),
            method=estimate.method,
            part_kw=part_kw,
            share=part_kw / total_kw if total_kw else 0.0,
            estimated_low=counts[1],
            estimated_high=counts[2],
        )


def new_malignancies(traits: Traits, estimate: RiskEstimate) -> Flags | None:
    """Which of the estimate's sets are malignancies that the search has not found.

    None if it cannot tell: only stratified samples look for them.
    """
    if not isinstance(estimate, SampledEstimate) or estimate.method is not Method.STRATIFIED:
        return None
    state, sets = traits.state, estimate.blackouts.sets
    rows = estimate.unknown_sets() & (estimate.blackouts.order <= state.effort.k_max)
    rows[rows] = ~SetIndex(state.malignancies.sets).contains_any(sets[rows])
    if (minimal := traits.are_minimal(sets[rows])) is None:
        return None
    rows[rows] = minimal
    return rows


def _counts(order: OrderRisk, population: Population) -> tuple[float, float | None, float | None]:
    """The population's interval is at the search's α, and is scaled as its estimate is."""
    if not order.searched:
        return order.estimated, None, None
    reaching = order.found / population.found if population.found else 1.0
    high = None if population.high is None else population.high * reaching
    return order.estimated, population.low * reaching, high


def _smallest_orders(state: StoredState, estimate: RiskEstimate, new: Flags | None) -> Ints:
    """Of the known malignancies within each set, or of the set itself if it is a `new` one.

    Any other set holds an unknown one, which is taken to be of the least order that it could be.
    """
    known, blackouts, k_max = state.malignancies, estimate.blackouts, state.effort.k_max
    if not estimate.is_exclusive:
        return blackouts.order
    smallest = np.where(False if new is None else new, blackouts.order, state.search.exhaustive + 1)
    for k in range(k_max, 0, -1):
        smallest[SetIndex(known.sets[known.order == k]).contains_any(blackouts.sets)] = k
    return smallest
