"""Risk in all, and divided by order, outages, size and weather, for one state and α."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import Floats
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.risk.estimate import Method

_SIZE_EDGES = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.75)  # shares of the load
_MOST_OUTAGES = 5  # more go in one last row


class Total(NamedTuple):
    load_percent: float
    alpha: float
    method: Method
    risk_kw: float
    low_kw: float
    high_kw: float
    simulations: int
    finished: bool


def totals(state: StoredState, alpha: float) -> Iterator[Total]:
    for method in state.methods:
        estimate = state.estimate(alpha, method)
        risk = estimate.total
        yield Total(
            state.load_percent,
            alpha,
            method,
            *risk,
            estimate.simulations,
            state.is_finished(method),
        )


class OrderPart(NamedTuple):
    load_percent: float
    alpha: float
    k: int
    found: int
    estimated: float
    exact: bool
    risk_kw: float
    low_kw: float
    high_kw: float
    estimator: str
    hits: int  # this and the next two describe the search, and so are at its α
    chao: float | None
    weibull: float | None
    finished: bool


def by_order(state: StoredState, alpha: float) -> Iterator[OrderPart]:
    for order, population in zip(state.formula(alpha).by_order(), state.populations, strict=True):
        yield OrderPart(
            state.load_percent,
            alpha,
            order.k,
            order.found,
            order.estimated,
            order.exact,
            order.risk_kw,
            order.low_kw,
            order.high_kw,
            estimator=population.method if population.searched else "not searched",
            hits=population.hits,
            chao=population.chao if population.hits and not population.exact else None,
            weibull=population.weibull if population.identified else None,
            finished=state.is_finished(Method.FORMULA),
        )


class OutagesPart(NamedTuple):
    load_percent: float
    alpha: float
    method: Method
    outages: int
    or_more: bool
    risk_kw: float
    share: float


def by_outages(state: StoredState, alpha: float) -> Iterator[OutagesPart]:
    for method in state.methods:
        parts = _shares(state.estimate(alpha, method).by_outages(_MOST_OUTAGES))
        for count, part in enumerate(parts, 1):
            yield OutagesPart(
                state.load_percent, alpha, method, count, count == _MOST_OUTAGES, *part
            )


class SizePart(NamedTuple):
    load_percent: float
    alpha: float
    method: Method
    from_percent: float
    to_percent: float
    risk_kw: float
    share: float
    rolling_kw: float = 0.0  # it needs the states on either side: see `sweeps`


def by_size(state: StoredState, alpha: float) -> Iterator[SizePart]:
    edges = [alpha, *(edge for edge in _SIZE_EDGES if edge > alpha)]
    starts_mw = [state.threshold_mw(edge) for edge in edges[1:]]
    percents = [round(100 * edge, 9) for edge in (*edges, 1.0)]
    for method in state.methods:
        estimate = state.estimate(alpha, method)
        bins = np.searchsorted(starts_mw, estimate.blackouts.load_lost_mw, side="right")
        parts_kw = np.bincount(bins, estimate.weather_risks_kw().sum(axis=0), len(edges))
        for band, part in zip(pairwise(percents), _shares(parts_kw.astype(float)), strict=True):
            yield SizePart(state.load_percent, alpha, method, *band, *part)


class WeatherPart(NamedTuple):
    load_percent: float
    alpha: float
    method: Method
    state: str
    share_of_year: float
    risk_kw: float  # its part of the year's risk
    share: float
    during_kw: float  # the risk while it lasts


def by_weather(state: StoredState, alpha: float) -> Iterator[WeatherPart]:
    rates = state.rates
    for method in state.methods:
        parts = _shares(state.estimate(alpha, method).weather_risks_kw().sum(axis=1))
        for name, share, part in zip(rates.states, rates.shares.tolist(), parts, strict=True):
            yield WeatherPart(
                state.load_percent, alpha, method, name, share, *part, part[0] / share
            )


def _shares(parts_kw: Floats) -> list[tuple[float, float]]:
    total_kw = float(parts_kw.sum())
    return [(kw, kw / total_kw if total_kw else 0.0) for kw in parts_kw.tolist()]
