"""A period's malignancies: each gathered from all the states in which it is one, and by order."""

import math
from collections.abc import Iterator

import numpy as np

from rcrisk_cli.arrays import NONE
from rcrisk_cli.results.orders import OrderPart
from rcrisk_cli.results.period import StoredPeriod
from rcrisk_cli.results.rankings import Malignancy
from rcrisk_cli.risk.estimate import Method
from rcrisk_cli.risk.formula import KW_PER_MW
from rcrisk_cli.risk.tally import tally


def malignancies(
    period: StoredPeriod, alpha: float, k: int | None, top: int | None
) -> Iterator[tuple[Malignancy, int]]:
    """Each with the state in which it adds most to the risk, and whose first trip it gives.

    Its probability is that of its outages in a state where they black out, and its loss is the mean
    over those states.
    """
    stored, terms = period.stored, period.terms(Method.FORMULA, alpha)
    terms = terms if k is None else terms.select(terms.smallest_order == k)
    alike, weight = tally(terms.sets), period.sample.weight[terms.state]
    sets, sizes_mw = terms.sets[alike.first], weight * terms.load_lost_mw
    in_time, size_mw = np.bincount(alike.inverse, weight), np.bincount(alike.inverse, sizes_mw)
    chance, largest_mw = period.rates.at_least(sets), np.zeros(len(sets))
    np.maximum.at(largest_mw, alike.inverse, sizes_mw)
    worst, rows = (
        np.zeros(len(sets), np.int64),
        np.flatnonzero(sizes_mw == largest_mw[alike.inverse]),
    )
    worst[alike.inverse[rows[::-1]]] = rows[::-1]
    risk_kw = KW_PER_MW * chance * size_mw
    for row in np.argsort(-risk_kw, kind="stable")[:top].tolist():
        outages = [stored.labels[event] for event in sets[row].tolist() if event != NONE]
        state = int(terms.state[worst[row]])
        seconds = float(terms.first_trip_seconds[worst[row]])
        found = Malignancy(
            outages,
            len(outages),
            float(size_mw[row] / in_time[row]),
            float(chance[row] * in_time[row]),
            float(risk_kw[row]),
            [stored.spell_buses(label) for label in outages],
            period.load_percent,
            alpha,
            stored.names(outages),
            None if math.isnan(seconds) else seconds,
            period.snapshot(state),
            period.standing(state) or None,
        )
        yield found, state


def by_order(period: StoredPeriod, alpha: float, method: Method | None) -> Iterator[OrderPart]:
    """`found` counts the distinct sets of all the states. No count of the rest is estimated."""
    estimate, formula = period.estimate(alpha, method), period.estimate(alpha, Method.FORMULA)
    total_kw, effort = estimate.total.risk_kw, period.effort
    for k in range(1, effort.k_max + 1):
        is_enumerated = k <= effort.exhaustive or k > period.event_count
        is_found = is_enumerated or period.is_searched
        source = formula if is_found else estimate
        rows = formula.terms.smallest_order == k
        found = len(tally(formula.terms.sets[rows]).first)
        part_kw = float(estimate.risks_kw[estimate.terms.smallest_order == k].sum())
        estimator = "enumeration" if is_enumerated else "searched"
        if not is_found:
            estimator = "sampled" if estimate.is_exclusive else "not searched"
        risk = source.part(1.0 * (source.terms.smallest_order == k))
        yield OrderPart(
            period.load_percent,
            alpha,
            k,
            found,
            float(found),
            is_enumerated and period.sample.is_complete,
            *(risk if estimator != "not searched" else (0.0, 0.0, 0.0)),
            estimator=estimator,
            hits=0,
            chao=None,
            weibull=None,
            finished=period.is_finished(estimate.method),
            method=estimate.method,
            part_kw=part_kw,
            share=part_kw / total_kw if total_kw else 0.0,
            estimated_low=None,
            estimated_high=None,
        )
