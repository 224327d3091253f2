"""The operator against arithmetic, the reference data and a plain linear program."""

from collections import Counter
from dataclasses import asdict, replace
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest

from docs.examples.plain_simulator import simulate
from rcrisk_cli.arrays import NONE
from rcrisk_cli.simulators.dc.cascades import Cascades
from rcrisk_cli.simulators.dc.settings import Operator, Settings
from rcrisk_cli.simulators.dc.simulator import DcSimulator
from tests.grids import branch_events, make_network
from tests.random_grids import (
    all_kinds_of_event,
    base_flows_mw,
    random_situation,
    with_external_grids,
)
from tests.reference import enumerate_all, outage_sets, read_rows, reference_case

FIRST = np.zeros((1, 1), np.int32)


def one_circuit_out(*operator, **settings):
    """The other carries 120 MW on a rating of 100, so it trips at 1 + 750 / 20 = 38.5 s.

    The unit beside the load ramps at 1 MW a minute.
    """
    units = [(1, 120, 200, 0, 200), (2, 0, 50, 0, 1)]
    network = make_network([0, 120], [(1, 2, 0.1, 100)] * 2, units)
    return Cascades(network, Settings(operator=Operator(*operator), **settings)).timelines(FIRST)[0]


@pytest.mark.parametrize(("minutes", "shed_mw"), [(0, 20), (10, 10), (20, 0), (60, 0)])
def test_load_is_shed_only_as_far_as_units_cannot_ramp(minutes, shed_mw):
    timeline = one_circuit_out(30, minutes)
    assert timeline.action == (30, 1, 0, pytest.approx(shed_mw))
    assert (timeline.load_lost_mw, len(timeline.branch)) == (pytest.approx(shed_mw), 0)


@pytest.mark.parametrize(("seconds", "lost_mw"), [(0, 10), (38.49, 10), (38.5, 119), (300, 119)])
def test_a_trip_at_the_very_time_of_the_response_comes_first(seconds, lost_mw):
    assert one_circuit_out(seconds).load_lost_mw == pytest.approx(lost_mw)


@pytest.mark.parametrize(("seconds", "lost_mw"), [(20, 10), (21, 0)])
def test_no_operator_acts_after_the_horizon(seconds, lost_mw):
    assert one_circuit_out(seconds, horizon_seconds=20).load_lost_mw == pytest.approx(lost_mw)


@pytest.mark.parametrize("rating_mw", [0.998, 0.9999])
def test_an_overload_too_small_to_trip_a_relay_can_be_a_blackout(rating_mw):
    # The weak circuit takes a thousandth of the flow, so each MW of relief costs 1,000 MW of load.
    branches = [(1, 2, 0.1, 0), (1, 2, 0.1, 0), (1, 2, 99.9, rating_mw)]
    network = make_network([0, 1000], branches, [(1, 1000, 1000)])
    network = network.with_branches(emergency_mw=network.branches.emergency_mw - 2e-4)
    shed_mw = 1000 * (1 - rating_mw + 2e-4)
    for operator, lost_mw in ((None, 0), (Operator(300), shed_mw)):
        settings = Settings(operator=operator)
        simulator = DcSimulator(network, settings, branch_events(network), 0.9 * shed_mw)
        assert simulator.blackout_mw(FIRST) == pytest.approx([lost_mw])


@pytest.mark.parametrize(
    ("name", "percent", "file", "operator"),
    [
        ("polish", 100, "polish-operator.csv", Operator(300)),
        ("rts96", 70, "rts96-operator-70.csv", Operator(60, 1)),
    ],
)
def test_every_reference_row_is_matched(shared, name, percent, file, operator):
    rows = read_rows(shared / "reference" / file)
    cascades = Cascades(reference_case(shared, name, percent).network, Settings(operator=operator))
    timelines = cascades.timelines(outage_sets(rows))
    for column in ("load_lost_mw", "operator_shed_mw"):
        expected = pytest.approx([float(row[column]) for row in rows], abs=0.01)
        assert [getattr(each, column) for each in timelines] == expected


def test_the_polish_pairs_that_still_black_out_are_found(shared):
    case = reference_case(shared, "polish")
    settings = Settings(operator=Operator(300))
    simulator = DcSimulator(case.network, settings, case.events, case.threshold_mw)
    found = enumerate_all(simulator, len(case.events), 2)
    rows = read_rows(shared / "reference" / "polish-operator.csv")
    left = outage_sets([row for row in rows if float(row["load_lost_mw"]) >= case.threshold_mw])
    assert len(left) == 105
    assert sorted(found.sets.tolist()) == sorted(left.tolist())


def situation(seed, buses=None, share=0.3):
    """Half of the grids have no shifter, which lets the screen and the quick move prove more."""
    (network, settings), rng = random_situation(seed, buses, share), np.random.default_rng(seed)
    if seed & 8:
        flat = network.with_branches(shift_deg=np.zeros(len(network.branches)))
        network = rerated(flat, network)
    if seed % 5 == 0:
        network = with_external_grids(network, rng)
    operator = Operator(rng.choice([0.0, 10.0, 25.0, 300.0]), rng.choice([0.0, 0.3, 10.0]))
    return network, replace(settings, operator=operator), all_kinds_of_event(network, rng), rng


def rerated(network, like):
    """With the margins that the branches of `like` have."""
    margin_mw = like.branches.emergency_mw - np.abs(base_flows_mw(like))
    return network.with_branches(emergency_mw=np.abs(base_flows_mw(network)) + margin_mw)


SEEDS = range(48)


@cache
def plain_cascades(seed):
    network, settings, events, rng = situation(seed)
    sets = rng.integers(len(events), size=(12, 3))
    sets[rng.random(sets.shape) < 0.3] = NONE
    sets = events.components(sets)
    return network, settings, sets, [simulate(network, row, **asdict(settings)) for row in sets]


@pytest.mark.parametrize("seed", SEEDS)
def test_random_cascades_are_those_of_a_plain_linear_program(seed):
    network, settings, sets, expected = plain_cascades(seed)
    cascades = Cascades(network, settings)
    results = zip(expected, cascades.timelines(sets), *cascades.onsets(sets), strict=True)
    for plain, timeline, immediate_mw, _, operator_mw in results:
        shed_mw = pytest.approx(np.nan_to_num(plain.operator_shed_mw or 0.0), abs=1e-4)
        assert timeline.load_lost_mw == pytest.approx(plain.load_lost_mw, abs=1e-4)
        assert timeline.branch.tolist() == [branch for branch, _ in plain.trips]
        assert (timeline.action is None) == (plain.operator_shed_mw is None)
        assert (timeline.operator_shed_mw, operator_mw) == (shed_mw, shed_mw)
        for each in (immediate_mw, timeline.initial_lost_mw):
            assert each == pytest.approx(plain.immediate_mw, abs=1e-5)


def test_the_random_cascades_meet_every_outcome():
    met = Counter()
    for *_, cascades in map(plain_cascades, SEEDS):
        for each in cascades:
            if (shed_mw := each.operator_shed_mw) is not None:
                outcome = "fails" if np.isnan(shed_mw) else "sheds" if shed_mw > 1e-4 else "moves"
                met[outcome, bool(each.trips)] += 1
    kinds = [("fails", True), *product(("sheds", "moves"), (False, True))]
    assert min(met[kind] for kind in kinds) >= 3, met


@pytest.mark.parametrize("seed", range(32))
def test_screened_enumeration_equals_brute_force(seed):
    network, settings, events, rng = situation(seed, buses=6 + seed % 5, share=0.1)
    threshold_mw = rng.uniform(0.01, 0.3) * network.load_mw
    simulator = DcSimulator(network, settings, events, threshold_mw)
    pairs = list(combinations(range(len(events)), 2))
    sets = np.array([(each, NONE) for each in range(len(events))] + pairs, np.int32)
    lost_mw = simulator.load_lost_mw(sets)
    is_blackout = lost_mw >= threshold_mw
    assert (simulator.blacks_out(sets) == is_blackout).all()
    alone = np.flatnonzero(is_blackout[: len(events)])
    is_minimal = is_blackout & ((sets[:, 1] == NONE) | ~np.isin(sets, alone).any(axis=1))
    found = enumerate_all(simulator, len(events), 2)
    sizes_mw = zip(found.sets.tolist(), found.load_lost_mw, strict=True)
    expected = dict(zip(map(tuple, sets[is_minimal].tolist()), lost_mw[is_minimal], strict=True))
    assert {(*each, NONE)[:2]: mw for each, mw in sizes_mw} == pytest.approx(expected)
