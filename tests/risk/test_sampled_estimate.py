"""Every answer from samples, against the sum over all subsets of a small grid."""

from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from rcrisk_cli.dispatch.methods import as_is
from rcrisk_cli.formats.case import read_case
from rcrisk_cli.risk.estimate import Method
from rcrisk_cli.risk.frequency import needed_outages, starts_per_kw
from rcrisk_cli.risk.mitigation import best_halvings
from rcrisk_cli.risk.sampled_estimate import SampledEstimate
from rcrisk_cli.risk.sets import SetIndex
from rcrisk_cli.search.montecarlo import PlainSampler, StratifiedSampler
from rcrisk_cli.simulators.dc.cascades import Cascades
from rcrisk_cli.simulators.dc.settings import Settings
from tests.subsets import Table, erratic_table, every_set, make_rates, membership, run_blocks

SEEDS = 100
CALM = np.array([0.2, 0.05, 0.11, 0.17, 0.02, 0.08, 0.14, 0.19, 0.03])
RATES = {
    "calm": make_rates(CALM),
    "weather": make_rates([CALM / 4, CALM * np.linspace(1, 0.5, 9)], (0.7, 0.3)),
}
CHANGE = np.array([0.5, 1, 2, 1, 1, 0.2, 1, 1, 1])


@cache
def five_buses():
    case = read_case(str(Path(__file__).parents[2] / "docs" / "examples" / "five_bus.m"))
    network = as_is(case, 100).network
    lost_mw = Cascades(network, Settings()).load_lost_mw(every_set(9))
    return Table(lost_mw, 0.05 * network.load_mw, network.load_mw)


def true_kw(table, rates, factors=1.0):
    return table.risks_kw(rates.scaled(factors), table.threshold_mw).sum()


def true_slopes_kw(table, rates):
    """The risk is linear in each probability, so a difference gives the slope exactly."""
    removed_kw = np.array([true_kw(table, rates, 1 - row) for row in np.eye(9)])
    return (true_kw(table, rates) - removed_kw) / rates.mean_probability


def estimates(table, rates, kind, samples, seeds=SEEDS):
    sampler = PlainSampler(rates, table.malignancies(1))
    if kind != "plain":
        known = table.malignancies(2)
        sampler = StratifiedSampler(rates, known, 2, importance=kind == "importance")
    for seed in range(seeds):
        found = sampler.samples(run_blocks(sampler, table, [samples], seed))
        yield SampledEstimate(Method.STRATIFIED, found, table.threshold_mw, table.load_mw)


def check(answers, truth):
    """`answers` has an estimate and its two limits for each seed. The mean must be unbiased too."""
    values, low, high = np.moveaxis(np.array(answers), 1, 0)
    slack = 1e-9 * np.abs(truth)
    assert np.min(((low <= truth + slack) & (truth - slack <= high)).sum(axis=0)) >= 90
    assert np.all(np.abs(values.mean(axis=0) - truth) <= 4 * values.std(axis=0) / 10 + slack)
    assert np.all(np.median(high - low, axis=0) <= 8 * values.std(axis=0) + 0.02 * np.max(truth))


@pytest.mark.parametrize("kind", ["plain", "stratified", "importance"])
@pytest.mark.parametrize("weather", RATES)
def test_every_answer_holds_the_truth_in_90_seeds_of_100(weather, kind):
    table, rates = five_buses(), RATES[weather]
    runs = list(estimates(table, rates, kind, 4000))
    check([each.total for each in runs], true_kw(table, rates))
    check([each.slopes() for each in runs], true_slopes_kw(table, rates))
    check([each.at(rates.scaled(CHANGE)) for each in runs], true_kw(table, rates, CHANGE))
    risks_kw, outages = table.risks_kw(rates, table.threshold_mw), membership(9).sum(axis=1)
    by_outages = np.bincount(np.minimum(outages, 4), risks_kw.sum(axis=0))[1:]
    check([np.transpose(each.by_outages(4)) for each in runs], by_outages)
    check([each.part(each.weather_fractions()[-1]) for each in runs], risks_kw[-1].sum())


def halving(events):
    return np.where(np.isin(np.arange(9), events), 0.5, 1.0)


@pytest.mark.parametrize("weather", RATES)
def test_the_best_three_halvings_are_the_true_ones(weather):
    table, rates = five_buses(), RATES[weather]
    best = min(combinations(range(9), 3), key=lambda each: true_kw(table, rates, halving(each)))
    runs = list(estimates(table, rates, "stratified", 4000))
    plans = [best_halvings(each, 3) for each in runs]
    assert sum(plan.optimal and sorted(plan.events) == list(best) for plan in plans) >= 90
    after = [each.at(rates.scaled(halving(best))) for each in runs]
    check(after, true_kw(table, rates, halving(best)))


@pytest.mark.parametrize("weather", RATES)
def test_the_plan_is_the_best_for_its_own_samples_where_outages_can_also_help(weather):
    rates = RATES[weather]
    for estimate in estimates(erratic_table(), rates, "stratified", 300, seeds=5):
        choices = [each for size in range(5) for each in combinations(range(9), size)]
        after_kw = {each: estimate.at(rates.scaled(halving(each))).risk_kw for each in choices}
        plan = best_halvings(estimate, 4)
        assert after_kw[tuple(sorted(plan.events))] == approx(min(after_kw.values()))


@pytest.mark.parametrize("kind", ["stratified", "importance"])
def test_the_triples_are_counted_from_the_samples(kind):
    table, rates = erratic_table(), RATES["weather"]
    every = table.malignancies(3)
    triples = every.select(every.order == 3)
    answers = [
        each.population(3, each.unknown_sets() & (each.blackouts.order == 3))
        for each in estimates(table, rates, kind, 40_000)
    ]
    check([count for count, _ in answers], len(triples))
    check([risk for _, risk in answers], 1000 * rates.at_least(triples.sets) @ triples.load_lost_mw)


def test_blackouts_start_as_often_as_the_chain_of_states_says():
    """Each harmless set becomes a blackout at the failure rate of the outages that would do it."""
    out, hours = membership(9), np.arange(1.0, 10)
    cores = [[0, 1], [1, 2], [3, 7], [2, 5, 6]]
    table = Table(50.0 * np.any([out[:, core].all(axis=1) for core in cores], axis=0), 10, 100)
    chance = np.where(out, CALM, 1 - CALM).prod(axis=1)
    failures_per_year = 8760 / hours * CALM / (1 - CALM)
    starts = sum(
        chance[number] * failures_per_year[event]
        for number in np.flatnonzero(table.lost_mw == 0)
        for event in range(9)
        if table.lost_mw[number | 1 << event]
    )
    (estimate,) = estimates(table, RATES["calm"], "stratified", 200_000, seeds=1)
    known = SetIndex(table.malignancies(3).sets)
    per_kw = starts_per_kw(estimate, needed_outages(estimate, known), hours)
    assert estimate.risks_kw @ per_kw == approx(starts, rel=0.01)
