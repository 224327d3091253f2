"""A level's risk by the number of outages, the blackout's size, the weather and the cause."""

from collections.abc import Iterator
from enum import StrEnum
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from rcrisk_cli.arrays import Floats
from rcrisk_cli.errors import InputError
from rcrisk_cli.results.level import Level
from rcrisk_cli.risk.estimate import Method, RiskEstimate
from rcrisk_cli.risk.finds import Interval

_SIZE_EDGES = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.75)  # shares of the load
_MOST_OUTAGES = 5  # more go in one last row


class OutagesPart(NamedTuple):
    load_percent: float
    alpha: float
    method: Method
    outages: int
    or_more: bool
    risk_kw: float
    share: float
    low_kw: float
    high_kw: float
    lead: bool


def by_outages(state: Level, alpha: float, method: Method | None) -> Iterator[OutagesPart]:
    for estimate in state.estimates(alpha, method):
        for count, part in enumerate(estimate.by_outages(_MOST_OUTAGES), 1):
            place = state.load_percent, alpha, estimate.method, count, count == _MOST_OUTAGES
            yield OutagesPart(
                *place, **_figures(estimate, part), lead=estimate.method is state.lead
            )


class SizePart(NamedTuple):
    load_percent: float
    alpha: float
    method: Method
    from_percent: float
    to_percent: float
    risk_kw: float
    share: float
    rolling_kw: float  # it needs the states on either side: see `sweeps`
    low_kw: float
    high_kw: float
    lead: bool


def by_size(state: Level, alpha: float, method: Method | None) -> Iterator[SizePart]:
    edges = [alpha, *(edge for edge in _SIZE_EDGES if edge > alpha)]
    percents = [round(100 * edge, 9) for edge in (*edges, 1.0)]
    for estimate in state.estimates(alpha, method):
        bins = np.sum([state.reach(estimate, edge) for edge in edges], axis=0) - 1
        for index, band in enumerate(pairwise(percents)):
            figures = _figures(estimate, estimate.part((bins == index) * 1.0))
            place = state.load_percent, alpha, estimate.method, *band
            yield SizePart(*place, **figures, rolling_kw=0.0, lead=estimate.method is state.lead)


class WeatherPart(NamedTuple):
    load_percent: float
    alpha: float
    method: Method
    state: str
    share_of_year: float
    risk_kw: float  # its part of the year's risk
    share: float
    during_kw: float  # the risk while it lasts
    low_kw: float
    high_kw: float
    lead: bool


def by_weather(state: Level, alpha: float, method: Method | None) -> Iterator[WeatherPart]:
    names, shares = state.rates.states, state.rates.shares.tolist()
    for estimate in state.estimates(alpha, method):
        for name, share, fractions in zip(names, shares, estimate.weather_fractions(), strict=True):
            part = estimate.part(fractions) if len(names) > 1 else estimate.total
            place = state.load_percent, alpha, estimate.method, name, share
            is_lead = estimate.method is state.lead
            yield WeatherPart(
                *place, **_figures(estimate, part), during_kw=part.risk_kw / share, lead=is_lead
            )


class Cause(StrEnum):
    IMMEDIATE = "immediate"  # lost before any relay trips
    CASCADE = "cascade"
    OPERATOR = "operator"  # shed to clear the overloads


class CausePart(NamedTuple):
    load_percent: float
    alpha: float
    cause: Cause
    risk_kw: float
    share: float
    low_kw: float
    high_kw: float
    method: Method


def by_cause(state: Level, alpha: float, method: Method | None) -> Iterator[CausePart]:
    estimate = state.estimate(alpha, method)
    for cause, fractions in cause_fractions(state, estimate).items():
        can_occur = cause is not Cause.OPERATOR or state.stored.simulator.has_operator
        figures = _figures(
            estimate, estimate.part(fractions) if can_occur else Interval(0.0, 0.0, 0.0)
        )
        yield CausePart(state.load_percent, alpha, cause, **figures, method=estimate.method)


def cause_fractions(state: Level, estimate: RiskEstimate) -> dict[Cause, Floats]:
    """The part of each set's loss that has each cause."""
    shares = state.cause_shares(estimate)
    if shares is None:
        raise InputError(
            "A split by cause needs the built-in simulator: a plug-in tells of no trips."
        )
    immediate, operator = shares
    cascade = 1 - operator - immediate
    return {Cause.IMMEDIATE: immediate, Cause.CASCADE: cascade, Cause.OPERATOR: operator}


def _figures(estimate: RiskEstimate, part: Interval) -> dict[str, Any]:
    total_kw = estimate.total.risk_kw
    return part._asdict() | {"share": part.risk_kw / total_kw if total_kw else 0.0}
