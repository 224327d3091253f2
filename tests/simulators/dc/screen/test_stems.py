"""Sets cleared by their stems, or from paths, against the whole table and the simulator."""

from collections import Counter
from functools import cache

import numpy as np
import pytest

from rcrisk_cli.arrays import NONE
from rcrisk_cli.simulators.dc.screen.factors import Memory
from rcrisk_cli.simulators.dc.settings import Settings
from rcrisk_cli.simulators.dc.simulator import DcSimulator
from tests.grids import branch_events, make_network
from tests.random_grids import all_kinds_of_event, random_situation
from tests.reference import reference_case

PATHS = Memory(whole_bytes=0)
SEEDS = range(80)


def extended(stems, events):
    return np.column_stack([np.repeat(stems, len(events), axis=0), np.tile(events, len(stems))])


def cleared_by_stems(simulator, stems, events):
    first, end = np.zeros(len(stems), np.int64), np.full(len(stems), len(events))
    return ~simulator.screen.suspect_extensions(stems, events, first, end)


@cache
def judged(seed):
    """Whether each set is cleared in each way, and whether it trips a relay or blacks out."""
    rng = np.random.default_rng(seed)
    network, settings = random_situation(seed, buses=int(rng.integers(8, 60)), share=0.08)
    events, threshold_mw = (
        all_kinds_of_event(network, rng),
        rng.uniform(0.02, 0.4) * network.load_mw,
    )
    whole, paths = (DcSimulator(network, settings, events, threshold_mw, m) for m in (None, PATHS))
    stems = rng.integers(len(events), size=(43, 4)).astype(np.int32)
    stems[:, 1:][rng.random((43, 3)) < 0.6] = NONE
    order = rng.permutation(len(events))
    sets = extended(stems, order).astype(np.int32)
    cleared = {
        "table": ~whole.screen.suspects(sets),
        "paths": ~paths.screen.suspects(sets),
        "stems": cleared_by_stems(whole, stems, order),
        "stems and paths": cleared_by_stems(paths, stems, order),
    }
    return cleared, whole.load_lost_mw(sets) >= threshold_mw


@pytest.mark.parametrize("seed", SEEDS)
def test_no_way_clears_a_set_that_the_whole_table_does_not(seed):
    cleared, blackout = judged(seed)
    for way, flags in cleared.items():
        assert not (flags & blackout).any(), way
        assert not (flags & ~cleared["table"]).any(), way
    assert (cleared["stems"] == cleared["stems and paths"]).all()


def test_each_way_clears_many_sets_among_many_blackouts():
    counts = Counter()
    for cleared, blackout in map(judged, SEEDS):
        counts.update({way: flags.sum() for way, flags in cleared.items()}, blackout=blackout.sum())
    assert min(counts.values()) > 10_000, counts
    assert counts["paths"] > 0.99 * counts["table"]


def test_each_stem_gets_the_flags_of_its_own_range():
    network, settings = random_situation(3, buses=30, share=0.08)
    events, rng = branch_events(network), np.random.default_rng(0)
    simulator = DcSimulator(network, settings, events, 0.2 * network.load_mw)
    stems, order = rng.integers(len(events), size=(21, 2)), rng.permutation(len(events))
    whole = ~cleared_by_stems(simulator, stems, order).reshape(len(stems), -1)
    first, end = np.sort(rng.integers(len(events) + 1, size=(2, len(stems))), axis=0)
    parts = [row[start:stop] for row, start, stop in zip(whole, first, end, strict=True)]
    flags = simulator.screen.suspect_extensions(stems, order, first, end)
    assert flags.tolist() == np.concatenate(parts).tolist()
    assert 0 < flags.sum() < len(flags)


@pytest.mark.parametrize("memory", [Memory(whole_bytes=10**9), PATHS])
def test_no_polish_triple_that_is_cleared_trips_a_relay_in_the_main_island(shared, memory):
    case, rng = reference_case(shared, "polish"), np.random.default_rng(0)
    simulator = DcSimulator(case.network, Settings(), case.events, case.threshold_mw, memory)
    ranking = simulator.screen.ranking()
    meshed = ranking[: 2896 - 644]  # the rest are bridges
    stems, events = rng.choice(meshed[-400:], (60, 2)), meshed[::6]
    sets = extended(stems, events).astype(np.int32)
    cleared = cleared_by_stems(simulator, stems, events)
    trips = ~np.isnan(simulator.onsets(sets).first_trip_seconds)
    assert not (cleared & trips).any()
    assert trips.sum() > 50
    assert cleared.sum() > 0.9 * (~trips).sum()


def test_a_grid_whose_reactances_cancel_on_the_way_is_simulated():
    # Bus 2 has only a line and a capacitor of the same size, and so a pivot of 0.
    branches = [(1, 2, 0.1, 500), (2, 3, -0.1, 500), (1, 3, 0.1, 500), (1, 4, 0.1, 500)]
    branches += [(3, 4, 0.1, 500), (1, 5, 0.1, 500), (3, 5, 0.1, 500), (4, 5, 0.1, 500)]
    network = make_network([0, 0, 50, 50, 50], branches, [(1, 150, 300)])
    simulator = DcSimulator(network, Settings(), branch_events(network), 20)
    singles = np.arange(len(branches), dtype=np.int32)[:, None]
    assert simulator.screen.suspects(singles).all()
    assert not simulator.blacks_out(singles).any()
