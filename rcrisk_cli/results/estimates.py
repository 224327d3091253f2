"""Risk in all, and divided by order, outages, size and weather: rows for one level and α."""

from collections.abc import Iterator
from dataclasses import asdict
from itertools import pairwise

import numpy as np

from rcrisk_cli.arrays import Floats, Ints
from rcrisk_cli.results.level import CHEMISTRY_ROLE, FORMULA, Level
from rcrisk_cli.risk import formula
from rcrisk_cli.risk.finds import Blackouts
from rcrisk_cli.rows import Row

_SIZE_EDGES = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.75)  # shares of the load
_MOST_OUTAGES = 5  # more go in one last row


def place(level: Level, alpha: float) -> Row:
    return {"load_percent": level.load_percent, "alpha": alpha}


def totals(level: Level, alpha: float) -> Iterator[Row]:
    threshold_mw = level.threshold_mw(alpha)
    if level.has_estimate:
        rates, simulations = level.stored.rates, level.effort(CHEMISTRY_ROLE)
        risk = formula.total(level.search, level.populations, rates, threshold_mw, level.load_mw)
        yield place(level, alpha) | {"method": FORMULA, "simulations": simulations} | asdict(risk)
    for method, samples in level.samples.items():
        row = {"method": method, "simulations": samples.simulations}
        yield place(level, alpha) | row | asdict(samples.estimate(threshold_mw, level.load_mw))


def by_order(level: Level, alpha: float) -> Iterator[Row]:
    """`hits`, `chao` and `weibull` describe the search, and so are at its α."""
    threshold_mw, populations = level.threshold_mw(alpha), level.populations
    orders = formula.by_order(
        level.search, populations, level.stored.rates, threshold_mw, level.load_mw
    )
    for order, population in zip(orders, populations, strict=True):
        sampled = not population.exact and population.hits > 0
        row = asdict(order) | {
            "estimator": population.method if population.searched else "not searched",
            "hits": population.hits,
            "chao": population.chao if sampled else None,
            "weibull": population.weibull if population.identified else None,
        }
        yield place(level, alpha) | row


def by_outages(level: Level, alpha: float) -> Iterator[Row]:
    """The last row of each method takes all larger numbers too."""
    most = _MOST_OUTAGES
    for method, blackouts, risks_kw in _contributions(level, alpha):
        if method == FORMULA:
            parts_kw = formula.by_outages(level.weighted(alpha), level.stored.rates, most - 1)
        else:
            parts_kw = _binned(np.minimum(blackouts.order, most) - 1, risks_kw, most)
        for outages, part in enumerate(_shares(parts_kw), 1):
            row = {"method": method, "outages": outages, "or_more": outages == most}
            yield place(level, alpha) | row | part


def by_size(level: Level, alpha: float) -> Iterator[Row]:
    edges = [alpha, *(edge for edge in _SIZE_EDGES if edge > alpha)]
    for method, blackouts, risks_kw in _contributions(level, alpha):
        starts_mw = [level.threshold_mw(edge) for edge in edges[1:]]
        bins = np.searchsorted(starts_mw, blackouts.load_lost_mw, side="right")
        parts = _shares(_binned(bins, risks_kw, len(edges)))
        for (low, high), part in zip(pairwise([*edges, 1.0]), parts, strict=True):
            row = {"from_percent": round(100 * low, 9), "to_percent": round(100 * high, 9)}
            yield place(level, alpha) | {"method": method} | row | part


def by_state(level: Level, alpha: float) -> Iterator[Row]:
    """`risk_kw` is a state's part of the year's risk, and `during_kw` the risk while it lasts."""
    rates = level.stored.rates
    for method, _, risks_kw in _contributions(level, alpha):
        parts = _shares(risks_kw.sum(axis=1))
        for state, share, part in zip(rates.states, rates.shares.tolist(), parts, strict=True):
            row = {"state": state, "share_of_year": share, "during_kw": part["risk_kw"] / share}
            yield place(level, alpha) | {"method": method} | row | part


def _contributions(level: Level, alpha: float) -> Iterator[tuple[str, Blackouts, Floats]]:
    """Each method's blackouts, and what they add to its estimate in each state of the weather."""
    rates = level.stored.rates
    if level.has_estimate:
        weighted = level.weighted(alpha)
        states = [weighted.risks_kw(rates.during(state)) for state in range(len(rates.states))]
        yield FORMULA, weighted.blackouts, rates.shares[:, None] * np.array(states)
    for method, samples in level.samples.items():
        blackouts = samples.contributions_kw()[0]
        counted = blackouts.load_lost_mw >= level.threshold_mw(alpha)
        yield method, blackouts.select(counted), samples.state_contributions_kw()[:, counted]


def _binned(bins: Ints, risks_kw: Floats, count: int) -> Floats:
    return np.bincount(bins, risks_kw.sum(axis=0), count).astype(np.float64)


def _shares(parts_kw: Floats) -> list[Row]:
    total_kw = float(parts_kw.sum())
    return [
        {"risk_kw": kw, "share": kw / total_kw if total_kw else 0.0} for kw in parts_kw.tolist()
    ]
