"""Samples of operating states, against the sum over all of them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx

from rcrisk_cli.arrays import NONE
from rcrisk_cli.engine.state_blocks import plain_terms
from rcrisk_cli.risk.estimate import Method
from rcrisk_cli.risk.finds import Blackouts
from rcrisk_cli.risk.period_estimate import PeriodEstimate
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.risk.state_finds import MOST_STRATA, Dispatches, Efforts
from rcrisk_cli.risk.state_sample import StateSample
from rcrisk_cli.search.state_order import StateOrder
from tests import periods

HOURS = 240
RATES = np.array(periods.RATES)
USUAL = [(70 + 5 * (hour * 7 % 9), 30 + 5 * (hour % 5)) for hour in range(HOURS)]
# In one hour the loss of any circuit to bus 2 blacks it out, and that hour has most of the risk.
RARE = [(170, 50) if hour == 77 else loads_mw for hour, loads_mw in enumerate(USUAL)]
malignancies, state_kw = cache(periods.malignancies), cache(periods.state_kw)


def estimate(snapshots, standing, extremes, seed, count):
    shares = np.full(HOURS, 1 / HOURS)
    order = StateOrder(shares, np.array(extremes, np.int64), standing, seed)
    visits = order.visits(count)
    outages = [tuple(sorted(set(row) - {NONE})) for row in visits.standing.tolist()]
    found = [
        (state, [*each, NONE, NONE][:3], mw)
        for state, (hour, out) in enumerate(zip(visits.snapshot, outages, strict=True))
        for each, mw in malignancies(snapshots[hour], out).items()
    ]
    states, sets, lost_mw = zip(*found, strict=True)
    terms = plain_terms(Blackouts(np.array(sets, np.int32), np.array(lost_mw, float)))
    load_mw, zeros = np.array(snapshots, float).sum(axis=1)[visits.snapshot], np.zeros(count)
    return PeriodEstimate(
        Method.FORMULA,
        StateSample(visits, order.strata, shares[visits.snapshot], zeros > 0),
        Dispatches(load_mw, zeros, zeros, zeros),
        replace(terms, state=np.array(states, np.int32)),
        Efforts(zeros, np.zeros((count, MOST_STRATA), np.int64), zeros, zeros, zeros),
        Rates(("normal",), np.ones(1), RATES[None] / 8760, standing),
        exhaustive=3,
    )


def true_kw(snapshots, standing):
    chances = np.zeros(5) if standing is None else standing
    return sum(
        periods.exactly(chances, out) * state_kw(loads_mw, out) / HOURS
        for out in periods.subsets()
        for loads_mw in snapshots
    )


@pytest.mark.parametrize(
    ("snapshots", "standing", "extremes"),
    [
        (USUAL, None, [3, 77]),
        (RARE, None, [3, 77]),
        (RARE, None, []),  # nothing marks the rare hour out
        (USUAL, RATES * 19 / 8760, [3, 77]),
        (RARE, RATES / 8760, [3, 77]),
    ],
)
def test_any_prefix_is_unbiased_and_its_interval_holds_the_truth(snapshots, standing, extremes):
    truth_kw = true_kw(snapshots, standing)
    totals = np.array([estimate(snapshots, standing, extremes, s, 40).total for s in range(100)])
    risk_kw, low_kw, high_kw = totals.T
    assert ((low_kw <= truth_kw) & (truth_kw <= high_kw)).sum() >= 90
    assert risk_kw.mean() == approx(truth_kw, abs=4 * risk_kw.std() / 10)


def test_the_rare_hour_carries_most_of_the_risk():
    assert state_kw(RARE[77], ()) / HOURS > 0.75 * true_kw(RARE, None)


def test_an_ordinary_sample_has_a_useful_interval():
    risk_kw, low_kw, high_kw = estimate(USUAL, None, [3, 77], 1, 100).total
    assert 0.9 * risk_kw < low_kw < high_kw < 1.2 * risk_kw


def test_the_intervals_of_sensitivities_and_what_ifs_hold_the_truth():
    standing, factors = RATES * 19 / 8760, np.array([0.5, 1, 1, 2, 1])

    def at(factors):
        chances, rates = standing * factors, tuple(RATES * factors)
        return sum(
            periods.exactly(chances, out) * state_kw(loads_mw, out, rates) / HOURS
            for out in periods.subsets()
            for loads_mw in USUAL
        )

    changed_kw = at(factors)
    slope_kw = (at(np.array([2, 1, 1, 1, 1])) - at(np.ones(5))) / (RATES[0] * 20 / 8760)
    held = np.zeros(2)
    for seed in range(100):
        found = estimate(USUAL, standing, [3, 77], seed, 40)
        after, slopes = found.at(found.rates.scaled(factors)), found.slopes()
        held += (
            after.low_kw <= changed_kw <= after.high_kw,
            slopes.low_kw[0] <= slope_kw <= slopes.high_kw[0],
        )
    assert held.min() >= 90


@pytest.mark.parametrize("hours", [1, 5, 24, 100])
def test_the_order_meets_every_state_once_and_only_grows(hours):
    order = StateOrder(np.full(hours, 1 / hours), np.arange(hours // 8), np.array([0.1, 0.2]), 3)
    every = order.visits(10_000)
    states = {
        (hour, *row) for hour, row in zip(every.snapshot, every.standing.tolist(), strict=True)
    }
    assert len(states) == len(every) == order.size == 4 * hours
    assert (order.visits(2 * hours).snapshot == every.snapshot[: 2 * hours]).all()


def test_a_prefix_spreads_evenly_over_the_period():
    order = StateOrder(np.full(8760, 1 / 8760), np.empty(0, np.int64), None, 5)
    months = np.bincount(order.visits(240).snapshot // 730)
    assert months.min() >= 17 and months.max() <= 23
